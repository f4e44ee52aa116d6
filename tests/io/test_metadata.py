import io
import struct
import zlib

import numpy as np
import pytest
from PIL import Image, PngImagePlugin
from PIL.ExifTags import IFD, Base

from trlg_fast.io.writing import write_image

from .making import SRGB, chunk, copied, picture, png, read, saved, tags, written

XMP = '<x:xmpmeta><rdf:Description tiff:Orientation="6" dc:creator="Åsa"/></x:xmpmeta>'.encode()
OUTPUTS = ["png", "tiff", "webp"]


def texts(**values):
    info = PngImagePlugin.PngInfo()
    for keyword, text in values.items():
        info.add_text(keyword, text)
    return info


def profile_of(space):
    return SRGB[:16] + space + SRGB[20:]


@pytest.mark.parametrize("output", OUTPUTS)
@pytest.mark.parametrize("source", ["JPEG", "PNG", "TIFF", "WEBP", "AVIF"])
def test_exif_and_icc_are_kept_and_the_orientation_reset(source, output):
    camera = {Base.DateTimeOriginal: "2020:01:02 03:04:05", Base.ExifImageWidth: 45, Base.ExifImageHeight: 38}
    exif = tags(Make="Maker", Orientation=6, ExifOffset=camera, GPSInfo={1: "N"})
    copy = copied(saved(picture(), source, exif=exif.tobytes(), icc_profile=SRGB), output)
    kept = copy.getexif()
    assert (copy.size, copy.info["icc_profile"]) == ((38, 45), SRGB)
    assert (kept[Base.Make], kept.get(Base.Orientation, 1), kept.get_ifd(IFD.GPSInfo)) == ("Maker", 1, {1: "N"})
    assert kept.get_ifd(IFD.Exif) == {**camera, Base.ExifImageWidth: 38, Base.ExifImageHeight: 45}


@pytest.mark.parametrize("output", OUTPUTS)
def test_xmp_and_dpi_turn_with_the_pixels(output):
    image = read(saved(picture(), "JPEG", xmp=XMP, dpi=(300, 150)))
    data = written(image.pixels, output, image.metadata)
    assert Image.open(io.BytesIO(data)).info["xmp"] == XMP.replace(b'"6"', b'"1"')
    copy = read(data)
    assert (copy.pixels.shape, copy.metadata.resolution, copy.notes) == ((45, 38, 3), (150, 300, True), ())


def test_png_text_is_kept():
    text = {"Title": "Façade", "Author": "写真", "parameters": "long " * 500}
    assert copied(saved(picture(), "PNG", pnginfo=texts(**text)), "png").text == text


def test_jpeg_comment_is_kept():
    assert copied(saved(picture(), "JPEG", comment="claim 7"), "png").text == {"Comment": "claim 7"}


@pytest.mark.parametrize("output", ["tiff", "webp"])
def test_text_moves_to_exif_or_is_noted(output):
    image, stream = read(saved(picture(), "PNG", pnginfo=texts(Author="Someone", seed="7"))), io.BytesIO()
    (note,) = write_image(stream, image.pixels, format=output, metadata=image.metadata)
    assert Image.open(stream).getexif()[Base.Artist] == "Someone"
    assert "'seed'" in note


def test_colour_chunks_are_kept_but_not_sbit():
    kept = chunk(b"gAMA", struct.pack(">I", 100000)) + chunk(b"cICP", bytes([9, 16, 0, 1]))
    image = read(png(picture(), 8, 2, chunks=kept + chunk(b"sBIT", b"\5\5\5")))
    assert kept in written(image.pixels, "png", image.metadata.stripped())
    assert b"sBIT" not in written(image.pixels, "png", image.metadata)
    notes = write_image(io.BytesIO(), image.pixels, format="tiff", metadata=image.metadata)
    assert ("sBIT" in notes[0], "HDR" in notes[1]) == (True, True)


@pytest.mark.parametrize("output", OUTPUTS)
@pytest.mark.parametrize("last", [False, True])
def test_the_thumbnail_goes_and_the_maker_note_stays_in_place(output, last):
    thumbnail = saved(picture(), "JPEG")
    first = struct.pack("<HHHIII", 1, IFD.Exif, 4, 1, 26, 44)
    camera = struct.pack("<HHHIII", 1, Base.MakerNote, 7, 10, 74, 0)
    second = struct.pack("<HHHIIHHIII", 2, Base.JpegIFOffset, 4, 1, 84, Base.JpegIFByteCount, 4, 1, len(thumbnail), 0)
    exif = b"II*\0\x08\0\0\0" + first + camera + second + b"maker note" + thumbnail + (b"" if last else b"more")
    image = read(png(picture(), 8, 2, chunks=chunk(b"eXIf", exif)))
    data = written(image.pixels, output, image.metadata)
    assert data.index(b"maker note") - data.index(b"II*\0") == 74
    assert thumbnail[-40:] not in data
    assert not Image.open(io.BytesIO(data)).getexif().get_ifd(IFD.IFD1)


def test_exif_in_a_raw_profile_counts():
    exif = tags(Orientation=3).tobytes()
    profile = chunk(b"tEXt", b"Raw profile type exif\0" + f"\nexif\n{len(exif):8}\n{exif.hex()}\n".encode())
    copy = copied(png(picture(), 8, 2, chunks=profile), "png")
    assert np.array_equal(copy, picture()[::-1, ::-1])
    assert (copy.text, copy.getexif()[Base.Orientation]) == ({}, 1)


@pytest.mark.parametrize(
    ("mode", "space", "output", "kept"),
    [("CMYK", b"CMYK", "png", False), ("L", b"GRAY", "webp", False), ("L", b"GRAY", "png", True)],
)
def test_a_profile_of_another_mode_is_left_out(mode, space, output, kept):
    data = saved(Image.fromarray(picture()).convert(mode), "JPEG", icc_profile=profile_of(space))
    assert bool(copied(data, output).info.get("icc_profile")) == kept


def test_a_gray_palette_with_a_profile_stays_rgb():
    copy = copied(saved(Image.fromarray(picture(1)).convert("P"), "PNG", icc_profile=SRGB), "png")
    assert (copy.mode, copy.info["icc_profile"]) == ("RGB", SRGB)


def test_text_that_inflates_beyond_reason_is_skipped():
    huge = chunk(b"zTXt", b"Comment\0\0" + zlib.compress(bytes(65 << 20), 1))
    assert read(png(picture(), 8, 2, chunks=huge + chunk(b"tEXt", b"Title\0kept"))).metadata.text == (
        ("Title", b"kept"),
    )


@pytest.mark.parametrize("output", OUTPUTS)
@pytest.mark.parametrize("directory", [0, 2, 7, 13, 14, 2**31])
def test_exif_that_points_nowhere_spoils_no_file(output, directory):
    exif = b"II*\0" + directory.to_bytes(4, "little") + bytes(6)
    assert np.array_equal(copied(png(picture(), 8, 2, chunks=chunk(b"eXIf", exif)), output), picture())
