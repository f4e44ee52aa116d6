"""Small image files for the tests, made without the code under test."""

import io
import struct
import zlib

import numpy as np
import tifffile
from PIL import Image, ImageCms

from trlg_fast.io.reading import read_image
from trlg_fast.io.writing import write_image
from trlg_fast.research.drawings import photo

from ..reference.png_filters import filter_rows

SRGB = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
ADAM7 = np.array(
    [[int(digit) for digit in line] for line in ["16462646", "77777777", "56565656", "77777777"] * 2],
)
ADAM7[4] = [3, 6, 4, 6, 3, 6, 4, 6]


def picture(channels=3, depth=8, size=(45, 38)):
    """Pixels of one to four channels; two are gray and alpha."""
    width, height = size
    colour = photo(height, width, channels=1 if channels < 3 else 3, depth=depth)
    if channels in (1, 3):
        return colour
    alpha = np.broadcast_to(np.clip(np.linspace(-0.2, 1.2, width), 0, 1) * (2**depth - 1), (height, width))
    return np.dstack([colour, alpha.astype(colour.dtype)])


def viewed(samples):
    return samples[..., [0, 0, 0, 1]] if samples.shape[2:] == (2,) else samples


def saved(image, format, **options):
    stream = io.BytesIO()
    (Image.fromarray(image) if isinstance(image, np.ndarray) else image).save(stream, format, **options)
    return stream.getvalue()


def tiff(samples, **options):
    stream = io.BytesIO()
    options.setdefault("photometric", "rgb" if samples.shape[2:] in ((3,), (4,)) else "minisblack")
    if samples.shape[2:] in ((2,), (4,)) and options["photometric"] != "separated":
        options.setdefault("extrasamples", ["unassalpha"])
    tifffile.imwrite(stream, samples, **options)
    return stream.getvalue()


def chunk(kind, body):
    return struct.pack(">I", len(body)) + kind + body + struct.pack(">I", zlib.crc32(kind + body))


def png(samples, depth, colour_type, *, interlace=False, chunks=b"", size=None):
    samples = np.atleast_3d(samples)
    height, width, channels = samples.shape
    passes = np.tile(ADAM7, (height, width))[:height, :width] if interlace else np.ones((height, width))
    data = b""
    for number in np.unique(passes):
        part = samples[(passes == number).any(axis=1)][:, (passes == number).any(axis=0)]
        bits = (part[..., None].astype(int) >> np.arange(depth)[::-1]) & 1
        rows = np.packbits(bits.reshape(len(part), -1), axis=1)
        above = np.vstack([0 * rows[:1], rows])
        for y in range(len(rows)):
            data += filter_rows(rows[y : y + 1], above[y : y + 1], y % 5, max(1, channels * depth // 8)).tobytes()
    header = struct.pack(">IIBBBBB", *(size or (width, height)), depth, colour_type, 0, 0, interlace)
    data = zlib.compress(data)
    pixels = chunk(b"IDAT", data[:7]) + chunk(b"IDAT", b"") + chunk(b"IDAT", data[7:])
    return b"\x89PNG\r\n\x1a\n" + chunk(b"IHDR", header) + chunks + pixels + chunk(b"IEND", b"")


def tags(**values):
    exif = Image.Exif()
    exif.update({Image.ExifTags.Base[name]: value for name, value in values.items()})
    return exif


def read(data):
    return read_image(io.BytesIO(data))


def written(pixels, format, metadata=None, **options):
    stream = io.BytesIO()
    write_image(stream, pixels, format=format, metadata=metadata, **options)
    return stream.getvalue()


def copied(data, format):
    """The file read and written again, opened by Pillow."""
    image = read(data)
    copy = Image.open(io.BytesIO(written(image.pixels, format, image.metadata)))
    copy.load()
    return copy


def segment(marker, body):
    return bytes([0xFF, marker]) + (len(body) + 2).to_bytes(2) + body


def jpeg(*segments, **options):
    """The segments take the place of the JFIF header, as in a camera's file."""
    return b"\xff\xd8" + b"".join(segments) + saved(picture(), "JPEG", **options)[20:]


def numbers(type_, *values):
    code = {3: "H", 4: "I", 5: "I"}[type_]
    return type_, len(values) // (2 if type_ == 5 else 1), struct.pack(f"<{len(values)}{code}", *values)


def text(value):
    return 2, len(value) + 1, value + b"\0"


def directories(first, second=None, payload=b""):
    """A TIFF structure whose payload lies at offset 8. A field is (type, count, bytes), or a directory."""
    block = bytearray(b"II*\0\0\0\0\0" + payload + bytes(len(payload) % 2))

    def add(fields, following=0):
        entries = b""
        for tag, value in sorted(fields.items()) if isinstance(fields, dict) else fields:
            type_, count, data = numbers(4, add(value)) if isinstance(value, dict) else value
            entries += struct.pack(
                "<HHI4s", tag, type_, count, data if len(data) <= 4 else struct.pack("<I", len(block))
            )
            block.extend(data + bytes(len(data) % 2) if len(data) > 4 else b"")
        block.extend(struct.pack("<H", len(fields)) + entries + struct.pack("<I", following))
        return len(block) - 6 - len(entries)

    block[4:8] = struct.pack("<I", add(first, add(second) if second else 0))
    return bytes(block)


def strip_fields(pixels):
    height, width, _ = pixels.shape
    sizes = {256: width, 257: height, 259: 1, 262: 2, 273: 8, 277: 3, 278: height, 279: pixels.size}
    return {258: numbers(3, 8, 8, 8), **{tag: numbers(4, value) for tag, value in sizes.items()}}


def riff(*chunks):
    body = b"".join(struct.pack("<4sI", kind, len(data)) + data + bytes(len(data) % 2) for kind, data in chunks)
    return struct.pack("<4sI4s", b"RIFF", len(body) + 4, b"WEBP") + body
