"""Files with a `robust` mark in formats 2 and 3, and stored copies of them. Every later release must read them."""

import functools
import hashlib
import json
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import trlg_fast as trlg
from trlg_fast.research.metrics import psnr

from . import independent_file_seal, independent_format2, independent_verifier
from . import independent_robust as independent
from .make_robust import EDIT, KEYS, REC_2020

FOLDER = Path(__file__).parent
FORMATS = {"robust": 2, "robust-p3": 2, "robust3": 3}
FILES = {
    f"{folder}/{name}": facts | {"marked": f"{folder}/{facts['marked']}", "format_version": version}
    for folder, version in FORMATS.items()
    for name, facts in json.loads((FOLDER / folder / "expected.json").read_text()).items()
}
MARKED = [name for name, facts in FILES.items() if facts["marked"] == name]
MARKED_IN = {version: [name for name in MARKED if FILES[name]["format_version"] == version] for version in (2, 3)}
MARGIN = 2
"""What the mark and its JPEG may add to a measure, in gray levels."""


def key_of(name):
    return trlg.Key.load(KEYS / f"{FILES[name]['key']}.key")


def reader_of(name):
    return independent_format2.read_key((KEYS / f"{FILES[name]['key']}.key").read_text())


def context_of(name):
    return (FILES[name]["context"] or "").encode()


def pixels_of(name):
    with Image.open(FOLDER / name) as image:
        return np.array(image)


@functools.cache
def mark_in(name):
    return independent.read(pixels_of(name), reader_of(name), context_of(name))


def restored(name, **options):
    return trlg.restore(pixels_of(name), key_of(name), context=context_of(name), **options)


@pytest.mark.parametrize("name", FILES)
def test_verdicts(name):
    found = trlg.verify_file(FOLDER / name, key_of(name), context=context_of(name)).to_dict()
    for fact in "verdict", "reason", "mark_id", "original_size", "format_version":
        assert found[fact] == FILES[name][fact]
    assert (found["scheme"], found["file_seal"]) == ("robust", "valid" if name in MARKED else "absent")
    assert (found["content"] == "edited") == (found["reason"] == "edited")


@pytest.mark.parametrize("name", MARKED)
def test_verdicts_without_the_file_seal(name):
    report = trlg.verify(pixels_of(name), key_of(name), context=context_of(name))
    assert (report.verdict, report.mark_id) == ("intact" if ".png" in name else "resaved", FILES[name]["mark_id"])


@pytest.mark.parametrize("name", [name for name in FILES if "edited" in name])
def test_an_edit_is_located_and_restored(name):
    result, (left, top, right, bottom) = restored(name), EDIT
    box = np.s_[top:bottom, left:right]
    assert result.report.mask[box].mean() > 0.9
    assert result.report.mask.sum() < 2 * result.report.mask[box].size
    assert psnr(pixels_of(FILES[name]["marked"])[box], result.image[box]) > 20


@pytest.mark.parametrize(
    ("name", "offset", "orientation"),
    [("robust/cropped.jpg", (61, 37), 1), ("robust/turned.jpg", (0, 0), 6), ("robust3/cropped.jpg", (61, 37), 1)],
)
def test_the_frame_is_restored(name, offset, orientation):
    result = restored(name)
    assert (result.report.offset, result.report.orientation) == (pytest.approx(offset, abs=1), orientation)
    assert psnr(pixels_of(FILES[name]["marked"]), result.image) > 25


@pytest.mark.parametrize("name", MARKED)
def test_the_second_verifier_reads_the_mark(name):
    pixels, mark, facts = pixels_of(name), mark_in(name), FILES[name]
    assert (mark.mark_id, mark.version) == (facts["mark_id"], facts["format_version"])
    assert list(mark.size) == facts["original_size"]
    distance, detail = independent.measures(pixels, mark)
    assert (distance <= mark.distance_bounds + MARGIN).all()
    assert (detail <= mark.detail_bounds + MARGIN).all()
    assert psnr(independent.cell_means(independent.rgb_of(pixels), mark.grid).astype(np.uint8), mark.copy) > 20
    assert (independent.measures(pixels[::-1], mark)[0] > mark.distance_bounds + MARGIN).mean() > 0.3


@pytest.mark.parametrize("name", MARKED)
def test_both_readers_find_the_same_copy(name):
    mark = mark_in(name)
    image = restored(name, mask=np.ones(mark.size[::-1], np.bool_)).image
    assert psnr(mark.copy, np.array(Image.fromarray(image).convert("RGB").resize(mark.grid))) > 35


@pytest.mark.parametrize("name", MARKED_IN[3])
def test_the_second_verifier_finds_the_parity_right(name):
    assert mark_in(name).parity_holds.all()


def test_the_second_verifier_finds_the_parity_wrong_only_in_the_blocks_of_an_edit():
    holds = mark_in("robust3/edited.jpg").parity_holds  # 5 px a cell, and 4×3 blocks
    assert holds[26:42, 62:82].mean() < 0.25
    assert holds[:, :30].mean() > 0.9


@pytest.mark.parametrize("name", MARKED_IN[3])
def test_the_second_verifier_reads_the_colour_space(name):
    space = mark_in(name).space
    if FILES[name]["colour_space"] == "spelt out":
        np.testing.assert_allclose(space[0], REC_2020, atol=1e-4)
        assert space[1] == 2.25
    else:
        assert space == FILES[name]["colour_space"]


def test_a_long_picture_is_on_a_rung_past_format_2_s():
    assert mark_in("robust3/long.jpg").grid == (49, 2048)


@pytest.mark.parametrize("name", [name for name in MARKED if "plain" in name or "signed" in name])
def test_the_second_verifier_needs_the_key_and_the_context(name):
    pixels, reader = pixels_of(name), reader_of(name)
    assert independent.read(pixels, reader, b"another").copy is None
    assert independent.read(pixels, reader._replace(secret=bytes(32)), context_of(name)) is None
    assert independent.read(pixels, reader._replace(public=bytes(range(32))), context_of(name)).copy is None


@pytest.mark.parametrize("name", ["robust/shrunk.jpg", "robust3/shrunk.jpg"])
def test_the_second_verifier_reads_a_shrunk_copy(name):
    whole, shrunk = mark_in(FILES[name]["marked"]), mark_in(name)
    assert shrunk[:4] == whole[:4]
    assert np.array_equal(shrunk.copy, whole.copy)


@pytest.mark.parametrize("name", MARKED_IN[3])
def test_the_second_verifier_reads_the_records_of_format_3(name):
    data, facts, reader = (FOLDER / name).read_bytes(), FILES[name], reader_of(name)
    expected = facts["mark_id"], "robust", 3, *facts["original_size"], hashlib.sha256(context_of(name)).digest()
    assert independent_file_seal.read_file_record(data, reader) == expected
    assert ".png" in name or independent_file_seal.read_picture_record(data, reader) == expected


@pytest.mark.parametrize("name", MARKED_IN[2])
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
    name = "robust/shrunk.jpg"
    assert independent_format2.read_file_seal((FOLDER / name).read_bytes(), reader_of(name)) == "absent"


@pytest.mark.parametrize("name", ["robust/lossless.png", "robust3/lossless.png"])
def test_a_lossless_file_also_has_a_pixel_seal(name):
    assert independent_verifier.verify(pixels_of(name), reader_of(name).secret) == ("intact", FILES[name]["mark_id"])
