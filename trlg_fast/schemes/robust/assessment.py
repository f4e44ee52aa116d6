"""Finding the marks in a picture, and judging its cells by each."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from ..._util.arrays import Mask
from ..._util.lazy import lazy
from ...image.framing import Framing
from ...image.morphology import bounding_box, dilate, erode
from ...image.picture import Picture
from ...image.pose import Pose
from ..interface import Query
from . import checks, search
from .cells import STEPS
from .format.grid import blurred
from .header_search import headers_in
from .matches import Match, search_factor
from .reading import Reading, read
from .sampling import Sampler
from .tones import Tones, with_colours, with_curve_undone

_MOST_MARKS, _MOST_READINGS = 9, 12
_ROOM_FOR_A_MARK = 0.03, 200
"""The share of the picture, and the pixels each way, that must be unexplained for another mark to be looked for."""
_CLEAR_FIT, _SHARP_FIT = 0.5, 0.72
_SLACK_CELLS, _SLACK_PIXELS = 0.3, 1.0
"""How far from the picture's edge the frame's may lie. Resizers round, and centre pixels, differently."""
_SMALLEST_EDIT = 5


@dataclass(frozen=True, eq=False, kw_only=True)
class CellJudgement:
    """What became of each cell of the marked grid. One that is neither edited nor confirmed is unchecked.

    Attributes:
        checkable: The cells that the content speaks of: all that the picture shows, less the rim beside a cut.
        smallest_edit: In cells.
        adjustments, remarks: As in `Judgement`.
        notes: For the report's notes.
    """

    edited: Mask
    confirmed: Mask
    checkable: Mask
    smallest_edit: float | None
    adjustments: tuple[str, ...] = ()
    remarks: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()

    @lazy
    def suspect(self) -> Mask:
        """The cells that a report masks and a restoration replaces: those edited, or else those unchecked."""
        return self.edited if self.edited.any() else self.checkable & ~self.confirmed


@dataclass(frozen=True, eq=False)
class Assessment:
    """What one mark says of the picture. `tones` and `findings` need a body that the key vouches for."""

    reading: Reading
    framing: Framing
    tones: Tones | None = None
    findings: checks.Findings | None = None

    @classmethod
    def of(cls, match: Match, picture: Picture, sampler: Sampler, context: bytes) -> "Assessment":
        reading, tones, findings = read(match, sampler, context), None, None
        if content := reading.content:
            reading, tones = with_curve_undone(reading, content)
            tones, *others = with_colours(tones, reading, content)
            findings = checks.check(reading, content, tones)
            for other in others if findings.despite_the_mark else ():
                second = checks.check(reading, content, other)
                if other.is_within_range and np.count_nonzero(second.changed) < np.count_nonzero(findings.changed) / 4:
                    tones, findings = other, second
        header, pose = match.header, reading.equalised.pose
        from_marked = pose.after(Pose.filling(header.size, header.grid).inverse())
        framing = Framing.measured(header.size, picture, from_marked, _SLACK_CELLS * pose.cell + _SLACK_PIXELS)
        return cls(reading, framing, tones, findings)

    @lazy
    def changed(self) -> Mask:
        """The cells that were changed. Those along a cut, which can't be checked, follow their neighbours."""
        cells = self.reading.cells
        changed = self.findings.changed if self.findings else _without_the_mark(self.reading)
        return changed if cells.usable.all() else changed | dilate(changed, 3) & ~cells.usable

    @lazy
    def fit(self) -> float:
        """The mean fit of the cells that were not changed, or without the body, of those of the header."""
        reading = self.reading
        kept = reading.cells.usable & ~self.changed
        return float(np.mean(reading.expected_fit, where=kept)) if kept.any() else 0.0

    @lazy
    def explained(self) -> Mask:
        """The pixels that belong to this mark, at the search's scale."""
        return ~self.framing.in_input(self.changed, outside=True, factor=search_factor(self.framing.size))

    @lazy
    def judgement(self) -> CellJudgement:
        cells, tones = self.reading.cells, self.tones
        nowhere = np.zeros(cells.grid.shape, np.bool_)
        if tones and not tones.is_within_range:
            remarks = ("Its tones were changed more than an adjustment may.",)
            return CellJudgement(
                edited=~nowhere, confirmed=nowhere, checkable=cells.usable, smallest_edit=None, remarks=remarks
            )
        edited = bool(self.changed.any()) and _is_surely_edited(self)
        vouched = tones is not None and (edited or _is_checked(self))
        return CellJudgement(
            edited=self.changed if edited else nowhere,
            confirmed=~self.changed if vouched else nowhere,
            checkable=cells.usable,
            smallest_edit=_SMALLEST_EDIT if vouched else None,
            adjustments=tuple(_adjustments(tones)) if tones and vouched else (),
        )


def assessments(picture: Picture, query: Query) -> list[Assessment]:
    """Return what each mark in the picture says of it, the mark that explains the most first."""
    sampler = Sampler.of(picture, query.threads)
    found: dict[str, Assessment] = {}
    tried: list[Match] = []

    def first_decoded(matches: Iterable[Match]) -> bool:
        """Assess matches until one has a body, and return whether a new mark was among them."""
        known = set(found)
        for match in matches:
            mark_id = match.header.mark_id
            if mark_id in known or len(tried) >= _MOST_READINGS or any(_same(match, other) for other in tried):
                continue
            tried.append(match)
            assessment = Assessment.of(match, picture, sampler, query.context)
            found[mark_id] = max(found.get(mark_id, assessment), assessment, key=_standing)
            if assessment.reading.decoded:
                break
        return len(found) > len(known)

    more = first_decoded(search.anywhere(sampler, query.keys, search=query.search))
    while more and len(found) < _MOST_MARKS:
        more = first_decoded(_other_matches(list(found.values()), sampler, query))
    return sorted(found.values(), key=lambda assessment: -np.count_nonzero(assessment.explained))


def _without_the_mark(reading: Reading) -> Mask:
    """Without the body a cell tells little, so the mark counts as standing only where many agree that it does."""
    usable = reading.cells.usable
    standing = blurred(reading.trust, 4) > 0.8 * blurred(usable, 4)
    return ~dilate(erode(standing, 6), 8) & usable


def _same(one: Match, other: Match) -> bool:
    return one.header == other.header and bool(
        np.abs(one.pose.matrix - other.pose.matrix).max() * max(one.header.grid)
        + np.abs(one.pose.origin - other.pose.origin).max()
        < 0.5 * one.pose.cell
    )


def _standing(assessment: Assessment) -> tuple[bool, float]:
    return assessment.reading.decoded, assessment.fit * np.count_nonzero(assessment.explained)


def _other_matches(known: list[Assessment], sampler: Sampler, query: Query) -> Iterator[Match]:
    """Yield the marks in what is unexplained: first on the grid of a known one, as a splice in place leaves them."""
    unexplained = ~np.logical_or.reduce([each.explained for each in known])
    if unexplained.mean() < _ROOM_FOR_A_MARK[0]:
        return
    last = known[-1]
    cells, key = last.reading.cells, last.reading.match.key
    samples, weights = last.reading.equalised.samples, cells.flatness * last.changed
    for header in headers_in(samples, weights, key):
        if header.grid == cells.grid:
            yield Match(key, header, cells, samples, weights)
    unexplained = dilate(erode(unexplained, 8), 8)
    if query.search and unexplained.any():
        left, top, right, bottom = bounding_box(unexplained)
        if min(right - left, bottom - top) * search_factor(sampler.size) >= _ROOM_FOR_A_MARK[1]:
            yield from search.within(sampler, query.keys, unexplained)


def _is_surely_edited(own: Assessment) -> bool:
    """Harsh saving loses the mark in places too, so its loss alone counts only where it is clear elsewhere.

    Without the body, that takes a part where it is sharp, and its loss in many cells that are calm.
    """
    if own.findings is None:
        reading, cells = own.reading, own.reading.cells
        standing = reading.match.lattices.carriers.cells
        standing = standing[erode(cells.usable & ~own.changed, 4).take(standing)]
        calm = cells.usable & (cells.kinds < STEPS // 2)
        is_clear = len(standing) > 100 and float(reading.fit.take(standing).mean()) > _SHARP_FIT
        return is_clear and bool(np.count_nonzero(own.changed & calm) > 0.25 * np.count_nonzero(calm) + 100)
    return own.findings.contradicts_bounds or own.fit > (_SHARP_FIT if own.findings.is_oversharpened else _CLEAR_FIT)


def _is_checked(own: Assessment) -> bool:
    """Whether the mark is clear enough, nearly everywhere, for an edit to have shown."""
    return own.findings is not None and own.findings.is_clear and own.fit > _CLEAR_FIT


def _adjustments(tones: Tones) -> list[str]:
    done = []
    if tones.changes_levels:
        moves = tones.moves
        mean, spread = moves.mean(), (moves[-1] - moves[0]) / max(len(moves) - (moves[-1] - moves[0]), 1)
        if abs(mean) >= 1.5:
            done.append(f"made {'brighter' if mean > 0 else 'darker'} by about {abs(mean):.0f} of 255 levels")
        if abs(spread) >= 0.03:
            done.append(f"given about {abs(spread):.0%} {'more' if spread > 0 else 'less'} contrast")
        done = done or ["changed slightly in tone"]
    if tones.saturation < 0.1:
        return [*done, "made black and white"]
    if abs(tones.saturation - 1) >= 0.05:
        done.append(
            f"given about {abs(tones.saturation - 1):.0%} {'more' if tones.saturation > 1 else 'less'} saturation"
        )
    red, green, blue = tones.balance
    if np.ptp(tones.balance) >= 0.015:
        warmth, tint = red - blue, green - (red + blue) / 2
        done.append(
            ("made warmer" if warmth > 0 else "made cooler")
            if abs(warmth) > abs(tint)
            else f"tinted {'green' if tint > 0 else 'magenta'}"
        )
    return done or (["changed slightly in colour"] if tones.changes_colours else [])
