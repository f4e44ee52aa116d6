"""From the judgement of each cell to the evidence on the picture."""

import math
from functools import partial

import numpy as np

from ...image.morphology import bounding_box
from ...image.picture import Picture
from ...keys import is_paired
from ...seal.header import context_check
from ..evidence import Basis, Evidence, Judgement, Sighting
from ..interface import Query
from .assessment import Assessment, assessments
from .format.header import VERSION
from .matches import search_factor
from .restoring import TOO_MUCH_GONE, restore_copy

_UNVOUCHED = "The key doesn't vouch for the image's mark: it is unsigned, or was made for another context."
_FORMAT_2 = "The mark is of format 2, which can't resist a forger who knows the format."
_BOUND_BY_COPY = "A holder of the verifying key is bound only by the signed copy, and could change finer detail."


def examine(picture: Picture, query: Query, scheme: str) -> Evidence:
    found = assessments(picture, query)
    if not found:
        return Evidence(picture.size)
    marks = tuple(_sighting(each, scheme, query) for each in found)
    index = query.own_among(marks)
    own, mark, content = found[index], marks[index], found[index].reading.content
    if not query.wants(mark):
        return Evidence(picture.size, marks, mark)
    if own.reading.decoded and content is None:
        return Evidence(
            picture.size, marks, mark, Judgement(basis=Basis.BROKEN, content="unchecked", remarks=(_UNVOUCHED,))
        )
    recover = partial(restore_copy, picture, own, content, query) if content else None
    return Evidence(picture.size, marks, mark, _in_pixels(own, mark, picture), recover, notes=own.judgement.notes)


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
        format_version=VERSION,
        in_context=match.header.context_check == context_check(match.key, query.context),
        framing=assessment.framing,
        share=float(explained.mean()),
        box=box,
    )


def _in_pixels(own: Assessment, mark: Sighting, picture: Picture) -> Judgement:
    cells, framing, remarks = own.judgement, own.framing, list(own.judgement.remarks)
    edited, confirms = framing.in_input(cells.edited), bool(cells.confirmed.any())
    if picture.alpha is not None:
        hidden = (picture.alpha < np.iinfo(picture.alpha.dtype).max) & framing.in_input(np.ones((1, 1), np.bool_))
        edited |= hidden
        remarks += ["Transparency was added."] if hidden.any() else []
    if own.reading.content is None:
        remarks.append(f"{TOO_MUCH_GONE} So nothing in it is vouched for.")
    elif confirms:
        remarks += [_FORMAT_2] * (mark.format_version == 2) + [_BOUND_BY_COPY] * is_paired(mark.key)
    cell = own.reading.cells.pose.cell
    return Judgement.of(
        Basis.MEASUREMENT,
        edited,
        None if cells.edited.any() else framing.in_input(cells.suspect if confirms else ~cells.confirmed),
        checked_box=framing.box_within(cells.checkable) if confirms else None,
        smallest_edit=math.ceil(cells.smallest_edit * cell) if cells.smallest_edit else None,
        adjustments=cells.adjustments,
        remarks=tuple(remarks),
    )
