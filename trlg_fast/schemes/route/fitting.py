"""Fitting sums of terms to values, of which some may have been edited."""

import numpy as np

from ..._jit.fitting import add_products
from ..._util.arrays import Array

_ROUNDS = 6


def products(terms: Array, weights: Array) -> Array:
    """Return the weighted sums of products of each two of K×N terms. `@` would wake BLAS's threads, which then spin."""
    sums = np.zeros((len(terms), len(terms)))
    add_products(terms.astype(np.float32, copy=False), weights.astype(np.float32, copy=False), sums)
    return sums


def least_absolute(
    terms: Array, values: Array, weights: Array, stiffness: Array, noise: float = 0.5
) -> tuple[Array, Array]:
    """Return the sizes of K×N terms with the least absolute error, which an edit hardly pulls, and those errors.

    `stiffness` is what the square of each size costs, and errors under `noise` count by their squares.
    """
    both, errors = np.vstack([terms, values]).astype(np.float32), np.zeros(len(values))
    for _ in range(_ROUNDS):
        shares = weights / (np.abs(errors) + noise)
        sums = products(both, shares / shares.sum())
        sizes = np.linalg.solve(sums[:-1, :-1] + np.diag(stiffness), sums[:-1, -1])
        errors = values - np.einsum("i,in->n", sizes, terms)
    return sizes, errors
