"""Comparing cells with the signed copy and its bounds, in double precision."""

import numpy as np

TO_YCC = np.array([[0.299, 0.587, 0.114], [-0.168736, -0.331264, 0.5], [0.5, -0.418688, -0.081312]])
PATCH = 16


def differences(samples, rgb, expected, usable):
    return (np.vstack([samples, TO_YCC[1:] @ rgb]) - TO_YCC @ expected) * usable


def excesses(distance, detail, limits):
    y, x = np.indices(distance.shape) // PATCH
    return (distance > limits[0, y, x]) | (detail > limits[1, y, x])


def block_means(plane, side, shape):
    rows, columns = shape
    return plane[: rows * side, : columns * side].reshape(rows, side, columns, side).mean(axis=(1, 3), dtype=float)
