"""Only a file within its format's plain structure is vouched for."""

import io
import struct
import warnings
import zlib

import numpy as np
import pytest
import tifffile
from PIL import Image, ImageOps

import trlg_fast as trlg

from .making import (
    chunk,
    directories,
    jpeg,
    numbers,
    picture,
    png,
    read,
    riff,
    saved,
    segment,
    strip_fields,
    tags,
    tiff,
    written,
)

PIXELS, OTHER = picture(), ~picture()
TURN, UPRIGHT = directories({274: numbers(3, 3)}), directories({274: numbers(3, 1)})
CANVAS = (44).to_bytes(3, "little") + (37).to_bytes(3, "little")
PLAIN_PNG, PLAIN_JPEG = png(PIXELS, 8, 2), jpeg()
LINES = b"".join(b"\0" + row.tobytes() for row in PIXELS)


def before(chunks):
    return png(PIXELS, 8, 2, chunks=chunks)


def after(chunks):
    return PLAIN_PNG[:-12] + chunks + PLAIN_PNG[-12:]


def of_stream(*chunks):
    return PLAIN_PNG[:33] + b"".join(chunks) + PLAIN_PNG[-12:]


def with_fields(fields, payload=b""):
    return directories(strip_fields(PIXELS) | fields, None, PIXELS.tobytes() + payload)


def lossless(pixels, *, hint=True):
    data = saved(pixels, "WEBP", lossless=True, exact=True)[20:]
    return b"VP8L", data[:4] + bytes([data[4] & ~(0 if hint else 0x10)]) + data[5:]


def in_two_parts(flush):
    stream, half = zlib.compressobj(), len(LINES) // 2
    first = chunk(b"IDAT", stream.compress(LINES[:half]) + stream.flush(flush))
    index = chunk(b"iDOT", struct.pack(">7I", 2, 0, 19, 40, 19, 19, 40 + len(first)))
    return of_stream(index, first, chunk(b"IDAT", stream.compress(LINES[half:]) + stream.flush()))


def swapped_restarts():
    return jpeg(restart_marker_blocks=1).replace(b"\xff\xd1", b"\xff\xd5", 1)


def with_previews(*sides, subifds=0):
    stream = io.BytesIO()
    with tifffile.TiffWriter(stream) as writer:
        writer.write(np.zeros((400, 400), np.uint8), subifds=subifds)
        for side in sides:
            writer.write(np.ones((side, side), np.uint8), subfiletype=1)
    return stream.getvalue()


def gif_on_a_larger_screen():
    data = saved(picture(1), "GIF")
    return data[:6] + struct.pack("<H", 60) + data[8:]


ODD = {
    "checksum fails": before(chunk(b"tEXt", b"a\0b")[:-1] + b"\0"),
    "critical chunk that is unknown": before(chunk(b"DDAT", b"")),
    "out of place": after(chunk(b"tRNS", bytes(6))),
    "invalid name": before(chunk(b"a1 c", b"")),
    "parts of an animation": before(chunk(b"acTL", struct.pack(">II", 2, 0))),
    "doesn't end with its last row": of_stream(chunk(b"IDAT", zlib.compress(LINES + LINES))),
    "its palette lacks": png(picture(1), 8, 3, chunks=chunk(b"PLTE", bytes(9))),
    "text under 'interlace'": before(chunk(b"tEXt", b"interlace\0001")),
    "iDOT": in_two_parts(zlib.Z_NO_FLUSH),
    "orientation: late": after(chunk(b"eXIf", TURN)),
    "orientation: two blocks": before(chunk(b"eXIf", TURN) + chunk(b"eXIf", UPRIGHT)),
    "orientation: two tags": before(chunk(b"eXIf", directories([(274, numbers(3, 1)), (274, numbers(3, 3))]))),
    "orientation: a ratio": before(chunk(b"eXIf", directories({274: numbers(5, 3, 1)}))),
    "orientation: in the camera's directory": before(chunk(b"eXIf", directories({0x8769: {274: numbers(3, 3)}}))),
    "orientation: as text": before(chunk(b"eXIf", UPRIGHT) + chunk(b"tEXt", b"exif\0" + TURN)),
    "orientation: undone by text": before(chunk(b"eXIf", TURN) + chunk(b"tEXt", b"exif\0")),
    "orientation: ImageMagick's": before(chunk(b"orNT", b"\3")),
    "orientation: XMP": jpeg(segment(0xE1, b'http://ns.adobe.com/xap/1.0/\0<a tiff:Orientation="3"/>')),
    "EXIF without a valid header": before(chunk(b"eXIf", b"II\0*" + TURN[4:])),
    "tag 273 of the wrong type or length": with_fields({273: numbers(4, 8, 8 + PIXELS.size)}, OTHER.tobytes()),
    "overlap": with_fields({278: numbers(4, 19), 273: numbers(4, 8, 8), 279: numbers(4, *[PIXELS.size // 2] * 2)}),
    "tag 37724": with_fields({37724: (7, 8, bytes(8))}),
    "points outside": with_fields({270: (2, 1 << 20, b"")}),
    "converts in its own way": saved(Image.fromarray(PIXELS).convert("CMYK"), "TIFF"),
    "header denies: in the picture": riff((b"VP8X", b"\x10\0\0\0" + CANVAS), lossless(picture(4), hint=False)),
    "header denies: in the container": riff((b"VP8X", bytes(4) + CANVAS), lossless(picture(4))),
    "doesn't announce": riff(lossless(PIXELS), (b"EXIF", UPRIGHT)),
    "spare byte": saved(picture(4), "BMP"),
    "fill its screen": gif_on_a_larger_screen(),
    "scan after": PLAIN_JPEG[:-2] + PLAIN_JPEG[PLAIN_JPEG.index(b"\xff\xda") :],
    "a gain map: listed": saved(PIXELS, "MPO", save_all=True, append_images=[Image.fromarray(OTHER)]),
    "a gain map: unlisted": PLAIN_JPEG + PLAIN_JPEG,
    "a gain map: in a PNG": before(chunk(b"gdAT", b"")),
    "a further layer": jpeg(segment(0xEB, b"JP" + bytes(10) + b"RESI")),
    "previews: a large one": with_previews(300),
    "previews: a large one within": with_previews(300, subifds=1),
    "previews: a pyramid": with_previews(200, 100, subifds=2),
    "tag 301": with_fields({301: numbers(3, *range(256))}),
    "stray bytes": jpeg(segment(0xFE, b"a") + b"junk"),
    "both that it holds RGB": jpeg(segment(0xE0, b"JFIF\0" + bytes(9)), segment(0xEE, b"Adobe" + bytes(7))),
    "restart markers": swapped_restarts(),
    "a sequence": saved(PIXELS, "AVIF") + b"\0\0\0\x08moof",
}
PLAIN = {
    "Apple's restart points": in_two_parts(zlib.Z_FULL_FLUSH),
    "late upright EXIF, a private chunk, a trailer": after(chunk(b"eXIf", UPRIGHT) + chunk(b"prVt", b"a")) + b"more",
    "a standard turn": before(chunk(b"eXIf", TURN)),
    "Android's orientation 0": jpeg(segment(0xE1, b"Exif\0\0" + directories({274: numbers(4, 0)}))),
    "progressive with restarts": jpeg(progressive=True, restart_marker_rows=1),
    "a trailer": PLAIN_JPEG + b"\0\0\0\x18ftypmp42",
    "a manifest of C2PA": jpeg(segment(0xEB, b"JP" + bytes(10) + b"jumb")),
    "a TIFF's thumbnail": with_previews(256),
    "a TIFF's thumbnail within": with_previews(256, subifds=1),
    "no end marker": PLAIN_JPEG[:-2],
    "progressive without an end marker": jpeg(progressive=True)[:-2] + b"\0\0\0\x18ftypmp42",
    "lossy WebP with alpha": saved(picture(4), "WEBP", exif=tags(Orientation=6)),
    "AVIF": saved(PIXELS, "AVIF", exif=tags(Orientation=6)),
    "GIF": saved(picture(1), "GIF", comment="a"),
}


@pytest.mark.parametrize("cause", ODD)
def test_an_odd_file_is_read_and_its_cause_named(cause):
    assert cause.split(":")[0] in read(ODD[cause]).ambiguity


@pytest.mark.parametrize("name", PLAIN)
def test_what_honest_writers_do_is_plain(name):
    assert not read(PLAIN[name]).ambiguity


@pytest.mark.parametrize("format", ["png", "tiff", "webp", "jpeg"])
def test_what_is_written_from_an_odd_file_is_plain(format):
    for cause, data in ODD.items():
        image = read(data)
        if image.pixels.shape[2:] != (4,):
            assert not read(written(image.pixels, format, image.metadata)).ambiguity, cause


def test_a_tiff_is_read_from_where_its_offsets_point():
    half = PIXELS.size // 2
    fields = {278: numbers(4, 19), 273: numbers(4, 8, 8 + 3 * half), 279: numbers(4, half, half)}
    data = with_fields(fields | {34412: (1, 600, bytes(600))}, OTHER.tobytes())
    assert np.array_equal(read(data).pixels, np.vstack([PIXELS[:19], OTHER[19:]]))


def mutated_png(data, rng):
    chunks, at = [], 8
    while at < len(data):
        chunks.append(data[at : at + 12 + int.from_bytes(data[at : at + 4])])
        at += len(chunks[-1])
    stream = zlib.compress(b"".join(b"\0" + row.tobytes() for row in OTHER))
    frame = struct.pack(">5I2H2B", 0, 45, 38, 0, 0, 1, 1, 0, 0)
    spare = [(b"IDAT", stream), (b"DDAT", stream), (b"fdAT", b"\0\0\0\1" + stream), (b"fcTL", frame), (b"eXIf", TURN)]
    spare += [(b"acTL", struct.pack(">II", 1, 0)), (b"tRNS", bytes(6)), (b"PLTE", rng.bytes(768)), (b"eXIf", UPRIGHT)]
    spare += [(b"tEXt", name + b"\0" + TURN) for name in (b"exif", b"interlace", b"transparency", b"Title")]
    for _ in range(rng.integers(1, 4)):
        source, target = rng.integers(1, len(chunks), 2)
        kind, body = spare[rng.integers(len(spare))]
        new = [
            chunk(kind, body),
            chunk(kind, body)[:-4] + bytes(4),
            chunk(kind, mutated_bytes(body, rng)),
            chunks[source],
        ]
        chunks.insert(target, new[rng.integers(4)] if rng.random() < 0.8 else chunks.pop(source))
    return data[:8] + b"".join(chunks)


def mutated_tiff(data, rng):
    data, (first,) = bytearray(data), struct.unpack_from("<I", data, 4)
    for _ in range(rng.integers(1, 3)):
        at = first + 2 + 12 * rng.integers(struct.unpack_from("<H", data, first)[0])
        known = [254, 258, 259, 262, 266, 273, 274, 277, 278, 279, 284, 317, 320, 322, 338, 339, 530, 34412]
        part = rng.integers(4)
        values = [known, range(1, 19), range(5), [0, 1, 2, 3, 4, 5, 6, 8, 16, 19]][part]
        struct.pack_into("<" + "HHII"[part], data, at + (0, 2, 4, 8)[part], rng.choice(values))
    return bytes(data)


def mutated_bytes(data, rng):
    data = bytearray(data)
    for at in rng.integers(0, min(len(data), 70), rng.integers(1, 3)):
        data[at] = rng.choice([0, 1, 3, data[at] ^ 1 << rng.integers(8)])
    return bytes(data)


def shown_by_pillow(data):
    with warnings.catch_warnings(action="ignore"):
        return np.asarray(ImageOps.exif_transpose(Image.open(io.BytesIO(data))).convert("RGBA"))


ORIGINALS = {
    "PNG": (lambda pixels: png(pixels, 8, 2), mutated_png),
    "turned PNG": (lambda pixels: png(pixels[::-1, ::-1], 8, 2, chunks=chunk(b"eXIf", TURN)), mutated_png),
    "TIFF": (lambda pixels: tiff(pixels, byteorder="<", rowsperstrip=19), mutated_tiff),
    "planar TIFF": (lambda pixels: tiff(np.moveaxis(pixels, 2, 0), photometric="rgb", planarconfig=2), mutated_tiff),
    "tiled TIFF": (lambda pixels: tiff(pixels, tile=(16, 16), compression="zlib", predictor=2), mutated_tiff),
    "WebP": (lambda pixels: saved(pixels, "WEBP", lossless=True, exif=tags(Orientation=1)), mutated_bytes),
    "BMP": (lambda pixels: saved(Image.fromarray(pixels).convert("RGBA"), "BMP"), mutated_bytes),
}


@pytest.mark.parametrize("name", ORIGINALS)
def test_whatever_is_intact_pillow_shows_as_marked(name, key, rng):
    marked, (encode, mutate) = trlg.mark(PIXELS, key), ORIGINALS[name]
    data, expected, outcomes = encode(marked), np.dstack([marked, np.full((38, 45), 255)]), set()
    for _ in range(200):
        mutant = mutate(data, rng)
        try:
            intact = trlg.verify_file(io.BytesIO(mutant), key, search=False, max_pixels=10_000).intact
        except trlg.ImageError:
            intact = False
        outcomes.add(intact)
        assert not intact or np.array_equal(shown_by_pillow(mutant), expected)
    assert outcomes == {True, False}
