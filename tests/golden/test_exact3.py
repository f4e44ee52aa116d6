"""Marks of the `exact` scheme in format 3. Every later release must read them."""

import json
from pathlib import Path

import numpy as np
import pytest

import trlg_fast as trlg
from trlg_fast.io.reading import read_image

from . import independent_exact, independent_format2, independent_verifier
from .make_exact3 import edits
from .trials import digest, outcome

FOLDER = Path(__file__).with_name("exact3")
IMAGES = json.loads((FOLDER / "expected.json").read_text())


def key_file(name):
    return FOLDER.with_name("format2") / ("verifying.key" if IMAGES[name]["key"] == "signing" else "plain.key")


@pytest.mark.parametrize("name", IMAGES)
def test_verdicts_and_restorations(name):
    image, key, marked = IMAGES[name], trlg.Key.load(key_file(name)), read_image(FOLDER / name).pixels
    assert digest(marked) == image["pixels"]
    report = trlg.verify(marked, key, context=image["context"])
    assert (report.intact, report.scheme, report.format_version) == (True, "exact", 3)
    for edit, edited in edits(marked).items():
        found, expected = (
            outcome(marked, edited, key, image["depth"], context=image["context"]),
            image["outcomes"][edit],
        )
        assert (found["facts"], found["sources"]) == (expected["facts"], expected["sources"]), edit
        assert found["psnr"] > expected["psnr"] - 0.1, edit


@pytest.mark.parametrize("name", IMAGES)
def test_a_verifier_written_from_the_specification_agrees(name):
    reader, marked = independent_format2.read_key(key_file(name).read_text()), read_image(FOLDER / name).pixels
    verify, key = (
        (independent_format2.verify_signed, reader) if reader.public else (independent_verifier.verify, reader.secret)
    )
    mark_id = IMAGES[name]["outcomes"]["untouched"]["facts"]["mark_id"]
    assert verify(marked, key, (IMAGES[name]["context"] or "").encode()) == ("intact", mark_id)


@pytest.mark.parametrize("name", [name for name in IMAGES if "rgba" not in name and "8200" not in name])
def test_a_reader_written_from_the_specification_restores(name):
    reader, marked = independent_format2.read_key(key_file(name).read_text()), read_image(FOLDER / name).pixels
    edited, (height, width) = marked.copy(), marked.shape[:2]
    edited[height // 4 :, 36:][: height // 8, : width // 4] = edited[-1, -1] = 0
    restored, body = independent_exact.restore(edited, reader, (IMAGES[name]["context"] or "").encode())
    np.testing.assert_array_equal(restored, marked)
    assert not any(body) or body[:2] + body[6:8] == b"\1\1AV"
