"""How a picture lies in the marked image's frame: whole or cropped, turned, stretched or at a slant."""

from dataclasses import dataclass

import numpy as np

from ..._util.arrays import Array, Bytes, Mask
from ..._util.lazy import lazy
from ...image.orientation import turned_size
from .format.header import Header
from .pose import Pose, corners_of, turning

_SLACK_CELLS, _SLACK_PIXELS = 0.3, 1.0
"""How far from the picture's edge the frame's may lie. Resizers round, and centre pixels, differently."""
_MOST_STRETCH = 0.005


@dataclass(frozen=True, eq=False)
class Framing:
    """A picture of `size`, in which the grid of `header` has that `pose`."""

    header: Header
    pose: Pose
    size: tuple[int, int]

    @lazy
    def orientation(self) -> int:
        return self.pose.orientation

    @property
    def upright_size(self) -> tuple[int, int]:
        return turned_size(self.size, self.orientation)

    @lazy
    def from_marked(self) -> Pose:
        """The map from the marked image's pixels to those of the picture, once that is turned back."""
        to_cells = Pose.filling(self.header.size, self.header.grid).inverse()
        return turning(self.orientation, self.size).after(self.pose).after(to_cells)

    @lazy
    def scale(self) -> float:
        """The picture's pixels for each marked pixel. Of a stretched one, along the axis that has more."""
        scale = float(self._scales.max() if self.stretch else self._scales.mean())
        if self.fills:
            return float(
                np.divide(self.upright_size, self.header.size)[
                    np.argmax(self._scales if self.stretch else self.header.size)
                ]
            )
        return 1.0 if abs(scale - 1) < 5e-4 else round(scale, 5)

    @property
    def offset(self) -> tuple[int, int]:
        x, y = (0, 0) if self.fills else self.from_marked.inverse().origin
        return round(x), round(y)

    @lazy
    def stretch(self) -> float:
        """By what share the width grew more than the height, or 0 if that is within what rounding does."""
        stretch = float(self._scales[0] / self._scales[1] - 1)
        return stretch if abs(stretch) > _MOST_STRETCH + 1 / min(self.size) else 0.0

    @lazy
    def slants(self) -> bool:
        return not self.pose.aligned_if_near(self.header.grid, _SLACK_CELLS).is_aligned

    @lazy
    def fills(self) -> bool:
        """Whether the frame's corners are the picture's."""
        return bool(np.abs(self._corners - corners_of(self.upright_size)).max() <= self._slack)

    @lazy
    def is_only_slanted(self) -> bool:
        """Whether the frame was turned or sheared about its middle, on its old canvas or one that just fits."""
        size, corners = np.array(self.upright_size), self._corners
        centred = np.abs(corners.mean(axis=0) - size / 2).max() <= 2 * self._slack
        canvases = np.ptp(corners, axis=0), self._scales * self.header.size
        return self.slants and centred and any(np.abs(canvas - size).max() <= 3 * self._slack for canvas in canvases)

    @lazy
    def shows_whole_frame(self) -> bool:
        return bool(
            self._corners.min() >= -self._slack and (self._corners <= np.add(self.upright_size, self._slack)).all()
        )

    @lazy
    def has_surroundings(self) -> bool:
        """Whether the picture has pixels outside the frame."""
        reached = self.pose.inverse().at(corners_of(self.size))
        slack = self._slack / self.pose.cell
        return bool(reached.min() < -slack or (reached > np.add(self.header.grid, slack)).any())

    def in_picture(self, cells: Mask, *, outside: bool, factor: int = 1) -> Mask:
        """Return a mask of cells as pixels of the picture, reduced by `factor`. `outside` fills the surroundings."""
        width, height = (-(-side // factor) for side in self.size)
        outside = outside and self.has_surroundings
        if not outside and not cells.any():
            return np.zeros((height, width), np.bool_)
        padded = np.pad(cells, 1, constant_values=outside) if self.has_surroundings else np.pad(cells, 1, "edge")
        return cells_at(padded, self.pose.from_cell(-1, -1).scaled(1 / factor).inverse(), (width, height))

    @lazy
    def _scales(self) -> Array:
        return np.asarray(np.hypot(*self.from_marked.matrix))

    @lazy
    def _corners(self) -> Array:
        return self.from_marked.at(corners_of(self.header.size))

    @property
    def _slack(self) -> float:
        return _SLACK_CELLS * self.pose.cell + _SLACK_PIXELS


def cells_at(cells: Mask | Bytes, to_cells: Pose, size: tuple[int, int]) -> Array:
    """Return, for each pixel of a picture of `size`, the value of its cell, or of the nearest one."""
    x, y, out = np.arange(size[0]) + 0.5, np.arange(size[1]) + 0.5, np.empty(size[::-1], cells.dtype)

    def indices(places: Array, axis: int) -> Array:
        return np.asarray((places + to_cells.origin[axis]).clip(0, cells.shape[1 - axis] - 1), np.intp)

    (a, b), (c, d) = to_cells.matrix
    if to_cells.is_aligned and to_cells.transposes:
        return cells.T.take(indices(c * x, 1), axis=1).take(indices(b * y, 0), axis=0, out=out, mode="clip")
    if to_cells.is_aligned:
        return cells.take(indices(a * x, 0), axis=1).take(indices(d * y, 1), axis=0, out=out, mode="clip")
    for line, down in zip(out, y, strict=True):
        line[:] = cells[indices(c * x + d * down, 1), indices(a * x + b * down, 0)]
    return out
