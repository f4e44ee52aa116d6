"""Restoring with the `trlg` scheme's digests."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from PIL import Image, ImageFilter

import trlg_fast as trlg
from trlg_fast import Source
from trlg_fast.research.attacks import scribble
from trlg_fast.research.drawings import photo
from trlg_fast.research.metrics import psnr

BOX = np.s_[41:120, 50:133]


@pytest.mark.parametrize("network", [False, True])
@pytest.mark.parametrize(("channels", "depth"), [(1, 8), (3, 8), (4, 8), (1, 10), (3, 12), (3, 16)])
def test_an_edit_comes_back(key, channels, depth, network, rng):
    original = photo(255, 258, channels=channels, depth=depth)
    edited = scribble(trlg.mark(original, key), BOX, rng)
    before = edited.copy()
    result = trlg.restore(edited, key, network=network)
    colours = [np.atleast_3d(image)[BOX][..., :3] for image in (original, result.image)]
    assert psnr(*colours, peak=2**depth - 1) > 26
    assert (result.image.shape, result.image.dtype, result.proven) == (edited.shape, edited.dtype, False)
    assert_array_equal(edited, before)
    assert_array_equal(result.image[result.source == Source.KEPT], edited[result.source == Source.KEPT])
    assert_array_equal(np.atleast_3d(result.image)[..., 3:], np.atleast_3d(edited)[..., 3:])
    assert np.mean(result.source[BOX] == Source.PRIMARY_1) > 0.9
    assert not result.source[130:].any()


@pytest.mark.parametrize("channels", [1, 3])
@pytest.mark.parametrize("half", [np.s_[:120], np.s_[136:], np.s_[:, :120], np.s_[:, 136:]])
def test_any_half_comes_back_from_primary_copies(key, channels, half, rng):
    edited = scribble(trlg.mark(photo(256, 256, channels=channels), key), half, rng)
    assert set(np.unique(trlg.restore(edited, key, network=False).source[half])) <= {Source.PRIMARY_1, Source.PRIMARY_2}


def test_a_large_loss_draws_on_every_source(key, rng):
    edited = scribble(trlg.mark(photo(256, 256), key), np.s_[16:240, 16:240], rng)
    assert set(np.unique(trlg.restore(edited, key, network=False).source)) == set(range(Source.NEIGHBOURS + 1))


@pytest.mark.parametrize("edge", [np.s_[-1:, 40:50], np.s_[40:50, -1:], np.s_[-3:, -3:]])
@pytest.mark.parametrize("shape", [(129, 131), (130, 133)])
def test_odd_edges_have_recovery_data(key, shape, edge, rng):
    edited = scribble(trlg.mark(photo(*shape, channels=1), key), edge, rng)
    sources = trlg.restore(edited, key, network=False).source[edge]
    assert np.all((sources != Source.KEPT) & (sources != Source.NEIGHBOURS))


def test_an_intact_image_is_proven_and_copied(key):
    marked = trlg.mark(photo(64, 64), key)
    result = trlg.restore(marked, key)
    assert (result.proven, result.report.intact, result.source.any()) == (True, True, False)
    assert_array_equal(result.image, marked)
    assert not np.shares_memory(result.image, marked)


def test_a_coloured_stroke_on_gray_goes(key):
    stroked = np.dstack([trlg.mark(photo(128, 128, channels=1), key)] * 3) * np.uint16(257)
    expected = stroked.copy()
    stroked[60:63, 20:100] = 65535, 0, 0
    assert psnr(expected, trlg.restore(stroked, key, network=False).image, peak=65535) > 40


@pytest.mark.parametrize("options", [{}, {"context": "b"}, {"context": "a", "expect": "0" * 16}])
def test_only_the_right_mark_is_restored(key, other_key, options):
    marked = trlg.mark(photo(64, 64), key, context="a")
    for keys in key, other_key:
        with pytest.raises(trlg.MarkNotFound):
            trlg.restore(marked, keys, **options)


def test_a_box_s_corners_are_seldom_left_forged(key, rng):
    marked, box = trlg.mark(photo(128, 128), key), np.s_[40:90, 36:92]
    sources = (trlg.restore(scribble(marked, box, rng), key, network=False).source[box] for _ in range(100))
    assert sum(not source.all() for source in sources) <= 10


@pytest.mark.parametrize("scheme", ["trlg", "exact"])
def test_colour_along_a_cut_is_flagged_and_replaced(key, scheme):
    marked = np.dstack([trlg.mark(photo(256, 256, channels=1), key, scheme=scheme)] * 3)
    crop = marked[91:, 91:].copy()
    crop[0, 50:60] = 255, 0, 0
    result = trlg.restore(crop, key, network=False)
    assert result.report.mask[0, 50:60].all()
    assert result.source[91, 141:151].all()
    assert not (result.source == Source.PARITY).any()
    assert psnr(marked[91, 141:151], result.image[91, 141:151]) > 20


@pytest.mark.parametrize("scheme", ["trlg", "exact"])
def test_opacity_comes_back(key, scheme):
    opaque = np.dstack([trlg.mark(photo(256, 256), key, scheme=scheme), np.full((256, 256), 255, np.uint8)])
    erased = opaque.copy()
    erased[(*BOX, 3)] = 0
    result = trlg.restore(erased, key, network=False)
    assert (result.image[..., 3] == 255).all()
    assert result.source[BOX].all()
    assert result.proven == (scheme == "exact") == np.array_equal(result.image, opaque)
    assert not result.report.notes


def brightened(marked):
    return np.minimum(marked * 1.01, 255).astype(np.uint8)


@pytest.mark.parametrize("channels", [1, 3])
def test_a_slight_change_all_over_is_kept_as_unconfirmed(key, channels):
    marked = trlg.mark(photo(384, 384, channels=channels) // 3 * 2, key)
    result = trlg.restore(brightened(marked), key, network=False)
    assert (result.report.verdict, result.proven) == ("tampered", False)
    assert "slight and all over" in result.report.notes[0]
    assert np.mean(result.source[result.report.mask] == Source.UNCONFIRMED) > 0.99
    assert psnr(marked, result.image) > psnr(marked, brightened(marked)) - 2


def test_an_edit_under_a_slight_change_is_still_replaced(key):
    marked = trlg.mark(photo(384, 384, channels=1) // 6 * 5, key)
    edited = brightened(marked)
    edited[BOX] ^= 128
    result = trlg.restore(edited, key, network=False)
    assert np.mean(result.source[BOX] == Source.UNCONFIRMED) < 0.25
    assert set(np.unique(result.source[200:])) == {Source.KEPT, Source.UNCONFIRMED}


def test_a_slight_change_in_one_place_is_replaced(key):
    edited = trlg.mark(photo(256, 256), key)
    edited[BOX] ^= 1
    assert not (trlg.restore(edited, key, network=False).source == Source.UNCONFIRMED).any()


def test_a_blur_is_no_slight_change(key):
    edited = trlg.mark(photo(384, 384), key)
    edited[30:350, 30:350] = np.asarray(Image.fromarray(edited).filter(ImageFilter.GaussianBlur(3)))[30:350, 30:350]
    assert not (trlg.restore(edited, key, network=False).source == Source.UNCONFIRMED).any()
