"""From the marks seen in an image to the report on it."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ..image.modes import ModeCandidate
from ..image.morphology import regions_of
from ..image.orientation import UPRIGHT
from ..image.picture import Picture
from ..image.pixels import with_red_and_blue_swapped
from ..report import FoundMark, Reason, Report
from ..seal.crop_search import has_mark
from ..seal.header import Header, context_check
from ..seal.match import MarkMatch
from ..seal.writing import is_proven
from . import messages
from .interface import Query


def decide(matches: list[MarkMatch], query: Query, names: Mapping[int, str]) -> tuple[Report, MarkMatch | None, bool]:
    """Return the report, the match to restore from if there is one, and whether that is the whole marked image."""
    marks = _by_mark(matches)
    in_context = [mark for mark in marks if _context_fits(mark[0], query)]
    allowed = [mark for mark in in_context if _expected(mark[0].header, query, names)]
    own = (allowed or in_context or marks)[0][0]
    proven = False
    if not allowed:
        reason = Reason.UNEXPECTED_MARK if in_context else Reason.CONTEXT_MISMATCH
    else:
        whole = own.covers_frame and own.unchanged
        proven = whole and is_proven(own.part, own.key, own.header, own.signature, query.context, query.threads)
        reason = Reason.UNLOCATED if (whole and not proven) or own.lacks_signature else _what_happened(own, len(marks))
    report = replace(
        _located(own, reason),
        scheme=names[own.header.fields.scheme],
        key_id=own.key.id,
        mark_id=own.header.mark_id,
        sources=tuple(map(_as_source, marks)),
        original_size=own.frame,
        offset=own.offset,
        orientation=own.orientation,
        scale=1.0,
    )
    return replace(report, message=messages.explain(report, own, query)), own if allowed else None, proven


def flagging_everything(picture: Picture, reason: Reason, message: str) -> Report:
    """Return the report for an image in which nothing can be located or trusted."""
    mask = np.ones((picture.height, picture.width), np.bool_)
    return Report(reason=reason, message=message, mask=mask, regions=((0, 0, *picture.size),))


def _by_mark(matches: list[MarkMatch]) -> list[list[MarkMatch]]:
    """Group the matches, the largest mark first. Each group starts with where the mark itself lies, not a copy."""
    marks: dict[Header, list[MarkMatch]] = {}
    for match in sorted(matches, key=lambda s: (not s.fits, s.fits and s.orientation != UPRIGHT, -s.share)):
        marks.setdefault(match.header, []).append(match)
    return sorted(marks.values(), key=lambda mark: -sum(match.share for match in mark))


def _context_fits(match: MarkMatch, query: Query) -> bool:
    return match.header.fields.context_check == context_check(match.key, query.context)


def _expected(header: Header, query: Query, names: Mapping[int, str]) -> bool:
    return query.expect in (None, header.mark_id) and query.scheme in (None, names[header.fields.scheme])


def _what_happened(own: MarkMatch, marks: int) -> Reason:
    if marks > 1:
        return Reason.COLLAGE
    if not own.fits:
        return Reason.CROPPED
    if not own.unchanged:
        return Reason.EDITED
    if own.orientation != UPRIGHT:
        return Reason.REORIENTED
    return Reason.SIGNED if own.header.fields.signed else Reason.SEALED


def _located(own: MarkMatch, reason: Reason) -> Report:
    picture = own.candidate.picture
    if reason in (Reason.CONTEXT_MISMATCH, Reason.UNEXPECTED_MARK, Reason.UNLOCATED):
        return flagging_everything(picture, reason, "")
    if own.fits and own.unchanged:
        return Report(reason=reason, message="", mask=np.zeros((picture.height, picture.width), np.bool_))
    mask = own.mask_in_input(own.masks.tight)
    if own.candidate.unrepresentable is not None:  # the seal can't check along a cut
        mask = mask | own.candidate.unrepresentable
    return Report(reason=reason, message="", mask=mask, regions=regions_of(mask))


def _as_source(mark: list[MarkMatch]) -> FoundMark:
    lefts, tops, rights, bottoms = zip(*[s.box for s in mark if s.share] or [mark[0].box], strict=True)
    share = min(sum(match.share for match in mark), 1.0)
    return FoundMark(mark[0].header.mark_id, mark[0].key.id, share, (min(lefts), min(tops), max(rights), max(bottoms)))


def not_found(picture: Picture, query: Query) -> Report:
    """Return the report on a picture without a seal. Swapped channels are a common slip, so look for that."""
    swapped = ModeCandidate(with_red_and_blue_swapped(picture, query.threads)) if picture.planes == 3 else None
    slipped = swapped is not None and any(has_mark(swapped, key, anywhere=query.search) for key in query.keys)
    return flagging_everything(picture, Reason.NOT_FOUND, messages.no_mark(len(query.keys), swapped=slipped))
