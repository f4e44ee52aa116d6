"""Format 3's records, on small pictures that hold no other mark. Every later release must read them.

Each file was sealed with a key of format 2's folder. ExifTool then gave `captioned` a caption and took its position.
"""

import hashlib
from pathlib import Path

import pytest

import trlg_fast as trlg
from tests.io.test_picture_seal import BOUND, FREE
from trlg_fast.io.picture_seal import valid_picture_seal

from .independent_file_seal import read_file_record, read_picture_record
from .test_format2 import ARCHIVE, IMAGES, KEYS, READERS, context_of, reading_kind

FOLDER = Path(__file__).with_name("file_seal3")
FIELDS = "0123456789abcdef", "robust", 3, 45, 38, hashlib.sha256(b"case 7").digest()
KINDS = {"plain": "plain", "signing": "verifying"}


@pytest.mark.parametrize("name", ["plain.png", "plain.tif", "plain.webp", "plain.jpg", "signing.jpg"])
def test_the_file_record(name):
    data, kind = (FOLDER / name).read_bytes(), KINDS[Path(name).stem]
    report = trlg.verify_file(data, KEYS[kind], context="case 7")
    assert (report.verdict, report.mark_id, report.scheme, report.format_version) == ("intact", *FIELDS[:3])
    assert (read_file_record(data, READERS[kind]), read_file_record(data + b"\0", READERS[kind])) == (FIELDS, None)


@pytest.mark.parametrize("signer", KINDS)
def test_the_picture_record(signer):
    data, kind = (FOLDER / f"{signer}-captioned.jpg").read_bytes(), KINDS[signer]
    report = trlg.verify_file(data, KEYS[kind], context="case 7")
    assert (report.reason, report.file_seal, report.mark_id) == ("same_pixels", "broken", FIELDS[0])
    assert (read_file_record(data, READERS[kind]), read_picture_record(data, READERS[kind])) == (None, FIELDS)


@pytest.mark.parametrize("name", FREE | BOUND)
def test_both_readers_leave_out_the_same_segments(name):
    data, added = (FOLDER / "plain.jpg").read_bytes(), (FREE | BOUND)[name]
    changed = data[:2] + added + data[2:]
    has_conditions = added[4:].startswith((b"Exif", b"Photoshop"))
    assert bool(read_picture_record(changed, READERS["plain"])) == (name in FREE or has_conditions)
    assert has_conditions or bool(valid_picture_seal(changed, "jpeg", [KEYS["plain"]])) == (name in FREE)


@pytest.mark.parametrize("name", IMAGES)
def test_an_older_record_implies_its_mark_s_format(name):
    kind, data = reading_kind(name), (ARCHIVE / name).read_bytes()
    report = trlg.verify_file(data, KEYS[kind], context=context_of(name))
    assert read_file_record(data, READERS[kind])[2] == report.format_version == (1 if kind == "plain" else 2)
