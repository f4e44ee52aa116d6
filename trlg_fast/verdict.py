"""The report, made once from the evidence, from what the file's container says, and from the query."""

import numpy as np

from . import explanation
from ._util.arrays import Mask
from .image.framing import Framing
from .image.morphology import regions_of
from .image.orientation import UPRIGHT
from .keys import is_paired
from .report import Box, Content, FoundMark, Reason, Report
from .schemes.evidence import Basis, Container, Evidence
from .schemes.interface import Query

_UNCHANGED = {Basis.PROOF: Reason.SEALED, Basis.CODED_PROOF: Reason.SAME_PIXELS, Basis.PARITY: Reason.PAPER_CHECK_ONLY}


def report_on(evidence: Evidence, query: Query, container: Container, notes: tuple[str, ...] = ()) -> Report:
    """Return the report. `notes` are those of a restoration that goes with it."""
    own, judgement = evidence.own, evidence.judgement
    reason = _reason(evidence, query, container)
    checked = judgement if reason is not Reason.UNLOCATED else None
    mask, regions = _places(checked.mask, own.framing) if own and checked else _everything(evidence.size)
    framing = own.framing if own and own.mark_id and evidence.marks else None  # only a mark's header tells its frame
    doubts = (f"{container.doubt}, so other viewers may show another picture",) if container.doubt else ()
    return Report(
        reason=reason,
        message=explanation.message(reason, evidence, query, container, explanation.amount(mask, regions)),
        content=_content(evidence, container),
        checked_box=checked.checked_box if checked else None,
        smallest_edit=checked.smallest_edit if checked else None,
        mask=mask,
        regions=regions,
        scheme=own.scheme if own else None,
        key_id=own.key.id if own else None,
        mark_id=own.mark_id if own else None,
        format_version=own.format_version if own else None,
        original=evidence.original,
        sources=tuple(FoundMark(m.mark_id, m.key.id, m.share, m.box) for m in evidence.marks if m.mark_id),
        original_size=framing.frame if framing else None,
        offset=framing.offset if framing else None,
        orientation=framing.orientation if framing else None,
        scale=framing.scale if framing else None,
        budget_used=judgement.budget_used if judgement else None,
        file_seal=container.file_seal,
        notes=container.notes + evidence.notes + doubts + notes,
    )


def _reason(evidence: Evidence, query: Query, container: Container) -> Reason:
    """The first of these that holds is the reason."""
    own, judgement = evidence.own, evidence.judgement
    if own is None:
        return Reason.LOSSY_FORMAT if container.lossy else Reason.NOT_FOUND
    if judgement is None or not query.wants(own):
        return Reason.UNEXPECTED_MARK if own.in_context else Reason.CONTEXT_MISMATCH
    framing, is_proven = own.framing, judgement.basis is Basis.PROOF
    for reason, holds in (
        (Reason.UNLOCATED, judgement.basis is Basis.BROKEN),
        (Reason.COLLAGE, len(evidence.marks) > 1),
        (Reason.CROPPED, not (framing.fills or framing.blank_corners)),
        (Reason.EDITED, judgement.content == "edited"),
        (Reason.REORIENTED, framing.orientation != UPRIGHT),
        (Reason.DISTORTED, framing.slack and (framing.slants or framing.stretch)),
        (Reason.ADJUSTED, judgement.adjustments),
        (Reason.TOO_DEGRADED, judgement.content == "unchecked"),
        (Reason.UNLOCATED, container.doubt),
        (Reason.SAME_PICTURE, is_proven and container.format == "jpeg"),  # decoders differ, so its pixels prove no JPEG
        (Reason.SIGNED, is_proven and is_paired(own.key)),
    ):
        if holds:
            return reason
    return _UNCHANGED.get(judgement.basis, Reason.SAME_PICTURE)


def _content(evidence: Evidence, container: Container) -> Content | None:
    if evidence.judgement is None:
        return "unchecked" if evidence.own else None
    return "unchecked" if container.doubt and evidence.judgement.content == "same" else evidence.judgement.content


def _places(judged: Mask | None, framing: Framing) -> tuple[Mask, tuple[Box, ...]]:
    """Return the mask and regions of what was judged, and of what was added around the frame."""
    added = framing.surroundings()
    mask = judged if added is None else added if judged is None else judged | added
    return (np.zeros(framing.size[::-1], np.bool_), ()) if mask is None else (mask, regions_of(mask))


def _everything(size: tuple[int, int]) -> tuple[Mask, tuple[Box, ...]]:
    return np.ones(size[::-1], np.bool_), ((0, 0, *size),)
