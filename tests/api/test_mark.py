"""Marking: quality, layouts, and the refusal to mark twice."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import trlg_fast as trlg
from trlg_fast.research.attacks import scribble
from trlg_fast.research.drawings import photo
from trlg_fast.research.metrics import psnr


@pytest.mark.parametrize("channels", [1, 3])
def test_marked_psnr(key, channels):
    original = photo(256, 256, channels=channels)
    assert psnr(original, trlg.mark(original, key)) > 46.25


def test_strides_flags_and_threads_change_nothing(key):
    original = photo(301, 203)
    expected = trlg.mark(original, key, threads=1)
    frozen = original.copy()
    frozen.setflags(write=False)
    for same in frozen, np.asfortranarray(original), original[::-1].copy()[::-1], original.repeat(2, 1)[:, ::2]:
        assert_array_equal(trlg.mark(same, key, threads=3), expected)
    assert trlg.verify(np.asfortranarray(expected), key).intact


@pytest.mark.parametrize("swap", [[2, 1, 0], [2, 1, 0, 3]])
def test_bgr_is_the_same_picture(key, swap):
    original = photo(128, 128, channels=len(swap))
    marked = trlg.mark(original[..., swap], key, channel_order="bgr")
    assert_array_equal(marked[..., swap], trlg.mark(original, key))
    assert_array_equal(trlg.restore(marked, key, channel_order="bgr").image, marked)


@pytest.mark.parametrize("side", [40, 200])
def test_swapped_channels_are_named(key, side):
    report = trlg.verify(trlg.mark(photo(side, side), key)[..., ::-1], key)
    assert report.verdict == "no_mark"
    assert "channel_order" in report.message


def test_gray_stored_as_rgb_stays_neutral(key):
    gray = photo(64, 64, channels=1)
    assert_array_equal(trlg.mark(np.dstack([gray] * 3), key), np.dstack([trlg.mark(gray, key)] * 3))


def test_one_coloured_pixel_keeps_its_colour(key):
    nearly_gray = np.dstack([photo(300, 500, channels=1)] * 3)
    nearly_gray[1, 4] = 200, 0, 0
    assert np.abs(trlg.mark(nearly_gray, key)[1, 4] - np.array([200, 0, 0])).max() <= 3


@pytest.mark.parametrize("side", [32, 256])
def test_marking_twice_is_refused(key, other_key, side, rng):
    marked = trlg.mark(photo(side, side), key)
    edits = [scribble(marked, np.s_[:180], rng), marked[7:, 3:], np.rot90(marked[7:, 3:])] if side > 32 else []
    for again in marked, marked[::-1], *edits:
        with pytest.raises(trlg.AlreadyMarked, match="remark"):
            trlg.mark(again, key)
    assert trlg.verify(trlg.mark(marked, key, remark=True), key).intact
    assert trlg.verify(trlg.mark(marked, other_key), other_key).intact
