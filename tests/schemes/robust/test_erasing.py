"""Marking again on purpose. An earlier mark holds a copy of what may have been redacted since, so it must go."""

import functools

import numpy as np
import pytest
from PIL import Image

import trlg_fast as trlg
from tests.golden import independent_robust as independent
from tests.golden.independent_format2 import Reader
from trlg_fast.research.drawings import photo
from trlg_fast.research.metrics import psnr

from .copies import mark_bytes, pixels_of, resaved, saved, slanted

OLD_SECRET = bytes(range(50, 82))
OLD, NEW = trlg.Key.from_bytes(OLD_SECRET), trlg.Key.from_bytes(bytes(range(60, 92)))
WAYS = {
    "trlg": {"scheme": "trlg"},
    "exact": {"scheme": "exact"},
    "paper": {"scheme": "paper"},
    "robust": {"scheme": "robust"},
    "robust, coarser": {"scheme": "robust", "smallest": 300},
}
SECRET = np.s_[140:200, 200:300]


@functools.cache
def earlier(way, depth=8, channels=3):
    return trlg.mark(photo(400, 520, 3, depth=depth, channels=channels), OLD, **WAYS[way])


def redacted(pixels):
    pixels = pixels.copy()
    pixels[(*SECRET, slice(3))] = 0
    return pixels


def assert_unreadable(pixels):
    assert trlg.verify(pixels, OLD).verdict == "no_mark"


def assert_off_its_lattices(pixels, marked):
    """The second reader is told each cell's true phase. A whole mark fits by 0.8, and chance by 0.01."""
    mark = independent.read(marked, Reader(OLD_SECRET))
    samples = independent.samples_of(independent.rgb_of(pixels), mark.grid)
    assert abs(independent.leanings(samples, mark.phases).mean()) < 0.08


def assert_other_low_bits(pixels, marked):
    """However a new mark has moved them, the two lowest bits tell nothing of the old ones."""
    pairs = np.bincount((4 * (marked[..., :3] & 3) + (pixels[..., :3] & 3)).ravel(), minlength=16).reshape(4, 4)
    assert np.ptp(pairs / pairs.sum(axis=1, keepdims=True), axis=0).max() < 0.05


@pytest.mark.parametrize("second", WAYS)
@pytest.mark.parametrize("first", WAYS)
@pytest.mark.parametrize("keys", [[OLD], [NEW, OLD]], ids=["same key", "retired key"])
def test_nothing_is_left_whatever_the_schemes_and_grids(first, second, keys):
    marked, source = earlier(first), redacted(earlier(first))
    again = trlg.mark(source, keys, remark=True, **WAYS[second])
    assert trlg.verify(again, keys[0], scheme=WAYS[second]["scheme"]).intact
    assert psnr(source, again) > 33
    if "robust" in first:
        assert_off_its_lattices(again, marked)
    elif first != second or keys[0] is NEW:  # the same key gives the same digests of the parts that stayed
        assert_other_low_bits(again, marked)
    if keys[0] is NEW:
        assert_unreadable(again)
    if first == "paper" and (keys[0] is NEW or second != "paper"):
        assert not trlg.verify(again, OLD, scheme="paper").intact


CHANGES = {
    "cropped": lambda p: p[23:, 37:],
    "turned": np.rot90,
    "slanted": lambda p: slanted(p, 3)[15:-15, 15:-15],
    "enlarged": lambda p: resaved(Image.fromarray(p).resize((700, 538)), 92),
    "on a canvas": lambda p: np.pad(p, ((40, 61), (90, 13), (0, 0))),
}


@pytest.mark.parametrize("second", ["trlg", "robust"])
@pytest.mark.parametrize(
    ("first", "change"), [*(("robust", name) for name in CHANGES), ("trlg", "cropped"), ("exact", "turned")]
)
def test_nothing_is_left_in_another_frame(first, change, second):
    source = CHANGES[change](redacted(earlier(first)))
    assert trlg.verify(source, OLD).mark_id
    again = trlg.mark(source, [NEW, OLD], remark=True, scheme=second)
    assert_unreadable(again)
    if first != "robust":
        assert_other_low_bits(again, source)
    elif change == "cropped":
        assert_off_its_lattices(np.pad(again, ((23, 0), (37, 0), (0, 0))), earlier(first))


@pytest.mark.parametrize("second", ["trlg", "robust"])
@pytest.mark.parametrize("first", ["trlg", "exact", "robust"])
def test_nothing_is_left_in_16_bits(first, second):
    marked = earlier(first, depth=16)
    again = trlg.mark(redacted(marked), [NEW, OLD], remark=True, scheme=second)
    assert again.dtype == np.uint16
    assert psnr(redacted(marked), again, 65535) > 33
    assert_unreadable(again)
    if first == "robust":
        assert_off_its_lattices(np.rint(again / 257), np.rint(marked / 257))
    else:
        assert_other_low_bits(again, marked)


@pytest.mark.parametrize("first", ["trlg", "exact", "robust"])
def test_nothing_is_left_under_alpha_and_alpha_is_kept(first):
    marked = earlier(first, channels=3 if first == "robust" else 4)
    source = redacted(np.dstack([marked[..., :3], earlier("trlg", channels=4)[..., 3]]))
    again = trlg.mark(source, [NEW, OLD], remark=True)
    assert np.array_equal(again[..., 3], source[..., 3])
    assert_unreadable(again)
    (assert_off_its_lattices if first == "robust" else assert_other_low_bits)(again, marked)


@pytest.mark.parametrize("format", ["jpeg", "png"])
def test_nothing_is_left_in_a_file(format):
    data, _ = mark_bytes(
        saved(redacted(earlier("robust")), quality=95), OLD, format, remark=True, smallest=300, scheme="robust"
    )
    assert_off_its_lattices(pixels_of(data), earlier("robust"))


@pytest.mark.parametrize(("rows", "columns"), [(1, 2), (3, 3)])
def test_each_mark_of_a_collage_is_erased(rows, columns):
    photos = [trlg.mark(photo(300, 400 + 3 * (at % columns), at), OLD, scheme="robust") for at in range(rows * columns)]
    collage = np.vstack([np.hstack(photos[at : at + columns]) for at in range(0, len(photos), columns)])
    again = trlg.mark(collage, [NEW, OLD], remark=True)
    seams = np.cumsum([each.shape[1] for each in photos[: columns - 1]])
    parts = [part for row in np.vsplit(again, rows) for part in np.hsplit(row, seams)]
    for part, marked in zip(parts, photos, strict=True):
        assert_off_its_lattices(part, marked)


def test_the_checks_above_would_see_a_mark_that_was_left():
    with pytest.raises(AssertionError):
        assert_off_its_lattices(trlg.mark(earlier("robust"), NEW), earlier("robust"))
    with pytest.raises(AssertionError):
        assert_other_low_bits(redacted(earlier("trlg")) & 254, earlier("trlg"))


@pytest.mark.parametrize("scheme", ["trlg", "robust"])
def test_a_picture_without_a_mark_is_marked_as_ever(small, scheme):
    assert np.array_equal(trlg.mark(small, NEW, remark=True, scheme=scheme), trlg.mark(small, NEW, scheme=scheme))
