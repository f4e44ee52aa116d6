"""key7, one byte xored over the whole payload: the second search, and how a reader finds it untold."""

import functools
import math

import numpy as np

from ..._jit.compiler import static_int
from ..._jit.matching import matching_errors
from ..._util.arrays import Array, Bytes, Mask
from ..._util.threads import run_bands
from .cipher import syndromes
from .genetic import GENES, Fitness
from .tables import ORDERS, inverse_tables

_BAND_CELLS = 128


def psnr_fitness(colour: Bytes, payload: Bytes, candidates: Bytes, threads: int) -> Fitness:
    """Score values of key7 by the PSNR of the image marked with them.

    Each two bits of key7 touch one pixel of every cell, so one pass over the image serves all 256 values.
    """

    def errors_in(start: int, stop: int) -> Array:
        cells = slice(start, stop)
        return matching_errors(
            payload[cells], candidates[cells], static_int(colour.shape[2]), colour[2 * start : 2 * stop]
        )

    errors = np.sum(run_bands(errors_in, len(payload), _BAND_CELLS, threads), axis=0)
    totals = np.sum([errors[pixel, GENES >> 6 - 2 * pixel & 3] for pixel in range(4)], axis=0)
    scores = np.array([10 * math.log10(255**2 * colour.size / total) if total else math.inf for total in totals])
    return scores.take


def likeliest_key7(odd: Mask, orders: Bytes, counted: Mask | None, planes: int) -> int:
    """Return the key7 under which the fewest `counted` cells fail, given those that are `odd` under a key7 of 0."""

    def tally(start: int, stop: int) -> Array:
        kinds = 2 * orders[start:stop] + odd[start:stop]
        return np.bincount(kinds.ravel() if counted is None else kinds[counted[start:stop]], minlength=2 * ORDERS)

    even_cells, odd_cells = np.sum(run_bands(tally, len(odd), _BAND_CELLS, 1), axis=0).reshape(ORDERS, 2).T
    flips = parity_flips(planes)
    return int((flips @ even_cells + ~flips @ odd_cells).argmin())


@functools.cache
def parity_flips(planes: int) -> Mask:
    """Return, for each key7 and each bit order, whether it flips the parity of a cell with that order."""
    return syndromes(np.repeat(inverse_tables().T[..., None], planes, axis=2))
