"""Parity on the lattice indices. A sample shows a change only modulo a step; its group shows the steps."""

import functools
from typing import NamedTuple

import numpy as np

from ...._util.arrays import Array, Bytes, Indices
from ...._util.ciphers import xor_keystream
from ....keys import Key, subkey
from .grid import Grid

WINDOW = 5
"""Cells this far apart in a block share a group, so a window with this side meets each of its groups once."""
_BLOCK = 30
_MODULI = np.array([11, 13])


class Groups(NamedTuple):
    """Each cell's group as a plane; all cells, group by group; and where each group starts among those."""

    of_cells: Array
    members: Indices
    starts: Indices


class Parity(NamedTuple):
    """The groups, the byte that gives each cell its weight, and each group's modulus and target."""

    groups: Groups
    weights: Bytes
    rules: Bytes

    @classmethod
    def of(cls, key: Key, nonce: bytes, grid: Grid) -> "Parity":
        groups, cells = _groups_of(grid), grid.columns * grid.rows
        drawn = np.zeros(cells + 2 * len(groups.starts) - 2, np.uint8)
        drawn = xor_keystream(subkey(key, "robust/parity", nonce), drawn)
        moduli = _MODULI[drawn[cells::2] & 1]
        return cls(
            groups, drawn[:cells], np.column_stack([moduli, drawn[cells + 1 :: 2] * moduli >> 8]).astype(np.uint8)
        )


@functools.lru_cache(maxsize=4)
def _groups_of(grid: Grid) -> Groups:
    across, down = (np.arange(side) // WINDOW * ((side + _BLOCK // 2) // _BLOCK) // -(-side // WINDOW) for side in grid)
    places = np.arange(grid.rows)[:, None] % WINDOW * WINDOW + np.arange(grid.columns) % WINDOW
    of_cells = ((down[:, None] * (across[-1] + 1) + across) * WINDOW**2 + places).astype(np.intp)
    members = np.argsort(of_cells, axis=None, kind="stable").astype(np.int32)
    return Groups(of_cells, members, np.append(0, np.bincount(of_cells.ravel()).cumsum()).astype(np.int32))
