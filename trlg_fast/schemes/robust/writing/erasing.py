"""Erasing `robust` marks, so that the copy in one can't bring back what was redacted since."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from PIL import Image

from ...._jit.lattice import STEP
from ...._util.arrays import Floats
from ...._util.ciphers import secret_hash, xor_keystream
from ....errors import ImageError
from ....image.picture import Picture
from ....image.pose import Pose
from ....keys import Key, subkey
from ..body_reading import Reading, read
from ..format.grid import blurred
from ..sampling import Sampler, mixed, transformed
from ..search.anywhere import anywhere
from .embedding import spread

_MOST_ROUNDS, _LEAST_SIDE = 24, 300
_MARKS_POWER = 4.0
"""In squared levels."""
_MOST_PIXELS = 6
"""Along a cell of the change, before it is laid over the picture."""


def without_marks(picture: Picture, keys: Sequence[Key], threads: int) -> Picture:
    """Erase until not even a header is found. That outlasts the body by far."""
    sampler, peak = Sampler.of(picture, threads), np.iinfo(picture.colour.dtype).max
    for x, y, width, height in _windows(*picture.size):
        for _ in range(_MOST_ROUNDS):
            part = Sampler(np.ascontiguousarray(sampler.colour[y : y + height, x : x + width]), threads)
            if (match := next(anywhere(part, keys, search=True), None)) is None:
                break
            pose = Pose(match.cells.pose.matrix, match.cells.pose.origin + np.array([x, y]))
            reading = read(replace(match, cells=replace(match.cells, sampler=sampler, pose=pose)), b"")
            seed = subkey(match.key, "robust/erase", secret_hash(subkey(match.key, "robust/erased"), picture.colour))
            change = _scrambling(reading, seed, picture.size) * np.float32(peak / 255) + np.float32(0.5)
            colour = np.empty_like(picture.colour)
            for plane in range(picture.planes):
                colour[..., plane] = (picture.colour[..., plane] + change).clip(0, peak)
            sampler = Sampler.of(picture := Picture(colour, picture.alpha), threads)
        else:
            raise ImageError("the earlier marks in the image can't be erased; mark the unmarked original instead")
    return picture


def _windows(width: int, height: int) -> Iterator[tuple[int, int, int, int]]:
    """Yield the picture, then overlapping parts down to a quarter of each side: a collage's pilots hide each other."""
    for across, down in dict.fromkeys(
        tuple(max(side // parts, min(side, _LEAST_SIDE)) for side in (width, height)) for parts in (1, 2, 3, 4)
    ):
        xs, ys = (np.linspace(0, a - b, round(2 * a / b) - 1, dtype=int) for a, b in ((width, across), (height, down)))
        yield from ((x, y, across, down) for y in ys for x in xs)


def _scrambling(reading: Reading, seed: bytes, size: tuple[int, int]) -> Floats:
    """Return a change of luma that leaves each sample anywhere between two lattice points.

    In plain parts the neighbours would still betray where it had been, so there the mark is smoothed away first.
    """
    samples, grid, pose = reading.cells.samples, reading.cells.grid, reading.equalised.pose
    grain = samples - blurred(samples, 1.0)
    moves = xor_keystream(seed, np.zeros(samples.shape, np.uint8)) * np.float32(STEP / 256) - np.float32(STEP / 2)
    moves -= grain * _MARKS_POWER / np.maximum(blurred(grain * grain, 2.0), _MARKS_POWER)
    drawn = grid.columns * (side := min(math.ceil(pose.cell), _MOST_PIXELS)), grid.rows * side
    to_drawn = Pose.filling(drawn, grid).after(pose.inverse())
    return transformed(mixed(*spread(moves, drawn))[..., None], to_drawn, size, Image.Resampling.BICUBIC)[..., 0]
