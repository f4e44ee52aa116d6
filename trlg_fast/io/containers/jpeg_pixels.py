"""Between pixels and a bare JPEG, which holds no metadata."""

import functools
import io
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from PIL import Image

from ..._jit.padding import PIXELS_AT_ONCE, drop_padding
from ..._util.arrays import Bytes, Samples
from ...errors import OutputError
from ...image.pillow import Notes, loaded_pixels

DEFAULT_QUALITY = 92

Table = tuple[int, ...]
"""64 quantisation steps, row by row."""
Subsampling = Literal["4:4:4", "4:2:2", "4:2:0"]

_FULL_DEPTH = 15
"""Photoshop's 16 bits are 15. A sensor's are 14 or fewer."""
_WRITABLE: dict[tuple[int, int], Subsampling] = {(2, 1): "4:2:2", (2, 2): "4:2:0"}


@dataclass(frozen=True)
class JpegCoding:
    """How coarsely a JPEG stores its picture.

    Attributes:
        tables: For Y, Cb and Cr. The last one also serves the components after it.
        chroma_step: The pixels across and down that share one colour sample.
    """

    tables: tuple[Table, ...]
    chroma_step: tuple[int, int] = (1, 1)

    @staticmethod
    @functools.cache
    def of_quality(quality: int) -> "JpegCoding":
        """Return libjpeg's tables for a quality of 1 to 100. As in ImageMagick, colour is halved below 90."""
        file = io.BytesIO()
        Image.new("RGB", (8, 8)).save(file, "JPEG", quality=quality)
        tables = opened_jpeg(file.getvalue()).quantization
        return JpegCoding((tuple(tables[0]), tuple(tables[1])), (1, 1) if quality >= 90 else (2, 2))

    @property
    def subsampling(self) -> Subsampling:
        """The nearest that Pillow writes without losing colour detail: 4:4:4 for 4:4:0, and 4:2:2 for 4:1:1."""
        across, down = self.chroma_step
        return _WRITABLE.get((min(across, 2), min(down, 2)), "4:4:4")

    def transposed(self) -> "JpegCoding":
        """Return the coding of the same picture after a quarter turn."""
        tables = tuple(tuple(table[8 * (at % 8) + at // 8] for at in range(64)) for table in self.tables)
        return JpegCoding(tables, self.chroma_step[::-1])


def coding_of(image: Any) -> JpegCoding | None:
    """Return the coding of a JPEG that Pillow has opened, unless it stores something else than gray or YCbCr."""
    names = bytes(name for name, *_ in image.layer)
    stores_rgb = image.mode == "RGB" and (names == b"RGB" or image.info.get("adobe_transform") == 0)
    if image.mode == "CMYK" or stores_rgb or any(table not in image.quantization for *_, table in image.layer):
        return None
    tables = list(map(tuple, np.clip([image.quantization[table] for *_, table in image.layer], 1, 255).tolist()))
    if tables[1:2] == tables[2:]:
        del tables[2:]
    (_, across, down, _), (_, chroma_across, chroma_down, _) = image.layer[0], image.layer[-1]
    return JpegCoding(tuple(tables), (across // max(chroma_across, 1), down // max(chroma_down, 1)))


def jpeg_samples(pixels: Samples) -> tuple[Bytes, Notes]:
    """Return `pixels` as the H×W or H×W×3 bytes that a JPEG holds. Raises OutputError if the picture would be lost."""
    if pixels.shape[2:] == (4,):
        if pixels[..., 3].min() < np.iinfo(pixels.dtype).max:
            raise OutputError(
                "the image has transparency, which JPEG can't hold; write PNG, TIFF or WebP, or put the image on a "
                "background first"
            )
        pixels = np.ascontiguousarray(pixels[..., :3])
    if pixels.dtype == np.uint8:
        return pixels, ()
    if (depth := int(pixels.max()).bit_length()) < _FULL_DEPTH:
        raise OutputError(
            f"the image uses only {depth} of its 16 bits, and would be nearly black in the 8 that JPEG holds; "
            "write PNG or TIFF, or scale it to the full range first"
        )
    narrowed = np.rint(np.arange(1 << 16) / 257).astype(np.uint8)
    return narrowed[pixels], ("16-bit samples were reduced to the 8 bits that JPEG holds",)


def encode_bare_jpeg(samples: Bytes, coding: JpegCoding | None = None) -> bytes:
    """Return a baseline JPEG of H×W or H×W×3 `samples`; or, sparing a copy, of H×W×4 with a byte of padding."""
    coding = coding or JpegCoding.of_quality(DEFAULT_QUALITY)
    gray = samples.ndim == 2
    file = io.BytesIO()
    padded, size = samples.shape[2:] == (4,), (samples.shape[1], len(samples))
    (Image.frombuffer("RGBX", size, samples, "raw", "RGBX", 0, 1) if padded else Image.fromarray(samples)).save(
        file,
        "JPEG",
        qtables=coding.tables[:1] if gray else coding.tables,
        subsampling="4:4:4" if gray else coding.subsampling,
    )
    return file.getvalue()


def decode_bare_jpeg(data: bytes) -> Bytes:
    """Return the pixels of a JPEG from `encode_bare_jpeg`."""
    return decoded_pixels(opened_jpeg(data))[0]


def decoded_pixels(image: Any, reduction: int | None = None) -> tuple[Samples, Notes]:
    """Do as `loaded_pixels` for a JPEG, but decode straight into an array. With a `reduction`, only the luma."""
    if reduction:
        image.draft("L", (image.width // reduction, image.height // reduction))
    if image.mode == "CMYK":
        return loaded_pixels(image)
    (width, height), mode = image.size, "L" if image.mode == "L" else "RGBX"
    samples = np.empty(len(mode) * PIXELS_AT_ONCE * -(-width * height // PIXELS_AT_ONCE), np.uint8)
    memory = image.im = Image.frombuffer(mode, image.size, samples, "raw", mode, 0, 1).im
    image.load()
    if image.im is not memory:  # this Pillow has made its own
        return loaded_pixels(image)
    if mode == "L":
        return samples[: width * height].reshape(height, width), ()
    image.im = memory = Image.new("RGB", (1, 1)).im  # nothing may point into the array as it shrinks
    drop_padding(samples.view(np.uint64))
    samples.resize((height, width, 3), refcheck=False)
    return samples, ()


def opened_jpeg(data: bytes) -> Any:
    from PIL.JpegImagePlugin import JpegImageFile

    image = JpegImageFile(io.BytesIO(data))
    image.decodermaxblock = len(data)  # the arithmetic decoder can't wait for more
    return image


def strip_rows(width: int) -> int:
    """Return the height of the strips that a JPEG is written in. None may have over 65,535 blocks of 8×8."""
    return 128 if width <= 32_760 else 64


def joined_strips(strips: Sequence[bytes], height: int) -> bytes:
    """Return one JPEG of such strips, which were encoded alike. A restart marker goes between each two."""
    if len(strips) == 1:
        return strips[0]
    first, starts, at = strips[0], {}, 2
    while 0xDA not in starts:
        starts[first[at + 1]], at = at, at + 2 + int.from_bytes(first[at + 2 : at + 4])
    frame, scan = starts[0xC0], starts[0xDA]
    width, (across, down) = int.from_bytes(first[frame + 7 : frame + 9]), divmod(first[frame + 11], 16)
    interval = -(-width // (8 * across)) * strip_rows(width) // (8 * down)
    pieces = [
        first[: frame + 5],
        height.to_bytes(2),
        first[frame + 7 : scan],
        b"\xff\xdd\0\4",
        interval.to_bytes(2),
        first[scan:-2],
    ]
    for number, strip in enumerate(strips[1:]):
        pieces += bytes([0xFF, 0xD0 + number % 8]), strip[at:-2]
    return b"".join([*pieces, b"\xff\xd9"])
