"""Files with a `robust` mark, and stored copies of them. Every later release must give them the same verdicts."""

import hashlib
import json
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import trlg_fast as trlg
from trlg_fast.research.metrics import psnr

from . import independent_format2, independent_verifier
from . import independent_robust as independent
from .make_robust import EDIT

FOLDER = Path(__file__).with_name("robust")
FILES = json.loads((FOLDER / "expected.json").read_text())
MARKED = [name for name, facts in FILES.items() if facts["marked"] == name]
MARGIN = 2
"""What the mark and its JPEG may add to a measure, in gray levels."""


def key_of(name):
    return trlg.Key.load(FOLDER / f"{FILES[name]['key']}.key")


def reader_of(name):
    return independent_format2.read_key((FOLDER / f"{FILES[name]['key']}.key").read_text())


def context_of(name):
    return (FILES[name]["context"] or "").encode()


def pixels_of(name):
    with Image.open(FOLDER / name) as image:
        return np.array(image)


def restored(name, **options):
    return trlg.restore(pixels_of(name), key_of(name), context=context_of(name), **options)


@pytest.mark.parametrize("name", FILES)
def test_verdicts(name):
    found = trlg.verify_file(FOLDER / name, key_of(name), context=context_of(name)).to_dict()
    for fact in "verdict", "reason", "mark_id", "original_size":
        assert found[fact] == FILES[name][fact]
    assert (found["scheme"], found["file_seal"]) == ("robust", "valid" if name in MARKED else "absent")
    assert bool(found["regions"]) == (found["reason"] == "edited")


@pytest.mark.parametrize("name", MARKED)
def test_verdicts_without_the_file_seal(name):
    report = trlg.verify(pixels_of(name), key_of(name), context=context_of(name))
    assert (report.verdict, report.mark_id) == ("intact" if ".png" in name else "resaved", FILES[name]["mark_id"])


@pytest.mark.parametrize("name", ["edited.jpg", "gray-edited.jpg"])
def test_an_edit_is_located_and_restored(name):
    result, (left, top, right, bottom) = restored(name), EDIT
    box = np.s_[top:bottom, left:right]
    assert result.report.mask[box].mean() > 0.9
    assert result.report.mask.sum() < 2 * result.report.mask[box].size
    assert psnr(pixels_of(FILES[name]["marked"])[box], result.image[box]) > 20


@pytest.mark.parametrize(("name", "offset", "orientation"), [("cropped.jpg", (61, 37), 1), ("turned.jpg", (0, 0), 6)])
def test_the_frame_is_restored(name, offset, orientation):
    result = restored(name)
    assert (result.report.offset, result.report.orientation) == (pytest.approx(offset, abs=1), orientation)
    assert psnr(pixels_of("plain.jpg"), result.image) > 25


@pytest.mark.parametrize("name", MARKED)
def test_the_second_verifier_reads_the_mark(name):
    pixels = pixels_of(name)
    mark = independent.read(pixels, reader_of(name), context_of(name))
    assert (mark.mark_id, list(mark.size)) == (FILES[name]["mark_id"], FILES[name]["original_size"])
    distance, detail = independent.measures(pixels, mark)
    assert (distance <= mark.distance_bounds + MARGIN).all()
    assert (detail <= mark.detail_bounds + MARGIN).all()
    assert psnr(independent.cell_means(independent.rgb_of(pixels), mark.grid).astype(np.uint8), mark.copy) > 20
    assert (independent.measures(pixels[::-1], mark)[0] > mark.distance_bounds + MARGIN).mean() > 0.3


@pytest.mark.parametrize("name", MARKED)
def test_the_second_verifier_needs_the_key_and_the_context(name):
    pixels, reader = pixels_of(name), reader_of(name)
    assert independent.read(pixels, reader, b"another").copy is None
    assert independent.read(pixels, reader._replace(secret=bytes(32)), context_of(name)) is None
    assert independent.read(pixels, reader._replace(public=bytes(range(32))), context_of(name)).copy is None


def test_the_second_verifier_reads_a_shrunk_copy():
    whole, shrunk = (independent.read(pixels_of(n), reader_of(n), context_of(n)) for n in ("plain.jpg", "shrunk.jpg"))
    assert shrunk[:3] == whole[:3]
    assert np.array_equal(shrunk.copy, whole.copy)


@pytest.mark.parametrize("name", MARKED)
def test_the_second_verifier_reads_the_file_seal(name, rng):
    data, facts, reader = (FOLDER / name).read_bytes(), FILES[name], reader_of(name)
    expected = facts["mark_id"], "robust", *facts["original_size"], hashlib.sha256(context_of(name)).digest()
    assert independent_format2.read_file_seal(data, reader) == expected
    assert independent_format2.read_file_seal(data, reader._replace(secret=bytes(32))) == "broken"
    assert independent_format2.read_file_seal(data + b"\0", reader) == "broken"
    record = independent_format2.record_offset(data)
    for at in *rng.integers(len(data), size=20), *range(record - 4, record + 140):
        changed = bytearray(data)
        changed[at] ^= 1
        assert independent_format2.read_file_seal(bytes(changed), reader) in ("broken", "absent")


def test_the_second_verifier_finds_no_file_seal_in_a_copy():
    assert independent_format2.read_file_seal((FOLDER / "shrunk.jpg").read_bytes(), reader_of("shrunk.jpg")) == "absent"


def test_a_lossless_file_also_has_format_1_s_seal():
    name = "lossless.png"
    assert independent_verifier.verify(pixels_of(name), reader_of(name).secret) == ("intact", FILES[name]["mark_id"])
