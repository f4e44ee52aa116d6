"""From the judgement of each cell to the evidence on the picture."""

import math
from functools import partial

import numpy as np

from ...image.colour_space import SRGB, USUAL_SPACES, ColourSpace
from ...image.morphology import bounding_box
from ...image.picture import Picture
from ...keys import is_paired
from ...seal.header import context_check
from ..evidence import Basis, Evidence, Judgement, Sighting
from ..interface import Query
from .assessment import Assessment, assessments
from .format.parity import WINDOW
from .judge import WIDE, CellJudgement
from .restoring import TOO_MUCH_GONE, restore_copy
from .search.matches import search_factor

_UNVOUCHED = "The key doesn't vouch for the image's mark: it is unsigned, or was made for another context."
_FORMAT_2 = "The mark is of format 2, which can't resist a forger who knows the format."
_BOUND_BY_COPY = (
    "A holder of the verifying key is bound only by the signed copy, and could rewrite print or remove a small object."
)


def examine(picture: Picture, query: Query, scheme: str) -> Evidence:
    found = assessments(picture, query)
    if not found:
        return Evidence(picture.size)
    marks = tuple(_sighting(each, scheme, query) for each in found)
    index = query.own_among(marks)
    own, mark = found[index], marks[index]
    if not query.wants(mark):
        return Evidence(picture.size, marks, mark)
    if own.reading.decoded and own.judgement is None:
        return Evidence(
            picture.size, marks, mark, Judgement(basis=Basis.BROKEN, content="unchecked", remarks=(_UNVOUCHED,))
        )
    if own.judgement is None:
        remarks = (f"{TOO_MUCH_GONE} So nothing in it is vouched for.",)
        shown = own.framing.in_input(np.ones((1, 1), np.bool_))
        return Evidence(
            picture.size,
            marks,
            mark,
            Judgement(basis=Basis.MEASUREMENT, content="unchecked", mask=shown, remarks=remarks),
        )
    relabelled, notes = _relabelling(own.judgement, query.colour_space)
    recover = partial(restore_copy, picture, own.framing, own.judgement, query)
    return Evidence(
        picture.size, marks, mark, _in_pixels(own.judgement, mark, picture, relabelled), recover, notes=notes
    )


def _sighting(assessment: Assessment, scheme: str, query: Query) -> Sighting:
    match, explained, (width, height) = assessment.reading.match, assessment.explained, assessment.framing.size
    box = 0, 0, width, height
    if explained.any():
        left, top, right, bottom = (search_factor((width, height)) * side for side in bounding_box(explained))
        box = left, top, min(right, width), min(bottom, height)
    return Sighting(
        scheme=scheme,
        key=match.key,
        mark_id=match.header.mark_id,
        format_version=match.header.version,
        in_context=match.header.context_check == context_check(match.key, query.context),
        framing=assessment.framing,
        share=float(explained.mean()),
        box=box,
    )


def _relabelling(cells: CellJudgement, stated: ColourSpace | None) -> tuple[list[str], tuple[str, ...]]:
    """Return the adjustments and the notes on a file that states another colour space than its values are in."""
    look = cells.reading.look
    if not (stated and (cells.content.colour_space or look.is_converted)) or stated.is_like(look.saved):
        return [], ()
    if stated.is_like(SRGB):
        return [], ("the copy has lost its colour profile, so it now looks duller than the marked picture",)
    if any(map(stated.is_like, USUAL_SPACES)):
        return [], (
            "the copy has another colour profile than its values are meant for, so its colours are a little off",
        )
    return ["given another colour profile"], ()


def _in_pixels(cells: CellJudgement, mark: Sighting, picture: Picture, relabelled: list[str]) -> Judgement:
    framing, tones, remarks = mark.framing, cells.reading.look.tones, []
    unchecked = ~cells.confirmed if framing.fills or not cells.confirmed.any() else cells.unchecked  # a cut has a rim
    edited, confirms = framing.in_input(cells.edited), bool(cells.confirmed.any())
    if picture.alpha is not None:
        hidden = (picture.alpha < np.iinfo(picture.alpha.dtype).max) & framing.in_input(np.ones((1, 1), np.bool_))
        edited |= hidden
        remarks += ["Transparency was added."] if hidden.any() else []
    if not tones.is_within_range:
        remarks.append("Its tones were changed more than an adjustment may.")
    elif confirms:
        remarks += [_FORMAT_2] * (mark.format_version == 2) + [_BOUND_BY_COPY] * is_paired(mark.key)
    side = (WIDE if mark.format_version == 2 else WINDOW) * cells.reading.cells.pose.cell
    return Judgement.of(
        Basis.MEASUREMENT,
        edited,
        None if cells.edited.any() else framing.in_input(unchecked),
        checked_box=framing.box_within(cells.checked) if confirms else None,
        smallest_edit=math.ceil(side) if confirms else None,
        adjustments=(*tones.adjustments, *relabelled) if confirms and tones.is_within_range else (),
        remarks=tuple(remarks),
    )
