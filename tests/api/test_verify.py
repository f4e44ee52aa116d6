"""Verdicts, reasons and masks for images that are still in their frame."""

import json

import numpy as np
import pytest
from PIL import Image

import trlg_fast as trlg
from tests.reference import seal
from trlg_fast.keys import secret_of
from trlg_fast.research import attacks
from trlg_fast.research.drawings import photo
from trlg_fast.research.metrics import changed_pixels, iou, recall

BOX = np.s_[61:222, 90:251]


@pytest.fixture(params=[1, 3])
def channels(request):
    return request.param


@pytest.fixture
def marked(key, channels):
    return trlg.mark(photo(300, 400, channels=channels), key)


@pytest.mark.parametrize("attack", ["splice", "copy-move", "collage", "low bits kept", "brightness"])
def test_attacks_are_located(key, marked, channels, attack):
    other = photo(300, 400, 1, channels=channels)
    edited = {
        "splice": attacks.splice(marked, other, BOX),
        "copy-move": attacks.copy_move(marked, BOX, (32, 64)),
        "collage": attacks.splice(marked, trlg.mark(other, key), BOX),
        "low bits kept": attacks.keep_low_bits(marked, other, BOX),
        "brightness": attacks.splice(marked, marked.clip(0, 251) + 4, BOX),
    }[attack]
    report = trlg.verify(edited, key)
    assert (report.verdict, report.reason) == ("tampered", "collage" if attack == "collage" else "edited")
    assert report.mark_id == trlg.verify(marked, key).mark_id
    assert recall(report.mask, changed_pixels(marked, edited)) > 0.99
    assert iou(report.mask, attacks.mask_of(marked.shape, BOX)) > 0.97
    assert np.abs(np.subtract(report.regions, [(90, 61, 251, 222)])).max() <= 2


def test_thin_lines_survive_beside_a_large_edit(key, marked, rng):
    line = np.s_[140:141, 251:]
    report = trlg.verify(attacks.scribble(attacks.scribble(marked, BOX, rng), line, rng), key)
    assert report.mask[line].mean() > 0.95


def test_regions_come_largest_first(key, marked, rng):
    edited = attacks.scribble(attacks.scribble(marked, np.s_[4:14, 4:14], rng), BOX, rng)
    large, small = trlg.verify(edited, key).regions
    assert large[0] > 80
    assert small[2] < 20


@pytest.mark.parametrize("lost", [np.s_[:, :374], np.s_[:274], np.s_[12:-12, 12:-12]])
def test_a_sliver_still_gives_the_header(key, marked, lost, rng):
    assert trlg.verify(attacks.scribble(marked, lost, rng), key).reason == "edited"


def test_evenly_spread_specks_still_give_the_header(key, marked, rng):
    marked[rng.random(marked.shape[:2]) < 0.03] ^= 4
    assert trlg.verify(marked, key).reason == "edited"


def test_a_change_that_no_seal_bit_sees_is_still_caught(key):
    marked = trlg.mark(photo(64, 64), key)
    for value in range(1, 256):  # a corner has four windows, so one change in 16 passes them all
        edited = marked.copy()
        edited[0, 0, 1] ^= value
        report = trlg.verify(edited, key)
        if report.reason == "unlocated":
            assert report.mask.all()
            with pytest.raises(trlg.MarkNotFound, match="too slightly"):
                trlg.restore(edited, key)
            return
    pytest.fail("no change slipped past the seal bits")


def test_no_mark(key, other_key, marked, channels):
    for report in trlg.verify(marked, other_key), trlg.verify(photo(300, 400, channels=channels), key):
        assert (report.verdict, report.reason, report.mark_id, report.sources) == ("no_mark", "not_found", None, ())
        assert report.mask.all()


def test_several_keys(key, other_key, marked):
    report = trlg.verify(marked, iter([other_key, key]))
    assert (report.verdict, report.key_id) == ("intact", key.id)


@pytest.mark.parametrize(
    ("context", "reason"),
    [
        ("Fall 7 é", "sealed"),
        ("Fall 7 é".encode(), "sealed"),
        ("Fall 8", "context_mismatch"),
        (None, "context_mismatch"),
    ],
)
def test_context(key, context, reason):
    report = trlg.verify(trlg.mark(photo(64, 64), key, context="Fall 7 é"), key, context=context)
    assert report.reason == reason
    assert report.mask.all() != report.intact


def test_expect_and_scheme(key, marked):
    mark_id = trlg.verify(marked, key).mark_id
    assert trlg.verify(marked, key, expect=mark_id.upper(), scheme="trlg").intact
    assert trlg.verify(marked, key, expect="0" * 16).reason == "unexpected_mark"
    assert trlg.verify(marked, key, scheme="exact").reason == "unexpected_mark"


@pytest.mark.parametrize("later", [{"version": 2}, {"scheme": 9}])
def test_a_later_format_is_no_verdict(key, later):
    colour, secret = photo(64, 64), secret_of(key)
    sealed = seal.sealed(secret, colour, None, bytes(8), seal.pack_fields(secret, colour, None, 8, b"", **later), b"")
    for call in trlg.verify, trlg.restore:
        with pytest.raises(trlg.UnsupportedFormat, match="upgrade"):
            call(sealed, key)


@pytest.mark.parametrize(("shape", "dtype"), [((64, 64, 3), np.uint8), ((64, 64, 1), np.uint16), ((8, 8, 1), np.uint8)])
def test_a_header_that_cannot_be_this_picture_s_is_ignored(key, shape, dtype):
    secret = secret_of(key)
    fields = seal.pack_fields(secret, np.zeros(shape, dtype), None, 8, b"", scheme=2)
    sealed = seal.sealed(secret, photo(64, 64, channels=1)[..., None], None, bytes(8), fields, b"")
    assert trlg.verify(sealed[..., 0], key).verdict == "no_mark"


def test_lossless_changes_of_mode_are_no_edit(key, marked):
    image = Image.fromarray(marked)
    wider = [image.convert("RGB"), image.convert("RGBA"), np.asarray(image.convert("RGBA")) * np.uint16(257)]
    for copy in image, *wider, marked * np.uint16(257), (marked * np.uint16(257)).astype(">u2"):
        assert trlg.verify(copy, key).intact


def test_what_the_marked_mode_cannot_hold_is_an_edit(key):
    gray = trlg.mark(photo(128, 128, channels=1), key)
    tinted, deepened, faded = np.dstack([gray] * 3), gray * np.uint16(257), np.dstack([*[gray] * 3, gray | 255])
    tinted[50, 60, 2] ^= 1
    deepened[50, 60] ^= 256
    faded[50:52, 60:64, 3] = 254
    for edited in tinted, deepened, faded:
        report = trlg.verify(edited, key)
        assert (report.reason, report.mask[50, 60]) == ("edited", True)
        assert report.mask.sum() < 256


def test_to_dict_is_json(key, marked, rng):
    fields = trlg.verify(attacks.scribble(marked, BOX, rng), key).to_dict()
    assert json.loads(json.dumps(fields)) == fields
    assert (fields["verdict"], fields["original_size"], fields["offset"]) == ("tampered", [400, 300], [0, 0])


def test_results_have_no_truth_value(key, marked):
    restoration = trlg.restore(marked, key)
    for result in restoration, restoration.report, restoration.report.verdict:
        with pytest.raises(TypeError, match="neither true nor false"):
            bool(result)
