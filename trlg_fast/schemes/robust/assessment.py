"""Finding the marks in a picture, and judging its cells by each."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cache

import numpy as np

from ..._util.arrays import Mask
from ..._util.lazy import lazy
from ...image.framing import Framing
from ...image.morphology import bounding_box, dilate, erode
from ...image.picture import Picture
from ...image.pose import Pose
from ..interface import Query
from .body_reading import Reading, read, refitted
from .cells import slack_of
from .format.content import Content
from .format.grid import blurred
from .judge import CellJudgement
from .sampling import Sampler
from .search.anywhere import anywhere, within
from .search.header_search import headers_in
from .search.matches import Match, search_factor
from .undoing import closest, keeps_its_levels, with_colours_fitted, with_luma, with_space_undone

_MOST_MARKS, _MOST_READINGS = 9, 12
_ROOM_FOR_A_MARK = 0.03, 200
"""The share of the picture, and the pixels each way, that must be unexplained for another mark to be looked for."""
_ROUGH = 4
"""So many times rougher is a pose that rests on the header alone."""


@dataclass(frozen=True, eq=False)
class Assessment:
    """What one mark says of the picture. A `judgement` needs a body that the key vouches for."""

    reading: Reading
    framing: Framing
    judgement: CellJudgement | None

    @classmethod
    def of(cls, match: Match, picture: Picture, query: Query) -> "Assessment":
        reading = read(match, query.context)
        judgement = _judged(reading, reading.content, query) if reading.content else None
        reading = judgement.reading if judgement else reading
        header, pose = match.header, reading.equalised.pose
        from_marked = pose.after(Pose.filling(header.size, header.grid).inverse())
        slack = slack_of(pose) * (1 if reading.decoded else _ROUGH)
        framing = Framing.measured(header.size, picture, from_marked, slack)
        return cls(reading, framing, judgement)

    @lazy
    def changed(self) -> Mask:
        """The cells that don't belong to this mark. Without the body, it stands only where many cells agree."""
        if self.judgement:
            return self.judgement.edited
        usable = self.reading.cells.usable
        return ~dilate(erode(blurred(self.reading.trust, 4) > 0.8 * blurred(usable, 4), 6), 8) & usable

    @lazy
    def explained(self) -> Mask:
        """The pixels that belong to this mark, at the search's scale."""
        return ~self.framing.in_input(self.changed, outside=True, factor=search_factor(self.framing.size))


def _judged(reading: Reading, content: Content, query: Query) -> CellJudgement:
    """Fit the route ever more closely, for as long as that may confirm more."""
    stated, is_raw = query.colour_space, not reading.equalised.is_fitted

    @cache
    def judged(each: Reading) -> CellJudgement:
        return CellJudgement(with_colours_fitted(each, content), content)

    if is_raw and reading.match.lattices.parity and not content.is_relabelled_as(stated):
        first = judged(reading)
        if first.reading is reading and first.confirmed.all():  # no change of tone leaves every group right
            return first
    for fit in (lambda each: each, refitted) if is_raw else (refitted,):
        converted = with_space_undone(plain := fit(reading), content, stated)
        judgement = judged(converted)
        # Until the pose and the filter are fitted, only the signed copy can be trusted to show an edit.
        is_sure = judgement.is_settled and (fit is refitted or judgement.is_contradicted)
        if is_sure and keeps_its_levels(converted, content):
            return judgement
    plain = with_luma(plain, content, query.stored_luma()) if query.stored_luma else plain
    return judged(closest(plain, converted, content))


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
            assessment = Assessment.of(match, picture, query)
            found[mark_id] = max(found.get(mark_id, assessment), assessment, key=_standing)
            if assessment.reading.decoded:
                break
        return len(found) > len(known)

    more = first_decoded(anywhere(sampler, query.keys, search=query.search))
    while more and len(found) < _MOST_MARKS:
        more = first_decoded(_other_matches(list(found.values()), sampler, query))
    return sorted(found.values(), key=lambda assessment: -np.count_nonzero(assessment.explained))


def _same(one: Match, other: Match) -> bool:
    return one.header == other.header and bool(
        np.abs(one.pose.matrix - other.pose.matrix).max() * max(one.header.grid)
        + np.abs(one.pose.origin - other.pose.origin).max()
        < 0.5 * one.pose.cell
    )


def _standing(assessment: Assessment) -> tuple[bool, int]:
    return assessment.reading.decoded, int(np.count_nonzero(assessment.explained))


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
            yield from within(sampler, query.keys, unexplained)
