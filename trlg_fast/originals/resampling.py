"""Bringing one picture to the pixels of another."""

from collections.abc import Callable

import numpy as np
from PIL import Image

from .._jit.grid import TAPS_AT_ONCE, mix_rows
from .._util.arrays import Array, Bytes, Floats, Indices
from .._util.threads import run_bands
from ..image.depth import to_eight_bits
from ..image.picture import Picture
from ..image.pose import Pose, corners_of

WHITE, BLACK = 255, 0
_BAND_ROWS = 16

Taps = tuple[Indices, Floats]
"""For each output along one axis, the inputs that it sums and their weights."""


def flattened(picture: Picture, ground: int | None = WHITE) -> Bytes:
    """Return the 8-bit samples that the picture shows on a ground of that level, or without its alpha."""
    colour = to_eight_bits(picture.colour, picture.bits)
    if picture.alpha is None or ground is None:
        return colour
    alpha = to_eight_bits(picture.alpha, picture.bits)[..., None].astype(np.uint16)
    return np.asarray((colour * alpha + ground * (255 - alpha) + 127) // 255, np.uint8)


def placed(colour: Bytes, pose: Pose, size: tuple[int, int], threads: int, *, in_light: bool = False) -> Bytes:
    """Return the picture of `size` in which the samples lie at `pose`, which is nearly upright."""
    if not pose.is_aligned:  # shrink first, since turning alone would alias
        scales, reached = np.hypot(*pose.matrix), pose.inverse().at(corners_of(size)).clip(0, colour.shape[1::-1])
        straight = Pose(np.diag(scales), 4 - reached.min(axis=0) * scales)
        width, height = (np.ptp(reached, axis=0) * scales + 9).astype(int)
        shrunk = placed(colour, straight, (width, height), threads, in_light=in_light)
        from ..schemes.robust.sampling import transformed  # marking a batch needs none of that module

        return transformed(shrunk, straight.after(pose.inverse()), size, Image.Resampling.BICUBIC)
    across, down = map(_cubic_taps, size, pose.origin, pose.matrix.diagonal(), colour.shape[1::-1])
    return resampled(colour, across, down, threads, in_light=in_light)


def _cubic_taps(count: int, origin: float, scale: float, length: int) -> Taps:
    def catmull_rom(distances: Array) -> Array:
        t = (distances * min(scale, 1)).clip(0, 2)
        return np.asarray(np.where(t < 1, (1.5 * t - 2.5) * t * t + 1, ((2.5 - 0.5 * t) * t - 4) * t + 2))

    return _taps((np.arange(count) + 0.5 - origin) / scale, 2 / min(scale, 1), length, catmull_rom)


def area_taps(count: int, length: int) -> Taps:
    """Return the taps that average each of `count` equal parts of `length` inputs."""
    step = length / count
    return _taps((np.arange(count) + 0.5) * step, step / 2 + 0.5, length, lambda t: (step / 2 + 0.5 - t).clip(0, 1))


def _taps(centres: Array, reach: float, length: int, weight: Callable[[Array], Array]) -> Taps:
    """Input i lies at i + ½, and counts by the `weight` of its distance. Those past the ends don't count."""
    centres, count = centres.clip(0, length)[:, None], TAPS_AT_ONCE * int(np.ceil(2 * reach / TAPS_AT_ONCE))
    sources = np.floor(centres + 0.5 - reach) + np.arange(count)
    weights = weight(np.abs(sources + 0.5 - centres)) * (sources >= 0) * (sources < length)
    return sources.astype(np.int32), (weights / weights.sum(axis=1, keepdims=True)).astype(np.float32)


def resampled(colour: Bytes, across: Taps, down: Taps, threads: int, *, in_light: bool = False) -> Bytes:
    """Return H×W×C samples filtered both ways, and rounded. `in_light` filters their squares, as linear light does."""
    (height, width, planes), out = colour.shape, np.empty((len(down[0]), len(across[0]), colour.shape[2]), np.uint8)
    lines = np.ascontiguousarray(colour).reshape(height, -1)

    def fill_band(start: int, stop: int) -> None:
        rows = np.empty((stop - start, width * planes), np.float32)
        sources, weights = down[0][start:stop], down[1][start:stop]
        band = lines[(top := max(sources.min(), 0)) : sources.max() + 1]
        mix_rows(np.square(band, dtype=np.float32) if in_light else band, sources - top, weights, rows)
        columns = np.empty((out.shape[1], planes * len(rows)), np.float32)
        mix_rows(rows.T.reshape(width, -1), *across, columns)
        columns = np.sqrt(columns.clip(0)) if in_light else columns
        out[start:stop] = (
            (columns + 0.5).clip(0, 255).astype(np.uint8).reshape(-1, planes, len(rows)).transpose(2, 0, 1)
        )

    run_bands(fill_band, len(out), _BAND_ROWS, threads)
    return out
