"""Verdicts on copies that keep the marked frame."""

import json
import re

import numpy as np
import pytest
import pywt
from PIL import Image, ImageFilter

import trlg_fast as trlg
from tests.golden.independent_format2 import record_offset
from tests.golden.make_robust import SIGNING_KEY
from trlg_fast.research import routes
from trlg_fast.research.drawings import photo

from .copies import (
    BOX,
    SIZE,
    assert_clean,
    assert_locates,
    mark_bytes,
    mask_of,
    opened,
    painted,
    pixels_of,
    resaved,
    resized,
    saved,
    verify_bytes,
)

HONEST = {
    "quality 80": lambda p: saved(p, quality=80),
    "progressive 4:4:4": lambda p: saved(p, quality=90, subsampling=0, progressive=True),
    "three times": lambda p: saved(resaved(resaved(p, 92), 85), quality=90),
    "shrunk": lambda p: saved(resized(p, 0.85), quality=88),
    "shrunk bicubically": lambda p: saved(resized(p, 0.9, method=Image.Resampling.BICUBIC), quality=88),
    "enlarged": lambda p: saved(resized(p, 1.3), quality=80),
    "png": lambda p: saved(p, "PNG", compress_level=1),
    "opaque alpha": lambda p: saved(Image.fromarray(p).convert("RGBA"), "TIFF"),
    "webp": lambda p: saved(p, "WEBP", quality=95, method=0),
}
HARSH = {
    "quality 40": lambda p: resaved(p, 40),
    "quality 15": lambda p: resaved(p, 15),
    "half size": lambda p: resaved(resized(p, 0.5), 70),
    "nearest neighbour": lambda p: resaved(resized(p, 0.7, method=Image.Resampling.NEAREST), 80),
    "webp": lambda p: routes.webp(p, 60),
    "strongly sharpened": lambda p: resaved(Image.fromarray(p).filter(ImageFilter.UnsharpMask()), 90),
    "noise": lambda p: routes.noise(p, 8, np.random.default_rng(0)),
}


@pytest.mark.parametrize("route", HONEST)
def test_an_honest_copy_is_resaved(marked, mark_id, key, route):
    data = HONEST[route](marked)
    report, shape = verify_bytes(data, key), pixels_of(data).shape[:2]
    assert_clean(report, "same_picture", mark_id)
    assert (report.verdict, report.intact, report.file_seal) == ("resaved", False, "absent")
    assert (report.original_size, report.offset, report.orientation, report.mask.shape) == (SIZE, (0, 0), 1, shape)
    assert report.scale == pytest.approx(shape[1] / SIZE[0], abs=0.003)
    assert json.loads(json.dumps(report.to_dict(), allow_nan=False))["scheme"] == "robust"


@pytest.mark.parametrize("route", HARSH)
def test_a_harsh_route_is_never_tampered(marked, key, route):
    report = trlg.verify(HARSH[route](marked), key)
    assert report.verdict in ("resaved", "inconclusive", "no_mark"), report.message


@pytest.mark.parametrize("sharpening", [ImageFilter.UnsharpMask(), ImageFilter.UnsharpMask(1, 150, 0)], ids=["2", "1"])
def test_sharpening_past_the_bounds_is_no_edit_and_hides_none(key, sharpening):
    marked = opened(mark_bytes(saved(pywt.data.camera(), quality=92), key)[0])
    sharpened, box = np.array(marked.filter(sharpening)), np.s_[40:130, 340:470]
    assert trlg.verify(resaved(sharpened, 95), key).reason in ("too_degraded", "same_picture")
    assert_locates(trlg.verify(resaved(painted(sharpened, box), 95), key), mask_of(box, sharpened.shape))


@pytest.mark.parametrize(("period", "scale"), [(2.3, 0.66), (3.3, 0.7)])
def test_waves_that_shrinking_folds_out_of_stripes_are_no_edit_and_hide_none(original, key, period, scale):
    striped, box = original.copy(), np.s_[400:520, 100:300]
    striped[340:] = 128 + 75 * np.cos(2 * np.pi * np.arange(340, len(striped)) / period)[:, None, None]
    marked = pixels_of(mark_bytes(saved(striped, quality=92), key)[0])
    honest, forged = (
        trlg.verify(resaved(resized(pixels, scale, method=Image.Resampling.NEAREST), 92), key)
        for pixels in (marked, painted(marked, box))
    )
    assert honest.reason == "too_degraded", honest.message
    assert forged.reason == "edited", forged.message
    assert forged.mask[resized(mask_of(box), scale)].mean() > 0.9


def test_a_fading_mark_is_recognised_before_it_is_lost(marked, mark_id, key):
    reports = (trlg.verify(resaved(marked, quality), key) for quality in (35, 28, 22, 16, 10))
    report = next(report for report in reports if report.verdict != "resaved")
    assert (report.verdict, report.reason, report.mark_id) == ("inconclusive", "too_degraded", mark_id)


def test_other_bytes_around_the_same_scan_are_resaved(marked_jpeg, mark_id, key):
    at = record_offset(marked_jpeg)
    stripped = marked_jpeg[: at - 4] + marked_jpeg[at + 136 :]
    commented = marked_jpeg[: at + 136] + b"\xff\xfe\0\4hi" + marked_jpeg[at + 136 :]
    bare = re.sub(rb"\xff\xe9\0\x8atrlg-.{131}", b"", marked_jpeg, flags=re.DOTALL)
    for data, reason, file_seal in [
        (stripped, "same_pixels", "absent"),
        (commented, "same_pixels", "broken"),
        (bare, "same_picture", "absent"),
    ]:
        report = verify_bytes(data, key)
        assert_clean(report, reason, mark_id)
        assert report.file_seal == file_seal


def edit(pixels, kind):
    if kind == "painted":
        return painted(pixels)
    edited, part = pixels.copy(), Image.fromarray(pixels[BOX])
    edited[BOX] = {
        "cloned": pixels[403:533, 101:281],
        "from another picture": photo(130, 180, 9),
        "blurred": part.filter(ImageFilter.GaussianBlur(4)),
        "recoloured": Image.merge("YCbCr", [part.convert("L"), *[Image.new("L", part.size, 190)] * 2]).convert("RGB"),
    }[kind]
    return edited


@pytest.mark.parametrize("kind", ["painted", "cloned", "from another picture", "blurred", "recoloured"])
def test_an_edit_is_located_after_shrinking_and_saving(marked, mark_id, key, kind):
    report = verify_bytes(saved(resized(edit(marked, kind), 0.9), quality=88), key)
    assert (report.reason, report.mark_id) == ("edited", mark_id)
    assert_locates(report, resized(mask_of(BOX).astype(np.uint8), 0.9, method=Image.Resampling.NEAREST) > 0)


def test_small_edits_in_the_middle_and_the_corners_are_each_found(marked, key):
    boxes, edited = [np.s_[:36, :36], np.s_[280:312, 390:422], np.s_[-36:, -36:]], marked
    for box in boxes:
        edited = painted(edited, box)
    report = trlg.verify(resaved(edited), key)
    assert (report.reason, len(report.regions)) == ("edited", 3)
    assert all(report.mask[box].mean() > 0.7 for box in boxes)
    assert report.changed_share < 0.04


def test_added_transparency_is_an_edit(marked, key):
    report = trlg.verify(np.dstack([marked, np.where(mask_of(BOX), 254, 255).astype(np.uint8)]), key)
    assert_locates(report, mask_of(BOX))


def test_the_verdict_is_the_same_on_any_number_of_threads(marked, key):
    copy = resaved(painted(marked)[11:, 23:])
    one, many = (trlg.verify(copy, key, threads=count) for count in (1, 3))
    assert one.to_dict() == many.to_dict()
    assert np.array_equal(one.mask, many.mask)


def test_no_mark(original, marked_jpeg, key, other_key):
    for report in verify_bytes(saved(original), key), verify_bytes(marked_jpeg, other_key):
        assert (report.verdict, report.mark_id, report.scheme) == ("no_mark", None, None)


@pytest.mark.parametrize("again", [False, True], ids=["marked file", "copy"])
def test_context_expect_scheme_and_several_keys(small, key, other_key, again):
    data, done = mark_bytes(saved(small, quality=92), [key, other_key], context="case 7, Åre")
    data, reason = (saved(pixels_of(data), quality=90), "same_picture") if again else (data, "sealed")
    right = {"context": "case 7, Åre".encode(), "expect": done.mark_id.upper(), "scheme": "robust"}
    report = verify_bytes(data, [other_key, key], **right)
    assert (report.reason, report.key_id) == (reason, key.id)
    for wrong, reason in [
        ({"context": None}, "context_mismatch"),
        ({"context": "case 8"}, "context_mismatch"),
        ({"expect": "0" * 16}, "unexpected_mark"),
        ({"scheme": "trlg"}, "unexpected_mark"),
    ]:
        report = verify_bytes(data, key, **right | wrong)
        assert (report.verdict, report.reason, report.mark_id) == ("tampered", reason, done.mark_id)
        assert report.mask.all()


def test_a_verifying_key_checks_but_does_not_mark(original):
    signing = trlg.Key.load(SIGNING_KEY)
    examiner, source = signing.verifying_key(), saved(original, quality=92)
    data, done = mark_bytes(source, signing)
    assert verify_bytes(data, examiner).reason == "signed"
    assert_clean(trlg.verify(resaved(pixels_of(data)), examiner), "same_picture", done.mark_id)
    assert_locates(trlg.verify(resaved(painted(pixels_of(data))), examiner), mask_of(BOX))
    assert trlg.verify(trlg.mark(original, signing, scheme="robust"), examiner).reason == "signed"
    with pytest.raises(trlg.OptionError, match="verifying key"):
        mark_bytes(source, examiner)


@pytest.mark.parametrize("format", ["png", "tiff", "webp"])
def test_a_lossless_file_is_intact_with_or_without_its_file_seal(small, key, format):
    data, done = mark_bytes(saved(small, "BMP"), key, format, scheme="robust")
    for file, file_seal in (data, "valid"), (saved(pixels_of(data), "BMP"), "absent"):
        report = verify_bytes(file, key)
        assert_clean(report, "sealed", done.mark_id)
        assert (report.scheme, report.file_seal) == ("robust", file_seal)


@pytest.mark.parametrize("at", [(0, 0, 0), (301, 417, 1), (599, 799, 2)], ids=str)
def test_one_flipped_bit_in_a_lossless_picture_is_tampered(lossless, key, at):
    flipped = lossless.copy()
    flipped[at] ^= 1
    report = trlg.verify(flipped, key)
    assert report.verdict == "tampered"
    assert report.mask[at[:2]]


def test_a_lossless_picture_s_copies(lossless, key):
    mark_id = trlg.verify(lossless, key).mark_id
    assert_clean(trlg.verify(resized(lossless, 0.85), key), "same_picture", mark_id)
    assert_clean(verify_bytes(saved(lossless, quality=100, subsampling=0), key), "same_picture", mark_id)
    assert_clean(trlg.verify(np.rot90(lossless), key), "reoriented", mark_id)
    assert_locates(trlg.verify(painted(lossless), key), mask_of(BOX))
