"""Reading an image file, whatever its name, as a viewer shows it.

The readers call Pillow's plugin classes directly: `Image.open` would try every decoder that the host has registered,
and apply Pillow's limit on pixels in place of ours.
"""

import io
import re
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import IO, cast

from .._util.lazy import lazy
from ..errors import ImageError, OptionError
from ..image.colour_space import ADOBE_RGB
from ..image.orientation import contiguous
from ..image.pillow import decoding, upright
from ..image.pixels import MAX_PIXELS, check_size
from .containers.bmp import open_bmp
from .containers.gif import open_gif
from .containers.heif import open_avif, open_heic
from .containers.jpeg import open_jpeg
from .containers.png_reader import open_png
from .containers.tiff_reader import open_tiff
from .containers.webp import open_webp
from .faults import Damaged
from .image_file import ImageFile, ImageSource, Metadata, Opened
from .metadata import exif, resolution
from .metadata.directories import Directories
from .metadata.icc import profile_of
from .paths import as_path

Opener = Callable[[IO[bytes]], Opened]

_SIGNATURE_BYTES = 132
_SPARE_BYTES, _MOST_BYTES_A_PIXEL = 1 << 27, 24
_FORMATS: dict[str, tuple[bytes, Opener]] = {
    "PNG": (rb"\x89PNG\r\n\x1a\n", open_png),
    "JPEG": (rb"\xff\xd8\xff", open_jpeg),
    "TIFF": (rb"II[*+]\0|MM\0[*+]", open_tiff),
    "WebP": (rb"RIFF....WEBP", open_webp),
    "BMP": (rb"BM.{12}[\x0c-\x7c]\0\0\0", open_bmp),
    "GIF": (rb"GIF8[79]a", open_gif),
    "AVIF": (rb"....ftyp(?:....){0,12}avi[fs]", open_avif),
    "HEIC": (rb"....ftyp(?:hei[cxms]|hev[cxms]|mif1|msf1)", open_heic),
}
_NAMES = {name.lower(): name for name in _FORMATS}


@dataclass(frozen=True, eq=False)
class StoredFile:
    """A file's bytes, read once, so that what is hashed is what is decoded. `format` is in lower case."""

    data: bytes = field(repr=False)
    format: str

    def decoded(self, max_pixels: int, *, salvage: bool = False) -> ImageFile:
        """Decode it, once its header has shown a size within the limits. With `salvage`, `damage` is no error."""
        with _decoding(_NAMES[self.format]):
            check_size(*self.opened.size, max_pixels)
            image, orientation = self.opened.decode()
            if image.damage and not salvage:
                raise ImageError(image.damage)
            return self._as_viewed(image, orientation)

    def luma(self, max_pixels: int, reduction: int = 1) -> ImageFile | None:
        """Decode only a JPEG's luma, with its sides divided by 1, 2, 4 or 8 and rounded up. `damage` is no error.

        Returns None for a file that stores no luma.
        """
        with _decoding(_NAMES[self.format]):
            check_size(*self.opened.size, max_pixels)
            found = self.opened.luma(reduction)
            return found and self._as_viewed(*found)

    @lazy
    def opened(self) -> Opened:
        return _opened(io.BytesIO(self.data), _NAMES[self.format])

    def _as_viewed(self, image: ImageFile, orientation: int) -> ImageFile:
        pixels, turned = upright(image.pixels, orientation)
        metadata, coding, notes = image.metadata, image.coding, image.notes + turned
        if orientation in range(5, 9):
            metadata, coding = metadata.transposed(), coding and coding.transposed()
        pixels, metadata = contiguous(pixels), _completed(metadata) if metadata.exif else metadata
        return replace(image, pixels=pixels, metadata=metadata, notes=notes, coding=coding)


def _completed(metadata: Metadata) -> Metadata:
    """Return `metadata` with the resolution, IPTC records and colour space that only its EXIF holds."""
    is_adobe = not (metadata.icc or metadata.colour_chunks) and exif.states_adobe_rgb(metadata.exif)
    return replace(
        metadata,
        icc=profile_of(ADOBE_RGB) if is_adobe else metadata.icc,
        resolution=metadata.resolution or resolution.from_tags(Directories(metadata.exif)),
        iptc=metadata.iptc or exif.field(metadata.exif, exif.IPTC_TAG),
    )


def read_file(src: ImageSource, max_pixels: int = MAX_PIXELS) -> StoredFile:
    """Read a file of a known format into memory. A stream is read from where it stands."""
    with _recognised_stream(src, max_pixels) as (stream, format):
        length = stream.seek(0, io.SEEK_END)
        if length > _SPARE_BYTES:
            width, height = _opened(stream, format).size
            check_size(width, height, max_pixels)
            if length > _SPARE_BYTES + _MOST_BYTES_A_PIXEL * width * height:
                raise ImageError(
                    f"the file has {length:,} bytes, far more than a picture of {width}×{height} px needs; "
                    "save the picture alone"
                )
        stream.seek(0)
        return StoredFile(stream.read(length), format.lower())


def read_image(src: ImageSource, max_pixels: int = MAX_PIXELS) -> ImageFile:
    """Read and decode a file."""
    return read_file(src, max_pixels).decoded(max_pixels)


def read_header(src: ImageSource) -> tuple[str, Opened]:
    """Return a file's format in lower case, and what its header says. The file is closed, and can't be decoded."""
    with _recognised_stream(src) as (stream, format):
        return format.lower(), _opened(stream, format)


def is_image(path: Path) -> bool:
    """Whether a file begins as one of the formats that are read. Raises OSError if it can't be opened."""
    with path.open("rb") as stream:
        return _format_of(_read_start(stream)) is not None


@contextmanager
def _recognised_stream(src: ImageSource, max_pixels: int = MAX_PIXELS) -> Iterator[tuple[IO[bytes], str]]:
    path = as_path(src, "src", "read")
    given = io.BytesIO(src) if isinstance(src, bytes | bytearray | memoryview) else cast(IO[bytes], src)
    with ExitStack() as stack:
        try:
            stream = stack.enter_context(path.open("rb")) if path else given
            start = _read_start(stream)
            format = _recognised(start, is_stream=stream is src)
            # The decoders seek, and count from the start of the stream.
            if not ((path or type(stream) is io.BytesIO) and stream.seekable() and stream.tell() == len(start)):
                stream = _in_memory(start, stream, _SPARE_BYTES + _MOST_BYTES_A_PIXEL * max_pixels)
            yield stream, format
        except MemoryError:
            raise ImageError("there is not enough memory to read the file; free some") from None
        except (OSError, ValueError) as error:
            name = repr(str(path)) if path else "the stream"
            cause = getattr(error, "strerror", None) or error
            raise ImageError(f"can't read {name}: {cause}; give a readable image file") from None


def _opened(stream: IO[bytes], format: str) -> Opened:
    stream.seek(0)
    with _decoding(format):
        return _FORMATS[format][1](stream)


def _decoding(format: str) -> AbstractContextManager[None]:
    """Libraries raise all kinds of errors on a bad file. PNG has our own decoder, whose kernel may fail to load."""
    return decoding(format, Damaged if format == "PNG" else Exception)


def _read_start(stream: IO[bytes]) -> bytes:
    start = b""
    while len(start) < _SIGNATURE_BYTES and (more := stream.read(_SIGNATURE_BYTES - len(start))):
        if isinstance(more, str):
            raise OptionError("src is a text stream; open it in binary mode")
        start += more
    return start


def _format_of(start: bytes) -> str | None:
    return next((format for format, (signature, _) in _FORMATS.items() if re.match(signature, start, re.DOTALL)), None)


def _recognised(start: bytes, *, is_stream: bool) -> str:
    if not start and is_stream:
        raise ImageError("the stream is empty or at its end; give an image, or rewind the stream")
    if not start:
        raise ImageError("the file is empty; give an image")
    if start[128:132] == b"DICM":  # its preamble may begin like a TIFF
        raise ImageError("the file is DICOM, which is unsupported; pass its pixel array to mark, verify or restore")
    if format := _format_of(start):
        return format
    *others, last = _FORMATS
    raise ImageError(f"the file is not an image, or is in an unsupported format; give {', '.join(others)} or {last}")


def _in_memory(start: bytes, rest: IO[bytes], limit: int) -> IO[bytes]:
    copy = io.BytesIO()
    while copy.write(start):
        if copy.tell() > limit:
            raise ImageError(f"the stream has over {limit:,} bytes, more than max_pixels can need; send one image")
        start = rest.read(1 << 20) or b""
    return copy
