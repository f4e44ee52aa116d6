"""What a report says of the photo itself, whatever became of its frame."""

import pickle

import numpy as np
import pytest

import trlg_fast as trlg
from tests.reporting.test_report import png
from trlg_fast.image.framing import inner_box
from trlg_fast.research import drawings, routes

SCHEMES = "trlg", "exact", "robust"
FRAMES = {
    "crop": lambda pixels: pixels[21:-40, 33:-10],
    "turned crop": lambda pixels: np.rot90(pixels[21:-40, 33:-10]),
    "screenshot": lambda pixels: np.pad(pixels, ((30, 51), (20, 9), (0, 0)), constant_values=240),
}


@pytest.fixture(scope="module")
def marked(key):
    return {scheme: trlg.mark(drawings.photo(480, 640), key, scheme=scheme) for scheme in SCHEMES}


@pytest.mark.parametrize("frame", FRAMES)
@pytest.mark.parametrize("scheme", SCHEMES)
def test_the_content_tells_an_honest_frame_from_a_forged_one(marked, key, scheme, frame):
    forged, reframed = marked[scheme].copy(), FRAMES[frame]
    forged[200:230, 300:330] = 0
    honest, edited = (trlg.verify(reframed(pixels), key) for pixels in (marked[scheme], forged))
    assert [(report.reason, report.content) for report in (honest, edited)] == [
        ("cropped", "same"),
        ("cropped", "edited"),
    ]
    photo = reframed(np.ones((480, 640, 1), np.uint8))[..., 0] == 1
    assert np.array_equal(honest.mask, ~photo)
    left, top, right, bottom = honest.checked_box
    assert photo[top:bottom, left:right].all()
    assert 0.95 * photo.sum() < (right - left) * (bottom - top) <= photo.sum() - (frame != "screenshot")


def test_the_content_of_an_intact_a_foreign_and_an_unmarked_image(marked, key, other_key):
    intact = trlg.verify(marked["trlg"], key)
    assert (intact.content, intact.checked_box, intact.smallest_edit) == ("same", (0, 0, 640, 480), 1)
    assert trlg.verify(marked["trlg"], key, context="another").content == "unchecked"
    assert trlg.verify(marked["trlg"], other_key).content is None


@pytest.mark.parametrize(
    ("scheme", "cut", "content"), [("trlg", 8, "unchecked"), ("exact", 8, "same"), ("exact", 380, "unchecked")]
)
def test_under_a_key_pair_a_crop_is_the_same_only_if_it_is_proven(scheme, cut, content):
    signing = trlg.Key.generate(signing=True)
    report = trlg.verify(trlg.mark(drawings.photo(480, 640), signing, scheme=scheme)[cut:], signing.verifying_key())
    assert (report.reason, report.content, report.mask.any()) == ("cropped", content, False)


@pytest.mark.parametrize(("share", "reason"), [(0.5, "edited"), (0.9, "edited"), (0.97, "edited"), (1, "same_picture")])
def test_a_picture_that_was_saved_again_only_in_part_is_edited(key, share, reason):
    mixed, rows = trlg.mark(drawings.photo(900, 400), key, scheme="robust"), round(900 * share)
    mixed[:rows] = routes.jpeg(mixed, 95)[:rows]
    assert trlg.verify(mixed, key).reason == reason


def test_a_curve_that_spares_a_patch_is_still_an_adjustment(marked, key):
    curved = routes.tone(marked["robust"], gamma=0.9)
    curved[:40, :40] = marked["robust"][:40, :40]
    report = trlg.verify(curved, key)
    assert (report.reason, report.mask[:40, :40].all()) == ("adjusted", True)
    assert report.mask.sum() == report.mask[:200, :200].sum()  # the patch has taken its block's parity


@pytest.mark.parametrize("scheme", SCHEMES)
def test_a_file_call_names_the_earlier_mark_in_an_edited_crop(marked, key, scheme, tmp_path):
    crop = marked[scheme][21:-40, 33:-10].copy()
    crop[100:300, 150:450] = 0
    with pytest.raises(trlg.AlreadyMarked) as raised:
        trlg.mark_file(png(crop).getvalue(), tmp_path / "again.png", key)
    assert pickle.loads(pickle.dumps(raised.value)).mark_id == trlg.verify(marked[scheme], key).mark_id


def test_an_inner_box_avoids_slanted_corners():
    y, x = np.mgrid[:60, :80]
    mask = (x + 8 * y > 70) & (8 * x - y < 560)
    left, top, right, bottom = inner_box(mask)
    assert mask[top:bottom, left:right].all()
    assert (right - left) * (bottom - top) > 0.75 * mask.sum()
    assert inner_box(np.zeros((3, 3), bool)) is None
