"""Parity on the lattice indices of one group, by trying every choice."""

from itertools import product

import numpy as np

STEP = 7


def steps_of(samples, phases):
    return samples.astype(float) / STEP - phases / 256


def two_nearest(steps):
    nearest = np.floor(steps + 0.5)
    return nearest, nearest + np.where(steps > nearest, 1, -1)


def is_right(indices, drawn, modulus, target):
    return indices @ (1 + drawn.astype(int) * (int(modulus) - 1) // 256) % modulus == target


def moves(steps, drawn, modulus, target):
    """Return the least moves that set the group right. If none can, return those to the nearest points."""
    choices = np.array(list(product(*zip(*two_nearest(steps), strict=True))))
    costs = np.where(is_right(choices, drawn, modulus, target), ((choices - steps) ** 2).sum(axis=1), np.inf)
    return STEP * (choices[costs.argmin()] - steps)


def looked_up(steps, sigmas, table):
    """A row spans an eighth of a level of noise, and the columns span half a step."""
    rows, columns = table.shape[:2]
    distances = abs(steps - two_nearest(steps)[0])
    return table[(8 * sigmas).clip(0, rows - 1).astype(int), (2 * columns * distances).clip(0, columns - 1).astype(int)]


def chance(steps, sigmas, drawn, modulus, target, table):
    """Several wrong indices give any syndrome alike."""
    true, odds = looked_up(steps, sigmas, table).astype(float).T
    nearest, second = two_nearest(steps)
    choices = np.vstack([nearest, np.where(np.eye(len(steps)), second, nearest)])
    chances = true.prod() * np.append(1, odds)
    return chances @ is_right(choices, drawn, modulus, target) + max(1 - chances.sum(), 0) / modulus
