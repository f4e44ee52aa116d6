"""Marking, verifying and restoring files."""

import math
from dataclasses import replace
from typing import Unpack

from .. import schemes
from .._jit.similarity import squared_error
from .._util.arrays import Samples
from .._util.checks import checked_flag
from .._util.lazy import lazy
from .._util.threads import run_bands
from ..errors import ImageError, OutputError
from ..image.pixels import to_picture
from ..io.image_file import ImageFile, Metadata, PathOrStream
from ..io.paths import identity
from ..io.reading import read_image
from ..io.writing import Destination, checked_destination
from ..report import MarkedFile, Reason, Report, Restoration
from ..schemes.interface import Query
from .arrays import mark_pixels, restoration_of
from .options import WRITING_KEYWORDS, Keys, MarkOptions, RestoreOptions, VerifyOptions, checked_query, checked_request


def mark_file(
    src: PathOrStream,
    dst: PathOrStream,
    key: Keys,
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
    request = checked_request(key, options, *WRITING_KEYWORDS)
    destination = _checked_apart(src, dst, format, overwrite)
    image = read_image(src, request.max_pixels)
    metadata = _kept_metadata(image, strip_metadata)
    destination.check_holds(image.pixels)
    pixels, mark = mark_pixels(image.pixels, request)
    psnr, notes = _psnr(image.pixels, pixels, mark.depth, request.threads), image.notes
    del image  # the original need not stay in memory beside the encoded file
    notes += destination.write(pixels, metadata, request.threads)
    return MarkedFile(
        mark_id=mark.mark_id,
        key_id=request.key.id,
        scheme=request.scheme.name,
        size=(pixels.shape[1], pixels.shape[0]),
        psnr=psnr,
        format=destination.format,
        notes=notes,
    )


def verify_file(src: PathOrStream, key: Keys, **options: Unpack[VerifyOptions]) -> Report:
    """Verify the image in `src`, a path or a binary stream, as a viewer shows it. `options` are those of `verify`.

    Where a file in a lossy format holds no mark, the reason is `lossy_format`.
    """
    return CheckedFile(src, checked_query(key, options, VerifyOptions)).report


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
    query = checked_query(key, options, RestoreOptions, *WRITING_KEYWORDS)
    destination = _checked_apart(src, dst, format, overwrite)
    return CheckedFile(src, query).write_restoration(destination, strip_metadata)


class CheckedFile:
    """A file that has been read and verified once, and can then be restored without doing either again."""

    def __init__(self, src: PathOrStream, query: Query) -> None:
        self.image, self._threads = read_image(src, query.max_pixels), query.threads
        if ambiguity := self.image.ambiguity:
            raise ImageError(f"{ambiguity}, so no verdict would hold in every viewer; ask for the marked file itself")
        picture, self._layout = to_picture(self.image.pixels, "rgb", query.max_pixels, query.threads)
        verification = schemes.verify(picture, query)
        report = verification.report
        if self.image.lossy and report.reason is Reason.NOT_FOUND:
            message = f"No mark of this key was found. {_lossy_cause(self.image)}"
            report = replace(report, reason=Reason.LOSSY_FORMAT, message=message)
        self.report = replace(report, notes=self.image.notes + report.notes)
        self._verification = replace(verification, report=self.report)

    @lazy
    def restoration(self) -> Restoration:
        """Raises MarkNotFound where there is nothing to restore from."""
        return restoration_of(self._verification, self._layout, self._threads)

    def write_restoration(self, destination: Destination, strip_metadata: bool) -> Restoration:
        destination.check_holds(self.image.pixels)
        result = self.restoration
        written = destination.write(result.image, _kept_metadata(self.image, strip_metadata), self._threads)
        return replace(result, report=replace(result.report, notes=result.report.notes + written))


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
