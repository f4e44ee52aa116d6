"""Marking, verifying and restoring arrays and Pillow images. Every argument is checked here."""

from dataclasses import dataclass

from .arrays import Samples
from .errors import AlreadyMarked, OptionError
from .keys import Key
from .options import (
    MAX_PIXELS,
    SCHEMES,
    Keys,
    checked_choice,
    checked_context,
    checked_flag,
    checked_key,
    checked_query,
    checked_threads,
)
from .picture import Picture
from .pixels import Pixels, to_picture
from .readings import in_plainest_colours, readings_of
from .report import Report, Restoration
from .schemes import paper, sealed
from .seal.realigning import glimpse


@dataclass(frozen=True)
class Marked:
    """Marked pixels, and what the file calls report of them. `depth` is the number of bits in use."""

    pixels: Samples
    scheme: str
    mark_id: str | None
    depth: int


def mark(
    pixels: Pixels,
    key: Key,
    *,
    scheme: str = "trlg",
    context: bytes | str | None = None,
    remark: bool = False,
    channel_order: str = "rgb",
    threads: int | None = None,
    max_pixels: int = MAX_PIXELS,
    optimizer: str | None = None,
    population: int | None = None,
    generations: int | None = None,
    seed: int | None = None,
) -> Samples:
    """Return a marked copy of an image, in which no sample differs by more than 3. Store it losslessly.

    Args:
        pixels: An H×W, H×W×3 or H×W×4 array of uint8 or uint16, or a Pillow image. Each side is 32 to 32,768 px.
        key: The secret that will also verify it.
        scheme: "trlg" (least visible), "exact" (undoes small edits bit for bit) or "paper" (as published).
        context: Binds the mark to a case number or the like. Verifying then needs the same.
        remark: Mark even an image that this key has marked. That hides its edits and destroys its recovery data.
        channel_order: "bgr" for OpenCV's arrays.
        threads: At most this many; by default, the CPUs that the process may use.
        max_pixels: Refuse larger images.
        optimizer: For "paper" only: "ga" (the default) or "direct".
        population, generations, seed: For "paper" only: the settings of its genetic algorithms.

    Raises:
        AlreadyMarked: A quick look found this key's mark.
        ImageError, OptionError: The image or an argument is not accepted.
    """
    return mark_with_details(
        pixels,
        key,
        scheme=scheme,
        context=context,
        remark=remark,
        channel_order=channel_order,
        threads=threads,
        max_pixels=max_pixels,
        optimizer=optimizer,
        population=population,
        generations=generations,
        seed=seed,
    ).pixels


def mark_with_details(
    pixels: Pixels,
    key: Key,
    *,
    scheme: str = "trlg",
    context: bytes | str | None = None,
    remark: bool = False,
    channel_order: str = "rgb",
    threads: int | None = None,
    max_pixels: int = MAX_PIXELS,
    **search_settings: str | int | None,
) -> Marked:
    """Do as `mark` does. `search_settings` are the options of the `paper` scheme."""
    key, scheme, threads = checked_key(key), checked_choice("scheme", scheme, SCHEMES), checked_threads(threads)
    bound = checked_context(context)
    settings = {name: value for name, value in search_settings.items() if value is not None}
    if settings and scheme != "paper":
        raise OptionError(f"{' and '.join(settings)} can't be used with the scheme {scheme!r}, only with 'paper'")
    search = paper.Search.checked(settings)
    picture, layout = to_picture(pixels, channel_order, max_pixels, threads, copy=True)
    if scheme == "paper":
        paper.check_usable(picture, bound)
    if not checked_flag("remark", remark):
        _refuse_if_marked(picture, key, scheme, threads)
    picture = in_plainest_colours(picture, threads)
    if scheme == "paper":
        paper.mark(picture, key, search, threads)
        return Marked(layout.to_array(picture, threads), scheme, None, 8)
    header = sealed.mark(picture, key, scheme, bound, threads)
    return Marked(layout.to_array(picture, threads), scheme, header.mark_id, header.fields.depth)


def verify(
    pixels: Pixels,
    key: Keys,
    *,
    scheme: str | None = None,
    context: bytes | str | None = None,
    expect: str | None = None,
    search: bool = True,
    channel_order: str = "rgb",
    threads: int | None = None,
    max_pixels: int = MAX_PIXELS,
) -> Report:
    """Return whether an image is exactly as it was marked and, if not, what was done to it and where.

    Args:
        pixels: As for `mark`.
        key: One key, or several to try.
        scheme: By default "trlg" and "exact" are both found. Naming one accepts only that; "paper" must be named.
        context: The context that it was marked with.
        expect: The `mark_id` noted when marking. Without this or a context, any image marked with the key passes.
        search: Look for a mark that was cropped, turned or pasted elsewhere.
        channel_order, threads, max_pixels: As for `mark`.

    Raises:
        UnsupportedFormat: The mark is a later release's.
        ImageError, OptionError: The image or an argument is not accepted.
    """
    query = checked_query(key, scheme, context, expect, search, threads)
    picture, _ = to_picture(pixels, channel_order, max_pixels, query.threads)
    return paper.verify(picture, query) if query.scheme == "paper" else sealed.verify(picture, query)


def restore(
    pixels: Pixels,
    key: Keys,
    *,
    scheme: str | None = None,
    context: bytes | str | None = None,
    expect: str | None = None,
    search: bool = True,
    network: bool = True,
    channel_order: str = "rgb",
    threads: int | None = None,
    max_pixels: int = MAX_PIXELS,
) -> Restoration:
    """Return an image with what was edited or cut off put back, upright and at the size that it was marked in.

    The arguments are those of `verify`. With `network=False`, plain interpolation takes the network's place.

    Raises:
        MarkNotFound: There is no mark, or none with that context and id.
        ModelError: The network can't be loaded.
        UnsupportedFormat, ImageError, OptionError: As for `verify`.
    """
    query, network = checked_query(key, scheme, context, expect, search, threads), checked_flag("network", network)
    picture, layout = to_picture(pixels, channel_order, max_pixels, query.threads)
    if query.scheme == "paper":
        (restored, source, report), proven = paper.restore(picture, query, network), False
    else:
        restored, source, report, proven = sealed.restore(picture, query, network, max_pixels)
    return Restoration(image=layout.to_array(restored, query.threads), source=source, report=report, proven=proven)


def _refuse_if_marked(picture: Picture, key: Key, scheme: str, threads: int) -> None:
    has_seal = any(glimpse(reading, key) for reading in readings_of(picture, threads))
    if has_seal or (scheme == "paper" and paper.find_mark(picture, [key], threads)):
        raise AlreadyMarked(
            "the image already bears this key's mark. Marking it again would hide any edit and destroy its recovery "
            "data: mark the original, or pass remark=True (--remark) if you mean to"
        )
