import io

import numpy as np
import pytest
from PIL import Image

import trlg_fast as trlg
from trlg_fast.io.containers.jpeg_pixels import JpegCoding, decode_bare_jpeg, encode_bare_jpeg
from trlg_fast.io.reading import read_file

from .making import SRGB, copied, picture, read, saved, tags, written


@pytest.mark.parametrize("channels", [1, 3])
@pytest.mark.parametrize("subsampling", ["4:4:4", "4:2:2", "4:2:0"])
def test_a_source_is_coded_again_as_it_was(channels, subsampling):
    pixels = picture(channels)
    source = saved(pixels, "JPEG", quality=83, **({"subsampling": subsampling} if channels == 3 else {}))
    again = encode_bare_jpeg(pixels, read(source).coding)
    assert np.array_equal(decode_bare_jpeg(again), Image.open(io.BytesIO(source)))


def test_the_coding_turns_with_the_picture():
    coding = read(saved(picture(), "JPEG", quality=60, subsampling="4:2:2", exif=tags(Orientation=6))).coding
    upright = np.reshape(JpegCoding.of_quality(60).tables, (2, 8, 8))
    assert np.array_equal(np.reshape(coding.tables, (2, 8, 8)), upright.swapaxes(1, 2))
    assert (coding.chroma_step, coding.subsampling) == ((1, 2), "4:4:4")


def test_metadata_is_kept():
    source = saved(picture(), "JPEG", exif=tags(Artist="Ann"), icc_profile=SRGB * 200, comment="é", dpi=(204, 98))
    copy = copied(source, "jpeg")
    assert (copy.info["icc_profile"], copy.info["comment"], copy.info["dpi"]) == (SRGB * 200, "é".encode(), (204, 98))
    assert copy.getexif()[315] == "Ann"


def test_depth_and_alpha():
    plain = written(picture(), "jpeg")
    assert plain == written(picture() * np.uint16(257), "jpg")
    assert plain == written(np.dstack([picture(), np.full((38, 45), 255, np.uint8)]), "jpeg")
    with pytest.raises(trlg.OutputError, match="transparency"):
        written(picture(4), "jpeg")


def test_a_lossless_scheme_refuses_it_before_reading(tmp_path, key):
    with pytest.raises(trlg.OutputError, match="lossy"):
        trlg.mark_file(io.BytesIO(), tmp_path / "out.jpg", key, scheme="trlg")


@pytest.mark.parametrize("reduction", [1, 2, 4, 8])
@pytest.mark.parametrize("channels", [1, 3])
def test_the_luma_alone(channels, reduction):
    data = saved(picture(channels, size=(131, 64)), "JPEG", exif=tags(Orientation=6), quality=95)
    luma = read_file(data).luma(10_000, reduction)
    expected = Image.fromarray(read(data).pixels).convert("L").reduce(reduction)
    assert (luma.pixels.shape[::-1], luma.notes) == (expected.size, read(data).notes)
    assert np.abs(luma.pixels - np.asarray(expected, float))[:-1].mean() < 1


def test_only_some_files_store_a_luma():
    files = saved(picture(), "PNG"), saved(picture(), "JPEG", keep_rgb=True)
    assert [read_file(data).luma(10_000) for data in files] == [None, None]


def test_a_long_arithmetic_coded_file_is_read():
    """Fill bytes, which may precede any marker, make it long."""
    plain = saved(np.zeros((1600, 1600), np.uint8), "JPEG", quality=100)
    head = plain[: plain.index(b"\xff\xda") + 10].replace(b"\xff\xc0\0\x0b", b"\xff\xc9\0\x0b")
    image = read(head + b"\xff\xff" * 40_000 + b"\xff\xd9")
    assert (image.pixels.shape, image.damage) == ((1600, 1600), "")
