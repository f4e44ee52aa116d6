"""The kernels between pixels and the `robust` scheme's cells, in double precision."""

import numpy as np


def rooms_at(rooms, shape):
    """Interpolate linearly between the cells' centres."""
    for side in shape:
        centres = (np.arange(side) + 0.5) * len(rooms) / side - 0.5
        rooms = np.array([np.interp(centres, np.arange(len(rooms)), line) for line in rooms.T])
    return rooms


def with_headroom(colour, rooms):
    """Each pixel has a whole number of levels as its room."""
    levels, knees = colour.astype(np.int64), 2 * rooms[..., None]
    return levels + (knees - levels).clip(0) // 2 - (levels - (255 - knees)).clip(0) // 2


def as_rgb(colour):
    return np.broadcast_to(colour, (*colour.shape[:2], 3))


def luma(colour):
    return (as_rgb(colour.astype(np.int64)) @ [19595, 38470, 7471] + 32768) >> 16


def mix_rows(plane, sources, weights):
    return np.einsum("yt,ytx->yx", weights.astype(float), plane.take(sources, axis=0, mode="clip"))


def add_change(colour, change):
    return (colour.astype(np.int64) + np.floor(change + 0.5)[..., None]).clip(0, 255)


def box_means(plane, factor, shape):
    rows, columns = (
        np.arange(cells * factor).clip(max=side - 1) for cells, side in zip(shape, plane.shape, strict=True)
    )
    return plane[np.ix_(rows, columns)].reshape(shape[0], factor, shape[1], factor).mean(axis=(1, 3))


def cell_moments(colour, down, across):
    """A cell is cut to the picture, and has at least one pixel."""

    def span(start, stop, side):
        start = min(max(start, 0), side - 1)
        return slice(start, max(stop, start + 1))

    rgb, moments = as_rgb(colour.astype(np.int64)), np.empty((len(down), len(across), 4))
    for y, x in np.ndindex(moments.shape[:2]):
        cell = rgb[span(*down[y], rgb.shape[0]), span(*across[x], rgb.shape[1])]
        moments[y, x] = *cell.mean(axis=(0, 1)), cell.var(axis=(0, 1)).mean()
    return moments


def detail(rgb, variance):
    padded = np.pad(rgb.astype(float), ((0, 0), (0, 1), (0, 1)), "edge")
    return variance + ((padded[:, 1:, :-1] - rgb) ** 2 + (padded[:, :-1, 1:] - rgb) ** 2).mean(axis=0) / 4


def finest(luma):
    """The result is not rounded."""
    means = np.lib.stride_tricks.sliding_window_view(np.pad(luma, 1, "edge"), (3, 3)).mean(axis=(2, 3))
    shares = np.ones(luma.shape), np.interp(luma, (245, 255), (0, 1)), np.interp(luma, (0, 10), (1, 0))
    return 128 + np.array(shares) * (luma - means) / 2


def catmull_rom(distance):
    t = abs(distance)
    return np.where(t < 1, 1.5 * t**3 - 2.5 * t**2 + 1, -0.5 * t**3 + 2.5 * t**2 - 4 * t + 2)


def warp(plane, mapping, top, shape):
    """The result is not rounded."""
    y, x = np.indices(shape)
    across, down = np.tensordot(mapping, [x, y + top, np.ones(shape)], 1)
    across, down = across.clip(0, plane.shape[1] - 1), down.clip(0, len(plane) - 1)
    padded, total = np.pad(plane, 2, "edge"), np.zeros(shape)
    for dy, dx in np.ndindex(4, 4):
        row, column = down.astype(int) + dy - 1, across.astype(int) + dx - 1
        total += catmull_rom(down - row) * catmull_rom(across - column) * padded[row + 2, column + 2]
    return total.clip(0, 255)


def smooth(plane, taps):
    whole = np.concatenate([taps[:0:-1], taps]).astype(float)
    windows = np.lib.stride_tricks.sliding_window_view(np.pad(plane, len(taps) - 1, "edge"), (len(whole), len(whole)))
    return (windows * np.outer(whole, whole)).sum(axis=(2, 3))


def contrast(plane):
    padded = np.pad(plane.astype(float), 1, "edge")
    return sum((np.roll(padded, step, axis) - padded) ** 2 for step in (1, -1) for axis in (0, 1))[1:-1, 1:-1]
