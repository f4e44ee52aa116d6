"""Files that are damaged, unsupported or past a limit, and faults that are not the file's."""

import io
import struct
import zlib

import numpy as np
import pytest

import trlg_fast as trlg
from trlg_fast.io.containers import png_reader

from .making import chunk, directories, jpeg, numbers, picture, png, read, riff, saved, segment, strip_fields, written


@pytest.fixture
def marked(key):
    return trlg.mark(picture(size=(171, 161)), key)


def restored(data, key):
    return trlg.restore_file(io.BytesIO(data), io.BytesIO(), key, network=False)


def test_one_rotten_bit_in_a_png_is_put_back(marked, key, rng):
    data = written(marked, "png")
    for at in [*range(8, 45), *rng.integers(45, len(data), 10), *range(len(data) - 34, len(data))]:
        rotten = data[:at] + bytes([data[at] ^ 1 << rng.integers(8)]) + data[at + 1 :]
        with pytest.raises(trlg.ImageError, match="checksum fails"):
            trlg.verify_file(io.BytesIO(rotten), key)
        result = restored(rotten, key)
        assert np.array_equal(result.image, marked)
        assert (result.proven, result.report.intact) == (True, False)


def test_the_rows_before_a_cut_are_salvaged(marked, key):
    data = written(marked, "png")
    result = restored(data[: len(data) * 3 // 4], key)
    assert np.array_equal(result.image[:100], marked[:100])
    assert not result.proven
    assert np.abs(result.image[130:].astype(int) - marked[130:]).mean() < 20


@pytest.mark.parametrize("progressive", [False, True])
@pytest.mark.parametrize("missing", [6, 60, 200])
def test_a_jpeg_that_is_cut_off_is_not_taken_for_whole(progressive, missing):
    with pytest.raises(trlg.ImageError, match="cut off"):
        read(jpeg(progressive=progressive, quality=95)[:-missing])


def many_scans():
    data = jpeg(progressive=True)
    first = data.index(b"\xff\xda")
    return data[:first] + data[first : data.index(b"\xff\xc4", first)] * 101 + data[-2:]


def tiff_with(fields, payload=bytes(1 << 20)):
    return directories(strip_fields(picture()) | fields, None, payload)


def avif_that_understates_its_size():
    data = saved(np.zeros((4500, 4500), np.uint8), "AVIF", speed=10)
    return data.replace(struct.pack(">4s4xII", b"ispe", 4500, 4500), struct.pack(">4s4xII", b"ispe", 64, 64))


PAST_A_LIMIT = {
    "coded pixels": avif_that_understates_its_size,
    "chunks": lambda: png(picture(), 8, 2, chunks=chunk(b"abCd", b"") * 10_000),
    "segments": lambda: jpeg(segment(0xFE, b"") * 10_000),
    "scans": many_scans,
    "strips that overlap": lambda: tiff_with(
        {278: numbers(4, 1), 273: numbers(4, *[8] * 38), 279: numbers(4, *[1 << 20] * 38)}
    ),
    "tags that overlap": lambda: tiff_with(dict.fromkeys(range(40000, 40020), (7, 1 << 20, b"\x08"))),
    "strips or tiles": lambda: tiff_with({273: numbers(3, *[8] * 200_001)}),
    "4,095 tags": lambda: tiff_with({tag: numbers(3, 0) for tag in range(40000, 45000)}),
    "WebP": lambda: riff((b"VP8X", bytes(4) + b"\x40\0\0" * 2), *[(b"abcd", b"")] * 10_000),
    "skip": lambda: b"BM" + struct.pack("<8xIIiiHHI20x", 1078, 40, 3000, 3000, 1, 8, 1) + bytes(1024 + 6000),
    "blocks": lambda: saved(picture(1), "GIF")[:-1] + b"!\xfe\1a\0" * 10_000,
    "boxes": lambda: saved(picture(), "AVIF") + b"\0\0\0\x08free" * 10_000,
}


@pytest.mark.parametrize("things", PAST_A_LIMIT)
def test_limits(things):
    with pytest.raises(trlg.ImageError, match=f"{things}.*past the limit"):
        read(PAST_A_LIMIT[things]())


def test_a_file_far_larger_than_its_picture_is_not_read(tmp_path, key):
    with (tmp_path / "sparse.png").open("wb") as file:
        file.write(png(picture(), 8, 2))
        file.truncate(1 << 28)
    with pytest.raises(trlg.ImageError, match="far more than"):
        trlg.verify_file(tmp_path / "sparse.png", key)


def test_text_that_fails_to_inflate_counts_towards_the_limit():
    failing = chunk(b"zTXt", b"k\0\0" + zlib.compress(bytes(9 << 20), 1)[:-1])
    later = chunk(b"zTXt", b"Title\0\0" + zlib.compress(b"text"))
    metadata = read(png(picture(), 8, 2, chunks=2 * failing + later)).metadata
    assert (metadata.text, metadata.unread[0]) == ((), "damaged or oversized metadata")


@pytest.mark.parametrize(
    "data",
    [
        jpeg().replace(b"\xff\xc0\0\x11\x08", b"\xff\xc1\0\x11\x0c"),
        jpeg().replace(b"\xff\xc0", b"\xff\xc5"),
        tiff_with({259: numbers(3, 34712)}),
        saved(picture(), "BMP")[:30] + struct.pack("<I", 5) + saved(picture(), "BMP")[34:],
        png(picture(), 8, 2)[:8] + chunk(b"CgBI", bytes(4)) + png(picture(), 8, 2)[8:],
    ],
    ids=["12-bit JPEG", "hierarchical JPEG", "JPEG 2000 in TIFF", "PNG in BMP", "Apple's PNG"],
)
def test_a_valid_file_that_is_not_read_is_not_called_damaged(data):
    with pytest.raises(trlg.ImageError, match="unsupported kind"):
        read(data)


def test_a_kernel_that_fails_is_not_blamed_on_the_file(monkeypatch):
    def broken(*_):
        raise EOFError("Ran out of input")

    monkeypatch.setattr(png_reader, "unfilter_rows", broken)
    with pytest.raises(EOFError):
        read(png(picture(), 8, 2))
