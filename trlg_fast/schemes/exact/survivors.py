"""The tiles of a mark that are still there, and what both kinds of parity can make of them."""

from abc import ABC, abstractmethod

import numpy as np

from ..._util.arrays import Array, Samples
from ...keys import Key
from ...seal.header import Header
from .layout import TileLayout
from .records import Tiles


class Survivors(ABC):
    """The tiles in the `part` of a marked image whose top-left corner is `at`. Those that reach outside it are lost.

    The holder of a verifying key can write any payload under a valid MAC, so `authentic` tiles are still hostile input.
    """

    def __init__(
        self, layout: TileLayout, part: Samples, at: tuple[int, int], key: Key, header: Header, threads: int
    ) -> None:
        self.layout, self.part, self.at = layout, np.ascontiguousarray(part), at
        self.key, self.header, self.threads = key, header, threads
        self.tiles = Tiles(layout, key, header.nonce)
        self.payloads, self.authentic = self.tiles.read(self.part, at, threads)

    @property
    def lost(self) -> Array:
        return np.flatnonzero(~self.authentic)

    @abstractmethod
    def budget_used(self) -> float:
        """Return what is lost as a share of what the parity can rebuild."""

    @abstractmethod
    def rebuild(self) -> Array | None:
        """Return the records of the lost tiles, which are yet to be proven; or None if the parity can't give them."""

    @abstractmethod
    def read_copy(self, context: bytes) -> bytes:
        """Return the compressed copy, or nothing if too few tiles survive or its proof fails."""
