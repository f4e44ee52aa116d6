import errno
import io
import os
import zlib

import numpy as np
import pytest
from PIL import Image

import trlg_fast as trlg
from trlg_fast.io.containers.png_chunks import split
from trlg_fast.io.image_file import Metadata
from trlg_fast.io.reading import read_image
from trlg_fast.io.writing import write_image

from .making import picture, read, tags, viewed, written


@pytest.mark.parametrize("format", ["png", "tiff"])
@pytest.mark.parametrize("depth", [8, 16])
@pytest.mark.parametrize("channels", [1, 2, 3, 4])
def test_another_decoder_gets_the_samples_back(channels, depth, format):
    imagecodecs = pytest.importorskip("imagecodecs")
    samples = picture(channels, depth)
    metadata = Metadata(gray_alpha=channels == 2, exif=tags(Make="big-endian").tobytes()[6:] * (channels > 2))
    decoded = getattr(imagecodecs, f"{format}_decode")(written(viewed(samples), format, metadata))
    assert decoded.dtype == samples.dtype
    assert np.array_equal(decoded, samples)


@pytest.mark.parametrize("format", ["png", "tiff"])
def test_many_bands_give_one_file_on_any_number_of_threads(format):
    imagecodecs = pytest.importorskip("imagecodecs")
    pixels = np.tile(picture(), (30, 20, 1))[::-1]
    pixels[:500] = 0
    data = written(pixels, format, threads=1)
    assert data == written(pixels, format, threads=3)
    assert np.array_equal(getattr(imagecodecs, f"{format}_decode")(data), pixels)


def test_png_stream_has_the_right_checksum():
    data = written(np.tile(picture(), (30, 20, 1)), "png")
    assert len(zlib.decompress(b"".join(part.body for part in split(data) if part.kind == b"IDAT"))) == 1140 * 2701


@pytest.mark.parametrize("channels", [1, 3, 4])
def test_webp_keeps_the_colour_under_transparent_pixels(channels):
    pixels = picture(channels)
    assert (np.asarray(Image.open(io.BytesIO(written(pixels, "webp")))) == np.atleast_3d(pixels)).all()


def test_gray_and_alpha_that_gained_colour_is_written_as_rgba():
    assert np.array_equal(read(written(picture(4), "png", Metadata(gray_alpha=True))).pixels, picture(4))


def test_a_mask_is_small():
    mask = np.zeros((1000, 1000), np.uint8)
    mask[200:600, 300:500] = 255
    assert len(written(mask, "png")) < 10_000


@pytest.mark.parametrize(
    ("name", "format", "expected"),
    [("a.PNG", None, "png"), ("a.tif", None, "tiff"), ("a.webp", "WebP", "webp"), ("a.bin", "TIFF", "tiff")],
)
def test_format_follows_the_name(tmp_path, name, format, expected):
    write_image(tmp_path / name, picture(), format=format)
    assert read_image(tmp_path / name).format == expected


@pytest.mark.parametrize(
    ("name", "format", "pixels", "message"),
    [
        ("a.JPG", None, picture(4), "transparency"),
        ("a.jpg", "png", picture(), "agree"),
        ("a.png", "avif", picture(), "lossy"),
        ("a.gif", None, picture(), "lossy"),
        ("a.bmp", None, picture(), "names no format"),
        ("a", None, picture(), "names no format"),
        ("a", "pdf", picture(), "choose from"),
        ("a.png", "tiff", picture(), "agree"),
        ("absent/a.png", None, picture(), "folder doesn't exist"),
        ("", "png", picture(), "is a folder"),
        ("a" * 300 + ".png", None, picture(), "can't write"),
        ("nul\0.png", None, picture(), "can't write"),
        ("a.webp", None, picture(3, 16), "16 bits"),
        ("a.webp", None, np.zeros((32, 16384), np.uint8), "16,383"),
    ],
    ids=lambda value: value[:12] if isinstance(value, str) else "",
)
def test_refusals_leave_nothing(tmp_path, name, format, pixels, message):
    with pytest.raises(trlg.TrlgError, match=message):
        write_image(tmp_path / name, pixels, format=format)
    assert not list(tmp_path.iterdir())


def test_overwriting_is_asked_for_and_keeps_a_file_private(tmp_path):
    path = tmp_path / "a.png"
    path.write_bytes(b"old")
    path.chmod(0o600)
    with pytest.raises(trlg.OutputError, match="already exists"):
        write_image(path, picture())
    assert path.read_bytes() == b"old"
    write_image(path, picture(), overwrite=True)
    assert np.array_equal(read_image(path).pixels, picture())
    assert path.stat().st_mode & 0o777 == 0o600


def test_a_full_disk_leaves_the_old_file(tmp_path, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    (tmp_path / "a.png").write_bytes(b"old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(trlg.OutputError, match="No space"):
        write_image(tmp_path / "a.png", picture(), overwrite=True)
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"old"]


@pytest.mark.parametrize("format", ["png", "tiff", "webp"])
def test_a_stream_that_takes_little_at_a_time(format):
    class Trickle(io.RawIOBase):
        received = b""

        def write(self, data):
            self.received += data[:100]
            return len(data[:100])

    stream = Trickle()
    write_image(stream, picture(), format=format)
    assert stream.received == written(picture(), format)


def test_a_closed_stream():
    stream = io.BytesIO()
    stream.close()
    with pytest.raises(trlg.OutputError, match="open for writing"):
        write_image(stream, picture())


def test_a_full_non_blocking_stream_is_an_error():
    class Full(io.RawIOBase):
        def write(self, data):
            return None

    with pytest.raises(trlg.OutputError, match="blocking"):
        write_image(Full(), picture())


def test_an_image_never_replaces_a_key_file(tmp_path, key):
    key.save(path := tmp_path / "old.key")
    with pytest.raises(trlg.OutputError, match="is a key file"):
        write_image(path, np.zeros((8, 8), np.uint8), format="png", overwrite=True)
    assert path.read_text().strip() == key.to_text()
