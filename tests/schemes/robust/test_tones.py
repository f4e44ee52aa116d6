"""Changes of tone and colour: all over they are adjustments, and in one part they are edits."""

import numpy as np
import pytest
from PIL import Image, ImageEnhance

import trlg_fast as trlg
from trlg_fast import Source
from trlg_fast.research.metrics import psnr
from trlg_fast.research.routes import tone
from trlg_fast.schemes.robust.format import thumbnail

from .copies import BOX, assert_clean, assert_locates, mask_of, painted, resaved


def saturated(pixels, factor):
    return np.array(ImageEnhance.Color(Image.fromarray(pixels)).enhance(factor))


ADJUSTMENTS = {
    "darker": lambda p: tone(p, gain=0.85),
    "brighter": lambda p: tone(p, gamma=0.8),
    "less contrast": lambda p: tone(p, gain=0.8, offset=25),
    "less saturation": lambda p: saturated(p, 0.6),
    "warmer": lambda p: np.rint(p * [1, 0.96, 0.86]).astype(np.uint8),
    "black and white": lambda p: saturated(p, 0),
}


@pytest.mark.parametrize("words", ADJUSTMENTS)
def test_an_adjustment_is_named_and_undone(marked, mark_id, key, words):
    copy = resaved(ADJUSTMENTS[words](marked), 92)
    result = trlg.restore(copy, key)
    assert_clean(result.report, "adjusted", mark_id)
    assert (result.report.verdict, result.proven) == ("tampered", False)
    assert words in result.report.message
    assert psnr(marked, result.image) > psnr(marked, copy) + 2
    assert not (result.source == Source.KEPT).any()


def test_a_copy_stored_as_gray_is_adjusted(marked, mark_id, key):
    assert_clean(trlg.verify(resaved(np.array(Image.fromarray(marked).convert("L")), 92), key), "adjusted", mark_id)


@pytest.mark.parametrize("words", ["darker", "brighter", "black and white"])
def test_an_edit_is_located_under_an_adjustment(marked, key, words):
    report = trlg.verify(resaved(ADJUSTMENTS[words](painted(marked)), 92), key)
    assert report.reason == "edited"
    assert_locates(report, mask_of(BOX))


def test_an_adjustment_of_one_part_is_an_edit(marked, key):
    edited = marked.copy()
    edited[BOX] = tone(marked[BOX], gain=0.7)
    report = trlg.verify(resaved(edited, 92), key)
    assert report.reason == "edited"
    assert report.mask[BOX].mean() > 0.7
    assert report.changed_share < 0.1


def test_turned_hues_are_no_adjustment(marked, key):
    luma, blue, red = Image.fromarray(marked).convert("YCbCr").split()
    report = trlg.verify(resaved(np.array(Image.merge("YCbCr", [luma, red, blue]).convert("RGB")), 92), key)
    assert report.reason == "edited"
    assert report.changed_share > 0.2


def test_a_crop_and_a_turn_take_precedence(marked, mark_id, key):
    darker = tone(marked, gain=0.9)
    assert_clean(trlg.verify(resaved(darker[41:, 67:], 92), key), "cropped", mark_id)
    assert_clean(trlg.verify(resaved(np.rot90(darker), 92), key), "reoriented", mark_id)


def test_a_copy_that_is_a_step_off_in_the_plain_parts_is_no_adjustment(key, rng, monkeypatch):
    """The codec does that to a coarse copy of a screen."""
    pixels, compress = np.full((300, 400), 150, np.uint8), thumbnail.compress
    pixels[:, 200:] = rng.integers(40, 220, (75, 50)).repeat(4, 0).repeat(4, 1)

    def skewed(ycc, room):
        ycc[0] += np.where(np.arange(ycc.shape[2]) < ycc.shape[2] / 2, -7, 7)
        return compress(ycc, room)

    monkeypatch.setattr(thumbnail, "compress", lambda ycc, room: skewed(ycc.copy(), room))
    assert trlg.verify(resaved(trlg.mark(pixels, key, scheme="robust")), key).verdict == "resaved"


@pytest.mark.parametrize("levels", [-7, 7])
def test_a_whole_step_is_an_adjustment_though_the_mark_still_fits(marked, mark_id, key, levels):
    moved = (marked.astype(int) + levels).clip(0, 255).astype(np.uint8)
    assert_clean(trlg.verify(resaved(moved), key), "adjusted", mark_id)


CURVES = {
    "gamma": lambda levels: 255 * (levels / 255) ** 0.8,
    "an S": lambda levels: levels - 14 * np.sin(2 * np.pi * levels / 255),
    "lifted shadows": lambda levels: levels + 220 * (levels / 255) * (1 - levels / 255) ** 3,
}


def curved(pixels, name):
    return np.rint(CURVES[name](np.arange(256))).astype(np.uint8)[pixels]


def in_strong_colours(pixels):
    """Its red then has levels that its luma never has."""
    return np.rint(pixels * [0.6, 0.9, 1]).astype(np.uint8)


@pytest.mark.parametrize("name", CURVES)
def test_a_curve_is_followed_in_every_channel(original, key, name):
    marked = trlg.mark(in_strong_colours(original), key, scheme="robust")
    report = trlg.verify(resaved(curved(marked, name), 92), key)
    assert (report.reason, report.mark_id) == ("adjusted", trlg.verify(marked, key).mark_id)
    assert report.changed_share < 0.05  # where a curve is flat, it may have merged levels
    assert_locates(trlg.verify(resaved(curved(painted(marked), name), 92), key), mask_of(BOX))


def test_a_small_picture_of_many_colours_is_found_under_a_gamma(key):
    colours = Image.fromarray(np.random.default_rng(1).integers(10, 246, (60, 60, 3), np.uint8))
    marked = trlg.mark(np.array(colours.resize((512, 512), Image.BILINEAR)), key, scheme="robust")
    assert_clean(trlg.verify(resaved(curved(marked, "gamma"), 92), key), "adjusted", trlg.verify(marked, key).mark_id)
