"""Writing an image, whole or not at all."""

import io
import os
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import IO, cast

import numpy as np

from .._util.arrays import Samples
from .._util.atomic import write_whole
from .._util.checks import checked_choice, checked_flag, checked_threads
from ..errors import KeyFileError, OutputError, Remedy
from ..image.pillow import Notes
from ..keys import Key
from .containers.jpeg import wrap_jpeg
from .containers.jpeg_pixels import encode_bare_jpeg, jpeg_samples
from .containers.png_writer import encode_png
from .containers.tiff_writer import encode_tiff
from .containers.webp import check_webp_holds, encode_webp
from .file_seal import Seal, sealed
from .image_file import ImageSource, Metadata, PathOrStream, Piece
from .metadata.carrying import fitted
from .paths import as_path, is_same_file
from .samples import stored_samples

_ENCODERS = {"png": encode_png, "tiff": encode_tiff, "webp": encode_webp}
_SPELLINGS = {"png": "png", "tif": "tiff", "tiff": "tiff", "webp": "webp"}
_SPELLINGS |= dict.fromkeys(("jpg", "jpeg", "jpe", "jfif"), "jpeg")
_LOSSY = ("mpo", "gif", "avif", "heic", "heif", "jxl", "jp2")


@dataclass(frozen=True)
class Destination:
    """A place and a format that have been checked."""

    place: Path | IO[bytes]
    format: str
    overwrite: bool

    def storable(self, pixels: Samples) -> tuple[Samples, Notes]:
        """Return `pixels` with the depth and channels that the format holds, or raise OutputError."""
        if self.format == "webp":
            check_webp_holds(pixels)
        return jpeg_samples(pixels) if self.format == "jpeg" else (pixels, ())

    def write(
        self,
        pixels: Samples,
        metadata: Metadata,
        threads: int | None,
        *,
        seal: Seal | None = None,
        bare_jpeg: bytes | None = None,
    ) -> Notes:
        """Write the file, and return notes on what it could not take.

        For a JPEG, `bare_jpeg` is `pixels` as the caller has encoded them.
        """
        pixels, narrowed = self.storable(pixels)
        if self.format == "webp":  # it has no gray
            samples = np.dstack([pixels] * 3) if pixels.ndim == 2 else pixels
        else:
            samples = stored_samples(pixels, gray_alpha=metadata.gray_alpha)
        metadata, unfit = fitted(metadata, samples, self.format)
        if self.format == "jpeg":
            pieces, left_out = wrap_jpeg(bare_jpeg or encode_bare_jpeg(pixels), metadata, seal)
        else:
            pieces, left_out = _ENCODERS[self.format](samples, metadata, checked_threads(threads), sealed=bool(seal))
        if seal:
            pieces = sealed(pieces, self.format, seal)
        self.store(pieces)
        return narrowed + unfit + left_out

    def store(self, pieces: list[Piece]) -> None:
        """Write a file that is already encoded."""
        if isinstance(self.place, Path):
            write_whole(self.place, *pieces, overwrite=self.overwrite)
        else:
            _send(pieces, self.place)


def write_image(
    dst: PathOrStream,
    pixels: Samples,
    *,
    format: str | None = None,
    metadata: Metadata | None = None,
    overwrite: bool = False,
    threads: int | None = None,
) -> Notes:
    """Write H×W, H×W×3 or H×W×4 `pixels` of uint8 or uint16."""
    return checked_destination(dst, format, overwrite).write(pixels, metadata or Metadata(), threads)


def checked_destination(
    dst: PathOrStream, format: str | None, overwrite: bool, source: ImageSource | None = None
) -> Destination:
    """Refuse now what would be refused after the work. `source` is the input, which is never overwritten."""
    path = as_path(dst, "dst", "write")
    format = stated_format(dst, format) or "png"
    overwrite = checked_flag("overwrite", overwrite)
    if is_same_file(source, dst):
        name = repr(str(path)) if path else "the output stream"
        raise OutputError(f"{name} is the input, which is never overwritten; choose another name")
    return Destination(writable(path, overwrite) if path else cast(IO[bytes], dst), format, overwrite)


def stated_format(dst: PathOrStream, format: object) -> str | None:
    """Return the format that `format` or the name of `dst` asks for. Only a stream may leave that open."""
    path = as_path(dst, "dst", "write")
    name = path or getattr(dst, "name", None)
    suffix = Path(name).suffix[1:].lower() if isinstance(name, str | Path) else ""
    asked = format.lower() if isinstance(format, str) else format
    for spelling in (asked, suffix):
        if spelling in _LOSSY:
            raise OutputError(
                f"{str(spelling).upper()} is a lossy format that is not written; write PNG, TIFF, WebP or JPEG"
            )
    implied = _SPELLINGS.get(suffix)
    if asked is None:
        if implied is None and path:
            raise OutputError(f"{str(name)!r} names no format that can be written; end it in .png, .tif, .webp or .jpg")
        return implied
    chosen = _SPELLINGS[checked_choice("format", asked, _SPELLINGS)]
    if implied not in (None, chosen):
        raise OutputError(f"the format is {chosen}, but the name ends in .{suffix}; make them agree")
    return chosen


def writable(path: Path, overwrite: bool) -> Path:
    """Return the path of a file to be written, or raise OutputError now rather than after the work."""
    name = repr(str(path))
    try:
        if path.exists() and not path.is_file():
            raise OutputError(f"{name} is a folder or a device; name a file")
        if not overwrite and os.path.lexists(path):
            raise OutputError(
                f"{name} already exists", remedy=Remedy("choose another name, or use {overwrite}", overwrite=True)
            )
        if path.exists() and _holds_a_key(path):
            raise OutputError(f"{name} is a key file, which is never overwritten; choose another name")
        if not path.parent.is_dir():
            raise OutputError(f"can't write {name}: its folder doesn't exist; create it first")
    except OSError as error:
        raise OutputError(f"can't write {name}: {error.strerror}; choose another name") from None
    return path


def _holds_a_key(path: Path) -> bool:
    with suppress(KeyFileError):
        return bool(Key.load(path))
    return False


def _send(pieces: list[Piece], stream: IO[bytes]) -> None:
    try:
        for piece in pieces:
            rest = bytes(piece)
            while rest:  # a raw stream may take only a part, and a hand-made one may not say how much it took
                taken: int | None = stream.write(rest)
                if not taken and isinstance(stream, io.RawIOBase):
                    raise OutputError("the stream takes no more bytes; pass a blocking one")
                rest = b"" if taken is None else rest[taken:]
        if hasattr(stream, "flush"):
            stream.flush()
    except (OSError, ValueError, TypeError) as error:
        cause = getattr(error, "strerror", None) or error
        raise OutputError(f"can't write to the stream: {cause}; pass one that is open for writing bytes") from None
