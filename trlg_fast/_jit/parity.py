"""Parity on the lattice indices of groups of cells: writing it, and weighing what a copy has kept of it.

A group is right if the sum of its cells' indices, each times its weight, is the group's target modulo its modulus.
"""

import numpy as np

from .._util.arrays import Bytes, Floats, Indices
from .compiler import as_int32, inline, kernel, row

STEP = 7.0
MODULUS = 13
"""The largest."""


@inline
def _steps(sample: np.float32, phase: int) -> np.float32:
    steps: np.float32 = sample * np.float32(1 / STEP) - np.float32(phase) * np.float32(1 / 256)
    return steps


@inline
def _weight(drawn: int, modulus: int) -> int:
    return 1 + (as_int32(drawn) * (modulus - 1) >> 8)


@kernel(
    samples="float32[size]",
    phases="uint8[size]",
    weights="uint8[size]",
    members="int32[size]",
    starts="int32[groups + 1]",
    rules="uint8[groups, 2]",
    moves="out float32[size]",
)
def fill_moves(
    samples: Floats, phases: Bytes, weights: Bytes, members: Indices, starts: Indices, rules: Bytes, moves: Floats
) -> None:
    """Write each sample's way to its nearest lattice point or, for the cheapest that set a group right, the next.

    `members` lists the cells group by group, from `starts`. A group's rule is its modulus and its target.
    """
    most = np.max(starts[1:] - starts[:-1])
    costs, shifts = np.empty((most + 1, 2 * MODULUS + 8), np.float32), np.empty(most, np.int64)
    costs.fill(np.inf)
    for group in range(len(rules)):
        cells, count = row(members, starts[group]), starts[group + 1] - starts[group]
        modulus, lacking = as_int32(rules[group, 0]), np.int64(rules[group, 1])
        for total in range(2 * MODULUS):  # each row holds its costs twice, so that a shift needs no modulo
            costs[0, total] = np.inf if total and total != modulus else 0
        for at in range(count):
            steps, weight = _steps(samples[cells[at]], phases[cells[at]]), _weight(weights[cells[at]], modulus)
            nearest = np.floor(steps + np.float32(0.5))
            moves[cells[at]] = np.float32(STEP) * (nearest - steps)
            lacking -= weight * np.int64(nearest)
            shifts[at] = weight if steps > nearest else modulus - weight
            extra = np.float32(1) - np.float32(2) * abs(steps - nearest)
            before, after, back = row(costs, at), row(costs, at + 1), np.uint64(modulus - shifts[at])
            for total in range(modulus):
                after[total] = after[total + modulus] = min(before[total], before[back + np.uint64(total)] + extra)
        lacking %= modulus
        for at in range(count - 1, -1, -1):
            if costs[at + 1, lacking] < costs[at, lacking]:
                moves[cells[at]] += np.float32(STEP if moves[cells[at]] < 0 else -STEP)
                lacking = (lacking - shifts[at]) % modulus


@kernel(
    samples="float32[size]",
    phases="uint8[size]",
    sigmas="float32[size]",
    table="float32[>= 1, >= 1]",
    ratios="out float32[size]",
)
def look_up_remainders(samples: Floats, phases: Bytes, sigmas: Floats, table: Floats, ratios: Floats) -> None:
    """Look each cell up by its noise, in eighths of a level, and by its distance from the nearest point."""
    value, phase, sigma, out, entries = row(samples, 0), row(phases, 0), row(sigmas, 0), row(ratios, 0), row(table, 0)
    for at in range(len(samples)):
        steps = _steps(value[at], phase[at])
        out[at] = entries[_entry(steps - np.floor(steps + np.float32(0.5)), sigma[at], len(table), table.shape[1])]


@inline
def _entry(past: np.float32, sigma: np.float32, rows: int, columns: int) -> int:
    line = as_int32(max(min(np.float32(8) * sigma, np.float32(rows - 1)), np.float32(0)))
    column = as_int32(max(min(abs(past) * np.float32(2 * columns), np.float32(columns - 1)), np.float32(0)))
    return as_int32(min(max(line * as_int32(columns) + column, 0), rows * columns - 1))


@kernel(
    samples="float32[size]",
    phases="uint8[size]",
    sigmas="float32[size]",
    weights="uint8[size]",
    members="int32[size]",
    starts="int32[groups + 1]",
    rules="uint8[groups, 2]",
    table="float32[>= 1, >= 1, 2]",
    chances="out float32[groups]",
)
def weigh_syndromes(
    samples: Floats,
    phases: Bytes,
    sigmas: Floats,
    weights: Bytes,
    members: Indices,
    starts: Indices,
    rules: Bytes,
    table: Floats,
    chances: Floats,
) -> None:
    """Write the chance that noise alone gave each group its syndrome, by no wrong index, by one, or by several.

    The table has the chance that the nearest point is the true one, and the odds of the next against it.
    """
    size, value, phase, sigma, entries = len(samples), row(samples, 0), row(phases, 0), row(sigmas, 0), row(table, 0)
    doubled, places = row(np.empty(size, np.int32), 0), row(np.empty(size, np.int32), 0)
    for at in range(size):
        steps = _steps(value[at], phase[at])
        nearest = np.floor(steps + np.float32(0.5))
        doubled[at] = 2 * as_int32(nearest) + (steps > nearest)
        places[at] = 2 * _entry(steps - nearest, sigma[at], len(table), table.shape[1])
    drawn = row(weights, 0)
    for group in range(len(rules)):
        cells, count = row(members, starts[group]), starts[group + 1] - starts[group]
        modulus, lacking = as_int32(rules[group, 0]), np.int64(rules[group, 1])
        none_wrong, one_wrong = np.float32(1), np.float32(0)
        for at in range(count):
            lacking -= _weight(drawn[cells[at]], modulus) * (doubled[cells[at]] >> 1)
            none_wrong *= entries[places[cells[at]]]
            one_wrong += entries[places[cells[at]] + 1]
        lacking %= modulus
        fitting = np.float32(lacking == 0)
        for at in range(count if lacking else 0):
            weight = _weight(drawn[cells[at]], modulus)
            if lacking == (weight if doubled[cells[at]] & 1 else modulus - weight):
                fitting += entries[places[cells[at]] + 1]
        several = max(np.float32(1) - none_wrong * (np.float32(1) + one_wrong), np.float32(0))
        chances[group] = none_wrong * fitting + several / np.float32(modulus)
