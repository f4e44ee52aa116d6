"""Finding every mark in an image: first where it lies as marked, then by searching what is still unexplained."""

from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np

from ..arrays import Array, Bytes, Mask
from ..keys import Key
from ..readings import Reading
from .probing import STRIP, Hit
from .realigning import SMALLEST_CROP, glimpse, hits_in, sighting_at, turned_whole
from .residue import residue_of
from .sighting import Sighting
from .turns import ORIENTATIONS, inverse, turned_box, turned_size
from .voting import REACHES, ballots, ballots_of_all, first_header, seeds

MOST_SIGHTINGS = 16
_MOST_TRIES = 8  # of seeds or strips that lead to nothing new, so that no image can make a call slow


def survey(readings: Sequence[Reading], keys: Sequence[Key], search: bool, threads: int) -> list[Sighting]:
    """Return the sightings of all keys' marks, at most MOST_SIGHTINGS."""
    pairs = [(reading, key) for reading in readings for key in keys]
    if len(keys) > 1:
        pairs.sort(key=lambda pair: not glimpse(*pair, anywhere=False))  # a wrong key costs a whole pass
    found = _Findings(readings[0].picture.cells)
    for step in (_read_in_place, _search) if search else (_read_in_place,):
        for reading, key in pairs:
            if found.done:
                return found.sightings
            step(found, reading, key, threads)
    return found.sightings


class _Findings:
    def __init__(self, cells: tuple[int, int]) -> None:
        self.sightings: list[Sighting] = []
        self.unexplained: Mask = np.ones(cells, np.bool_)

    @property
    def done(self) -> bool:
        return len(self.sightings) >= MOST_SIGHTINGS or not self.unexplained.any()

    def add(self, sighting: Sighting | None) -> bool:
        """Take a sighting unless it is known or impossible, and return whether it was taken."""
        if sighting is None or not sighting.is_possible or _identity(sighting) in map(_identity, self.sightings):
            return False
        self.sightings.append(sighting)
        self.unexplained &= sighting.unexplained_cells()
        return True


def _identity(sighting: Sighting) -> tuple[object, ...]:
    return sighting.header, sighting.orientation, sighting.offset


def _read_in_place(found: _Findings, reading: Reading, key: Key, threads: int) -> None:
    residue = residue_of(reading.picture, key, threads)
    while not found.done:
        headers = (first_header(vote, key) for vote in _votes(residue, found))
        if not any(found.add(Sighting(reading, key, header, threads, residue=residue)) for header in headers if header):
            return


def _votes(residue: Bytes, found: _Findings) -> Iterator[Iterator[Array]]:
    """Yield the votes to try for one more header, the cheapest first."""
    if not found.sightings:
        yield ballots(residue, found.unexplained, (residue.shape[1] // 2, len(residue) // 2), REACHES[:1])
    for seed in islice(seeds(residue, found.unexplained), _MOST_TRIES):
        yield ballots(residue, found.unexplained, seed)
    if not found.sightings:
        yield ballots_of_all(residue)


def _search(found: _Findings, reading: Reading, key: Key, threads: int) -> None:
    if not found.sightings and min(reading.picture.size) < SMALLEST_CROP:
        found.add(turned_whole(reading, key, threads, ORIENTATIONS[1:]))
    while not found.done:
        hits = (hit for hit in hits_in(reading.picture, key, found.unexplained) if not _explained(found, reading, hit))
        if not any(found.add(sighting_at(hit, reading, key, threads)) for hit in islice(hits, _MOST_TRIES)):
            return


def _explained(found: _Findings, reading: Reading, hit: Hit) -> bool:
    """A region's box may reach into a mark that is known already."""
    x, y = hit.corner[0] + STRIP[0] // 2, hit.corner[1] + STRIP[1] // 2
    size = turned_size(reading.picture.size, hit.orientation)
    left, top, _, _ = turned_box((x, y, x + 1, y + 1), size, inverse(hit.orientation))
    return not found.unexplained[top // 2, left // 2]
