"""Erasing `robust` marks, so that the copy in one can't bring back what was redacted since."""

import math
from collections.abc import Sequence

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

_MOST_ROUNDS = 24
_MARKS_POWER = 4.0
"""In squared levels."""
_MOST_PIXELS = 6
"""Along a cell of the change, before it is laid over the picture."""


def without_marks(picture: Picture, keys: Sequence[Key], threads: int) -> Picture:
    """Erase until not even a header is found. That outlasts the body by far."""
    for _ in range(_MOST_ROUNDS):
        match = next(anywhere(Sampler.of(picture, threads), keys, search=True), None)
        if match is None:
            return picture
        seed = subkey(match.key, "robust/erase", secret_hash(subkey(match.key, "robust/erased"), picture.colour))
        peak = np.iinfo(picture.colour.dtype).max
        change = _scrambling(read(match, b""), seed, picture.size) * np.float32(peak / 255) + np.float32(0.5)
        colour = np.empty_like(picture.colour)
        for plane in range(picture.planes):
            colour[..., plane] = (picture.colour[..., plane] + change).clip(0, peak)
        picture = Picture(colour, picture.alpha)
    raise ImageError("the earlier marks in the image can't be erased; mark the unmarked original instead")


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
