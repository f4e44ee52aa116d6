"""Measuring a picture on a grid, wherever that lies in it."""

import math
from dataclasses import dataclass

import numpy as np
from PIL import Image

from ..._jit.compiler import static_int
from ..._jit.grid import fill_cell_moments, fill_detail, fill_finest, fill_luma, mix_rows, reduce_boxes, warp
from ..._util.arrays import Array, Bytes, Floats, Indices, Mask
from ..._util.lazy import lazy
from ..._util.threads import run_bands
from ...image.colour_space import ycc_of
from ...image.depth import to_eight_bits
from ...image.picture import Picture
from ...image.pose import Pose
from .format.grid import Filter, Grid

_BAND_ROWS, _BAND_CELLS, _BAND_VALUES = 128, 32, 1 << 17
_PIXELS_TO_WARP = 4
"""A cell's pixels along each side in a straightened picture: more add time and no precision."""


@dataclass(frozen=True)
class Colours:
    """Each cell's mean R, G and B as three planes, and the variance of its pixels about them."""

    rgb: Floats
    variance: Floats

    @lazy
    def ycc(self) -> Floats:
        return ycc_of(self.rgb)

    @lazy
    def unsmoothed_detail(self) -> Floats:
        """The variance within each cell and towards the next ones.

        Without the second, a sharp edge that lies just between two cells would gain detail from the slightest blur.
        """
        detail = np.empty_like(self.variance)
        fill_detail(self.rgb, self.variance, detail)
        return detail


class Sampler:
    """H×W×C samples of 8 bits, with their luma at the sizes that have been needed."""

    def __init__(self, colour: Bytes, threads: int) -> None:
        self.colour, self.threads = colour, threads
        self.size = colour.shape[1], colour.shape[0]
        self._lumas: dict[int, Bytes] = {}

    @classmethod
    def of(cls, picture: Picture, threads: int) -> "Sampler":
        return cls(to_eight_bits(picture.colour, picture.bits), threads)

    def luma(self, factor: int = 1) -> Bytes:
        """Return the luma, as the means of boxes with that side."""
        if factor not in self._lumas:
            self._lumas[factor] = self._full_luma() if factor == 1 else self._reduced_luma(factor)
        return self._lumas[factor]

    def samples(self, pose: Pose, grid: Grid, factor: int = 1, *, every: int = 1) -> Floats:
        """Return a filtered sample a cell, of `every` so many rows. A `factor` trades precision at edges for speed."""
        if not pose.is_aligned:
            factor = max(factor, int(pose.cell / _PIXELS_TO_WARP))
        luma, pose = self.luma(factor), pose.scaled(1 / factor)
        if not pose.is_aligned:
            luma, pose = self._straightened(luma, pose, grid)
        across, down = (
            _within_frame(*axis, length)
            for axis, length in zip(_axes(pose, grid, every), luma.shape[::-1], strict=True)
        )
        left, right, top, bottom = (int(end(each.sources)) for each in (across, down) for end in (np.min, np.max))
        if right - left < luma.shape[1] // 2:  # the filter works on whole rows
            luma = luma[top : bottom + 1, left : right + 1].copy()
            across, down = across._replace(sources=across.sources - left), down._replace(sources=down.sources - top)
        columns = np.empty((len(across.sources), len(down.sources)), np.float32)

        def filter_band(start: int, stop: int) -> None:
            rows = mixed(luma, Filter(down.sources[start:stop], down.weights[start:stop]))
            columns[:, start:stop] = mixed(rows.T, across)

        band_cells = max(2 * _BAND_CELLS, _BAND_VALUES // luma.shape[1])
        run_bands(filter_band, len(down.sources), band_cells, self.threads)
        return columns if pose.transposes else np.ascontiguousarray(columns.T)

    def fine_samples(self, pose: Pose, grid: Grid) -> list[Floats]:
        """Return the samples of the luma's finest detail: all of it, that at white, and that at black."""
        planes = np.empty((3, *self.colour.shape[:2]), np.uint8)
        fill_finest(self.luma(), planes)
        return [2 * (Sampler(plane[..., None], self.threads).samples(pose, grid) - 128) for plane in planes]

    def colours(self, pose: Pose, grid: Grid) -> Colours:
        colour = self.colour
        if not pose.is_aligned:  # nearest pixels keep all of the fine detail
            size = math.ceil(grid.columns * pose.cell), math.ceil(grid.rows * pose.cell)
            colour = transformed(colour, pose.after(Pose.filling(size, grid).inverse()), size, Image.Resampling.NEAREST)
            pose = Pose.filling(size, grid)
        across, down = (_bounds(*axis) for axis in _axes(pose, grid))
        moments, planes = np.empty((4, len(down), len(across)), np.float32), static_int(colour.shape[2])

        def measure_band(start: int, stop: int) -> None:
            fill_cell_moments(colour, planes, down, across, start, stop, moments)

        run_bands(measure_band, len(down), 2 * _BAND_CELLS, self.threads)
        moments = np.ascontiguousarray(moments.transpose(0, 2, 1)) if pose.transposes else moments
        return Colours(moments[:3], moments[3])

    def inside(self, pose: Pose, grid: Grid, margin: float) -> Mask:
        """Return the cells whose centres lie at least `margin` cells within the picture."""
        columns, rows = np.arange(grid.columns) + 0.5, np.arange(grid.rows)[:, None] + 0.5
        inside = np.ones(grid.shape, np.bool_)
        for (across, down), start, length in zip(pose.matrix, pose.origin, self.size, strict=True):
            place = (start + across * columns if across else start) + (down * rows if down else 0)
            inside &= (place >= margin * pose.cell) & (place <= length - margin * pose.cell)
        return inside

    def _full_luma(self) -> Bytes:
        colour, planes = self.colour, static_int(self.colour.shape[2])
        if len(planes) == 1:
            return colour[..., 0]
        luma = np.empty(colour.shape[:2], np.uint8)
        run_bands(
            lambda start, stop: fill_luma(colour[start:stop], planes, luma[start:stop]),
            len(luma),
            _BAND_ROWS,
            self.threads,
        )
        return luma

    def _reduced_luma(self, factor: int) -> Bytes:
        luma = self.luma()
        small = np.empty([-(-side // factor) for side in luma.shape], np.uint8)

        def reduce_band(start: int, stop: int) -> None:
            reduce_boxes(luma[start * factor : stop * factor], factor, small[start:stop])

        run_bands(reduce_band, len(small), _BAND_CELLS, self.threads)
        return small

    def _straightened(self, luma: Bytes, pose: Pose, grid: Grid) -> tuple[Bytes, Pose]:
        size = math.ceil(grid.columns * pose.cell), math.ceil(grid.rows * pose.cell)
        straight, upright = np.empty(size[::-1], np.uint8), Pose.filling(size, grid)
        source = pose.after(upright.inverse())
        mapping = np.column_stack([source.matrix, source.at(np.full(2, 0.5)) - 0.5])
        run_bands(
            lambda start, stop: warp(luma, mapping, start, straight[start:stop]), size[1], _BAND_ROWS, self.threads
        )
        return straight, upright


def mixed(plane: Array, filter: Filter) -> Floats:
    """Return the plane filtered down its columns."""
    out = np.empty((len(filter.sources), plane.shape[1]), np.float32)
    mix_rows(plane, filter.sources, filter.weights, out)
    return out


def transformed(samples: Array, source: Pose, size: tuple[int, int], method: Image.Resampling) -> Array:
    """Return the picture of `size` whose every point is the one of H×W×C `samples` that `source` maps it to."""
    image = Image.fromarray(samples[..., 0] if samples.shape[2] == 1 else samples)
    coefficients = np.column_stack([source.matrix, source.origin]).ravel().tolist()
    return np.atleast_3d(np.array(image.transform(size, Image.Transform.AFFINE, coefficients, method)))


def _within_frame(start: float, step: float, cells: Array, length: int) -> Filter:
    """Mirror at the grid's own edge, as the writer did, where a screenshot has put a canvas around it."""
    ends = sorted([start, start + step * (cells[-1] + 1)])
    first = min(math.ceil(ends[0]), length - 1) if ends[0] > abs(step) else 0
    last = max(math.floor(ends[1]), first + 1) if ends[1] < length - 3 * abs(step) else length
    sources, weights = Filter.at(start + step * (cells + 0.5) - first, abs(step), last - first)
    return Filter(sources + np.int32(first), weights)


def _axes(pose: Pose, grid: Grid, every: int = 1) -> list[tuple[float, float, Array]]:
    """Return, for the picture's x and y, where an aligned grid starts, its step, and the numbers of its cells."""
    order, cells = (1, 0) if pose.transposes else (0, 1), (np.arange(grid.columns), np.arange(0, grid.rows, every))
    return [(pose.origin[axis], pose.matrix[axis, along], cells[along]) for axis, along in enumerate(order)]


def _bounds(start: float, step: float, cells: Array) -> Indices:
    return np.sort(np.floor(start + step * (cells[:, None] + (0, 1)) + 0.5).astype(np.int32), axis=1)
