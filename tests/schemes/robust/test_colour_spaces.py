"""Conversions that keep the look, made by Little CMS, and profiles that are lost or swapped."""

import io

import numpy as np
import pytest
from PIL import Image, ImageCms

import trlg_fast as trlg
from tests.golden import make_robust
from tests.io import profiles
from trlg_fast.research.drawings import photo
from trlg_fast.research.metrics import psnr

from .copies import BOX, assert_clean, assert_locates, mark_bytes, mask_of, painted, pixels_of, saved, verify_bytes
from .corpus import muted

PROFILES = make_robust.PROFILES | {"sRGB": ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()}
WIDE = "Display P3", "Adobe RGB"
SCENE = photo(450, 600, 5)


def converted(pixels, source, target):
    return np.array(ImageCms.profileToProfile(Image.fromarray(pixels), io.BytesIO(source), io.BytesIO(target)))


def marked_in(space, key, scene):
    data, done = mark_bytes(saved(scene, quality=92, icc_profile=PROFILES[space]), key)
    return pixels_of(data), done.mark_id


def copy_in(target, pixels, source, *, tagged=True):
    pixels = converted(pixels, PROFILES[source], PROFILES[target])
    return saved(pixels, quality=90, icc_profile=PROFILES[target] if tagged else None)


@pytest.fixture(scope="module")
def in_p3(key):
    return marked_in("Display P3", key, muted(SCENE))


@pytest.mark.parametrize("tagged", [True, False], ids=["tagged", "untagged"])
@pytest.mark.parametrize("source", [*WIDE, "spelt out"])
def test_a_conversion_to_srgb_is_resaved(key, source, tagged):
    pixels, mark_id = marked_in(source, key, converted(muted(SCENE, 0.5), PROFILES["sRGB"], PROFILES[source]))
    report = verify_bytes(copy_in("sRGB", pixels, source, tagged=tagged), key)
    assert_clean(report, "same_picture", mark_id)
    assert not report.notes


@pytest.mark.parametrize(("target", "saturation"), [("Display P3", 0.4), ("Display P3", 1), ("Adobe RGB", 0.4)])
def test_a_conversion_from_srgb_is_resaved(key, target, saturation):
    pixels, mark_id = marked_in("sRGB", key, muted(SCENE, saturation))
    assert_clean(verify_bytes(copy_in(target, pixels, "sRGB"), key), "same_picture", mark_id)


def test_a_gray_copy_of_a_picture_with_one_spot_of_colour_is_adjusted(key):
    scene = muted(SCENE, 0)
    scene[200:224, 300:324] = 200, 60, 50
    pixels, mark_id = marked_in("sRGB", key, scene)
    assert_clean(verify_bytes(saved(Image.fromarray(pixels).convert("L"), quality=88), key), "adjusted", mark_id)


def test_the_strongest_colours_in_adobe_rgb_are_at_worst_unchecked(key):
    """Undoing that conversion is steep there, and multiplies the JPEG's noise."""
    pixels, mark_id = marked_in("sRGB", key, SCENE)
    report = verify_bytes(copy_in("Adobe RGB", pixels, "sRGB"), key)
    assert (report.mark_id, report.content != "edited") == (mark_id, True)
    assert report.changed_share < 0.1


@pytest.mark.parametrize("source", WIDE)
def test_colours_that_a_conversion_clips_are_no_edit(key, source):
    scene = muted(SCENE)
    scene[:120, :200], scene[300:, 450:] = (20, 110, 235), (235, 30, 30)
    pixels, mark_id = marked_in(source, key, scene)
    report = verify_bytes(copy_in("sRGB", pixels, source), key)
    assert (report.verdict in ("resaved", "inconclusive"), report.mark_id) == (True, mark_id), report.message


def test_an_edit_is_located_under_a_conversion(in_p3, key):
    report = verify_bytes(copy_in("sRGB", painted(in_p3[0]), "Display P3"), key)
    assert_locates(report, mask_of(BOX, SCENE.shape[:2]))


@pytest.mark.parametrize(
    ("space", "words"), [("Display P3", ""), (None, "lost its colour profile"), ("Adobe RGB", "another colour profile")]
)
def test_a_lost_or_swapped_profile_gets_a_note(in_p3, key, space, words):
    report = verify_bytes(saved(in_p3[0], quality=90, icc_profile=PROFILES.get(space)), key)
    assert_clean(report, "same_picture", in_p3[1])
    assert [words in note for note in report.notes] == [True] * bool(words)


def test_an_array_has_no_profile_to_lose(in_p3, key):
    report = trlg.verify(in_p3[0], key)
    assert (report.reason, report.notes) == ("same_picture", ())


def test_a_profile_that_changes_the_look_is_an_adjustment(in_p3, key):
    profile = profiles.matrix(make_robust.REC_2020, profiles.parametric(0, 1.8))
    assert_clean(verify_bytes(saved(in_p3[0], quality=90, icc_profile=profile), key), "adjusted", in_p3[1])


@pytest.mark.parametrize("format", ["png", "jpeg"])
@pytest.mark.parametrize("route", ["kept", "stripped", "converted"])
def test_a_restoration_has_the_marked_values_and_their_profile(in_p3, key, route, format):
    marked, edited, p3, output = in_p3[0], painted(in_p3[0]), PROFILES["Display P3"], io.BytesIO()
    data = saved(edited, quality=90, icc_profile=p3 if route == "kept" else None)
    data = copy_in("sRGB", edited, "Display P3") if route == "converted" else data
    trlg.restore_file(io.BytesIO(data), output, key, format=format)
    restored, outside = Image.open(output), np.s_[:170]
    assert psnr(marked[outside], np.array(restored)[outside]) > 35
    assert psnr(marked[BOX], np.array(restored)[BOX]) > 20
    assert psnr(SCENE, converted(SCENE, restored.info["icc_profile"], p3)) > 50
