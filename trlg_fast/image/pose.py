"""Where one raster, such as a marked picture or a grid of cells, lies in another."""

import math
from dataclasses import dataclass

import numpy as np

from .._util.arrays import Array
from .orientation import ORIENTATIONS, turned_box


@dataclass(frozen=True, eq=False)
class Pose:
    """The affine map from (column, row) to the picture's (x, y). Both count edges: a centre lies at a half."""

    matrix: Array
    origin: Array

    @classmethod
    def filling(cls, size: tuple[int, int], grid: tuple[int, int]) -> "Pose":
        return cls(np.diag(np.divide(size, grid)), np.zeros(2))

    def at(self, points: Array) -> Array:
        """Map …×2 points of the grid into the picture."""
        return np.asarray(points @ self.matrix.T + self.origin)

    def inverse(self) -> "Pose":
        matrix = np.linalg.inv(self.matrix)
        return Pose(matrix, -matrix @ self.origin)

    def after(self, first: "Pose") -> "Pose":
        """Return the map that applies `first`, and then this one."""
        return Pose(self.matrix @ first.matrix, self.at(first.origin))

    def from_cell(self, column: float, row: float) -> "Pose":
        """Return the pose of the grid that starts at that cell of this one."""
        return Pose(self.matrix, self.at(np.array([column, row])))

    def scaled(self, factor: float) -> "Pose":
        """Return the pose in the picture enlarged by `factor`."""
        return Pose(self.matrix * factor, self.origin * factor)

    @property
    def cell(self) -> float:
        """The pixels along a cell's shorter side."""
        return float(np.hypot(*self.matrix).min())

    @property
    def transposes(self) -> bool:
        return bool(abs(self.matrix[1, 0]) > abs(self.matrix[0, 0]))

    @property
    def is_aligned(self) -> bool:
        """Whether the grid's axes are exactly the picture's."""
        return int(np.count_nonzero(self.matrix)) == 2

    def aligned_if_near(self, grid: tuple[int, int], cells: float) -> "Pose":
        """Drop a slant that moves no corner of the grid by more than so many cells."""
        kept = self.matrix * (1 - np.eye(2) if self.transposes else np.eye(2))
        drift = (self.matrix - kept) @ np.divide(grid, 2)
        return Pose(kept, self.origin + drift) if np.abs(drift).max() <= cells * self.cell else self

    @property
    def orientation(self) -> int:
        """The EXIF orientation that turns the picture most nearly upright."""
        return ORIENTATIONS[int(np.einsum("oij,ji->o", _TURNS, self.matrix).argmax())]

    @property
    def angle(self) -> float:
        """Of an upright pose, the degrees by which it is turned clockwise."""
        return math.degrees(math.atan2(self.matrix[1, 0] - self.matrix[0, 1], np.trace(self.matrix)))


def turning(orientation: int, size: tuple[int, int]) -> Pose:
    """Return the map from a picture of `size` to that picture turned by an EXIF orientation."""
    origin, across, down = (
        np.array(turned_box((x, y, x, y), size, orientation)[:2], float) for x, y in ((0, 0), (1, 0), (0, 1))
    )
    return Pose(np.stack([across - origin, down - origin], axis=1), origin)


def corners_of(size: tuple[int, int]) -> Array:
    return np.array([(0, 0), (size[0], 0), size, (0, size[1])], float)


_TURNS = np.array([turning(orientation, (1, 1)).matrix for orientation in ORIENTATIONS])
