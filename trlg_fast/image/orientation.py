"""The eight flips and quarter turns, numbered as EXIF orientations: each is the turn that sets an image upright."""

import itertools
from collections.abc import Sequence

import numpy as np

from .._jit.channels import cut_turned
from .._jit.compiler import static_int
from .._util.arrays import Array
from ..report import Box
from .picture import Picture

UPRIGHT = 1
_TILE = 256
# Whether to transpose, then whether to reverse the columns, and the rows.
_STEPS = {
    1: (False, False, False),
    2: (False, True, False),
    3: (False, True, True),
    4: (False, False, True),
    5: (True, False, False),
    6: (True, True, False),
    7: (True, True, True),
    8: (True, False, True),
}
ORIENTATIONS = tuple(_STEPS)


def inverse(orientation: int) -> int:
    return {6: 8, 8: 6}.get(orientation, orientation)


def turned_size(size: tuple[int, int], orientation: int) -> tuple[int, int]:
    return (size[1], size[0]) if _STEPS[orientation][0] else size


def turned_view(array: Array, orientation: int) -> Array:
    transpose, columns, rows = _STEPS[orientation]
    return (array.swapaxes(0, 1) if transpose else array)[:: -1 if rows else 1, :: -1 if columns else 1]


def contiguous(pixels: Array) -> Array:
    """Like `np.ascontiguousarray`, which takes five times as long over a turned photo."""
    if pixels.flags.c_contiguous:
        return pixels
    copy = np.empty(pixels.shape, pixels.dtype)
    source, target = np.atleast_3d(pixels, copy)
    height, width, channels = source.shape
    for top, left, channel in itertools.product(range(0, height, _TILE), range(0, width, _TILE), range(channels)):
        tile = np.s_[top : top + _TILE, left : left + _TILE, channel]
        target[tile] = source[tile]
    return copy


def turned_box(box: Box, size: tuple[int, int], orientation: int) -> Box:
    """Return where a box in an image of `size` (width, height) lies once the image is turned."""
    transpose, columns, rows = _STEPS[orientation]
    left, top, right, bottom = (box[1], box[0], box[3], box[2]) if transpose else box
    width, height = turned_size(size, orientation)
    if columns:
        left, right = width - right, width - left
    if rows:
        top, bottom = height - bottom, height - top
    return left, top, right, bottom


def turned_crop(picture: Picture, orientation: int, box: Box) -> Picture:
    """Return a box of the turned picture: a view if it is upright, and else a copy."""
    if orientation == UPRIGHT:
        return picture.crop(box)
    return turned_windows(picture, orientation, [box[:2]], (box[2] - box[0], box[3] - box[1]))


def turned_windows(
    picture: Picture, orientation: int, corners: Sequence[tuple[int, int]] | Array, size: tuple[int, int]
) -> Picture:
    """Return the windows of the turned picture that have those (x, y) corners and that size, side by side."""
    transpose, columns, rows = _STEPS[orientation]
    width, height = turned_size(picture.size, orientation)
    across, down = (picture.width, 1) if transpose else (1, picture.width)
    x, y = np.asarray(corners, np.int64).T
    starts = (width - 1 - x if columns else x) * across + (height - 1 - y if rows else y) * down

    def cut(samples: Array) -> Array:
        out = np.empty((size[1], size[0] * len(starts), samples.shape[2]), samples.dtype)
        cut_turned(
            samples, static_int(samples.shape[2]), starts, -across if columns else across, -down if rows else down, out
        )
        return out

    return Picture(cut(picture.colour), None if picture.alpha is None else cut(picture.alpha[..., None])[..., 0])
