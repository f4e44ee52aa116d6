"""The overlay and the other pictures."""

import io

import numpy as np
import pytest
from PIL import Image

import trlg_fast as trlg
from trlg_fast import render_overlay
from trlg_fast.reporting import pictures
from trlg_fast.research import drawings

PHOTO = drawings.photo(192, 256)


def by_hand(reason, flagged, **fields):
    mask = np.full(PHOTO.shape[:2], flagged)
    return trlg.Report(
        reason=trlg.Reason(reason), message="", mask=mask, regions=((0, 0, 256, 192),) * flagged, **fields
    )


@pytest.mark.parametrize(
    ("reason", "flagged"),
    [
        *[
            (reason, True)
            for reason in ("context_mismatch", "unexpected_mark", "not_found", "too_degraded", "unlocated")
        ],
        *[(reason, False) for reason in ("same_picture", "adjusted", "distorted")],
    ],
)
def test_where_nothing_is_located_the_picture_is_labelled_and_not_painted(reason, flagged):
    differs = (render_overlay(PHOTO, by_hand(reason, flagged)) != PHOTO).any(axis=2)
    assert (differs[:16].any(), differs[16:].any()) == (True, False)


def test_an_intact_picture_is_shown_as_it_is():
    assert np.array_equal(render_overlay(PHOTO, by_hand("sealed", False)), PHOTO)


def test_a_shrunk_crop_lies_in_its_place_in_the_frame():
    report = by_hand("cropped", False, scale=0.5, offset=(200, 100), original_size=(1000, 600), orientation=1)
    overlay = render_overlay(PHOTO, report)
    assert overlay.shape == (300, 500, 3)
    assert np.array_equal(overlay[50:242, 100:356], PHOTO)


def test_every_kind_of_input_gives_the_same_overlay(key):
    edited, stream = trlg.mark(PHOTO, key), io.BytesIO()
    edited[40:80, 40:80] = 0
    report = trlg.verify(edited, key)
    overlay = render_overlay(edited, report)
    assert overlay[60, 60, 0] > overlay[60, 60, 2] > 0
    Image.fromarray(edited).save(stream, "PNG")
    assert np.array_equal(render_overlay(io.BytesIO(stream.getvalue()), report), overlay)
    assert np.array_equal(render_overlay(Image.fromarray(edited), report), overlay)
    assert np.array_equal(render_overlay(edited[..., ::-1], report, channel_order="bgr"), overlay[..., ::-1])


def test_another_image_or_no_report_is_refused():
    with pytest.raises(trlg.ImageError, match="the one that was checked"):
        render_overlay(PHOTO[:100], by_hand("sealed", False))
    with pytest.raises(trlg.OptionError, match="of type dict"):
        render_overlay(PHOTO, {})


def test_the_recovery_map_has_the_paper_s_colours():
    source = np.arange(len(trlg.Source), dtype=np.uint8)[None]
    colours = np.asarray(pictures.recovery_map(source, 100).convert("RGB"))[0].tolist()
    assert colours[:6] == [[0, 0, 0], [255, 0, 0], [0, 255, 0], [0, 0, 255], [255, 255, 255], [0, 255, 255]]
    assert len(set(map(tuple, colours))) == len(trlg.Source)


@pytest.mark.parametrize("depth", [8, 12, 16])
@pytest.mark.parametrize("channels", [1, 3, 4])
def test_every_kind_of_image_is_shown_at_its_brightness(channels, depth):
    shown = np.asarray(pictures.viewable(drawings.photo(64, 64, channels=channels, depth=depth)), int)
    expected = np.atleast_3d(drawings.photo(64, 64, channels=min(channels, 3)))
    assert np.abs(shown - expected)[:, 32:].max() <= 5  # the right half is opaque
