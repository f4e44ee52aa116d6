"""Colour conversion and bicubic resizing. Planes are the last two axes."""

import numpy as np

TAPS = {2: [-3, -9, 29, 111], 4: [-7, -45, -75, -49, 93, 399, 745, 987]}


def planes_of(colour):
    return np.moveaxis(np.atleast_3d(colour), 2, 0).astype(np.int64)


def yuv(planes):
    """Return Y, and U and V as planes: none for gray."""
    if len(planes) == 1:
        return planes[0], planes[:0]
    weights = np.array([[19595, 38470, 7471], [-11059, -21709, 32768], [32768, -27439, -5329]])
    converted = (np.tensordot(weights, planes, 1) + 32768) >> 16
    return converted[0], np.minimum(converted[1:] + 128, 255)


def shrink(planes, factor):
    """Shrink planes that are first mirrored out to whole 4×4 blocks."""
    taps = TAPS[factor] + TAPS[factor][::-1]
    margin = 3 * factor // 2
    for _ in range(2):
        side = planes.shape[-1]
        whole = side + -side % 4
        padded = np.pad(planes, [(0, 0)] * (planes.ndim - 1) + [(margin, margin + whole - side)], "symmetric")
        planes = sum(tap * padded[..., at : at + whole : factor] for at, tap in enumerate(taps)).swapaxes(-1, -2)
    scale = sum(taps) ** 2
    return ((planes + scale // 2) // scale).clip(0, 255)


def enlarge(planes):
    planes = planes.astype(np.float64)
    for _ in range(2):
        side = planes.shape[-1]
        padded = np.pad(planes, [(0, 0)] * (planes.ndim - 1) + [(2, 2)], "symmetric")
        large = np.empty((*planes.shape[:-1], 2 * side))
        for phase, taps in enumerate([(-3, 29, 111, -9), (-9, 111, 29, -3)]):
            large[..., phase::2] = sum(tap * padded[..., phase + at :][..., :side] for at, tap in enumerate(taps)) / 128
        planes = large.swapaxes(-1, -2)
    return planes


def rounded(values, peak=255):
    return np.floor(values + 0.5).clip(0, peak).astype(np.int64)


def cell_means(planes):
    """Return the mean of each cell, with the edges repeated out to whole blocks."""
    padded = np.pad(planes, [(0, 0), (0, -planes.shape[1] % 4), (0, -planes.shape[2] % 4)], "edge")
    return (padded.reshape(len(planes), -1, 2, padded.shape[2] // 2, 2).sum(axis=(2, 4)) + 2) // 4


def to_eight_bits(samples, depth):
    return rounded(samples.astype(np.float64) * 255 / (2**depth - 1))
