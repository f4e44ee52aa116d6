"""The noise that a route leaves at a place: σ² = a² + (b·busyness)² + (c·clipping)²."""

from typing import NamedTuple

import numpy as np

from ..._util.arrays import Array, Floats

_ROUNDS = 6


class Noise(NamedTuple):
    """a, b and c. Busyness and clipping are in levels, as σ is."""

    floor: float
    by_busyness: float
    by_clipping: float

    def at(self, busyness: Floats, clipping: Floats) -> Floats:
        a, b, c = np.square(self, dtype=np.float32)
        squares, clipped = np.square(busyness), np.square(clipping)
        squares *= b
        squares += np.multiply(clipped, c, out=clipped)
        squares += a
        return np.asarray(np.sqrt(squares, out=squares))

    @classmethod
    def fitted(cls, errors: Array, busyness: Array, clipping: Array, period: float, least: "Noise") -> "Noise":
        """Fit to errors that count modulo `period`, so that none weighs more than a small one would.

        The mean cosine of such errors' angles is exp(−σ²/2), in radians.
        """
        radians = 2 * np.pi / period
        terms = np.stack([np.ones(len(errors)), busyness**2, clipping**2]) * (radians**2 / 2)
        cosines, lowest = np.cos(errors * radians), np.square(least)
        sizes = lowest.copy()
        for _ in range(_ROUNDS):
            expected = np.exp(-np.einsum("i,in->n", sizes, terms))
            slopes = terms * expected
            normal = np.einsum("in,jn->ij", slopes, slopes) + np.diag(0.01 / lowest**2)
            sizes = np.maximum(
                sizes + np.linalg.solve(normal, np.einsum("in,n->i", slopes, expected - cosines)), lowest
            )
        return cls(*np.sqrt(sizes).tolist())
