"""The evidence of the pixel seal."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from ..errors import ImageError, MarkNotFound, UnsupportedFormat
from ..image.framing import Framing
from ..image.modes import ModeCandidate, mode_candidates
from ..image.orientation import UPRIGHT, inverse, turned_box
from ..image.picture import Picture
from ..report import Box, Content
from ..seal.crop_search import has_mark
from ..seal.finding import find_marks
from ..seal.header import Header, context_check
from ..seal.match import MarkMatch
from ..seal.sealing import is_proven
from .evidence import Basis, Evidence, Judgement, Sighting
from .interface import Query
from .sealed import SealedScheme, restore_sealed

_SMALLEST_EDIT = 4
"""Sixteen seal bits or more watch 4×4 px, and each fails half of the time."""
_UNSIGNED = "The image bears a mark without a signature. Anyone who holds the verifying key could have made it."
_BAD_SIGNATURE = (
    "The signature doesn't fit the image, and no changed place can be found. Either the change is very slight, or "
    "someone who holds the verifying key made the mark again."
)
_FORGEABLE = "The signature covers only the whole image, and a holder of the verifying key could have made this part."
_TOO_SLIGHT = "The image was changed after it was marked, but too slightly for the place to be found."


def examine_seals(picture: Picture, query: Query, schemes: Mapping[int, SealedScheme]) -> Evidence:
    """Find the seals in a picture, choose its own, and judge the picture by that."""
    matches = find_marks(mode_candidates(picture, query.threads), query.keys, query.search, query.threads)
    if not matches:
        keys = query.keys if picture.planes == 3 else ()
        slipped = any(has_mark(ModeCandidate(picture), key, anywhere=query.search, swapped=True) for key in keys)
        return Evidence(picture.size, swapped=slipped)
    if unknown := {match.header.fields.scheme for match in matches} - schemes.keys():
        raise UnsupportedFormat(f"the mark's scheme, number {min(unknown)}, is a later release's: upgrade trlg_fast")
    groups = _by_mark(matches)
    marks = tuple(_sighting(group, schemes[group[0].header.fields.scheme], query) for group in groups)
    index = query.own_among(marks)
    if not query.wants(marks[index]):
        return Evidence(picture.size, marks, marks[index])
    own = groups[index][0]
    scheme = schemes[own.header.fields.scheme]
    judgement = _judged(own, scheme, marks[index].framing, query)
    recover = partial(restore_sealed, own, scheme, judgement.basis is Basis.PROOF, query)
    return Evidence(picture.size, marks, marks[index], judgement, recover)


def _by_mark(matches: list[MarkMatch]) -> list[list[MarkMatch]]:
    """Group the matches, the largest mark first. Each group starts with where the mark itself lies, not a copy."""
    marks: dict[Header, list[MarkMatch]] = {}
    for match in sorted(matches, key=lambda s: (not s.fits, s.fits and s.orientation != UPRIGHT, -s.share)):
        marks.setdefault(match.header, []).append(match)
    return sorted(marks.values(), key=lambda mark: -sum(match.share for match in mark))


def _sighting(group: list[MarkMatch], scheme: SealedScheme, query: Query) -> Sighting:
    first, fields = group[0], group[0].header.fields
    lefts, tops, rights, bottoms = zip(*[match.box for match in group if match.share] or [first.box], strict=True)
    return Sighting(
        scheme=scheme.name,
        key=first.key,
        mark_id=first.header.mark_id,
        format_version=max(scheme.format_version, fields.format_version),
        in_context=fields.context_check == context_check(first.key, query.context),
        framing=Framing.exact(first.frame, first.candidate.picture.size, first.orientation, first.offset),
        share=min(sum(match.share for match in group), 1.0),
        box=(min(lefts), min(tops), max(rights), max(bottoms)),
    )


def _judged(own: MarkMatch, scheme: SealedScheme, framing: Framing, query: Query) -> Judgement:
    whole, signed = own.covers_frame and own.unchanged, own.header.fields.signed
    proven = whole and is_proven(own.part, own.key, own.header, own.signature, query.context, query.threads)
    budget_used = scheme.budget_used(own, proven)
    if own.lacks_signature or (whole and not proven):
        content: Content = "unchecked" if own.lacks_signature or signed else "edited"
        remark = _UNSIGNED if own.lacks_signature else _BAD_SIGNATURE if signed else _TOO_SLIGHT
        return Judgement(basis=Basis.BROKEN, content=content, remarks=(remark,), budget_used=budget_used)
    mask = None if own.unchanged else own.mask_in_input(own.masks.tight)
    if (misfits := own.candidate.unrepresentable) is not None:  # the seal can't check along a cut
        mask = misfits if mask is None else mask | misfits
    if mask is not None and (added := framing.surroundings()) is not None:
        mask = mask & ~added
    content = "same" if mask is None or not mask.any() else "edited"
    # The holder of a verifying key can write a seal that fits any crop.
    if (
        signed
        and content == "same"
        and not (proven or scheme.survives_jpeg or _is_rebuilt(own, scheme, budget_used, query))
    ):
        content = "unchecked"
    return Judgement(
        basis=Basis.PROOF if proven else Basis.SEAL,
        content=content,
        mask=mask if content == "edited" else None,
        checked_box=_checked_box(own),
        smallest_edit=1 if proven else _SMALLEST_EDIT,
        remarks=(_FORGEABLE,) if content == "unchecked" else (),
        budget_used=budget_used,
    )


def _is_rebuilt(own: MarkMatch, scheme: SealedScheme, budget_used: float | None, query: Query) -> bool:
    """Return whether the marked image can be rebuilt and proven, and has the very pixels that the input shows."""
    if budget_used is None or budget_used > 1:
        return False
    try:
        recovery = restore_sealed(own, scheme, False, replace(query, mask=None))
    except (ImageError, MarkNotFound):  # the frame is too large, or too little is left
        return False
    return recovery.proven and np.array_equal(recovery.picture.crop(own.overlap).colour, own.part.colour)


def _checked_box(own: MarkMatch) -> Box:
    (left, top, right, bottom), (x, y), (width, height) = own.checked, own.offset, own.frame
    upright = 2 * left - x, 2 * top - y, min(2 * right, width) - x, min(2 * bottom, height) - y
    return turned_box(upright, own.upright_size, inverse(own.orientation))
