"""How an input lies in the marked picture's frame: whole or cropped, turned, stretched or at a slant."""

from dataclasses import dataclass, replace

import numpy as np

from .._util.arrays import Array, Bytes, Mask
from .._util.lazy import lazy
from ..report import Box
from .depth import to_eight_bits
from .morphology import bounding_box, erode
from .orientation import UPRIGHT, turned_size
from .picture import Picture
from .pose import Pose, corners_of, turning

_MOST_STRETCH = 0.005
_CORNER_SIDE, _CORNER_LEVELS = 1100, 12
"""The size at which the corners beside a slanted frame are looked at, and the range of levels that is one colour."""


@dataclass(frozen=True, eq=False)
class Framing:
    """A marked picture of the size `frame`, in an input of `size`.

    Attributes:
        from_marked: The map from the marked pixels to the input's, once that is turned back by `orientation`.
        slack: How many pixels from the input's edge the frame's may lie. 0 where pixels were only moved.
        blank_corners: The frame was tilted on its canvas, and what that left bare is of one colour.
    """

    frame: tuple[int, int]
    size: tuple[int, int]
    from_marked: Pose
    orientation: int = UPRIGHT
    slack: float = 0.0
    blank_corners: bool = False

    @classmethod
    def exact(
        cls, frame: tuple[int, int], size: tuple[int, int], orientation: int = UPRIGHT, offset: tuple[int, int] = (0, 0)
    ) -> "Framing":
        return cls(frame, size, Pose(np.eye(2), -np.array(offset, float)), orientation)

    @classmethod
    def measured(cls, frame: tuple[int, int], picture: Picture, pose: Pose, slack: float) -> "Framing":
        """Return the framing of a `pose` from the marked pixels to those of the picture as it is."""
        orientation = pose.orientation
        framing = cls(frame, picture.size, turning(orientation, picture.size).after(pose), orientation, slack)
        if not framing._is_only_slanted:
            return framing
        factor = -(-max(picture.size) // _CORNER_SIDE)
        bare = erode(framing.in_input(np.zeros((1, 1), np.bool_), outside=True, factor=factor), 6)
        corners = to_eight_bits(picture.colour[::factor, ::factor][bare], picture.bits)
        return replace(framing, blank_corners=not len(corners) or bool(np.ptp(corners, axis=0).max() <= _CORNER_LEVELS))

    @lazy
    def pose(self) -> Pose:
        """The map from the marked pixels to those of the input as it is."""
        return turning(self.orientation, self.size).inverse().after(self.from_marked)

    @property
    def upright_size(self) -> tuple[int, int]:
        return turned_size(self.size, self.orientation)

    @lazy
    def scale(self) -> float:
        """The input's pixels for each marked pixel. Of a stretched one, along the axis that has more."""
        if self.fills:
            axis = np.argmax(self._scales if self.stretch else self.frame)
            return self.upright_size[axis] / self.frame[axis]
        scale = float(self._scales.max() if self.stretch else self._scales.mean())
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
        return not self.from_marked.aligned_if_near(self.frame, self.slack / self.from_marked.cell).is_aligned

    @lazy
    def fills(self) -> bool:
        """Whether the frame's corners are the input's."""
        return bool(np.abs(self._corners - corners_of(self.upright_size)).max() <= self.slack)

    @property
    def shows_whole_frame(self) -> bool:
        return bool(
            self._corners.min() >= -self.slack and (self._corners <= np.add(self.upright_size, self.slack)).all()
        )

    @lazy
    def has_surroundings(self) -> bool:
        """Whether the input has pixels outside the frame."""
        if self.fills:
            return False
        reached, slack = (
            self.from_marked.inverse().at(corners_of(self.upright_size)),
            self.slack / self.from_marked.cell,
        )
        return bool(reached.min() < -slack or (reached > np.add(self.frame, slack)).any())

    def surroundings(self) -> Mask | None:
        """Return the input's pixels that were added around the frame, if any were."""
        added = self.has_surroundings and not self.blank_corners
        return self.in_input(np.zeros((1, 1), np.bool_), outside=True) if added else None

    def in_input(self, cells: Mask, *, outside: bool = False, factor: int = 1) -> Mask:
        """Return a mask whose cells tile the frame as the input's pixels, reduced by `factor`.

        `outside` fills the surroundings.
        """
        width, height = (-(-side // factor) for side in self.size)
        outside = outside and self.has_surroundings
        if not outside and not cells.any():
            return np.zeros((height, width), np.bool_)
        padded = np.pad(cells, 1, constant_values=outside) if self.has_surroundings else np.pad(cells, 1, "edge")
        from_cells = self.pose.after(Pose.filling(self.frame, (cells.shape[1], len(cells))))
        return cells_at(padded, from_cells.from_cell(-1, -1).scaled(1 / factor).inverse(), (width, height))

    def box_within(self, cells: Mask) -> Box | None:
        """Return a large box of the input that lies wholly within such a mask."""
        if self.fills and cells.all():
            return 0, 0, *self.size
        factor = max(1, int(self.scale * self.frame[1] / len(cells)))
        box = inner_box(self.in_input(cells, factor=factor))
        if box is None:
            return None
        left, top, right, bottom = (side * factor for side in box)
        return left, top, min(right, self.size[0]), min(bottom, self.size[1])

    @property
    def _is_only_slanted(self) -> bool:
        """Whether the frame was turned or sheared about its middle, on its old canvas or one that just fits."""
        size, corners = np.array(self.upright_size), self._corners
        centred = np.abs(corners.mean(axis=0) - size / 2).max() <= 2 * self.slack
        canvases = np.ptp(corners, axis=0), self._scales * self.frame
        return self.slants and centred and any(np.abs(canvas - size).max() <= 3 * self.slack for canvas in canvases)

    @lazy
    def _scales(self) -> Array:
        return np.asarray(np.hypot(*self.from_marked.matrix))

    @lazy
    def _corners(self) -> Array:
        return self.from_marked.at(corners_of(self.frame))


def inner_box(mask: Mask) -> Box | None:
    """Return a large box in which all is set: the bounding box, less its emptiest side for as long as it takes."""
    if not mask.any():
        return None
    left, top, right, bottom = bounding_box(mask)
    while not (inside := mask[top:bottom, left:right]).all():
        side = np.argmin([edge.mean() for edge in (inside[:, 0], inside[0], inside[:, -1], inside[-1])])
        left, top, right, bottom = (
            left + int(side == 0),
            top + int(side == 1),
            right - int(side == 2),
            bottom - int(side == 3),
        )
    return (left, top, right, bottom) if inside.size else None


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
