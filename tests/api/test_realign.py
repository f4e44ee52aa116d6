"""Crops, turns, borders and collages."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

import trlg_fast as trlg
from tests.strategies import images, seeds
from trlg_fast.image.orientation import ORIENTATIONS, inverse, turned_view
from trlg_fast.research.attacks import mask_of, scribble
from trlg_fast.research.drawings import photo
from trlg_fast.research.metrics import iou, psnr

orientations = st.sampled_from(ORIENTATIONS)


def turned_away(pixels, orientation):
    return turned_view(pixels, inverse(orientation))


@pytest.fixture(scope="module")
def originals():
    return [photo(333, 421), photo(333, 421, 1, channels=1), photo(333, 421, 2, channels=4, depth=12)]


@pytest.fixture(scope="module")
def marks(key, originals):
    return [trlg.mark(original, key) for original in originals]


@settings(max_examples=100)
@given(st.integers(0, 2), orientations, st.data())
def test_any_crop_is_placed(key, marks, index, orientation, data):
    left, top = data.draw(st.integers(0, 421 - 96)), data.draw(st.integers(0, 333 - 96))
    width, height = data.draw(st.integers(96, min(420, 421 - left))), data.draw(st.integers(96, 333 - top))
    report = trlg.verify(turned_away(marks[index][top : top + height, left : left + width], orientation), key)
    assert (report.verdict, report.reason, report.original_size) == ("tampered", "cropped", (421, 333))
    assert (report.offset, report.orientation) == ((left, top), orientation)
    assert not report.mask.any()


@pytest.mark.parametrize("start", [2048, 4097, 20_481, 32_768 - 96])
@pytest.mark.parametrize("tall", [False, True])
def test_crops_from_far_into_a_long_image(key, start, tall):
    marked = trlg.mark(np.full((32_768, 100) if tall else (100, 32_768), 99, np.uint8), key)
    crop = marked[start : start + 96, 3:99] if tall else marked[3:99, start : start + 96]
    assert trlg.verify(crop, key).offset == ((3, start) if tall else (start, 3))


@given(images(st.integers(32, 140)), st.sampled_from(ORIENTATIONS[1:]))
def test_any_turn_is_undone_and_proven(key, pixels, orientation):
    marked = trlg.mark(pixels, key)
    result = trlg.restore(turned_away(marked, orientation), key)
    assert (result.report.verdict, result.report.reason) == ("tampered", "reoriented")
    assert (result.report.orientation, result.proven) == (orientation, True)
    assert_array_equal(result.image, marked)


@pytest.mark.parametrize("orientation", ORIENTATIONS)
@pytest.mark.parametrize(("window", "reason"), [(np.s_[:, :], "edited"), (np.s_[31:, 2:-53], "cropped")])
def test_edits_are_located_in_the_frame_of_the_input(key, marks, orientation, window, reason, rng):
    box = np.s_[60:171, 100:233]
    edited = scribble(turned_away(marks[0][window], orientation), box, rng)
    report = trlg.verify(edited, key)
    assert (report.reason, report.orientation) == (reason, orientation)
    assert iou(report.mask, mask_of(edited.shape, box)) > 0.95


@pytest.mark.parametrize("network", [False, True])
def test_what_was_cut_off_comes_back(key, originals, marks, network):
    result = trlg.restore(np.rot90(marks[0][31:, :-53]), key, network=network)
    assert_array_equal(result.image[31:, :-53], marks[0][31:, :-53])
    assert_array_equal(result.source == trlg.Source.KEPT, mask_of((333, 421), np.s_[31:, :-53]))
    assert psnr(originals[0][:31], result.image[:31]) > 27
    assert not result.proven


def test_a_small_crop_says_what_is_lost(key, marks):
    source = trlg.restore(marks[0][100:196, 100:196], key, network=False).source
    assert 0.7 < np.mean(source == trlg.Source.NEIGHBOURS) < 0.9


def test_restoring_a_crop_keeps_to_max_pixels(key, marks):
    with pytest.raises(trlg.ImageError, match="421×333"):
        trlg.restore(marks[0][:100, :100], key, max_pixels=20_000)


@given(
    st.sampled_from([(96, 96, 303, 303), (96, 900, 930, 928), (600, 97, 600, 970), (200, 150, 500, 600)]),
    orientations,
    seeds,
)
def test_a_tenth_of_a_canvas_is_found(key, sizes, orientation, seed):
    (height, width, *canvas_shape), rng = sizes, np.random.default_rng(seed)
    marked, canvas = trlg.mark(photo(height, width, channels=1), key), photo(*canvas_shape, 5, channels=4) | 3
    top, left = (int(rng.integers(room + 1)) for room in np.subtract(canvas_shape, (height, width)))
    inside = np.s_[top : top + height, left : left + width]
    canvas[inside] = np.dstack([marked, marked, marked, marked | 255])
    result = trlg.restore(turned_away(canvas, orientation), key)
    assert (result.report.reason, result.report.offset, result.proven) == ("cropped", (-left, -top), True)
    assert_array_equal(result.report.mask, turned_away(~mask_of(canvas.shape, inside), orientation))
    assert_array_equal(result.image, canvas[inside])


def test_a_collage_names_its_sources(key, other_key, marks):
    second, third = trlg.mark(photo(333, 421, 7), key, context="second"), trlg.mark(photo(200, 200, 8), other_key)
    collage = marks[0].copy()
    collage[:, 280:] = second[:, 280:]
    collage[33:153, 21:131] = np.rot90(third[50:160, 9:129])
    keys = [key, other_key]
    ids = [trlg.verify(image, keys).mark_id for image in (marks[0], second, third)]
    report = trlg.verify(collage, keys)
    assert (report.reason, report.mark_id) == ("collage", ids[0])
    assert [(found.mark_id, found.key_id) for found in report.sources] == list(
        zip(ids, [key.id, key.id, other_key.id], strict=True)
    )
    assert [found.share for found in report.sources] == pytest.approx([0.571, 0.335, 0.094], abs=0.02)
    boxes = [(0, 0, 280, 333), (280, 0, 421, 333), (21, 33, 131, 153)]
    assert np.abs(np.subtract([found.box for found in report.sources], boxes)).max() <= 4
    assert_array_equal(trlg.restore(collage, keys, context="second", network=False).image[:, 290:], second[:, 290:])
    assert trlg.restore(collage, keys, expect=ids[2], network=False).image.shape == (200, 200, 3)


def test_a_mirrored_half_is_an_edit(key, marks):
    edited = marks[0].copy()
    edited[:, 180:] = marks[0][:, ::-1][:, 180:]
    report = trlg.verify(edited, key)
    assert (report.reason, report.orientation, len(report.sources)) == ("edited", 1, 1)
    assert iou(report.mask, mask_of(edited.shape, np.s_[:, 180:])) > 0.97


def test_the_search_can_be_skipped(key, marks):
    assert trlg.verify(marks[0][5:], key, search=False).verdict == "no_mark"
    assert trlg.verify(marks[0][:-5], key, search=False).reason == "cropped"
