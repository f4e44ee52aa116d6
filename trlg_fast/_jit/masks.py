"""Dilation and connected parts, on masks held as bytes of 0 or 1."""

import numpy as np

from .._util.arrays import Array, Bytes
from .compiler import as_int64, inline, kernel, row

_LEFT, _TOP, _RIGHT, _BOTTOM, _AREA, _PARENT = range(6)


@kernel(mask="uint8[height, width]", out="out uint8[height, width]", requires="0 <= radius < 2**31")
def spread(mask: Bytes, radius: int, outside: bool, out: Bytes) -> None:
    """Set each flag that has a set one within `radius` in both directions."""
    height, width = mask.shape
    padded = np.empty(width + 2 * radius, np.uint8)
    column = row(padded, 0)
    for x in range(radius):
        column[x] = column[radius + width + x] = outside
    for y in range(height):
        past_edge = outside and (y < radius or y + radius >= height)
        for x in range(width):
            column[radius + x] = past_edge
        for near_y in range(max(y - radius, 0), min(y + radius + 1, height)):
            flags = row(mask, near_y)
            for x in range(width):
                column[radius + x] |= flags[x]
        line = row(out, y)
        for x in range(width):
            line[x] = column[x]
        for offset in range(1, 2 * radius + 1):
            for x in range(width):
                line[x] |= column[x + offset]


@inline
def _root(runs: Array, run: int) -> int:
    while runs[run, _PARENT] != run:
        runs[run, _PARENT] = runs[runs[run, _PARENT], _PARENT]
        run = runs[run, _PARENT]
    return run


def component_boxes(mask: Bytes) -> Array:
    """Return (left, top, right, bottom, area) of each 8-connected part, in the order of their first pixels."""
    runs = np.empty((_count_runs(mask), 6), np.int64)
    return runs[: _join_runs(mask, runs), :_PARENT]


@kernel(mask="uint8[_, >= 1]")
def _count_runs(mask: Bytes) -> int:
    height, width = mask.shape
    total = 0
    for y in range(height):
        flags = row(mask, y)
        total += as_int64(flags[0])
        for x in range(1, width):
            total += flags[x] > flags[x - 1]
    return total


@kernel(mask="uint8[_, _]", runs="out int64[_, 6]")
def _join_runs(mask: Bytes, runs: Array) -> int:
    """Return the number of parts, and leave their boxes at the start of `runs`, which has a row for each run."""
    height, width = mask.shape
    made = above = 0
    for y in range(height):
        flags, above_end, x = row(mask, y), made, 0
        while x < width:
            while x < width and not flags[x]:
                x += 1
            start = x
            while x < width and flags[x]:
                x += 1
            if x == start:
                break
            run = row(runs, made)
            run[_LEFT], run[_TOP], run[_RIGHT], run[_BOTTOM] = start, y, x, y + 1
            run[_AREA], run[_PARENT] = x - start, made
            while above < above_end and runs[above, _RIGHT] < start:
                above += 1
            touching = above
            while touching < above_end and runs[touching, _LEFT] <= x:
                mine, other = _root(runs, made), _root(runs, touching)
                runs[max(mine, other), _PARENT] = min(mine, other)
                touching += 1
            made += 1
        above = above_end
    for index in range(made):
        run, part = row(runs, index), row(runs, _root(runs, index))
        if run[_PARENT] != index:
            part[_LEFT], part[_RIGHT] = min(part[_LEFT], run[_LEFT]), max(part[_RIGHT], run[_RIGHT])
            part[_BOTTOM] = run[_BOTTOM]
            part[_AREA] += run[_AREA]
    parts = 0
    for index in range(made):
        if runs[index, _PARENT] == index:
            for column in range(_PARENT):
                runs[parts, column] = runs[index, column]
            parts += 1
    return parts
