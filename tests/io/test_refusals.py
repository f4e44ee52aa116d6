import io
import struct
import sys
import warnings

import numpy as np
import pytest
from PIL import Image
from PIL.ExifTags import Base

import trlg_fast as trlg
from trlg_fast.io.reading import read_header, read_image

from .making import SRGB, chunk, picture, png, read, saved, tags, tiff, written

FORMATS = ["PNG", "JPEG", "TIFF", "WEBP", "BMP", "GIF", "AVIF"]


def tiff_with_a_second(tag):
    data = tiff(picture(), extratags=[(65000, "I", 1, 8)], byteorder="<")
    return data.replace(struct.pack("<HH", 65000, 4), struct.pack("<HH", tag, 4), 1)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"", "empty"),
        (b"hello", "not an image"),
        (b"%!PS-Adobe-3.0 EPSF-3.0\n%%BoundingBox: 0 0 64 64\n", "not an image"),
        (b"II*\0".ljust(128, b"\0") + b"DICM", "DICOM"),
        (tiff(np.zeros((32, 32), np.float32)), "float32"),
        (tiff(np.zeros((32, 32), np.int16)), "int16"),
        (tiff(picture(4, 16), photometric="separated"), "16-bit CMYK"),
        (tiff(picture(), subfiletype=1), "preview"),
        (png(picture(), 8, 2, size=(45, 39)), "ends too soon"),
        (png(picture(1), 8, 3), "palette is missing"),
        (png(picture(1), 8, 0, chunks=2 * chunk(b"tRNS", b"\0\0")), "twice"),
        (png(picture(), 8, 2, chunks=chunk(b"tRNS", bytes(8))), "wrong length"),
        (png(picture(), 8, 2, chunks=chunk(b"fdAT", bytes(9))), "several frames"),
        (png(picture(), 8, 2, chunks=chunk(b"fcTL", struct.pack(">5I6x", 0, 20, 38, 0, 0))), "several frames"),
        (tiff_with_a_second(Base.StripOffsets), "twice"),
        (tiff_with_a_second(Base.TileOffsets), "twice"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_unusable_files(data, message):
    with pytest.raises(trlg.ImageError, match=message):
        read(data)


@pytest.mark.parametrize("format", FORMATS)
def test_cut_off(format):
    data = saved(picture(), format)
    with pytest.raises(trlg.ImageError, match="cut off"):
        read(data[: len(data) * 7 // 8])


@pytest.mark.parametrize("format", ["PNG", "TIFF", "WEBP", "GIF", "AVIF"])
def test_several_frames(format):
    with pytest.raises(trlg.ImageError, match="several frames"):
        read(saved(picture(), format, save_all=True, append_images=[Image.fromarray(~picture())]))


@pytest.mark.parametrize("size", [(90000, 90000), (32769, 40), (20000, 20000), (31, 40)])
def test_sizes_are_refused_from_the_header(size):
    header = png(picture(), 8, 2, size=size)[:33]
    assert read_header(io.BytesIO(header))[1].size == size
    with pytest.raises(trlg.ImageError, match=f"{size[0]}|{size[0]:,}"):
        read(header)


@pytest.mark.parametrize("format", FORMATS)
def test_max_pixels(format):
    data = saved(picture(), format)
    assert read_image(io.BytesIO(data), max_pixels=45 * 38).pixels.shape[:2] == (38, 45)
    with pytest.raises(trlg.ImageError, match="max_pixels"):
        read_image(io.BytesIO(data), max_pixels=45 * 38 - 1)


def test_missing_extras_are_named(monkeypatch):
    deep_lzw = tiff(picture(3, 16), compression="lzw")
    monkeypatch.setitem(sys.modules, "imagecodecs", None)
    monkeypatch.setitem(sys.modules, "pillow_heif", None)
    with pytest.raises(trlg.ImageError, match=r"trlg_fast\[tiff\]"):
        read(deep_lzw)
    with pytest.raises(trlg.ImageError, match=r"trlg_fast\[heic\]"):
        read(b"\0\0\0\x18ftypheic\0\0\0\0mif1heic")


@pytest.mark.parametrize("name", ["absent.png", ".", "nul\0.png"])
def test_unreadable_paths(tmp_path, name):
    with pytest.raises(trlg.ImageError, match="can't read"):
        read_image(tmp_path / name)


@pytest.mark.parametrize("src", [None, 3, io.StringIO("text"), np.zeros((32, 32), np.uint8)], ids=type)
def test_neither_path_nor_binary_stream(src):
    with pytest.raises(trlg.OptionError, match="binary stream"):
        read_image(src)


def valid_files():
    exif = tags(Orientation=6, Make="Maker", ExifOffset={0xA002: 45, 0x927C: b"notes"}).tobytes()
    rich = {"exif": exif, "icc_profile": SRGB, "dpi": (300, 300)}
    palette = Image.fromarray(picture()).convert("P")
    return {
        **{format: saved(picture(), format, **rich) for format in FORMATS},
        "palette PNG": saved(palette, "PNG", transparency=0, **rich),
        "deep PNG": png(picture(4, 16), 16, 6, interlace=True),
        "palette TIFF": saved(palette, "TIFF", **rich),
        "LZW TIFF": tiff(picture(3, 16), compression="lzw", tile=(16, 16)),
    }


def mutated(data, rng):
    data = bytearray(data)
    for at in rng.integers(0, min(len(data), rng.choice([64, 256, 1024, 1 << 20])), rng.integers(1, 5)):
        data[at] = rng.choice([0, 1, 255, rng.integers(256), data[at] ^ 1 << rng.integers(8)])
    return with_checksums(data) if data.startswith(b"\x89PNG") else bytes(data)


def with_checksums(data):
    """So that the damage reaches the code behind them."""
    mended, at = data[:8], 8
    while at + 12 <= len(data):
        (length,) = struct.unpack_from(">I", data, at)
        mended += chunk(bytes(data[at + 4 : at + 8]), bytes(data[at + 8 : at + 8 + length]))
        at += 12 + length
    return bytes(mended)


@pytest.mark.parametrize("name", valid_files())
def test_mutations_give_an_image_or_our_error_and_no_noise(name, rng, capfd, caplog):
    data, refused = valid_files()[name], 0
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        for _ in range(100):
            try:
                image = read_image(io.BytesIO(mutated(data, rng)), max_pixels=100_000)
            except trlg.ImageError:
                refused += 1
                continue
            for format in ("png", "tiff"):
                assert np.array_equal(read(written(image.pixels, format, image.metadata)).pixels, image.pixels)
    assert refused
    assert not caught
    assert not caplog.records
    assert capfd.readouterr() == ("", "")


def test_a_channel_that_some_viewers_take_for_alpha_gets_no_verdict(key):
    samples = np.dstack([trlg.mark(picture(), key), np.full((38, 45), 255, np.uint8)])
    assert trlg.verify_file(io.BytesIO(tiff(samples, extrasamples=[0])), key=key).intact
    samples[5:9, :, 3] = 0
    hiding = tiff(samples, extrasamples=[0])
    with pytest.raises(trlg.ImageError, match="further channel"):
        trlg.verify_file(io.BytesIO(hiding), key)
    report = trlg.restore_file(io.BytesIO(hiding), io.BytesIO(), key=key).report
    assert (report.reason, "further channel" in report.message) == ("unlocated", True)
    assert "left out" in trlg.mark_file(io.BytesIO(hiding), io.BytesIO(), key, remark=True).notes[0]


def test_an_endless_stream_is_refused(monkeypatch):
    class Endless:
        def read(self, count):
            return b"\xff\xd8\xff".ljust(count, b"\0")

    monkeypatch.setattr("trlg_fast.io.reading._SPARE_BYTES", 1 << 22)
    with pytest.raises(trlg.ImageError, match="the stream has over"):
        read_image(Endless(), max_pixels=10_000)
