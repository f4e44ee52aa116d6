"""From the marks in a picture to the report on it."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..._util.arrays import Mask
from ..._util.lazy import lazy
from ...image.depth import to_eight_bits
from ...image.morphology import bounding_box, dilate, erode, regions_of
from ...image.orientation import UPRIGHT
from ...image.picture import Picture
from ...report import FoundMark, Reason, Report
from ...seal.header import context_check
from ..interface import Query
from ..verdict import flagging_everything
from . import checks, finding, messages
from .cells import STEPS
from .format.grid import blurred
from .framing import Framing
from .header_search import headers_in
from .matches import Match, search_factor
from .reading import Reading, read
from .sampling import Sampler
from .tones import Tones, with_colours, with_curve_undone

_MOST_MARKS, _MOST_READINGS = 9, 12
_ROOM_FOR_A_MARK = 0.03, 200
"""The share of the picture, and the pixels each way, that must be unexplained for another mark to be looked for."""
_LARGE = 1500
"""In a picture with a longer side, following faint pilots to a further mark would slow every edited photo."""
_CLEAR_FIT, _SHARP_FIT = 0.5, 0.72


@dataclass(frozen=True, eq=False)
class Assessment:
    """What one mark says of the picture. `tones` and `findings` need a body that the key vouches for."""

    reading: Reading
    framing: Framing
    tones: Tones | None = None
    findings: checks.Findings | None = None

    @classmethod
    def of(cls, match: Match, sampler: Sampler, context: bytes) -> "Assessment":
        reading, tones, findings = read(match, sampler, context), None, None
        if content := reading.content:
            reading, tones = with_curve_undone(reading, content)
            tones, *others = with_colours(tones, reading, content)
            findings = checks.check(reading, content, tones)
            for other in others if findings.despite_the_mark else ():
                second = checks.check(reading, content, other)
                if other.is_within_range and np.count_nonzero(second.changed) < np.count_nonzero(findings.changed) / 4:
                    tones, findings = other, second
        return cls(reading, Framing(match.header, reading.equalised.pose, sampler.size), tones, findings)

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
        return ~self.framing.in_picture(self.changed, outside=True, factor=search_factor(self.framing.size))

    @property
    def source(self) -> FoundMark:
        (width, height), match = self.framing.size, self.reading.match
        box, factor = (0, 0, width, height), search_factor(self.framing.size)
        if self.explained.any():
            left, top, right, bottom = (factor * side for side in bounding_box(self.explained))
            box = left, top, min(right, width), min(bottom, height)
        return FoundMark(match.header.mark_id, match.key.id, float(self.explained.mean()), box)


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
            assessment = Assessment.of(match, sampler, query.context)
            found[mark_id] = max(found.get(mark_id, assessment), assessment, key=_standing)
            if assessment.reading.decoded:
                break
        return len(found) > len(known)

    more = first_decoded(finding.anywhere(sampler, query.keys, search=query.search))
    while more and len(found) < _MOST_MARKS:
        more = first_decoded(_other_matches(list(found.values()), sampler, query))
    return sorted(found.values(), key=lambda assessment: -np.count_nonzero(assessment.explained))


def decide(picture: Picture, marks: list[Assessment], query: Query, scheme: str) -> tuple[Report, Assessment | None]:
    """Return the report, and the mark that the picture is taken to be a copy of, if it is the one asked for."""
    in_context = [
        each
        for each in marks
        if each.reading.match.header.context_check == context_check(each.reading.match.key, query.context)
    ]
    allowed = [
        each
        for each in in_context
        if query.expect in (None, each.reading.match.header.mark_id) and query.scheme in (None, scheme)
    ]
    own = (allowed or in_context or marks)[0]
    if allowed:
        report = _located(own, picture, len(marks))
    else:
        report = flagging_everything(picture, Reason.UNEXPECTED_MARK if in_context else Reason.CONTEXT_MISMATCH, "")
    match, framing = own.reading.match, own.framing
    report = replace(
        report,
        scheme=scheme,
        key_id=match.key.id,
        mark_id=match.header.mark_id,
        sources=tuple(each.source for each in marks),
        original_size=match.header.size,
        offset=framing.offset,
        orientation=framing.orientation,
        scale=framing.scale,
    )
    message = messages.explain(report, own.reading, framing, own.tones, query, transparent=picture.alpha is not None)
    return replace(report, message=message), own if allowed else None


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
            yield from finding.searched(sampler, query.keys, unexplained, quick=max(sampler.size) > _LARGE)


def _located(own: Assessment, picture: Picture, marks: int) -> Report:
    framing, hidden = own.framing, _hidden_by_alpha(picture)
    blank_corners = framing.is_only_slanted and _is_blank_outside(framing, picture)
    whole = framing.fills or blank_corners
    edited = own.changed.any() and _is_surely_edited(own)
    if own.reading.decoded and own.findings is None:
        return flagging_everything(picture, Reason.UNLOCATED, "")
    if marks > 1 or not whole:
        reason = Reason.COLLAGE if marks > 1 else Reason.CROPPED
    elif edited or hidden is not None or (own.tones and not own.tones.is_within_range):
        reason = Reason.EDITED
    elif own.changed.any() or not _is_checked(own):
        return flagging_everything(picture, Reason.TOO_DEGRADED, "")
    elif framing.orientation != UPRIGHT:
        reason = Reason.REORIENTED
    elif framing.slants or framing.stretch:
        reason = Reason.DISTORTED
    else:
        adjusted = own.tones and (own.tones.changes_levels or own.tones.changes_colours)
        reason = Reason.ADJUSTED if adjusted else Reason.SAME_PICTURE
    vouched = own.tones is not None and own.tones.is_within_range and (edited or _is_checked(own))
    if not (vouched or (edited and own.tones is None)):
        return flagging_everything(picture, reason, "")
    mask = framing.in_picture(own.changed, outside=not blank_corners)
    if hidden is not None:
        mask |= hidden
    return Report(reason=reason, message="", mask=mask, regions=regions_of(mask))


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


def _hidden_by_alpha(picture: Picture) -> Mask | None:
    alpha = picture.without_opaque_alpha().alpha
    return None if alpha is None else alpha < np.iinfo(alpha.dtype).max


def _is_blank_outside(framing: Framing, picture: Picture) -> bool:
    """Whether the corners that a slant leaves bare are of one colour."""
    factor = search_factor(framing.size)
    outside = erode(framing.in_picture(np.zeros(framing.header.grid.shape, np.bool_), outside=True, factor=factor), 6)
    corners = to_eight_bits(picture.colour[::factor, ::factor][outside], picture.bits)
    return not len(corners) or bool(np.ptp(corners, axis=0).max() <= 12)
