"""Edits of a marked image. Each returns a new array, changed only inside a window of rows and columns."""

import numpy as np

from .._util.arrays import Mask, Samples

Window = tuple[slice, slice]


def box_of_area(shape: tuple[int, ...], area: float, rng: np.random.Generator) -> Window:
    """Return a window with that share of the image's area, at a random place."""
    height, width = (max(int(side * area**0.5), 1) for side in shape[:2])
    top, left = int(rng.integers(shape[0] - height + 1)), int(rng.integers(shape[1] - width + 1))
    return slice(top, top + height), slice(left, left + width)


def box_at(shape: tuple[int, ...], place: str, rate: float) -> Window:
    """Return one of the paper's windows, on whole cells.

    "left" and "top" are strips with that share of the area. "centre" has that share of each side.
    """
    height, width = (2 * round(side * rate / 2) for side in shape[:2])
    top, left = (shape[0] - height) // 4 * 2, (shape[1] - width) // 4 * 2
    return {
        "centre": (slice(top, top + height), slice(left, left + width)),
        "left": (slice(0, shape[0]), slice(0, width)),
        "top": (slice(0, height), slice(0, shape[1])),
    }[place]


def mask_of(shape: tuple[int, ...], box: Window) -> Mask:
    """Return the window as a mask."""
    mask = np.zeros(shape[:2], np.bool_)
    mask[box] = True
    return mask


def splice(image: Samples, source: Samples, box: Window) -> Samples:
    """Take the window from the same place in another image. If that one is marked too, this is a collage."""
    edited = image.copy()
    edited[box] = source[box]
    return edited


def copy_move(image: Samples, box: Window, shift: tuple[int, int]) -> Samples:
    """Fill the window with what lies `shift` (rows, columns) before it."""
    return vector_quantise(image, image, box, shift)


def vector_quantise(image: Samples, source: Samples, box: Window, shift: tuple[int, int]) -> Samples:
    """Fill the window from elsewhere in another marked image: the paper's vector quantisation attack."""
    return splice(image, np.roll(source, shift, (0, 1)), box)


def keep_low_bits(image: Samples, source: Samples, box: Window) -> Samples:
    """Splice in another image's upper bits over the marked two low bits: the paper's protocol attack."""
    return splice(image, (source >> 2 << 2) | (image & 3), box)


def brighten(image: Samples, box: Window, amount: int = 4) -> Samples:
    """Add to every sample, up to the dtype's peak. A multiple of 4 keeps the two low bits."""
    return splice(image, np.minimum(image, np.iinfo(image.dtype).max - amount) + amount, box)


def scribble(image: Samples, box: Window, rng: np.random.Generator) -> Samples:
    """Fill the window with noise."""
    edited = image.copy()
    edited[box] = rng.integers(np.iinfo(image.dtype).max, size=edited[box].shape, dtype=image.dtype, endpoint=True)
    return edited
