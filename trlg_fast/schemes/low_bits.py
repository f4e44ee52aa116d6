"""Erasing what the lossless schemes hide in a picture's two lowest bits."""

import numpy as np

from .._util.threads import run_bands
from ..image.picture import Picture


def without_low_bits(picture: Picture, threads: int) -> Picture:
    """Matching those bits also moves higher ones, which shows in plain parts. So each sample is first drawn towards
    its neighbours, by no more than the matching can have moved it.
    """
    padded, colour = np.pad(picture.colour, ((1, 1), (1, 1), (0, 0)), "edge"), np.empty_like(picture.colour)

    def erase(start: int, stop: int) -> None:
        rows = padded[start : stop + 2].astype(np.int32)
        here, around = rows[1:-1, 1:-1], rows[:-2, 1:-1] + rows[2:, 1:-1] + rows[1:-1, :-2] + rows[1:-1, 2:]
        colour[start:stop] = (around + 2 >> 2).clip(here - 2, here + 2) & ~3 | 1

    run_bands(erase, len(colour), 64, threads)
    return Picture(colour, picture.alpha)
