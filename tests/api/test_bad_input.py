"""Bad arrays, arguments and keys each get an error that names what was found."""

import contextlib
import pickle

import numpy as np
import pytest

import trlg_fast as trlg
from trlg_fast.keys import secret_of

GOOD = np.zeros((64, 64), np.uint8)


@pytest.mark.parametrize("call", [trlg.mark, trlg.verify, trlg.restore])
@pytest.mark.parametrize(
    ("pixels", "named"),
    [
        (None, "NoneType"),
        ("photo.png", "mark_file"),
        (GOOD.astype(float), "float64"),
        (GOOD.astype(np.int16), "int16"),
        (GOOD.astype(np.uint32), "uint32"),
        (GOOD.ravel(), r"\(4096,\)"),
        (np.zeros((3, 64, 64), np.uint8), r"\(3, 64, 64\)"),
        (np.zeros((64, 64, 3, 1), np.uint8), r"\(64, 64, 3, 1\)"),
        (GOOD[:31], "64×31.*32"),
        (np.broadcast_to(np.uint8(0), (32, 32_769)), "32769×32.*32768"),
        (np.broadcast_to(np.uint8(0), (20_000, 20_000)), "max_pixels"),
    ],
)
def test_bad_pixels(key, call, pixels, named):
    with pytest.raises(trlg.ImageError, match=named):
        call(pixels, key)


@pytest.mark.parametrize(
    ("call", "name", "value"),
    [
        (trlg.mark, "scheme", "best"),
        (trlg.mark, "context", 7),
        (trlg.mark, "context", "\ud800"),
        (trlg.mark, "threads", 0),
        (trlg.mark, "remark", "no"),
        (trlg.mark, "channel_order", "gbr"),
        (trlg.mark, "max_pixels", None),
        (trlg.mark, "population", 10),
        (trlg.verify, "expect", "12"),
        (trlg.verify, "scheme", ["trlg"]),
        (trlg.restore, "network", "off"),
    ],
)
def test_bad_options(key, call, name, value):
    with pytest.raises(trlg.OptionError, match=name):
        call(GOOD, key, **{name: value})


@pytest.mark.parametrize("wrong", ["hunter2", b"hunter2", ["hunter2"], [], None])
def test_what_is_no_key_is_never_echoed(wrong):
    for call in trlg.mark, trlg.verify:
        with pytest.raises(trlg.OptionError, match="Key") as raised:
            call(GOOD, wrong)
        assert "hunter2" not in str(raised.value)


def test_a_key_survives_saving_and_pickling_and_shows_no_secret(key, tmp_path):
    key.save(tmp_path / "key")
    assert trlg.Key.load(tmp_path / "key") == pickle.loads(pickle.dumps(key)) == key
    assert (tmp_path / "key").stat().st_mode & 0o777 == 0o600
    assert repr(key) == f"Key(id='{key.id}')"
    assert key.id not in secret_of(key).hex()


def test_a_key_file_is_never_overwritten(key, other_key, tmp_path):
    key.save(tmp_path / "key")
    with pytest.raises(trlg.OutputError, match="exists"):
        other_key.save(tmp_path / "key")
    assert trlg.Key.load(tmp_path / "key") == key
    assert len(list(tmp_path.iterdir())) == 1


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_a_key_file_saved_on_windows(key, tmp_path, encoding):
    key.save(tmp_path / "key")
    (tmp_path / "copy").write_text(f" {(tmp_path / 'key').read_text()}\n", encoding, newline="\r\n")
    assert trlg.Key.load(tmp_path / "copy") == key


def test_damaged_key_files_never_give_another_key(key, tmp_path, rng):
    path = tmp_path / "key"
    key.save(path)
    line, refused = path.read_bytes(), 0
    for _ in range(300):
        at = int(rng.integers(len(line)))
        path.write_bytes(line[:at] + rng.bytes(int(rng.integers(2))) + line[at + int(rng.integers(1, 3)) :])
        refused += 1
        with contextlib.suppress(trlg.KeyFileError):
            assert trlg.Key.load(path) == key
            refused -= 1
    assert refused > 250


def test_key_errors(key, tmp_path):
    key.save(tmp_path / "key")
    line = (tmp_path / "key").read_text().strip()
    calls = {
        "No such file": lambda: trlg.Key.load(tmp_path / "none"),
        "in place of": lambda: trlg.Key.load(line),
        "damaged": lambda: trlg.Key.from_text(line[:-1]),
        "version 3": lambda: trlg.Key.from_text(line.replace("key-1", "key-3")),
        "32 bytes, not 5": lambda: trlg.Key.from_bytes(b"short"),
    }
    for named, call in calls.items():
        with pytest.raises(trlg.KeyFileError, match=named) as raised:
            call()
        assert secret_of(key).hex()[:16] not in str(raised.value)
