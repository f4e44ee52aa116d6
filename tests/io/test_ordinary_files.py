"""What cameras and editors put in a file is kept, or dropped with a note."""

import hashlib
import io
import struct
from xml.etree import ElementTree

import numpy as np
import pytest
from PIL import Image, IptcImagePlugin

from trlg_fast.io.metadata.stated_colours import space_of
from trlg_fast.io.writing import write_image

from .making import (
    SRGB,
    chunk,
    directories,
    jpeg,
    numbers,
    picture,
    png,
    read,
    saved,
    segment,
    strip_fields,
    tags,
    text,
)

OUTPUTS = ["png", "tiff", "webp", "jpeg"]
CREDIT = b"\x1c\2\0\0\2\0\4\x1c\2\x6e\0\x0dDaily Example"
ADOBE_RGB = {318: numbers(5, 313, 1000, 329, 1000), 0x8769: {0xA001: numbers(3, 0xFFFF), 0xA005: {1: text(b"R03")}}}


def exif(*arguments):
    return segment(0xE1, b"Exif\0\0" + directories(*arguments))


def packet(attributes, body=""):
    rdf = '<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">'
    description = f"<rdf:Description {attributes}>{body}</rdf:Description>"
    return f'<x:xmpmeta xmlns:x="adobe:ns:meta/">{rdf}{description}</rdf:RDF></x:xmpmeta>'.encode()


def xmp(*arguments):
    return segment(0xE1, b"http://ns.adobe.com/xap/1.0/\0" + packet(*arguments))


def photoshop(records):
    return segment(0xED, b"Photoshop 3.0\x008BIM\4\4\0\0" + len(records).to_bytes(4) + records)


def rewritten(data, format, *, strip=False):
    image, stream = read(data), io.BytesIO()
    metadata = image.metadata.stripped() if strip else image.metadata
    notes = write_image(stream, image.pixels, format=format, metadata=metadata)
    Image.open(stream).load()
    return stream.getvalue(), " ".join(notes)


@pytest.mark.parametrize("format", OUTPUTS)
def test_iptc_is_kept_without_its_preview(format):
    data, notes = rewritten(jpeg(photoshop(CREDIT + b"\x1c\2\xca\0\3abc")), format)
    assert (read(data).metadata.iptc, "thumbnails" in notes) == (CREDIT, True)
    if format in ("tiff", "jpeg"):
        assert IptcImagePlugin.getiptcinfo(Image.open(io.BytesIO(data)))[2, 110] == b"Daily Example"


@pytest.mark.parametrize("format", OUTPUTS)
def test_extended_xmp_is_kept(format):
    rest = packet('xmlns:dc="http://purl.org/dc/elements/1.1/"', f"<dc:source>{'Long. ' * 15000}End.</dc:source>")
    name = hashlib.md5(rest).hexdigest().upper()
    head = b"http://ns.adobe.com/xmp/extension/\0" + name.encode() + len(rest).to_bytes(4)
    parts = [segment(0xE1, head + at.to_bytes(4) + rest[at : at + 65000]) for at in (65000, 0)]
    main = xmp(f'xmlns:xmpNote="http://ns.adobe.com/xmp/note/" xmpNote:HasExtendedXMP="{name}" rdf:about="main"')
    data, notes = rewritten(jpeg(main, *parts), format)
    for again in (rewritten(data, "png")[0], rewritten(rewritten(data, "jpeg")[0], "png")[0]):
        kept = read(again).metadata.xmp
        assert "".join(ElementTree.fromstring(kept).itertext()).endswith("End.")
        assert (b'"main"' in kept, b"HasExtendedXMP" in kept, notes) == (True, False, "")


@pytest.mark.parametrize("format", OUTPUTS)
@pytest.mark.parametrize("described", [{}, {270: text(b"taken")}])
def test_every_comment_is_kept(format, described):
    data, _ = rewritten(jpeg(exif(described), segment(0xFE, b"first words"), segment(0xFE, b"last words")), format)
    assert (b"first words" in data, b"last words" in data) == (True, True)


@pytest.mark.parametrize("format", OUTPUTS)
@pytest.mark.parametrize("strip", [False, True])
def test_adobe_rgb_in_exif_alone_is_kept(format, strip):
    data, _ = rewritten(jpeg(exif(ADOBE_RGB | {315: text(b"Ann")})), format, strip=strip)
    kept = Image.open(io.BytesIO(data)).getexif()
    assert (318 in kept, 0xA005 in kept.get_ifd(0x8769), 315 in kept) == (not strip,) * 3
    assert strip or kept.get_ifd(0xA005) == {1: "R03"}
    assert space_of(read(data).metadata).gamma == 563 / 256


def test_a_tiffs_text_and_odd_tags_are_kept_as_they_are():
    fields = {315: text("Åsa 写真".encode()), 0x8825: {6: text(b"12.5")}, 0x8769: {0x9286: (7, 12, "é".encode() * 6)}}
    data, notes = rewritten(
        directories(strip_fields(picture()) | fields | {42113: numbers(3, 1)}, None, picture().tobytes()), "png"
    )
    assert all(words in data for words in ("Åsa 写真".encode(), b"12.5", "é".encode() * 6))
    assert "42113" in notes


def test_a_bmps_profile_is_kept():
    plain = saved(picture(), "BMP")
    extra = bytes(16) + b"DEBM" + bytes(52) + struct.pack("<III", len(plain) + 84 - 14, len(SRGB), 0)
    assert (
        read(plain[:10] + struct.pack("<II", 138, 124) + plain[18:54] + extra + plain[54:] + SRGB).metadata.icc == SRGB
    )


@pytest.mark.parametrize("format", OUTPUTS)
@pytest.mark.parametrize(
    ("source", "expected"),
    [
        (jpeg(exif({271: text(b"Maker")})), None),
        (jpeg(exif({282: numbers(5, 204, 1), 283: numbers(5, 98, 1)})), (204, 98, True)),
        (jpeg(exif({274: numbers(3, 6), 282: numbers(5, 204, 1), 283: numbers(5, 98, 1)})), (98, 204, True)),
        (jpeg(exif({282: numbers(5, 145, 2), 283: numbers(5, 145, 2)})), (72.5, 72.5, True)),
        (jpeg(segment(0xE0, b"JFIF\0\1\1" + struct.pack(">BHH2x", 0, 4, 3))), (4, 3, False)),
        (png(picture(), 8, 2, chunks=chunk(b"pHYs", struct.pack(">IIB", 1, 2, 0))), (1, 2, False)),
    ],
    ids=["none", "fax", "turned", "fraction", "JFIF aspect", "PNG aspect"],
)
def test_resolution_is_as_stated(format, source, expected):
    assert read(rewritten(source, format)[0]).metadata.resolution == pytest.approx(expected, abs=0.02)


SMALL, PREVIEW = np.ascontiguousarray(picture()[::4, ::4]), saved(picture(size=(8, 8)), "JPEG")
CAMERA = 'xmlns:Cam="http://ns.google.com/photos/1.0/camera/"'


@pytest.mark.parametrize("format", OUTPUTS)
@pytest.mark.parametrize(
    ("source", "gone", "note"),
    [
        (jpeg(exif({271: text(b"Maker")}, strip_fields(SMALL), SMALL.tobytes())), SMALL.tobytes()[:40], "thumbnails"),
        (jpeg(exif({0x8769: {0x927C: (7, len(PREVIEW), PREVIEW)}})), PREVIEW[-30:], "thumbnails"),
        (
            jpeg(xmp('xmlns:xap="http://ns.adobe.com/xap/1.0/"', "<xap:Thumbnails>AAAA</xap:Thumbnails>")),
            b"AAAA",
            "thumbnails",
        ),
        (jpeg(xmp(CAMERA + ' Cam:MotionPhoto="1"')) + b"\0\0\0\x18ftyp", b"MotionPhoto", "video"),
        (jpeg(xmp('hdrgm:Version="1.0"', "<Container:Directory><a/></Container:Directory>")), b"Version", "gain map"),
        (jpeg(segment(0xEB, b"JP c2pa")), b"c2pa", "APP11"),
        (png(picture(), 8, 2, chunks=chunk(b"caBX", b"c2pa")), b"c2pa", "caBX"),
    ],
    ids=["strips", "maker note", "XMP", "motion photo", "gain map", "segment", "chunk"],
)
def test_what_is_dropped_gets_a_note(format, source, gone, note):
    data, notes = rewritten(source, format)
    assert (gone in source, gone in data, note in notes) == (True, False, True)


def test_an_rgb_profile_leaves_a_gray_file():
    data, notes = rewritten(saved(picture(1), "JPEG", icc_profile=SRGB), "png")
    assert (b"iCCP" in data, "RGB ICC profile" in notes) == (False, True)


def test_long_text_and_long_exif_leave_a_file_that_opens():
    block = directories({315: text(b"Ann"), 0x8769: {0x927C: (7, 70_000, bytes(70_000))}})
    source = png(picture(), 8, 2, chunks=chunk(b"eXIf", block) + chunk(b"tEXt", b"Comment\0" + b"a" * (2 << 20)))
    assert not rewritten(source, "png")[1]
    data, notes = rewritten(source, "jpeg")
    assert (Image.open(io.BytesIO(data)).getexif()[315], "37500" in notes) == ("Ann", True)


def test_heic_white_primary_image_and_turn():
    pillow_heif = pytest.importorskip("pillow_heif")
    file, stream = pillow_heif.from_bytes("RGB;16", (64, 64), b"\xff" * (64 * 64 * 6)), io.BytesIO()
    file.add_from_pillow(Image.new("RGB", (32, 32)))
    file.save(stream, quality=-1, chroma=444, exif=tags(Orientation=1).tobytes())
    upright_tag = struct.pack(">HHIH", 274, 3, 1, 1)
    assert upright_tag in stream.getvalue()
    image = read(stream.getvalue().replace(upright_tag, upright_tag[:-1] + b"\6"))
    assert (image.pixels.shape, image.pixels.min()) == ((64, 64, 3), 65535)
    assert ["primary" in note for note in image.notes] == [False, True]
    assert "several images" in image.ambiguity


@pytest.mark.parametrize("orientation", [1, 3])
def test_a_map_keeps_its_place_on_the_earth_unless_it_is_turned(orientation):
    place = {33550: (12, 3, struct.pack("<3d", 0.5, 0.5, 0)), 274: numbers(3, orientation)}
    data, notes = rewritten(directories(strip_fields(picture()) | place, None, picture().tobytes()), "tiff")
    kept = Image.open(io.BytesIO(data)).tag_v2.get(33550)
    assert (kept, "33550" in notes) == (((0.5, 0.5, 0), False) if orientation == 1 else (None, True))
