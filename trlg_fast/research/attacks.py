"""Edits of a marked image. Each returns a new array, changed only inside a window of rows and columns."""

from numbers import Integral

import numpy as np

from .._util.arrays import Mask, Samples
from .._util.checks import checked_choice, checked_number
from ..errors import ImageError, OptionError
from .arguments import check_alike, checked_image, checked_real, checked_rng

__all__ = [
    "box_at",
    "box_of_area",
    "collage",
    "copy_move",
    "keep_low_bits",
    "mask_of",
    "scribble",
    "splice",
    "vector_quantise",
]

Window = tuple[slice, slice]


def box_of_area(shape: tuple[int, ...], area: float, rng: np.random.Generator) -> Window:
    """Return a window with that share of the image's area, at a random place."""
    shape, area, rng = _checked_shape(shape), checked_real("area", area, 0, 1), checked_rng(rng)
    height, width = (max(int(side * area**0.5), 1) for side in shape[:2])
    top, left = int(rng.integers(shape[0] - height + 1)), int(rng.integers(shape[1] - width + 1))
    return slice(top, top + height), slice(left, left + width)


def box_at(shape: tuple[int, ...], place: str, rate: float) -> Window:
    """Return one of the paper's windows, on whole cells.

    "left" and "top" are strips with that share of the area. "centre" has that share of each side.
    """
    shape, rate = _checked_shape(shape), checked_real("rate", rate, 0, 1)
    height, width = (min(2 * round(side * rate / 2), side) for side in shape)
    top, left = (shape[0] - height) // 4 * 2, (shape[1] - width) // 4 * 2
    boxes = {
        "centre": (slice(top, top + height), slice(left, left + width)),
        "left": (slice(0, shape[0]), slice(0, width)),
        "top": (slice(0, height), slice(0, shape[1])),
    }
    return boxes[checked_choice("place", place, boxes)]


def mask_of(shape: tuple[int, ...], box: Window) -> Mask:
    """Return the window as a mask."""
    mask = np.zeros(_checked_shape(shape), np.bool_)
    mask[checked_box(box, mask.shape)] = True
    return mask


def splice(image: Samples, source: Samples, box: Window) -> Samples:
    """Take the window from the same place in an unmarked image: the paper's normal tampering."""
    _check_pair(image, source)
    edited, box = image.copy(), checked_box(box, image.shape)
    edited[box] = source[box]
    return edited


def collage(image: Samples, marked: Samples, box: Window) -> Samples:
    """Take the window from the same place in another image that the same key has marked."""
    return splice(image, marked, box)


def copy_move(image: Samples, box: Window, shift: tuple[int, int]) -> Samples:
    """Fill the window with what lies `shift` (rows, columns) before it. The image wraps round at its edges."""
    return vector_quantise(image, image, box, shift)


def vector_quantise(image: Samples, source: Samples, box: Window, shift: tuple[int, int]) -> Samples:
    """Fill the window from elsewhere in another marked image: the paper's vector quantisation attack."""
    _check_pair(image, source)
    if not _are_whole_numbers(shift) or len(shift) != 2:
        raise OptionError("shift is no pair of whole numbers; pass (rows, columns)")
    return splice(image, np.roll(source, shift, (0, 1)), box)


def keep_low_bits(image: Samples, source: Samples, box: Window) -> Samples:
    """Splice in another image's upper bits over the marked two low bits: the paper's protocol attack."""
    _check_pair(image, source)
    return splice(image, (source >> 2 << 2) | (image & 3), box)


def scribble(image: Samples, box: Window, rng: np.random.Generator) -> Samples:
    """Fill the window with noise."""
    edited = checked_image(image).copy()
    size, peak = edited[checked_box(box, image.shape)].shape, np.iinfo(image.dtype).max
    edited[box] = checked_rng(rng).integers(peak, size=size, dtype=image.dtype, endpoint=True)
    return edited


def checked_box(box: Window, shape: tuple[int, ...]) -> Window:
    """A window that misses the image would leave it untouched, and count as an attack that was not caught."""
    sides = box if isinstance(box, tuple) else (box,)
    try:
        lengths = [len(range(*side.indices(length))) for side, length in zip(sides, shape, strict=False)]
    except (AttributeError, TypeError, ValueError):
        lengths = []
    if not lengths or len(sides) > len(shape):
        raise OptionError("box is no pair of slices; pass (rows, columns), such as numpy.s_[10:50, 20:80]")
    if 0 in lengths:
        raise OptionError(f"box holds no pixel of the {shape[1]}×{shape[0]} px image; pass one that lies within it")
    return box


def _check_pair(image: Samples, source: Samples) -> None:
    check_alike(checked_image(image), checked_image(source, "source"))
    if image.dtype != source.dtype:
        raise ImageError(f"the images have the dtypes {image.dtype} and {source.dtype}; pass two of one dtype")


def _checked_shape(shape: tuple[int, ...]) -> tuple[int, int]:
    if not _are_whole_numbers(shape) or len(shape) < 2:
        raise OptionError("shape is no (height, width); pass an image's shape")
    return checked_number("the height", shape[0], 1), checked_number("the width", shape[1], 1)


def _are_whole_numbers(values: object) -> bool:
    return isinstance(values, tuple | list | np.ndarray) and all(isinstance(value, Integral) for value in values)
