import io
from bisect import bisect
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

import trlg_fast as trlg
from tests.strategies import images, seeds
from trlg_fast.image.picture import Picture
from trlg_fast.report import Source
from trlg_fast.research import attacks, drawings, metrics
from trlg_fast.schemes.exact import fallback, panels
from trlg_fast.schemes.exact.layout import layout_for
from trlg_fast.schemes.sealed import Damage

LAYOUT = layout_for(256, 256, 3, 8, 3)


@pytest.fixture(scope="module")
def photo():
    return drawings.photo(256, 256)


@pytest.fixture(scope="module")
def marked(photo, key):
    return trlg.mark(photo, key, scheme="exact")


def assert_undone(edited, marked, key, **options):
    result = trlg.restore(edited, key, **options)
    assert result.proven
    np.testing.assert_array_equal(result.image, marked)
    return result


def spoil_tiles(marked, layout, tiles):
    edited = marked.copy()
    edited[layout.pixels_of(np.asarray(tiles))] ^= 16
    return edited


def test_marking_changes_only_two_bits_and_verifies(photo, marked, key):
    np.testing.assert_array_equal(marked >> 2, photo >> 2)
    assert metrics.psnr(photo, marked) > 44
    report = trlg.verify(marked, key)
    assert (report.intact, report.scheme) == (True, "exact")


@pytest.mark.parametrize("value", [0, 255])
@pytest.mark.parametrize("shape", [(32, 32), (33, 32, 3), (300, 300)], ids=str)
def test_flat_and_smallest_images_verify(shape, value, key):
    assert trlg.verify(trlg.mark(np.full(shape, value, np.uint8), key, scheme="exact"), key).intact


@pytest.mark.parametrize(
    ("height", "width", "channels", "depth"),
    [
        (48, 48, 1, 8),
        (48, 48, 3, 16),
        (49, 51, 3, 8),
        (32, 3001, 3, 8),
        (3001, 33, 1, 8),
        (131, 97, 1, 12),
        (97, 131, 3, 9),
        (75, 64, 4, 8),
        (175, 164, 4, 16),
        (171, 163, 1, 13),
    ],
)
def test_the_last_pixel_of_any_image_comes_back(height, width, channels, depth, key):
    marked = trlg.mark(drawings.photo(height, width, channels=channels, depth=depth), key, scheme="exact")
    assert np.atleast_3d(marked)[..., :3].max() < 1 << depth
    edited = marked.copy()
    np.atleast_3d(edited)[-1, -1, 0] ^= 64
    assert_undone(edited, marked, key)


@pytest.mark.parametrize("order", ["first", "last", "scattered"])
@pytest.mark.parametrize(("side", "channels", "depth"), [(261, 1, 8), (261, 3, 8), (261, 3, 12), (90, 3, 8)])
def test_the_whole_budget_and_no_more(side, channels, depth, order, key, rng):
    marked = trlg.mark(drawings.photo(side, side + 4, channels=channels, depth=depth), key, scheme="exact")
    layout = layout_for(side + 4, side, channels, depth, 3)
    tiles = np.arange(layout.tiles)[:: -1 if order == "last" else 1]
    tiles = rng.permutation(tiles) if order == "scattered" else tiles

    def is_past(count):
        return (trlg.verify(spoil_tiles(marked, layout, tiles[:count]), key).budget_used or 2) > 1

    most = bisect(range(1, layout.tiles * 2 // 3), False, key=is_past)
    assert most >= layout.tiles // (depth - 1)
    assert assert_undone(spoil_tiles(marked, layout, tiles[:most]), marked, key).report.budget_used > 0.97
    with suppress(trlg.MarkNotFound):  # the smallest has no copy
        assert not trlg.restore(spoil_tiles(marked, layout, tiles[: most + 1]), key).proven


@given(images(sides=st.integers(32, 260), depths=(8, 8, 10, 12, 16)), st.floats(0, 0.7), seeds)
def test_an_edit_is_undone_just_if_the_budget_says_so(key, pixels, area, seed):
    rng, marked = np.random.default_rng(seed), trlg.mark(pixels, key, scheme="exact")
    edited = marked.copy()
    np.atleast_3d(edited)[..., :3][attacks.box_of_area(marked.shape, max(area, 0.01), rng)] ^= 32
    with suppress(trlg.MarkNotFound):
        result = trlg.restore(edited, key)
        assert result.proven == (result.report.budget_used <= 1) == np.array_equal(result.image, marked)


def test_marking_tells_about_how_much_comes_back(photo, key, rng):
    stream = io.BytesIO()
    Image.fromarray(photo).save(stream, "PNG")
    share = trlg.mark_file(stream.getvalue(), output := io.BytesIO(), key, scheme="exact").restorable_share
    marked = np.array(Image.open(output))
    boxes = (attacks.box_of_area(marked.shape, part * share, rng) for part in (0.85, 1.2))
    assert [trlg.restore(attacks.scribble(marked, box, rng), key).proven for box in boxes] == [True, False]
    assert share > 0.3


def test_most_of_a_plain_picture_comes_back_and_no_more_is_promised(key):
    marked = trlg.mark(np.full((320, 320), 200, np.uint8), key, scheme="exact")
    assert_undone(marked[:96], marked, key)
    assert trlg.verify(marked[:96, :96], key).budget_used > 1


def test_noise_comes_back(key, rng):
    marked = trlg.mark(rng.integers(256, size=(384, 384, 3), dtype=np.uint8), key, scheme="exact")
    assert_undone(attacks.scribble(marked, attacks.box_of_area(marked.shape, 0.13, rng), rng), marked, key)


@pytest.mark.parametrize("brightest", [255, 200, 130])
def test_a_slight_change_all_over_is_kept_or_refused(brightest, key):
    marked = trlg.mark((drawings.photo(384, 384) * (brightest / 255)).astype(np.uint8), key, scheme="exact")
    brightened = np.minimum(marked * 1.01, 255).astype(np.uint8)
    with suppress(trlg.MarkNotFound):
        assert metrics.psnr(marked, trlg.restore(brightened, key).image) > 40


def test_a_change_all_over_that_takes_the_copy_leaves_nothing_to_restore_from(marked, key):
    edited = marked.copy()
    edited[30:] ^= 1
    with pytest.raises(trlg.MarkNotFound, match="all over"):
        trlg.restore(edited, key)
    assert (trlg.restore(marked[:96, :96], key).source[100:] == Source.NEIGHBOURS).all()


@pytest.mark.parametrize(
    "window", [np.s_[61:142, 99:180], np.s_[::25, ::25], np.s_[77:78, :], np.s_[:, 127:129]], ids=str
)
def test_boxes_specks_and_lines(window, marked, key, rng):
    edited = attacks.scribble(marked, window, rng)
    source = assert_undone(edited, marked, key).source
    assert set(np.unique(source)) == {Source.KEPT, Source.PARITY}
    np.testing.assert_array_equal(edited[source == Source.KEPT], marked[source == Source.KEPT])


def test_tiles_that_change_places_are_lost(marked, key):
    edited = attacks.copy_move(marked, np.s_[64:96, 64:96], (16, 16))
    assert 0 < assert_undone(edited, marked, key).report.budget_used < 0.2


def test_a_flipped_seal_bit_costs_no_tile(marked, key):
    edited = marked.copy()
    edited[10, 20, 0] ^= 1
    result = assert_undone(edited, marked, key)
    assert result.report.budget_used == 0
    assert np.argwhere(result.source).tolist() == [[10, 20]]


def test_a_bit_above_the_depth_is_undone(key):
    marked = trlg.mark(drawings.photo(64, 64, depth=12), key, scheme="exact")
    edited = marked.copy()
    edited[5, 7, 1] |= 1 << 15
    assert_undone(edited, marked, key)


def test_a_crop_is_undone(marked, key):
    assert 0.6 < assert_undone(np.rot90(marked[3:, :-75]), marked, key).report.budget_used <= 1


def test_the_context_is_part_of_the_proof(photo, key, rng):
    marked = trlg.mark(photo, key, scheme="exact", context="case 7")
    assert_undone(attacks.scribble(marked, np.s_[:30, :30], rng), marked, key, context="case 7")


def test_digits_come_back(key):
    marked = trlg.mark(drawings.document(), key, scheme="exact")
    assert_undone(attacks.splice(marked, drawings.document("9,818.65"), drawings.AMOUNT_BOX), marked, key)


@pytest.mark.parametrize(("channels", "depth"), [(1, 8), (3, 8), (3, 12)])
@pytest.mark.parametrize("area", [0.6, 0.75])
def test_a_large_edit_is_filled_from_the_copy(channels, depth, area, key, rng):
    photo = drawings.photo(256, 288, channels=channels, depth=depth)
    box = attacks.box_of_area(photo.shape, area, rng)
    edited = attacks.scribble(trlg.mark(photo, key, scheme="exact"), box, rng)
    result = trlg.restore(edited, key)
    assert not result.proven
    assert metrics.iou(result.source == Source.COPY, attacks.mask_of(photo.shape, box)) > 0.85
    assert metrics.psnr(photo[box], result.image[box], (1 << depth) - 1) > 28
    kept = result.source == Source.KEPT
    np.testing.assert_array_equal(result.image[kept], edited[kept])


def test_specks_past_the_budget_are_replaced(marked, key):
    edited = marked.copy()
    edited[::16, ::16] ^= 128
    result = trlg.restore(edited, key)
    assert not result.proven
    assert set(np.unique(result.source[::16, ::16])) <= {Source.COPY, Source.UNCONFIRMED}  # on an edge it can't tell
    assert np.mean(result.source[::16, ::16] == Source.COPY) > 0.97


def test_tiles_that_the_seal_missed_are_replaced_whole(marked, key):
    nothing = np.zeros((256, 256), bool)
    damage = Damage(Picture(marked), nothing[::2, ::2], nothing, key, None, b"")
    chosen = fallback.pixels_to_replace(damage, LAYOUT, np.arange(LAYOUT.tiles) != 1)
    np.testing.assert_array_equal(chosen, LAYOUT.pixels_of(np.array([1])))


def test_an_image_too_small_for_a_copy_is_filled_from_neighbours(key, rng):
    marked = trlg.mark(np.full((64, 64), 100, np.uint8), key, scheme="exact")
    result = trlg.restore(attacks.scribble(marked, np.s_[:24], rng), key)
    assert (result.source[:22] == Source.NEIGHBOURS).all()
    assert np.abs(result.image[:22] - 100.0).max() < 16


def test_an_edit_to_alpha_is_not_proven_and_costs_no_colour(key):
    edited = trlg.mark(drawings.photo(128, 128, channels=4), key, scheme="exact")
    edited[20:40, 20:40, 3] ^= 1
    result = trlg.restore(edited, key)
    assert not result.proven
    np.testing.assert_array_equal(result.image, edited)


def test_a_proof_needs_no_codec(marked, key, rng, monkeypatch):
    monkeypatch.setattr(panels.features, "check_module", lambda _: False)
    assert_undone(attacks.scribble(marked, np.s_[:20, :20], rng), marked, key)
    with pytest.raises(trlg.TrlgError, match="built without AVIF"):
        trlg.restore(attacks.scribble(marked, np.s_[:170], rng), key)


def test_threads_do_not_change_the_mark(key):
    photo = drawings.photo(1160, 1200)
    np.testing.assert_array_equal(*(trlg.mark(photo, key, scheme="exact", threads=threads) for threads in (1, 3)))


def test_colour_taken_off_a_gray_image_is_not_called_kept(key):
    marked = np.dstack([trlg.mark(drawings.photo(256, 256, channels=1), key, scheme="exact")] * 3)
    assert trlg.verify(marked, key).budget_used == 0
    edited = marked.copy()
    edited[50:60, 70:80, 1] ^= 64
    source = assert_undone(np.rot90(edited), marked, key).source
    np.testing.assert_array_equal(source != Source.KEPT, metrics.changed_pixels(marked, edited))
