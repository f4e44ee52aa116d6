"""Files that the first release stored. Every later one must read them."""

import json

import numpy as np
import pytest

import trlg_fast as trlg
from trlg_fast.io.reading import read_image

from . import independent_verifier
from .trials import FOLDER, digest, edits_of, outcome

EXPECTED = json.loads((FOLDER / "expected.json").read_text())
IMAGES = EXPECTED["images"]
SEALED = [name for name, image in IMAGES.items() if image["scheme"] != "paper"]
KEY_FILE = FOLDER / "golden.key"


def test_the_key_file(tmp_path):
    key = trlg.Key.load(KEY_FILE)
    assert (key, key.id) == (trlg.Key.from_bytes(bytes(range(100, 132))), EXPECTED["key_id"])
    assert independent_verifier.key_id(independent_verifier.read_key(KEY_FILE.read_text())) == key.id


@pytest.mark.parametrize("name", IMAGES)
def test_verdicts_and_restorations(name):
    image, key, marked = IMAGES[name], trlg.Key.load(KEY_FILE), read_image(FOLDER / name).pixels
    options = {"scheme": image["scheme"], "context": image["context"]}
    assert digest(marked) == image["pixels"]
    assert trlg.verify_file(FOLDER / name, key, **options).intact
    edits = {"untouched": marked} | edits_of(marked, image["scheme"])
    for edit, expected in image["outcomes"].items():
        found = outcome(marked, edits[edit], key, image["depth"], **options)
        assert found["facts"] == expected["facts"], edit
        assert found["psnr"] > expected["psnr"] - 0.1, edit
        # A better plain restoration may renew these two, and nothing else.
        assert (found["sources"], found["restored"]) == (expected["sources"], expected["restored"]), edit


@pytest.mark.parametrize("name", SEALED)
def test_a_verifier_written_from_the_specification_agrees(name):
    image, secret = IMAGES[name], independent_verifier.read_key(KEY_FILE.read_text())
    marked, context = read_image(FOLDER / name).pixels, (image["context"] or "").encode()
    mark_id, flipped = image["outcomes"]["untouched"]["facts"]["mark_id"], marked.copy()
    np.atleast_3d(flipped)[-1, -1, -1] ^= 4
    assert independent_verifier.verify(marked, secret, context) == ("intact", mark_id)
    assert independent_verifier.verify(flipped, secret, context) == ("tampered", mark_id)
    assert independent_verifier.verify(marked, secret, b"another") == ("tampered", mark_id)
    assert independent_verifier.verify(marked, bytes(32), context) == ("no_mark", None)
