"""PNG's row filters as the standard states them."""

import numpy as np


def prediction(kind, left, above, corner):
    if kind < 4:
        return [0 * left, left, above, (left + above) // 2][kind]
    estimate = left + above - corner
    to_left, to_above, to_corner = abs(estimate - left), abs(estimate - above), abs(estimate - corner)
    inner = np.where(to_above <= to_corner, above, corner)
    return np.where((to_left <= to_above) & (to_left <= to_corner), left, inner)


def filter_rows(rows, before, kind, step):
    padded = np.pad(np.vstack([before, rows]).astype(int), ((0, 0), (step, 0)))
    predicted = prediction(kind, padded[1:, :-step], padded[:-1, step:], padded[:-1, :-step])
    return np.hstack([np.full((len(rows), 1), kind), (rows - predicted) % 256]).astype(np.uint8)


def unfilter_rows(lines, before, step):
    padded = np.pad(np.vstack([before, lines[:, 1:]]).astype(int), ((0, 0), (step, 0)))
    for y, kind in enumerate(lines[:, 0], 1):
        for x in range(step, padded.shape[1]):
            predicted = prediction(kind, padded[y, x - step], padded[y - 1, x], padded[y - 1, x - step])
            padded[y, x] = (padded[y, x] + predicted) % 256
    return padded[1:, step:].astype(np.uint8)
