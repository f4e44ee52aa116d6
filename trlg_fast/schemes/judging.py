"""From the marks seen in an image to the report on it."""

from dataclasses import dataclass, replace

import numpy as np

from ..grids import regions_of
from ..options import Query
from ..picture import Picture
from ..pixels import with_red_and_blue_swapped
from ..readings import Reading, readings_of
from ..report import FoundMark, Reason, Report
from ..seal.hashing import tag_holds
from ..seal.header import Header, context_check
from ..seal.realigning import glimpse
from ..seal.sighting import Sighting
from ..seal.survey import survey
from ..seal.turns import UPRIGHT
from . import messages


@dataclass(frozen=True)
class Judgement:
    """A report, and the sighting to restore from if there is one. `proven`: that one holds the whole marked image."""

    report: Report
    own: Sighting | None = None
    proven: bool = False


def judge(picture: Picture, query: Query) -> Judgement:
    """Find the marks in a picture, choose its own, and say what became of it."""
    sightings = survey(readings_of(picture, query.threads), query.keys, query.search, query.threads)
    if not sightings:
        message = messages.no_mark(len(query.keys), swapped=_has_swapped_mark(picture, query))
        return Judgement(flagging_everything(picture, Reason.NOT_FOUND, message))
    marks = _by_mark(sightings)
    in_context = [mark for mark in marks if _context_fits(mark[0], query)]
    allowed = [mark for mark in in_context if _expected(mark[0].header, query)]
    own = (allowed or in_context or marks)[0][0]
    proven = False
    if not allowed:
        reason = Reason.UNEXPECTED_MARK if in_context else Reason.CONTEXT_MISMATCH
    else:
        whole = own.covers_frame and own.unchanged
        proven = whole and tag_holds(own.part, own.key, own.header, query.context, query.threads)
        reason = Reason.UNLOCATED if whole and not proven else _what_happened(own, len(marks))
    report = replace(
        _located(own, reason),
        scheme=own.header.fields.scheme,
        key_id=own.key.id,
        mark_id=own.header.mark_id,
        sources=tuple(map(_as_source, marks)),
        original_size=own.frame,
        offset=own.offset,
        orientation=own.orientation,
    )
    return Judgement(replace(report, message=messages.explain(report, own, query)), own if allowed else None, proven)


def flagging_everything(picture: Picture, reason: Reason, message: str) -> Report:
    """Return the report for an image in which nothing can be located or trusted."""
    mask = np.ones((picture.height, picture.width), np.bool_)
    return Report(reason=reason, message=message, mask=mask, regions=((0, 0, *picture.size),))


def _by_mark(sightings: list[Sighting]) -> list[list[Sighting]]:
    """Group the sightings, the largest mark first. Each group starts with where the mark itself lies, not a copy."""
    marks: dict[Header, list[Sighting]] = {}
    for sighting in sorted(sightings, key=lambda s: (not s.fits, s.fits and s.orientation != UPRIGHT, -s.share)):
        marks.setdefault(sighting.header, []).append(sighting)
    return sorted(marks.values(), key=lambda mark: -sum(sighting.share for sighting in mark))


def _context_fits(sighting: Sighting, query: Query) -> bool:
    return sighting.header.fields.context_check == context_check(sighting.key, query.context)


def _expected(header: Header, query: Query) -> bool:
    return query.expect in (None, header.mark_id) and query.scheme in (None, header.fields.scheme)


def _what_happened(own: Sighting, marks: int) -> Reason:
    if marks > 1:
        return Reason.COLLAGE
    if not own.fits:
        return Reason.CROPPED
    if not own.unchanged:
        return Reason.EDITED
    return Reason.SEALED if own.orientation == UPRIGHT else Reason.REORIENTED


def _located(own: Sighting, reason: Reason) -> Report:
    picture = own.reading.picture
    if reason in (Reason.CONTEXT_MISMATCH, Reason.UNEXPECTED_MARK, Reason.UNLOCATED):
        return flagging_everything(picture, reason, "")
    if own.fits and own.unchanged:
        return Report(reason=reason, message="", mask=np.zeros((picture.height, picture.width), np.bool_))
    mask = own.mask_in_input(own.masks.tight)
    return Report(reason=reason, message="", mask=mask, regions=regions_of(mask))


def _as_source(mark: list[Sighting]) -> FoundMark:
    lefts, tops, rights, bottoms = zip(*[s.box for s in mark if s.share] or [mark[0].box], strict=True)
    share = min(sum(sighting.share for sighting in mark), 1.0)
    return FoundMark(mark[0].header.mark_id, mark[0].key.id, share, (min(lefts), min(tops), max(rights), max(bottoms)))


def _has_swapped_mark(picture: Picture, query: Query) -> bool:
    if picture.planes == 1:
        return False
    swapped = Reading(with_red_and_blue_swapped(picture, query.threads))
    return any(glimpse(swapped, key, anywhere=query.search) for key in query.keys)
