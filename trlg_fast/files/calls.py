"""Marking, verifying and restoring files."""

import math
from dataclasses import dataclass, replace
from typing import Any, Unpack

from .. import api
from .._jit.difference import squared_error
from ..arrays import Samples
from ..bands import run_bands
from ..errors import ImageError, MarkNotFound, OutputError
from ..keys import Key
from ..options import (
    MAX_PIXELS,
    WRITING_KEYWORDS,
    Keys,
    MarkOptions,
    RestoreOptions,
    VerifyOptions,
    check_keywords,
    checked_flag,
    checked_key,
    checked_keys,
    checked_threads,
)
from ..report import Reason, Report, Restoration
from .image import ImageFile, Metadata, PathOrStream
from .places import identity
from .reading import read_image
from .writing import Destination, checked_destination


@dataclass(frozen=True, kw_only=True)
class MarkedFile:
    """What `mark_file` wrote.

    Attributes:
        mark_id: Note it, and pass it to `verify_file` as `expect`. None for the `paper` scheme.
        key_id, scheme: What the image was marked with.
        size: (width, height), upright.
        psnr: Of the marked colour channels against the original's, in dB, for the bits in use.
        format: "png", "tiff" or "webp".
        notes: The conversions made in reading, and the metadata that the format could not take.
    """

    mark_id: str | None
    key_id: str
    scheme: str
    size: tuple[int, int]
    psnr: float
    format: str
    notes: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        """Return the fields in JSON's types. An infinite PSNR, where no pixel changed, becomes None."""
        psnr = self.psnr if math.isfinite(self.psnr) else None
        return {**vars(self), "size": list(self.size), "psnr": psnr, "notes": list(self.notes)}


def mark_file(
    src: PathOrStream,
    dst: PathOrStream,
    key: Key,
    *,
    format: str | None = None,
    overwrite: bool = False,
    strip_metadata: bool = False,
    **options: Unpack[MarkOptions],
) -> MarkedFile:
    """Mark the image in `src` as a viewer shows it, and write it losslessly to `dst`.

    Args:
        src, dst: A path or a binary stream. The input's format is told by its content.
        format: "png", "tiff" or "webp". By default the one that `dst` is named for, or PNG for a nameless stream.
        overwrite: Replace `dst` if it exists. The input is never replaced.
        strip_metadata: Keep only the colour profile.
        options: The keywords of `mark`.

    Raises:
        ImageError: `src` can't be read, or is outside the limits.
        OutputError: `dst` can't be written, or its format would destroy the mark.
        AlreadyMarked: See `mark`.
    """
    check_keywords(options, MarkOptions, *WRITING_KEYWORDS)
    key, threads = checked_key(key), checked_threads(options.get("threads"))
    destination = _checked_apart(src, dst, format, overwrite)
    image = read_image(src, options.get("max_pixels", MAX_PIXELS))
    metadata = _kept_metadata(image, strip_metadata)
    destination.check_holds(image.pixels)
    marked = api.mark_with_details(image.pixels, key, **options)
    psnr, notes = _psnr(image.pixels, marked.pixels, marked.depth, threads), image.notes
    del image  # the original need not stay in memory beside the encoded file
    notes += destination.write(marked.pixels, metadata, threads)
    return MarkedFile(
        mark_id=marked.mark_id,
        key_id=key.id,
        scheme=marked.scheme,
        size=(marked.pixels.shape[1], marked.pixels.shape[0]),
        psnr=psnr,
        format=destination.format,
        notes=notes,
    )


def verify_file(src: PathOrStream, key: Keys, **options: Unpack[VerifyOptions]) -> Report:
    """Verify the image in `src`, a path or a binary stream, as a viewer shows it. `options` are those of `verify`.

    Where a file in a lossy format holds no mark, the reason is `lossy_format`.
    """
    check_keywords(options, VerifyOptions)
    keys = checked_keys(key)
    return verify_image(read_image(src, options.get("max_pixels", MAX_PIXELS)), keys, **options)


def restore_file(
    src: PathOrStream,
    dst: PathOrStream,
    key: Keys,
    *,
    format: str | None = None,
    overwrite: bool = False,
    strip_metadata: bool = False,
    **options: Unpack[RestoreOptions],
) -> Restoration:
    """Restore the image in `src` and write it to `dst`. The arguments are those of `mark_file` and `restore`.

    Raises MarkNotFound, and writes nothing, where there is nothing to restore from.
    """
    check_keywords(options, RestoreOptions, *WRITING_KEYWORDS)
    keys = checked_keys(key)
    _checked_apart(src, dst, format, overwrite)
    image = read_image(src, options.get("max_pixels", MAX_PIXELS))
    return restore_image(image, dst, keys, format=format, overwrite=overwrite, strip_metadata=strip_metadata, **options)


def verify_image(image: ImageFile, keys: Keys, **options: Unpack[VerifyOptions]) -> Report:
    """`verify_file`, for a file that has been read."""
    _refuse_if_ambiguous(image)
    report = api.verify(image.pixels, keys, **options)
    if image.lossy and report.reason is Reason.NOT_FOUND:
        message = f"No mark of this key was found. {_lossy_cause(image)}"
        report = replace(report, reason=Reason.LOSSY_FORMAT, message=message)
    return replace(report, notes=image.notes + report.notes)


def restore_image(
    image: ImageFile,
    dst: PathOrStream,
    keys: Keys,
    *,
    format: str | None = None,
    overwrite: bool = False,
    strip_metadata: bool = False,
    **options: Unpack[RestoreOptions],
) -> Restoration:
    """`restore_file`, for a file that has been read."""
    _refuse_if_ambiguous(image)
    destination = checked_destination(dst, format, overwrite, image.identity)
    metadata = _kept_metadata(image, strip_metadata)
    destination.check_holds(image.pixels)
    try:
        result = api.restore(image.pixels, keys, **options)
    except MarkNotFound as error:
        if not image.lossy:
            raise
        raise MarkNotFound(f"{str(error).rstrip('.')}. {_lossy_cause(image)}") from None
    written = destination.write(result.image, metadata, options.get("threads"))
    return replace(result, report=replace(result.report, notes=image.notes + result.report.notes + written))


def _refuse_if_ambiguous(image: ImageFile) -> None:
    if image.ambiguity:
        raise ImageError(f"{image.ambiguity}, so no verdict would hold in every viewer; ask for the marked file itself")


def _checked_apart(src: PathOrStream, dst: PathOrStream, format: str | None, overwrite: bool) -> Destination:
    destination = checked_destination(dst, format, overwrite, identity(src))
    if destination.place is src:
        raise OutputError("src and dst are the same, and the input is never overwritten; choose another dst")
    return destination


def _kept_metadata(image: ImageFile, strip_metadata: bool) -> Metadata:
    return image.metadata.stripped() if checked_flag("strip_metadata", strip_metadata) else image.metadata


def _lossy_cause(image: ImageFile) -> str:
    return (
        f"This {image.format.upper()} file is stored in a lossy way, which destroys any mark that the picture had. "
        "Ask for the marked PNG, TIFF or lossless WebP itself."
    )


def _psnr(original: Samples, marked: Samples, depth: int, threads: int) -> float:
    before, after = original.reshape(-1), marked.reshape(-1)
    errors = run_bands(
        lambda start, stop: squared_error(before[start:stop], after[start:stop]), before.size, 1 << 22, threads
    )
    colour_samples = original[..., :3].size if original.ndim == 3 else original.size  # alpha never changes
    return 10 * math.log10((2**depth - 1) ** 2 * colour_samples / sum(errors)) if any(errors) else math.inf
