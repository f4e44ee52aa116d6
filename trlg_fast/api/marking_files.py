"""Marking files."""

import math
from dataclasses import replace
from typing import Unpack

from .._jit.similarity import squared_error
from .._util.arrays import Samples
from .._util.checks import checked_flag
from .._util.threads import run_bands
from ..errors import OutputError
from ..image.pixels import to_picture
from ..io.file_seal import Seal, context_hash
from ..io.image_file import ImageFile, Metadata, PathOrStream
from ..io.paths import identity
from ..io.reading import read_image
from ..io.writing import Destination, checked_destination
from ..report import MarkedFile
from .arrays import check_markable, mark_pixels
from .options import (
    WRITING_KEYWORDS,
    Keys,
    MarkFileOptions,
    checked_request,
)


def mark_file(
    src: PathOrStream,
    dst: PathOrStream,
    key: Keys,
    *,
    format: str | None = None,
    overwrite: bool = False,
    strip_metadata: bool = False,
    **options: Unpack[MarkFileOptions],
) -> MarkedFile:
    """Mark the image in `src` as a viewer shows it, and write it to `dst` with a file seal.

    Args:
        src, dst: A path or a binary stream. The input's format is told by its content.
        format: "png", "tiff", "webp" or "jpeg". By default the one that `dst` is named for, or else PNG.
        overwrite: Replace `dst` if it exists. The input is never replaced.
        strip_metadata: Keep only the colour profile.
        options: The keywords of `mark`. For a JPEG the scheme is "robust", and `quality` (1 to 100) replaces the
            source's own quantisation tables.

    Raises:
        ImageError: `src` can't be read, or is outside the limits.
        OutputError: `dst` can't be written, or its format would destroy the mark.
        AlreadyMarked: See `mark`.
    """
    destination = checked_apart(src, dst, format, overwrite)
    request = checked_request(key, options, *WRITING_KEYWORDS, jpeg=destination.format == "jpeg")
    image = read_image(src, request.max_pixels)
    metadata, coding = kept_metadata(image, strip_metadata), image.coding
    pixels, narrowed = destination.storable(image.pixels)
    notes, bare_jpeg, request = image.notes + narrowed, None, replace(request, lossy=image.lossy)
    del image  # once marked, the original need not stay in memory beside the encoded file
    if destination.format == "jpeg":
        picture, _ = to_picture(pixels, "rgb", request.max_pixels, request.threads)
        check_markable(picture, request)
        jpeg = request.scheme.mark_as_jpeg(picture, request, coding, options.get("quality"))
        mark, psnr, bare_jpeg, notes = jpeg.mark, jpeg.psnr, jpeg.data, notes + jpeg.notes
    else:
        marked, mark = mark_pixels(pixels, request)
        pixels, psnr = marked, _psnr(pixels, marked, mark.depth, request.threads)
    size, seal = (pixels.shape[1], pixels.shape[0]), None
    if mark.mark_id is not None:
        seal = Seal(request.key, mark.mark_id, request.scheme.name, size, context_hash(request.context))
    notes += destination.write(pixels, metadata, request.threads, seal=seal, bare_jpeg=bare_jpeg)
    return MarkedFile(
        mark_id=mark.mark_id,
        key_id=request.key.id,
        scheme=request.scheme.name,
        size=size,
        psnr=psnr,
        format=destination.format,
        notes=notes,
        restorable_share=mark.restorable_share,
    )


def checked_apart(src: PathOrStream, dst: PathOrStream, format: str | None, overwrite: bool) -> Destination:
    destination = checked_destination(dst, format, overwrite, identity(src))
    if destination.place is src:
        raise OutputError("src and dst are the same, and the input is never overwritten; choose another dst")
    return destination


def kept_metadata(image: ImageFile, strip_metadata: bool) -> Metadata:
    return image.metadata.stripped() if checked_flag("strip_metadata", strip_metadata) else image.metadata


def _psnr(original: Samples, marked: Samples, depth: int, threads: int) -> float:
    before, after = original.reshape(-1), marked.reshape(-1)
    errors = run_bands(
        lambda start, stop: squared_error(before[start:stop], after[start:stop]), before.size, 1 << 22, threads
    )
    colour_samples = original[..., :3].size if original.ndim == 3 else original.size  # alpha never changes
    return 10 * math.log10((2**depth - 1) ** 2 * colour_samples / sum(errors)) if any(errors) else math.inf
