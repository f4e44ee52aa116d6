"""Crops, turns, canvases and collages."""

import numpy as np
import pytest
from PIL import ImageOps

import trlg_fast as trlg
from tests.io.making import tags
from trlg_fast import Source
from trlg_fast.research.drawings import photo
from trlg_fast.research.metrics import psnr

from .copies import (
    BOX,
    HEIGHT,
    SIZE,
    WIDTH,
    assert_clean,
    assert_locates,
    mask_of,
    opened,
    painted,
    resaved,
    resized,
    saved,
    slanted,
    verify_bytes,
)


def needing(orientation, pixels):
    """Return the picture that this EXIF orientation sets upright."""
    undoing = {6: 8, 8: 6}.get(orientation, orientation)
    return np.array(
        ImageOps.exif_transpose(opened(saved(pixels, "PNG", compress_level=0, exif=tags(Orientation=undoing))))
    )


@pytest.mark.parametrize("orientation", range(2, 9))
def test_the_orientations(marked, mark_id, key, orientation):
    result = trlg.restore(resaved(needing(orientation, marked)), key)
    assert_clean(result.report, "reoriented", mark_id)
    assert (result.report.verdict, result.report.orientation) == ("tampered", orientation)
    assert psnr(marked, result.image) > 32


def test_an_added_orientation_tag_is_a_turn(marked, mark_id, key):
    assert_clean(verify_bytes(saved(marked, quality=90, exif=tags(Orientation=3)), key), "reoriented", mark_id)


@pytest.mark.parametrize(
    ("box", "scale", "orientation"),
    [((0, 0, 640, 600), 1, 1), ((83, 57, 731, 561), 1, 1), ((83, 57, 731, 561), 0.9, 7), ((14, 0, 800, 600), 1.2, 1)],
    ids=str,
)
def test_a_crop_is_placed_and_its_frame_restored(marked, mark_id, key, box, scale, orientation):
    left, top, right, bottom = box
    result = trlg.restore(resaved(needing(orientation, resized(marked[top:bottom, left:right], scale)), 92), key)
    report, (height, width) = result.report, result.source.shape
    assert_clean(report, "cropped", mark_id)
    assert (report.original_size, report.orientation) == (SIZE, orientation)
    assert (report.offset, report.scale) == (pytest.approx((left, top), abs=1), pytest.approx(scale, abs=0.005))
    assert (width, height) == pytest.approx((WIDTH * scale, HEIGHT * scale), abs=2)
    assert psnr(resized(marked, width / WIDTH, height / HEIGHT), result.image) > 25
    lost = 1 - (right - left) * (bottom - top) / (WIDTH * HEIGHT)
    assert (result.source == Source.COPY).mean() == pytest.approx(lost, abs=0.02)


@pytest.mark.parametrize("pixels", [1, 2, 3, 5])
def test_trimming_off_a_dark_border_is_no_edit(original, key, pixels):
    framed = np.pad(original[:-1] // 4 + 180, ((0, 1), (0, 0), (0, 0)))
    report = trlg.verify(resaved(trlg.mark(framed, key, scheme="robust")[:-pixels], 92), key)
    assert report.reason in ("same_picture", "cropped", "too_degraded")
    assert report.content != "edited"
    assert not report.mask[: HEIGHT * 4 // 5].any()  # the line's loss breaks the groups of the last blocks alone


def test_a_fifth_is_recognised_but_not_vouched_for(marked, mark_id, key):
    piece = resaved(marked[150:420, 210:570], 92)
    report = trlg.verify(piece, key)
    assert (report.reason, report.mark_id, report.offset) == ("cropped", mark_id, pytest.approx((210, 150), abs=2))
    assert report.mask.all()
    with pytest.raises(trlg.MarkNotFound):
        trlg.restore(piece, key)


@pytest.mark.parametrize(
    "change",
    [
        lambda p: p[41:, 67:-30],
        lambda p: needing(5, p),
        lambda p: slanted(p, 2)[30:-30, 30:-30],
        lambda p: resized(p, 1.08, 1),
    ],
    ids=["cropped", "turned", "straightened", "stretched"],
)
def test_an_edit_is_located_and_restored_on_top(marked, key, change):
    result = trlg.restore(resaved(change(painted(marked)), 92), key)
    assert_locates(result.report, change(mask_of(BOX) * np.uint8(255)) > 127)
    height, width = result.source.shape
    assert psnr(marked[BOX], resized(result.image, WIDTH / width, HEIGHT / height)[BOX]) > 20


@pytest.mark.parametrize(("angle", "words"), [(1, "1.0° anticlockwise"), (-4, "4.0° clockwise"), (9, "9.0° anti")])
def test_a_small_angle_is_distorted(marked, mark_id, key, angle, words):
    result = trlg.restore(resaved(slanted(marked, angle, expand=True, fillcolor="white"), 92), key)
    assert_clean(result.report, "distorted", mark_id)
    assert words in result.report.message
    height, width = result.source.shape
    assert psnr(resized(marked, width / WIDTH, height / HEIGHT), result.image) > 25


@pytest.mark.parametrize("scales", [(1.02, 1), (1, 1.15), (0.9, 1.1)], ids=str)
def test_a_stretched_copy_is_distorted(marked, mark_id, key, scales):
    assert_clean(trlg.verify(resaved(resized(marked, *scales), 92), key), "distorted", mark_id)


@pytest.mark.parametrize("ground", ["plain", "picture"])
def test_inside_a_larger_canvas(marked, mark_id, key, ground):
    canvas = np.full((760, 1000, 3), 240, np.uint8) if ground == "plain" else photo(760, 1000, 5)
    place = np.s_[99:639, 153:873]
    canvas[place] = resized(marked, 0.9)
    result = trlg.restore(resaved(canvas, 92), key)
    report, inside = result.report, mask_of(place, (760, 1000))
    assert (report.verdict, report.mark_id, report.scale) == ("tampered", mark_id, pytest.approx(0.9, abs=0.005))
    assert report.offset == pytest.approx((-170, -110), abs=2)
    assert report.mask[~inside].mean() > 0.98
    assert report.mask[inside].mean() < 0.03
    assert result.image.shape == pytest.approx((540, 720, 3), abs=2)


def test_a_collage_names_each_picture(marked, mark_id, key):
    other = trlg.mark(photo(HEIGHT, 640, 7), key, scheme="robust")
    other_id, collage = trlg.verify(other, key).mark_id, resaved(np.hstack([marked, other]), 92)
    report = trlg.verify(collage, key)
    assert (report.reason, [source.mark_id for source in report.sources]) == ("collage", [mark_id, other_id])
    assert report.sources[0].box == pytest.approx((0, 0, 800, 600), abs=30)
    assert report.sources[1].box == pytest.approx((800, 0, 1440, 600), abs=30)
    chosen = trlg.verify(collage, key, expect=other_id)
    assert chosen.mark_id == other_id
    assert_locates(chosen, mask_of(np.s_[:, :WIDTH], (HEIGHT, 1440)))


def test_a_splice_in_place_names_both_pictures(marked, mark_id, key):
    other, spliced, box = trlg.mark(photo(HEIGHT, WIDTH, 7), key, scheme="robust"), marked.copy(), np.s_[:, 520:]
    spliced[box] = other[box]
    report = trlg.verify(resaved(spliced, 92), key)
    assert [source.mark_id for source in report.sources] == [mark_id, trlg.verify(other, key).mark_id]
    assert report.reason == "collage"
    assert_locates(report, mask_of(box))


def test_without_the_search_only_the_marked_frame_is_read(marked, mark_id, key):
    assert_clean(trlg.verify(resaved(resized(marked, 0.9)), key, search=False), "same_picture", mark_id)
    assert_locates(trlg.verify(resaved(painted(marked)), key, search=False), mask_of(BOX))
    for moved in marked[57:, 83:], np.rot90(marked):
        assert trlg.verify(resaved(moved), key, search=False).verdict == "no_mark"


PERIODIC = {
    "fence": lambda x, y: 200 * (x % 17 < 5),
    "bricks": lambda x, y: 160 * ((y % 16 > 2) & ((x + y // 16 % 2 * 20) % 40 > 2)),
    "halftone": lambda x, y: 200 * (np.cos((x + y) * 0.55) + np.cos((x - y) * 0.55) > x / 400 - 1),
    "the pilots themselves": lambda x, y: 100 + 2 * np.cos(np.pi * (x / 10 - 0.2)) * np.cos(np.pi * (y / 10 - 0.2)),
}


def periodic(pattern, rng):
    y, x = np.indices((480, 640))
    return resaved((20 + PERIODIC[pattern](x, y) + rng.normal(0, 1, x.shape)).astype(np.uint8))


@pytest.mark.parametrize("pattern", PERIODIC)
def test_no_mark_is_found_in_a_periodic_picture(key, other_key, rng, pattern):
    report = trlg.verify(periodic(pattern, rng), [key, other_key])
    assert (report.reason, report.mark_id) == ("not_found", None)


@pytest.mark.parametrize("pattern", ["fence", "bricks", "halftone", "the pilots themselves"])
def test_a_periodic_picture_keeps_its_mark(key, rng, pattern):
    marked = trlg.mark(periodic(pattern, rng), key, scheme="robust")
    assert trlg.verify(resaved(marked, 95), key).verdict == "resaved"


def test_a_small_busy_picture_is_found_in_a_crop(key, rng):
    """Pilots of the usual strength are lost in this texture."""
    texture = resized(rng.integers(110, 146, (200, 200, 3), np.uint8), 2.56)
    report = trlg.verify(resaved(trlg.mark(texture, key, scheme="robust")[45:455, 39:449]), key)
    assert (report.reason, report.offset) == ("cropped", (39, 45))


def test_without_the_search_a_fine_grid_is_found_beside_an_edit(key):
    marked = trlg.mark(photo(1200, 3000), key, scheme="robust", smallest=3000)
    report = trlg.verify(resaved(painted(marked, np.s_[:700, 900:2000])), key, search=False)
    assert report.reason == "edited"


def test_another_scheme_without_the_search_skips_the_look(marked, key):
    assert trlg.verify(marked, key, scheme="trlg").reason == "unexpected_mark"
    assert trlg.verify(marked, key, scheme="trlg", search=False).reason == "not_found"
    assert trlg.verify(marked, key, scheme="robust", search=False).reason == "same_picture"
