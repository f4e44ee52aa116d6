"""Finding every mark in an image: first where it lies as marked, then by searching what is still unexplained."""

from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np

from .._util.arrays import Array, Bytes, Mask
from ..image.modes import ModeCandidate
from ..image.orientation import ORIENTATIONS, inverse, turned_box, turned_size
from ..keys import Key, is_paired
from .crop_search import has_mark, hits_in, is_small, match_at, turned_whole
from .match import MarkMatch
from .residue import residue_of
from .strips import STRIP, Hit
from .voting import REACHES, corner_header, first_header, header_votes, seeds, votes_of_all_cells

MOST_MATCHES = 16
_MOST_TRIES = 8  # of seeds or strips that lead to nothing new, so that no image can make a call slow


def find_marks(candidates: Sequence[ModeCandidate], keys: Sequence[Key], search: bool, threads: int) -> list[MarkMatch]:
    """Return the matches of all keys' marks, at most MOST_MATCHES."""
    pairs = [(candidate, key) for candidate in candidates for key in keys]
    if len(keys) > 1:
        pairs.sort(key=lambda pair: not has_mark(*pair, anywhere=False))  # a wrong key costs a whole pass
    found = _Findings(candidates[0].picture.cells)
    for step in (_read_in_place, _search) if search else (_read_in_place,):
        for candidate, key in pairs:
            if found.done:
                return found.matches
            step(found, candidate, key, threads)
    return found.matches


class _Findings:
    def __init__(self, cells: tuple[int, int]) -> None:
        self.matches: list[MarkMatch] = []
        self.unexplained: Mask = np.ones(cells, np.bool_)

    @property
    def done(self) -> bool:
        return len(self.matches) >= MOST_MATCHES or not self.unexplained.any()

    def add(self, match: MarkMatch | None) -> bool:
        """Take a match unless it is known or impossible, and return whether it was taken."""
        if match is None or not match.is_possible or _identity(match) in map(_identity, self.matches):
            return False
        self.matches.append(match)
        self.unexplained &= match.unexplained_cells()
        return True


def _identity(match: MarkMatch) -> tuple[object, ...]:
    return match.header, match.orientation, match.offset


def _read_in_place(found: _Findings, candidate: ModeCandidate, key: Key, threads: int) -> None:
    residue = residue_of(candidate.picture, key, threads)
    if is_paired(key) and (header := corner_header(residue, key)):
        found.add(MarkMatch(candidate, key, header, threads, residue=residue))
    while not found.done:
        headers = (first_header(vote, key) for vote in _votes(residue, found))
        if not any(
            found.add(MarkMatch(candidate, key, header, threads, residue=residue)) for header in headers if header
        ):
            return


def _votes(residue: Bytes, found: _Findings) -> Iterator[Iterator[Array]]:
    """Yield the votes to try for one more header, the cheapest first."""
    if not found.matches:
        yield header_votes(residue, found.unexplained, (residue.shape[1] // 2, len(residue) // 2), REACHES[:1])
    for seed in islice(seeds(residue, found.unexplained), _MOST_TRIES):
        yield header_votes(residue, found.unexplained, seed)
    if not found.matches:
        yield votes_of_all_cells(residue)


def _search(found: _Findings, candidate: ModeCandidate, key: Key, threads: int) -> None:
    if not found.matches and is_small(candidate.picture, key):
        found.add(turned_whole(candidate, key, threads, ORIENTATIONS[1:]))
    while not found.done:
        hits = (
            hit for hit in hits_in(candidate.picture, key, found.unexplained) if not _explained(found, candidate, hit)
        )
        if not any(found.add(match_at(hit, candidate, key, threads)) for hit in islice(hits, _MOST_TRIES)):
            return


def _explained(found: _Findings, candidate: ModeCandidate, hit: Hit) -> bool:
    """A region's box may reach into a mark that is known already."""
    x, y = hit.corner[0] + STRIP[0] // 2, hit.corner[1] + STRIP[1] // 2
    size = turned_size(candidate.picture.size, hit.orientation)
    left, top, _, _ = turned_box((x, y, x + 1, y + 1), size, inverse(hit.orientation))
    return not found.unexplained[top // 2, left // 2]
