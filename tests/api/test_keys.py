"""The three kinds of key, their text as people paste it, and rotation."""

import pickle

import numpy as np
import pytest
from cryptography.hazmat.primitives.ciphers.aead import AESGCM

import trlg_fast as trlg
from trlg_fast._util.ciphers import secret_hash
from trlg_fast.keys import marking_subkey, proof_bytes, proof_holds, prove, secret_of, subkey
from trlg_fast.research.attacks import scribble
from trlg_fast.research.drawings import photo

from .keyring import PLAIN, SIGNING, VERIFYING

KINDS = {"plain": PLAIN, "signing": SIGNING, "verifying": VERIFYING}
every_kind = pytest.mark.parametrize("key", KINDS.values(), ids=KINDS)
PASTINGS = [
    lambda line: f'"{line}"',
    lambda line: f"“{line}”",
    lambda line: f"export TRLG_KEY='{line}'  # production",
    lambda line: f"# retired: {trlg.Key.generate().to_text()}\r\n{line}\r\n",
    lambda line: f'{{"key": "{line}", "size": 32}}',
    lambda line: f"\ufeff{line}\u200b",
    lambda line: f"> {line[:7]}\n> {line[7:50]} \\\n  {line[50:60]}\xad{line[60:]}",
    lambda line: line.upper().replace("-", "\u2011"),
    lambda line: f"{line}\n{line}",
]


def secret_in(key):
    return key.to_text().split("-")[-2][:24]


@every_kind
def test_a_key_comes_back_from_its_text_file_and_pickle(key, tmp_path):
    key.save(tmp_path / "key")
    for copy in trlg.Key.from_text(key.to_text()), trlg.Key.load(tmp_path / "key"), pickle.loads(pickle.dumps(key)):
        assert (copy, hash(copy), copy.can_mark, copy.id) == (key, hash(key), key is not VERIFYING, key.id)
    assert secret_in(key) not in repr(key)


def test_a_pair_shares_its_id_and_nothing_takes_one_kind_for_another():
    reading = trlg.Key.from_bytes(secret_of(VERIFYING))
    assert SIGNING.id == VERIFYING.id != reading.id
    assert len({SIGNING, VERIFYING, reading}) == len({repr(key) for key in (SIGNING, VERIFYING, reading)}) == 3
    assert VERIFYING.verifying_key() == VERIFYING


def test_a_verifying_key_holds_nothing_that_signs():
    assert secret_in(SIGNING) not in VERIFYING.to_text()
    assert secret_in(SIGNING).encode() not in pickle.dumps(VERIFYING)
    for attempt in lambda: prove(VERIFYING, "pixels", b""), lambda: trlg.mark(photo(128, 128), [VERIFYING, SIGNING]):
        with pytest.raises(trlg.OptionError, match="signing key"):
            attempt()


def test_a_plain_key_has_no_verifying_key():
    with pytest.raises(trlg.OptionError, match="signing=True"):
        PLAIN.verifying_key()


@pytest.mark.parametrize(("maker", "checker"), [(PLAIN, PLAIN), (SIGNING, VERIFYING)])
def test_a_proof_holds_for_one_key_label_and_message(maker, checker):
    proof = prove(maker, "a", b"text")
    assert len(proof) == proof_bytes(checker)
    assert proof_holds(checker, "a", b"text", proof)
    others = [
        (checker, "b", b"text", proof),
        (checker, "a", b"texts", proof),
        (checker, "a", b"text", proof[:-1]),
        (checker, "a", b"text", b""),
        (trlg.Key.generate(signing=maker is SIGNING), "a", b"text", proof),
        (VERIFYING, "a", b"text", prove(trlg.Key.from_bytes(secret_of(VERIFYING)), "a", b"text")),
    ]
    assert not any(proof_holds(*other) for other in others)


@every_kind
@pytest.mark.parametrize("pasted", PASTINGS)
def test_a_key_as_people_paste_it(key, pasted, tmp_path):
    text = pasted(key.to_text())
    (tmp_path / "key").write_text(text, "utf-8")
    assert trlg.Key.from_text(text) == trlg.Key.load(tmp_path / "key") == key


@every_kind
def test_text_that_leaves_the_key_in_doubt_is_refused(key):
    line, other = key.to_text(), trlg.Key.generate().to_text()
    cases = {
        f"{line}\n{other}": "2 different keys",
        f"{line[:40]}{line[41:]}\n{other}": "damaged",
        f"# {line}": "holds no key",
        SIGNING.to_text().replace("2-signing", "1"): "damaged",
    }
    for text, named in cases.items():
        with pytest.raises(trlg.KeyFileError, match=named) as raised:
            trlg.Key.from_text(text)
        assert secret_in(key) not in str(raised.value)


@every_kind
@pytest.mark.parametrize("pasted", [*PASTINGS, lambda line: line[6:], lambda line: line[:-20]])
def test_a_key_given_as_a_file_s_name_is_never_echoed(key, pasted):
    with pytest.raises(trlg.KeyFileError) as raised:
        trlg.Key.load(pasted(key.to_text()))
    assert secret_in(key) not in str(raised.value).lower()


@pytest.mark.parametrize("scheme", ["trlg", "exact"])
@pytest.mark.parametrize(("old", "retired"), [(PLAIN, PLAIN), (SIGNING, SIGNING), (SIGNING, VERIFYING)])
def test_rotation(scheme, old, retired, other_key, rng):
    original = photo(160, 160)
    edited = scribble(trlg.mark(original, old, scheme=scheme), (slice(40, 80), slice(40, 80)), rng)
    with pytest.raises(trlg.AlreadyMarked, match=retired.id):
        trlg.mark(edited, [other_key, retired])
    for marked in trlg.mark(original, [other_key, retired]), trlg.mark(edited, [other_key, retired], remark=True):
        report = trlg.verify(marked, [retired, other_key])
        assert (report.reason, report.key_id) == ("sealed", other_key.id)


def test_the_holder_of_a_verifying_key_lacks_the_marking_subkeys():
    assert subkey(VERIFYING, "label") == subkey(SIGNING, "label") != marking_subkey(SIGNING, "label")
    assert marking_subkey(VERIFYING, "label") != marking_subkey(SIGNING, "label")


def test_the_secret_hash_is_the_gmac_of_all_bytes(rng):
    secret, samples = rng.bytes(32), rng.integers(0, 65536, (701, 1001), np.uint16)
    assert secret_hash(secret, samples) == AESGCM(secret).encrypt(bytes(12), b"", samples.tobytes())
