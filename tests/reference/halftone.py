"""The secondary digest. Halftones here are planes of bits."""

import numpy as np

GAUSSIAN = np.round(256 * np.exp(-(np.arange(-3, 4) ** 2) / (2 * 1.1**2))).astype(np.int64)


def floyd_steinberg(planes):
    """A cell waits for those to its left and above right, so each slanted line x + 2y is done at once."""
    count, height, width = planes.shape
    errors, bits = np.zeros((count, height + 1, width + 2), np.int64), np.zeros(planes.shape, np.int64)
    for line in range(width + 2 * height - 2):
        y = np.arange(max((line - width) // 2 + 1, 0), min(line // 2 + 1, height))
        x = line - 2 * y
        value = 16 * planes[:, y, x] + (errors[:, y, x + 1] >> 4)
        bits[:, y, x] = value >= 2040
        for down, across, weight in (0, 1, 7), (1, -1, 3), (1, 0, 5), (1, 1, 1):
            errors[:, y + down, x + 1 + across] += weight * (value - 4080 * bits[:, y, x])
    return bits


def packed(bits):
    """Return one byte a cell, plane 0 lowest."""
    return sum(plane << index for index, plane in enumerate(bits))


def blur(bits, known):
    def smooth(values):
        padded = np.pad(values, [(0, 0)] * (values.ndim - 2) + [(3, 3)] * 2)
        return np.lib.stride_tricks.sliding_window_view(padded, (7, 7), (-2, -1)) @ GAUSSIAN @ GAUSSIAN

    weights = np.maximum(smooth(known.astype(np.int64)), 1)
    return (255 * smooth(bits * known) + weights // 2) // weights
