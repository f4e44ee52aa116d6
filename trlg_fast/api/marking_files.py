"""Marking files."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, Unpack

import numpy as np

from .._jit.similarity import squared_error
from .._util.arrays import Samples
from .._util.checks import checked_flag
from .._util.threads import run_bands
from ..errors import ImageError, OutputError
from ..image.picture import Picture
from ..image.pillow import Notes
from ..image.pixels import check_size, to_picture
from ..io.containers.jpeg_pixels import jpeg_samples
from ..io.file_seal import Seal, context_hash
from ..io.image_file import ImageFile, ImageSource, Metadata, PathOrStream
from ..io.metadata.stated_colours import is_followed, space_of
from ..io.reading import read_header, read_image
from ..io.writing import checked_destination, stated_format
from ..report import MarkedFile
from .array_calls import mark_pixels, markable
from .options import WRITING_KEYWORDS, Keys, MarkFileOptions, asks_for_jpeg, checked_request


def mark_file(
    src: ImageSource,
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
        src: A path, bytes or a binary stream. Its format is told by its content.
        dst: A path or a binary stream.
        format: "png", "tiff", "webp" or "jpeg". By default the one that `dst` is named for. Without a name, a lossy
            photo becomes JPEG, TIFF and lossless WebP stay as they are, and all else becomes PNG.
        overwrite: Replace `dst` if it exists. The input is never replaced.
        strip_metadata: Keep only the colour profile.
        options: The keywords of `mark`. For a JPEG the scheme is "robust", and `quality` (1 to 100) replaces the
            source's own quantisation tables.

    Raises:
        ImageError: `src` can't be read, or is outside the limits.
        OutputError: `dst` can't be written, or its format would destroy the mark.
        AlreadyMarked: See `mark`.
    """
    return marked_file(src, dst, key, options, format=format, overwrite=overwrite, strip_metadata=strip_metadata)


def marked_file(
    src: ImageSource,
    dst: PathOrStream,
    key: Keys,
    options: Mapping[str, Any],
    *,
    format: str | None = None,
    overwrite: bool = False,
    strip_metadata: bool = False,
    look: Callable[[Samples], object] = lambda _: None,
) -> MarkedFile:
    """Do as `mark_file`, and let the caller `look` at the upright pixels before they are marked."""
    destination, stated = checked_destination(dst, format, overwrite, src), stated_format(dst, format)
    request = checked_request(key, options, *WRITING_KEYWORDS, jpeg=None if stated is None else stated == "jpeg")
    image = read_image(src, request.max_pixels)
    notes, key = image.notes, (request.key, *request.retired)  # an iterator of keys is spent by now
    if stated is None:
        is_lossy_photo = image.lossy and image.format not in ("gif", "tiff")
        followed, why = _following(image, is_lossy_photo, key, options)
        destination, notes = replace(destination, format=followed), notes + why
        request = checked_request(key, options, jpeg=followed == "jpeg")
    metadata = image.metadata.stripped() if checked_flag("strip_metadata", strip_metadata) else image.metadata
    pixels, narrowed = destination.storable(image.pixels)
    look(pixels)
    notes, coding, bare_jpeg = notes + narrowed, image.coding, None
    request = replace(request, thorough=True, lossy=image.lossy, colour_space=space_of(metadata))
    del image  # once marked, the original need not stay in memory beside the encoded file
    if destination.format == "jpeg":
        picture, _ = to_picture(pixels, "rgb", request.max_pixels, request.threads)
        jpeg = request.scheme.mark_as_jpeg(markable(picture, request), request, coding, options.get("quality"))
        mark, psnr, bare_jpeg, notes = jpeg.mark, jpeg.psnr, jpeg.data, notes + jpeg.notes
    else:
        marked, mark = mark_pixels(pixels, request)
        pixels, psnr = marked, _psnr(pixels, marked, mark.depth, request.threads)
    size, seal = (pixels.shape[1], pixels.shape[0]), None
    if mark.mark_id is not None:
        seal = Seal(
            request.key, mark.mark_id, request.scheme.name, mark.format_version, size, context_hash(request.context)
        )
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


def output_format(src: ImageSource, key: Keys, options: Mapping[str, Any]) -> str:
    """Return the format that `mark_file` chooses where none is stated. The header tells it for nearly every file."""
    request = checked_request(key, options, jpeg=None)
    format, header = read_header(src)
    if header.is_lossy_photo and header.may_exceed_jpeg:
        image = read_image(src, request.max_pixels)
    else:
        check_size(*header.size, request.max_pixels)
        image = ImageFile(np.broadcast_to(np.uint8(0), header.size[::-1]), format, False, Metadata(), ())
    return _following(image, header.is_lossy_photo, request.key, options)[0]


def _following(image: ImageFile, is_lossy_photo: bool, key: Keys, options: Mapping[str, Any]) -> tuple[str, Notes]:
    if not is_lossy_photo:
        return image.format if image.format in ("tiff", "webp") else "png", ()
    if asks_for_jpeg(options) or options.get("scheme"):
        return "jpeg" if asks_for_jpeg(options) else "png", ()
    request = checked_request(key, options, jpeg=True)
    note = "PNG was written, whose mark a lossy save destroys, since "
    if not is_followed(Metadata(colour_chunks=image.metadata.colour_chunks)):
        return "png", (note + "the image has HDR colours, which JPEG can't hold",)
    try:
        request.scheme.check(Picture(np.atleast_3d(jpeg_samples(image.pixels)[0])), request)
    except (ImageError, OutputError) as error:
        return "png", (note + str(error).partition(";")[0],)
    return "jpeg", ()


def _psnr(original: Samples, marked: Samples, depth: int, threads: int) -> float:
    before, after = original.reshape(-1), marked.reshape(-1)
    errors = run_bands(
        lambda start, stop: squared_error(before[start:stop], after[start:stop]), before.size, 1 << 22, threads
    )
    colour_samples = original[..., :3].size if original.ndim == 3 else original.size  # alpha never changes
    return 10 * math.log10((2**depth - 1) ** 2 * colour_samples / sum(errors)) if any(errors) else math.inf
