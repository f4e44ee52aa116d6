"""Marking, verifying and restoring arrays and Pillow images."""

from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from .. import schemes
from .._util.arrays import Bytes, Mask, Samples
from ..errors import MarkNotFound
from ..image.modes import in_plainest_colours
from ..image.picture import Picture
from ..image.pixels import MAX_PIXELS, ArrayLayout, Pixels, to_picture
from ..report import Report, Restoration, Source
from ..schemes.evidence import Basis, Container, Evidence, Recovery
from ..schemes.interface import Mark, Query, Request
from ..verdict import report_on
from .options import Keys, MarkOptions, RestoreOptions, VerifyOptions, checked_query, checked_request, with_mask

if TYPE_CHECKING:
    from ..originals import OriginalsOption


def mark(
    pixels: Pixels,
    key: Keys,
    *,
    scheme: str | None = None,
    context: bytes | str | None = None,
    remark: bool = False,
    channel_order: str = "rgb",
    threads: int | None = None,
    max_pixels: int = MAX_PIXELS,
    optimizer: str | None = None,
    population: int | None = None,
    generations: int | None = None,
    seed: int | None = None,
    smallest: int | None = None,
) -> Samples:
    """Return a marked copy of an image, which must be stored losslessly unless the scheme is "robust".

    Args:
        pixels: An H×W, H×W×3 or H×W×4 array of uint8 or uint16, or a Pillow image. Each side is 32 to 32,768 px.
        key: The secret that will also verify it. Of several, the first marks, and the others are retired ones.
        scheme: "trlg" (the default, and least visible), "exact" (undoes up to about half the picture bit for
            bit), "robust" (outlives JPEG and shrinking) or "paper" (as published).
        context: Binds the mark to a case number or the like. Verifying then needs the same.
        remark: Mark even an image that this key has marked. That erases the earlier mark, and hides any edit.
        channel_order: "bgr" for OpenCV's arrays.
        threads: At most this many; by default, the CPUs that the process may use.
        max_pixels: Refuse larger images.
        optimizer: For "paper" only: "ga" (the default) or "direct".
        population, generations, seed: For "paper" only: the settings of its genetic algorithms.
        smallest: For "robust" only: the long side, in pixels, of the smallest copy that must stay checkable (1600).

    Raises:
        AlreadyMarked: A quick look found this key's mark.
        ImageError, OptionError: The image or an argument is not accepted.
    """
    options = _keywords(locals(), MarkOptions)
    return mark_pixels(pixels, checked_request(key, options), channel_order)[0]


def verify(
    pixels: Pixels,
    key: Keys,
    *,
    scheme: str | None = None,
    context: bytes | str | None = None,
    expect: str | None = None,
    search: bool = True,
    originals: "OriginalsOption | None" = None,
    channel_order: str = "rgb",
    threads: int | None = None,
    max_pixels: int = MAX_PIXELS,
) -> Report:
    """Return whether an image is exactly as it was marked and, if not, what was done to it and where.

    Args:
        pixels: As for `mark`.
        key: One key, or several to try.
        scheme: By default all but "paper" are found. Naming one accepts only that; "paper" must be named.
        context: The context that it was marked with.
        expect: The `mark_id` noted when marking. Without this or a context, any image marked with the key passes.
        search: Look for a mark that was cropped, turned or pasted elsewhere.
        originals: The marked files to compare a copy with: a manifest, a folder, one file, or a function that gives
            the file of a mark's id, or None.
        channel_order, threads, max_pixels: As for `mark`.

    Raises:
        UnsupportedFormat: The mark is a later release's.
        OriginalError: The image's original is missing, changed or unproven.
        ImageError, OptionError: The image or an argument is not accepted.
    """
    query = checked_query(key, _keywords(locals(), VerifyOptions), VerifyOptions)
    picture, _ = to_picture(pixels, channel_order, query.max_pixels, query.threads)
    return report_on(with_original(schemes.examine(picture, query), lambda: picture, query), query, Container())


def restore(
    pixels: Pixels,
    key: Keys,
    *,
    scheme: str | None = None,
    context: bytes | str | None = None,
    expect: str | None = None,
    search: bool = True,
    originals: "OriginalsOption | None" = None,
    network: bool = True,
    mask: Mask | None = None,
    channel_order: str = "rgb",
    threads: int | None = None,
    max_pixels: int = MAX_PIXELS,
) -> Restoration:
    """Return an image with what was edited or cut off put back, upright and at the size that it was marked in.

    The arguments are those of `verify`. With `network=False`, plain interpolation takes the network's place.
    `mask` is an H×W bool array of the input's pixels to restore, in place of those that are found to be changed.

    Raises:
        MarkNotFound: There is no mark, none with that context and id, or nothing that can be put back.
        ModelError: The network can't be loaded.
        UnsupportedFormat, OriginalError, ImageError, OptionError: As for `verify`.
    """
    query = checked_query(key, _keywords(locals(), RestoreOptions), RestoreOptions)
    picture, layout = to_picture(pixels, channel_order, query.max_pixels, query.threads)
    query = with_mask(query, mask, picture)
    evidence = with_original(schemes.examine(picture, query), lambda: picture, query)
    recovery = recovered(evidence, query, Container())
    report, image = report_on(evidence, query, Container(), recovery.notes), pixels_of(recovery, layout, query.threads)
    return Restoration(image=image, source=recovery.source, report=report, proven=recovery.proven)


def mark_pixels(pixels: Pixels, request: Request, channel_order: str = "rgb") -> tuple[Samples, Mark]:
    """Return the marked array, and what the file calls report of it."""
    picture, layout = to_picture(pixels, channel_order, request.max_pixels, request.threads, copy=True)
    picture = in_plainest_colours(markable(picture, request), request.threads)
    mark = request.scheme.mark(picture, request)
    return layout.to_array(picture, request.threads), mark


def markable(picture: Picture, request: Request) -> Picture:
    """Return the picture to mark. One that is marked already is refused, or has that mark erased."""
    request.scheme.check(picture, request)
    if request.remark:
        return schemes.without_marks(picture, request)
    for key in request.key, *request.retired:
        schemes.refuse_if_marked(picture, key, request)
    return picture


def with_original(blind: Evidence, picture: Callable[[], Picture], query: Query) -> Evidence:
    """Return the evidence once the picture has been compared with its original, if the caller gave any."""
    if query.originals is None:
        return blind
    from ..originals.checking import checked

    return checked(blind, picture, query)


def pixels_of(recovery: Recovery, layout: ArrayLayout, threads: int) -> Samples:
    """Return a restoration as the caller holds pixels. An original keeps its own channels and depth."""
    picture = recovery.picture
    if recovery.is_original:
        layout = replace(layout, channels=picture.planes if picture.alpha is None else 4, dtype=picture.colour.dtype)
    return layout.to_array(picture, threads)


def recovered(evidence: Evidence, query: Query, container: Container) -> Recovery:
    """Restore what has been examined, or raise MarkNotFound. An input in doubt is never handed back as it came."""
    if evidence.recover and (judgement := evidence.judgement):
        recovery = evidence.recover()
        in_doubt = judgement.content == "unchecked" or judgement.basis is Basis.BROKEN
        if recovery.proven or query.mask is not None or not in_doubt or not _is_as_found(recovery.source):
            return recovery
    raise MarkNotFound(f"nothing to restore from. {report_on(evidence, query, container).message}")


def _is_as_found(source: Bytes) -> bool:
    return bool(((source == Source.KEPT.value) | (source == Source.UNCONFIRMED.value)).all())


def _keywords(arguments: dict[str, Any], accepted: type) -> dict[str, Any]:
    """The array calls spell their keywords out for the reader; the file calls take the same ones as `**options`."""
    return {name: arguments[name] for name in accepted.__annotations__}
