"""The holder of a verifying key can write any payload under a valid MAC, and a seal that fits it."""

import io
from contextlib import suppress

import numpy as np
import pytest
from PIL import Image

import trlg_fast as trlg
from tests.api.keyring import SIGNING, VERIFYING
from trlg_fast.keys import secret_of
from trlg_fast.report import Source
from trlg_fast.research import attacks, drawings, metrics
from trlg_fast.schemes.exact import coded_parity, panels
from trlg_fast.schemes.exact.erasure import complete
from trlg_fast.schemes.exact.layout import layout_for
from trlg_fast.schemes.exact.records import Tiles, read_records

LAYOUT = layout_for(256, 256, 3, 8, 3)
EVERY_TILE, BOX = np.arange(LAYOUT.tiles), np.s_[100:150, 100:150]


@pytest.fixture(scope="module")
def marked():
    return trlg.mark(drawings.photo(256, 256), SIGNING, scheme="exact")


def forged(marked, change):
    """Return the image with its payloads changed in place by `change`, and with the box overwritten."""
    tiles = Tiles(LAYOUT, VERIFYING, bytes.fromhex(trlg.verify(marked, VERIFYING).mark_id))
    records, (payloads, _) = read_records(LAYOUT, EVERY_TILE, marked)[0], tiles.read(marked, (0, 0), 1)
    records[:, LAYOUT.payload] = payloads
    change(records[:, LAYOUT.payload])
    changed, forgery = np.flatnonzero((records[:, LAYOUT.payload] != payloads).any(axis=1)), marked.copy()
    tiles.write(forgery, changed, 1, records[changed].__getitem__)
    forgery[BOX] = 0
    return forgery


def resealed(marked, change, monkeypatch):
    """Return the image marked again, with `change` made to the payloads. It is signed, which no forger could do."""
    honest = coded_parity.Stream.payloads

    def payloads(*arguments):
        change(made := honest(*arguments))
        return made

    with monkeypatch.context() as patch:
        patch.setattr(coded_parity.Stream, "payloads", payloads)
        return trlg.mark(marked, SIGNING, scheme="exact", remark=True)


def assert_nothing_false_is_proven(edited, marked):
    report = trlg.verify(edited, VERIFYING)
    assert report.verdict == "tampered"
    assert 0 <= report.budget_used < 10
    with suppress(trlg.MarkNotFound):
        result = trlg.restore(edited, VERIFYING)
        assert not result.proven or np.array_equal(result.image, marked)


@pytest.mark.parametrize("word", range(3))
@pytest.mark.parametrize("value", [0, 1, 2, 3, LAYOUT.payload_words - 1, LAYOUT.payload_words, 3000, 65535])
def test_any_directory_is_safe(marked, word, value, monkeypatch):
    def change(payloads):
        payloads[word, 0] = value
        complete(payloads[:, :1], np.less(EVERY_TILE, LAYOUT.copy_tiles), 1)

    monkeypatch.setattr("trlg_fast.schemes.exact.compress", lambda *_: b"")
    forgery = resealed(marked, change, monkeypatch)
    assert_nothing_false_is_proven(attacks.scribble(forgery, BOX, np.random.default_rng(0)), forgery)


@pytest.mark.parametrize("seed", range(40))
def test_any_offset_or_shard_is_safe(marked, seed):
    rng = np.random.default_rng(seed)

    def change(payloads):
        rim = LAYOUT.tiles_at(np.array([90, 160]), np.full(2, rng.integers(100, 150)))
        tiles = np.append(rng.choice(LAYOUT.tiles, 3), rng.choice([*rim, 0, LAYOUT.tiles - 1]))
        payloads[tiles, rng.choice([-1, -1, -2, 0])] = rng.choice([0, 65535, rng.integers(65536)], 4)

    assert_nothing_false_is_proven(forged(marked, change), marked)


def test_a_spoiled_rebuild_is_never_returned(marked):
    def change(payloads):
        payloads[0, -2] ^= 1

    edited = forged(marked, change)
    result = trlg.restore(edited, VERIFYING)
    assert (result.report.budget_used < 1, result.proven) == (True, False)
    assert set(np.unique(result.source)) == {Source.KEPT, Source.COPY}
    assert metrics.psnr(marked[BOX], result.image[BOX]) > 28
    kept = result.source == Source.KEPT
    np.testing.assert_array_equal(result.image[kept], edited[kept])


def test_a_copy_under_a_mac_for_a_signature_reaches_no_decoder(marked, monkeypatch):
    prove, reading_secret = coded_parity.prove, trlg.Key.from_bytes(secret_of(VERIFYING))
    with monkeypatch.context() as patch:
        patch.setattr(coded_parity, "prove", lambda _, *message: 4 * prove(reading_secret, *message))
        forgery = trlg.mark(marked, SIGNING, scheme="exact", remark=True)
    forgery[:140] = 0
    monkeypatch.setattr(panels, "decode", lambda *_: pytest.fail("decoded"))
    assert set(np.unique(trlg.restore(forgery, VERIFYING).source)) == {Source.KEPT, Source.NEIGHBOURS}


def test_a_crop_whose_tiles_are_spoiled_all_over_still_gets_a_verdict(marked, monkeypatch):
    macs = Tiles._macs
    with monkeypatch.context() as patch:
        patch.setattr(
            Tiles, "_macs", lambda self, records, tiles: macs(self, records, tiles) ^ (tiles % 7 == 0)[:, None]
        )
        patch.setattr("trlg_fast.schemes.exact.compress", lambda *_: b"")
        patch.setattr(coded_parity, "prove", lambda *_: bytes(64))
        forgery = trlg.mark(marked, SIGNING, scheme="exact", remark=True)
    report = trlg.verify(forgery[2:], VERIFYING)
    assert (report.reason, report.content) == ("cropped", "unchecked")


def saved(side, format):
    Image.new("RGB", (side, side)).save(stream := io.BytesIO(), format)
    return stream.getvalue()


@pytest.mark.parametrize(
    "file",
    [
        b"AV",
        b"AV\0\x20\0\x20\7abc",
        b"AV\0\x20\0\x20\0abc",
        b"AV\xff\xff\xff\xff\1abc",
        b"RIFF1234",
        b"anything",
        saved(32, "AVIF")[:-9],
        saved(65, "AVIF"),
        saved(65, "WEBP"),
    ],
    ids=range(9),
)
def test_a_panel_that_is_damaged_or_too_large_is_no_copy(file):
    assert panels.decode(file, (64, 64, 3)) is None
