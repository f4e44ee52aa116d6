"""A manifest that the release began and format 3 went on with. Every later release must read it."""

import base64
import shutil
from pathlib import Path

import numpy as np
import pytest
from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes
from PIL import Image

import trlg_fast as trlg
from trlg_fast.manifest.index import listed_files

from . import independent_format2 as independent
from .independent_verifier import subkey
from .test_format2 import EXPECTED, FOLDER, KEYS, READERS

MANIFEST = Path(__file__).with_name("manifest3.jsonl")
HEAD = "62404109d672a72998bd52b65dec4a7ccadddb73f5e613c470039d6f8679a93b"


@pytest.fixture
def manifest(tmp_path):
    """Its later lines list two of format 2's images again, under the same names."""
    shutil.copytree(FOLDER / "archive", tmp_path / "archive")
    return Path(shutil.copy(MANIFEST, tmp_path))


@pytest.mark.parametrize("head", [EXPECTED["head"], HEAD])
def test_it_passes_its_audit(manifest, head):
    assert {finding.status for finding in trlg.audit(manifest, KEYS.values(), head=head)} == {"ok"}


def test_the_second_verifier_reads_it_and_a_line_that_is_added_today(manifest):
    assert independent.read_manifest(manifest.read_bytes(), READERS.values())[1] == HEAD
    source, folder = FOLDER / "archive/signing-trlg-rgb-8-191x181.png", manifest.parent / "new"
    (outcome,) = trlg.mark_files(source, folder, KEYS["plain"], manifest=manifest)
    entries, head = independent.read_manifest(manifest.read_bytes(), READERS.values())
    assert ([entry["version"] for entry in entries], head) == ([1] * 9 + [3] * 3, outcome.result["head"])
    assert [len(listed.fingerprint) for listed in listed_files(manifest)] == [0] * 9 + [256] * 3
    assert "fingerprint" not in outcome.to_dict()
    for entry in entries[9:]:
        (secret,) = {reader.secret for reader in READERS.values() if reader.id.hex() == entry["key_id"]}
        counter = bytes.fromhex(entry["sha256"])[:15] + b"\0"
        cipher = Cipher(algorithms.AES(subkey(secret, "manifest/fingerprint")[:16]), modes.CTR(counter))
        means = np.frombuffer(cipher.decryptor().update(base64.b64decode(entry["fingerprint"])), np.uint8)
        small = Image.open(manifest.parent / entry["file"]).convert("L").resize((16, 16), Image.Resampling.BOX)
        assert np.abs(means - np.asarray(small, float).ravel()).mean() < 2
