"""Key files of a pair, signed marks, sealed files and a manifest. Every later release must read them."""

import hashlib
import json
from pathlib import Path

import numpy as np
import pytest

import trlg_fast as trlg
from trlg_fast.io.reading import read_image

from . import independent_format2 as independent
from . import independent_verifier
from .trials import digest, edits_of, outcome

FOLDER = Path(__file__).with_name("format2")
ARCHIVE, MANIFEST = FOLDER / "archive", FOLDER / "manifest.jsonl"
EXPECTED = json.loads((FOLDER / "expected.json").read_text())
IMAGES = EXPECTED["images"]
SIGNED = [name for name, image in IMAGES.items() if image["key"] == "signing"]
KEYS = {kind: trlg.Key.load(FOLDER / f"{kind}.key") for kind in EXPECTED["key_ids"]}
READERS = {kind: independent.read_key((FOLDER / f"{kind}.key").read_text()) for kind in KEYS}


def reading_kind(name):
    return "verifying" if name in SIGNED else "plain"


def context_of(name):
    return (IMAGES[name]["context"] or "").encode()


def mark_id_of(name):
    return IMAGES[name]["outcomes"]["untouched"]["facts"]["mark_id"]


def test_the_key_files():
    for kind, key in KEYS.items():
        assert key.id == READERS[kind].id.hex() == EXPECTED["key_ids"][kind]
        assert f"{key.to_text()}\n" == (FOLDER / f"{kind}.key").read_text()
    assert KEYS["signing"].verifying_key() == KEYS["verifying"]
    assert READERS["signing"] == READERS["verifying"]


@pytest.mark.parametrize("name", IMAGES)
def test_verdicts_and_restorations(name):
    image, key, marked = IMAGES[name], KEYS[reading_kind(name)], read_image(ARCHIVE / name).pixels
    options = {"scheme": image["scheme"], "context": image["context"]}
    assert digest(marked) == image["pixels"]
    report = trlg.verify_file(ARCHIVE / name, key, **options)
    assert (report.reason, report.file_seal) == ("signed" if name in SIGNED else "sealed", "valid")
    edits = {"untouched": marked} | edits_of(marked, image["scheme"])
    for edit, expected in image["outcomes"].items():
        found = outcome(marked, edits[edit], key, image["depth"], **options)
        assert found["facts"] == expected["facts"], edit
        assert found["psnr"] > expected["psnr"] - 0.1, edit


def test_the_archive_passes_its_audit():
    findings = trlg.audit(MANIFEST, [KEYS["plain"], KEYS["verifying"]], head=EXPECTED["head"])
    assert {Path(finding.file).name: finding.status for finding in findings} == dict.fromkeys(IMAGES, "ok")


@pytest.mark.parametrize("name", SIGNED)
def test_the_second_verifier_reads_signed_marks(name):
    marked, reader, context = read_image(ARCHIVE / name).pixels, READERS["verifying"], context_of(name)
    mark_id = mark_id_of(name)
    assert independent.verify_signed(marked, reader, context) == ("intact", mark_id)
    assert independent.verify_signed(marked, reader, b"another") == ("tampered", mark_id)
    assert independent.verify_signed(marked, reader._replace(secret=bytes(32)), context) == ("no_mark", None)
    copies = independent.carriers(marked[::2, ::2].shape[:2], reader.secret, bytes.fromhex(mark_id))
    for touched in copies[-1:], copies:
        flipped = marked.copy()
        for y, x in (copy[5] for copy in touched):
            np.atleast_3d(flipped)[2 * y, 2 * x, 0] ^= 1
        assert independent.verify_signed(flipped, reader, context) == ("tampered", mark_id)
        assert trlg.verify(flipped, KEYS["verifying"], context=context).verdict == "tampered"


def test_the_second_verifier_refuses_an_unsigned_mark():
    reader, pixels = READERS["verifying"], read_image(ARCHIVE / SIGNED[0]).pixels
    unsigned = trlg.mark(pixels, trlg.Key.from_bytes(reader.secret), remark=True)
    assert independent_verifier.verify(unsigned, reader.secret)[0] == "intact"
    assert independent.verify_signed(unsigned, reader)[0] == "tampered"


@pytest.mark.parametrize("name", IMAGES)
def test_the_second_verifier_reads_the_file_seal(name, rng):
    data, reader, image = (ARCHIVE / name).read_bytes(), READERS[reading_kind(name)], IMAGES[name]
    size, context = image["outcomes"]["untouched"]["facts"]["original_size"], hashlib.sha256(context_of(name)).digest()
    assert independent.read_file_seal(data, reader) == (mark_id_of(name), image["scheme"], *size, context)
    assert independent.read_file_seal(data, READERS["plain" if name in SIGNED else "verifying"]) == "broken"
    for at in *rng.integers(len(data), size=20), *range(len(data) - 160, len(data)):
        changed = bytearray(data)
        changed[at] ^= 1
        assert independent.read_file_seal(bytes(changed), reader) in ("broken", "absent")


@pytest.mark.parametrize("name", sorted(IMAGES.keys() - SIGNED))
def test_a_plain_key_s_pixels_are_still_format_1(name):
    pixels = read_image(ARCHIVE / name).pixels
    assert independent_verifier.verify(pixels, READERS["plain"].secret, context_of(name)) == (
        "intact",
        mark_id_of(name),
    )


def test_the_second_verifier_reads_the_manifest():
    data, readers = MANIFEST.read_bytes(), [READERS["plain"], READERS["verifying"]]
    entries, head = independent.read_manifest(data, readers)
    assert (head, [entry["file"] for entry in entries]) == (EXPECTED["head"], [f"archive/{name}" for name in IMAGES])
    for name, entry in zip(IMAGES, entries, strict=True):
        assert entry["sha256"] == hashlib.sha256((ARCHIVE / name).read_bytes()).hexdigest()
        assert (entry["mark_id"], entry["context"].encode()) == (mark_id_of(name), context_of(name))
    assert independent.read_manifest(data + data[:40], readers) == (entries, head)
    for broken in data.partition(b"\n")[2], data.replace(b"case 8", b"case 9"):
        with pytest.raises(ValueError, match=r"broken|not proven"):
            independent.read_manifest(broken, readers)
