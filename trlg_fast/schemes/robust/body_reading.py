"""Reading a mark that has been found: settling its pose, and decoding its body."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from ..._util.arrays import Array, Bytes, Floats
from ..._util.lazy import lazy
from ...image.colour_space import DISPLAY_P3
from ..route.look import Look
from .cells import Cells, fit_of
from .equaliser import STRONG_BENDING, Equalised, ToneHint, equalise
from .format import body
from .format.code import Decoder
from .format.content import Content
from .format.grid import blurred
from .search.header_search import power_in_place, tone_in_place
from .search.matches import Match

_SETTLED, _SETTLED_IN_PLACE = 0.015, 0.07
"""Cells by which a pose may be off. The equaliser makes up for the second, except at the very strongest edges. A grid
that fills the picture is seldom off at all, and sampling it again would cost every copy time."""
_MOST_NUDGES = 24
"""From a cell away, a fit sees little but the part that is still in place, and moves the pose in short steps."""
_TRUST_SIGMA = 3.0
_ROUGHNESS = np.array([3, 7, 10, 14, 20, 28, 40, 56], np.float32)
"""Cells between two of these keep the mark about equally well."""
_CLEAR_FIT = 0.55
"""Of the header's cells. The code then needs no word on which cells to trust."""


@dataclass(frozen=True, eq=False)
class Reading:
    """What a mark says of a picture.

    Attributes:
        phases: Each cell's lattice. Without the body, those of its cells lack their bits.
        decoded: Whether the body's bits are known.
        content: The body's content, if it was decoded and the key vouches for it.
        look: What has been undone in the cells' colours.
    """

    match: Match
    equalised: Equalised
    phases: Bytes
    decoded: bool = False
    content: Content | None = None
    look: Look = field(default_factory=Look)

    @property
    def cells(self) -> Cells:
        return self.equalised.cells

    @property
    def is_resampled(self) -> bool:
        header, pose = self.match.header, self.cells.pose
        return not (pose.is_aligned and abs(pose.cell * max(header.grid) / max(header.size) - 1) < 0.01)

    @lazy
    def fit(self) -> Floats:
        return fit_of(self.equalised.samples, self.phases)

    @lazy
    def trust(self) -> Floats:
        """The chance that the mark stands at each cell, judged over a few cells around it."""
        evidence = 2 * self.fit - np.float32(0.5)
        if not self.decoded:  # either bit's lattice counts, which tells far less
            either, known = np.float32(0.5) * self.fit * self.fit - np.float32(0.26), self.match.lattices.carriers.cells
            either.ravel()[known] = evidence.ravel()[known]
            evidence = either
        total = blurred(evidence * self.cells.usable, _TRUST_SIGMA) * np.float32(np.pi * _TRUST_SIGMA**2)
        return np.asarray(self.cells.usable / (1 + np.exp(-(total + 1).clip(-20, 20))))


def read(match: Match, context: bytes) -> Reading:
    """Decode with the least work that will do."""
    for reading in _attempts(match):
        if (message := _message(reading)) is not None:
            packed = body.unwrapped(message, match.key, match.header, context)
            content = None if packed is None else Content.unpack(packed, match.header)
            space = (content and content.colour_space) or DISPLAY_P3  # one that isn't known may be wide
            cells = reading.cells.uncorrected  # the content tells the conversion exactly
            equalised = Equalised.as_they_are(cells) if reading.cells.correction else reading.equalised
            return Reading(match, equalised, match.lattices.phases(message), True, content, Look(space, space))
    return reading


def _attempts(match: Match) -> Iterator[Reading]:
    """Yield readings whose header fits ever better."""
    at, dither, cells = match.lattices.carriers.cells, match.lattices.dither, match.cells
    if not (match.fills and cells.factor == 1):
        cells = Cells(cells.sampler, match.pose, match.header.grid)
    best = Reading(match, Equalised.as_they_are(cells), dither)
    if match.fills and _header_fit(best) > _CLEAR_FIT:
        yield best
    yield (best := Reading(match, _settled(match, cells, at, dither[at], match.tone), dither))
    for converted in (plain := best.cells).conversions():
        if (
            _header_fit(tried := Reading(match, _settled(match, converted, at, dither[at], None), dither))
            > _header_fit(best) + 0.04
        ):
            yield (best := tried)
    for hint in _tone_hints(match, plain):
        curved = Reading(match, _settled(match, plain, at, dither[at], hint), dither)
        if _header_fit(curved) > _header_fit(best) + 0.04:
            yield (best := curved)


def refitted(
    reading: Reading, cells: Cells | None = None, tone: ToneHint | None = None, *, fine: bool = False
) -> Reading:
    """Return the reading of a decoded mark equalised on all its bits: from other `cells`, or else as it was before."""
    if cells is None and reading.equalised.tone:
        return reading
    everywhere = np.arange(len(reading.phases))
    return replace(
        reading, equalised=_settled(reading.match, cells or reading.cells, everywhere, reading.phases, tone, fine)
    )


def _tone_hints(match: Match, cells: Cells) -> Iterator[ToneHint]:
    """Yield the curves that may hide a body: a gentle one, a power, and one that bends strongly, such as an S."""
    gentle = tone_in_place(cells, match.key)[1]
    if match.tone is None:
        yield gentle
    yield power_in_place(cells, match.key, colours=True)[1]
    yield gentle._replace(bending=STRONG_BENDING)


def _settled(
    match: Match, cells: Cells, at: Array, phases: Bytes, tone: ToneHint | None, fine: bool = False
) -> Equalised:
    """Equalise, and sample again for as long as that shows the pose to be off."""
    equalised = equalise(cells, at, phases, bits_known=True, tone=tone, fine=fine)
    if match.fills and cells.pose is match.pose and equalised.shift < _SETTLED_IN_PLACE:
        return equalised
    for _ in range(_MOST_NUDGES):
        if equalised.shift < _SETTLED:
            break
        equalised = equalise(replace(cells, pose=equalised.pose), at, phases, bits_known=True, tone=tone, fine=fine)
    return equalised


def _header_fit(reading: Reading) -> float:
    at = reading.match.lattices.carriers.cells
    return float(np.average(reading.fit.take(at), weights=reading.cells.usable.take(at) + 1e-9))


def _message(reading: Reading) -> bytes | None:
    if reading.equalised.is_fitted:
        at, kinds = reading.match.lattices.carriers.cells, np.searchsorted(_ROUGHNESS, reading.cells.roughness)
        trust, count = reading.trust.take(at), len(_ROUGHNESS) + 1
        fits = np.bincount(kinds.take(at), trust * reading.fit.take(at), count) / (
            np.bincount(kinds.take(at), trust, count) + 5
        )
        reliability = (reading.trust * fits.astype(np.float32).take(kinds)).clip(0, 0.85)
        squared = reliability * reliability
        if squared.mean() < 0.09:  # far below what the code can take
            return None
        odds = 2 * reliability * (2 - squared) / (1 - squared) * reading.fit  # by the von Mises law with that mean
    else:
        odds = 3 * reading.fit
    return next(filter(body.is_whole, Decoder(odds.take(reading.match.lattices.order)).guesses(90, 2)), None)
