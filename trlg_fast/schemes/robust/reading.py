"""Reading a mark that has been found: settling its pose, decoding its body, and undoing a change of tone."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..._util.arrays import Array, Bytes, Floats
from ..._util.lazy import lazy
from .cells import KINDS, STEPS, Cells
from .equaliser import STRONG_BENDING, Equalised, ToneHint, equalise
from .format import body
from .format.code import Decoder
from .format.content import Content
from .format.grid import blurred
from .header_search import power_in_place, tone_in_place
from .marking import fit_of
from .matches import Match
from .sampling import Sampler

_SETTLED, _SETTLED_IN_PLACE = 0.015, 0.07
"""Cells by which a pose may be off. The equaliser makes up for the second, except at the very strongest edges. A grid
that fills the picture is seldom off at all, and sampling it again would cost every copy time."""
_MOST_NUDGES = 24
"""From a cell away, a fit sees little but the part that is still in place, and moves the pose in short steps."""
_TRUST_SIGMA = 3.0


@dataclass(frozen=True, eq=False)
class Reading:
    """What a mark says of a picture.

    Attributes:
        phases: Each cell's lattice. Without the body, those of its cells lack their bits.
        decoded: Whether the body's bits are known.
        content: The body's content, if it was decoded and the key vouches for it.
    """

    match: Match
    equalised: Equalised
    phases: Bytes
    decoded: bool = False
    content: Content | None = None

    @property
    def cells(self) -> Cells:
        return self.equalised.cells

    @property
    def is_shrunk(self) -> bool:
        return self.cells.pose.cell < 0.9 * max(self.match.header.size) / max(self.cells.grid)

    @lazy
    def fit(self) -> Floats:
        return fit_of(self.equalised.samples, self.phases)

    @lazy
    def trust(self) -> Floats:
        """The chance that the mark stands at each cell, judged over a few cells around it."""
        return self._trust_and_expected_fit[0]

    @lazy
    def expected_fit(self) -> Floats:
        """How well cells of each one's kind fit where the mark stands."""
        return self._trust_and_expected_fit[1]

    @lazy
    def _trust_and_expected_fit(self) -> tuple[Floats, Floats]:
        fit, usable, kinds = self.fit, self.cells.usable, self.cells.kinds
        known = np.s_[:] if self.decoded else self.match.lattices.carriers.cells
        expected = np.full(fit.shape, 0.6, np.float32)
        for _ in range(2):
            modest = expected * np.float32(0.85)
            evidence = modest * (2 * fit - modest)
            if not self.decoded:  # either bit's lattice counts, which tells far less
                faint = np.square(np.square(modest))
                either = faint * (4 * fit * fit - 2 - faint)
                either.ravel()[known] = evidence.ravel()[known]
                evidence = either
            total = blurred(evidence * usable, _TRUST_SIGMA) * np.float32(2 * np.pi * _TRUST_SIGMA**2)
            trust = usable / (1 + np.exp(-(total + 1).clip(-20, 20)))
            means = _means_by_kind(kinds.ravel()[known], fit.ravel()[known], trust.ravel()[known])
            expected = means.take(kinds)
            if means[:STEPS].min() > 0.6:  # the first guess was modest enough for every kind
                break
        return trust, expected


def read(match: Match, sampler: Sampler, context: bytes) -> Reading:
    lattices = match.lattices
    at = lattices.carriers.cells
    cells = Cells(sampler, match.pose, match.header.grid)
    reading = Reading(match, _settled(match, cells, at, lattices.dither[at], match.tone), lattices.dither)
    message = _message(reading, lattices)
    for hint in _tone_hints(match, reading.cells) if message is None else ():
        curved = Reading(match, _settled(match, reading.cells, at, lattices.dither[at], hint), lattices.dither)
        if _header_fit(curved, at) > _header_fit(reading, at) + 0.04:
            reading, message = curved, _message(curved, lattices)
            if message is not None:
                break
    if message is None:
        return reading
    packed = body.unwrapped(message, match.key, match.header, context)
    content = None if packed is None else Content.unpack(packed, match.header.grid)
    reading = replace(reading, phases=lattices.phases(message), decoded=True, content=content)
    return reading if len(at) > 8000 else refitted(reading, reading.cells, match.tone)


def refitted(reading: Reading, cells: Cells, tone: ToneHint | None) -> Reading:
    """Return the reading of a decoded mark from other cells, equalised on all their bits."""
    everywhere = np.arange(len(reading.phases))
    return replace(reading, equalised=_settled(reading.match, cells, everywhere, reading.phases, tone))


def _tone_hints(match: Match, cells: Cells) -> Iterator[ToneHint]:
    """Yield the curves that may hide a body: a gentle one, a power, and one that bends strongly, such as an S."""
    gentle = tone_in_place(cells, match.key)[1]
    if match.tone is None:
        yield gentle
    yield power_in_place(cells, match.key, colours=True)[1]
    yield gentle._replace(bending=STRONG_BENDING)


def _settled(match: Match, cells: Cells, at: Array, phases: Bytes, tone: ToneHint | None) -> Equalised:
    """Equalise, and sample again for as long as that shows the pose to be off."""
    equalised = equalise(cells, at, phases, bits_known=True, tone=tone)
    if match.fills and cells.pose is match.pose and equalised.shift < _SETTLED_IN_PLACE:
        return equalised
    for _ in range(_MOST_NUDGES):
        if equalised.shift < _SETTLED:
            break
        equalised = equalise(replace(cells, pose=equalised.pose), at, phases, bits_known=True, tone=tone)
    return equalised


def _header_fit(reading: Reading, at: Array) -> float:
    return float(np.average(reading.fit.take(at), weights=reading.cells.usable.take(at) + 1e-9))


def _message(reading: Reading, lattices: body.Lattices) -> bytes | None:
    reliability = (reading.trust * reading.expected_fit).clip(0, 0.85)
    squared = reliability * reliability
    if squared.mean() < 0.09:  # far below what the code can take
        return None
    concentration = reliability * (2 - squared) / (1 - squared)  # of the von Mises law with that mean cosine
    guesses = Decoder((2 * concentration * reading.fit).take(lattices.order)).guesses(90, 3)
    return next(filter(body.is_whole, guesses), None)


def _means_by_kind(kinds: Array, fits: Floats, weights: Floats) -> Floats:
    """A rare kind is taken to fit as the next calmer one does."""
    totals, counts = np.bincount(kinds, fits * weights, KINDS), np.bincount(kinds, weights, KINDS)
    means, prior = np.empty(KINDS, np.float32), totals.sum() / (counts.sum() + 1e-9)
    for kind in range(KINDS):
        prior = means[0] if kind == STEPS else prior
        prior = means[kind] = (totals[kind] + 20 * 0.9 * prior) / (counts[kind] + 20)
    return means.clip(0.02, 0.95)
