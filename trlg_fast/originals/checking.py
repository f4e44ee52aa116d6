"""The evidence on a copy, once its original has been looked for."""

from collections.abc import Callable
from dataclasses import replace
from typing import cast

from .._util.lazy import lazy
from ..errors import OriginalError
from ..image.framing import Framing
from ..image.picture import Picture
from ..image.pose import Pose
from ..schemes.evidence import Basis, Evidence, Judgement, Sighting
from ..schemes.interface import Query
from .comparing import Comparison, comparison_of, exact_judgement_of
from .descent import descends
from .fingerprint import fingerprint_of, resembles
from .sources import Originals
from .trust import Original

_SLACK = 1.5
_NOT_AMONG = "its mark is not among the originals, so it was checked by that mark alone"
_NONE_ALIKE = "no original was found that it shows as a whole"
_ONLY_ALIKE = "It resembles an original, but differs from it. It may be an edited copy, or another picture like it."
_NOT_ALONE = "It shows the same as an original, but others are too like that one to tell which it comes from."


def checked(blind: Evidence, picture: Callable[[], Picture], query: Query) -> Evidence:
    """Find the original by the id that was read, or else by the copy's look.

    `blind` is the evidence of the mark alone. Raises OriginalError if the original is missing, changed or unproven.
    """
    originals, own = cast(Originals, query.originals), blind.own
    if own is None:
        return _by_its_look(picture(), originals, query) or replace(blind, notes=(*blind.notes, _NONE_ALIKE))
    original = originals.with_id(own.mark_id, query) if own.mark_id else None
    if original is None or (original.seal.key, original.seal.size) != (own.key, own.framing.frame):
        return replace(blind, notes=(*blind.notes, _NOT_AMONG))
    return _by_its_mark(blind, own, picture, original, query)


def _by_its_mark(
    blind: Evidence, read: Sighting, picture: Callable[[], Picture], original: Original, query: Query
) -> Evidence:
    own, judgement = replace(read, in_context=original.is_in_context), blind.judgement
    named = replace(blind, own=own, original=original.name, original_context=original.context)
    if judgement is None or not query.wants(own):
        return replace(named, judgement=None, recover=None)
    if judgement.basis in (Basis.PROOF, Basis.CODED_PROOF):
        return replace(named, recover=original.recovery)
    if own.framing.slack:
        judgement, notes, _ = comparison_of(picture(), original, own.framing)
        return replace(named, judgement=judgement, recover=original.recovery, notes=notes)
    # A JPEG that was marked from the same source has the same id, and other samples.
    if original.stored.format != "jpeg" and picture().bits == original.picture.bits:
        exact = exact_judgement_of(picture(), original.picture, own.framing)
        judgement = replace(exact, budget_used=judgement.budget_used)
    return replace(named, judgement=judgement, recover=original.recovery)


def _by_its_look(copy: Picture, originals: Originals, query: Query) -> Evidence | None:
    """Without a mark to go by, a copy that differs is only called edited if it is known to come from that original."""
    fingerprint = fingerprint_of(copy)
    if named := originals.named(query):
        found = _WholeCopy(copy, named)
        if not (found.has_its_shape and resembles(fingerprint_of(named.picture), fingerprint)):
            return None
        return found.evidence() if found.comparison.lines_up or found.descends else found.in_doubt(_ONLY_ALIKE)
    ids, are_more = ([], False) if query.expect else originals.resembling(fingerprint)
    doubts: list[Evidence] = []
    possible, errors = [], []
    for mark_id in ids:
        try:
            original = originals.with_id(mark_id, query)
        except OriginalError as error:
            errors.append(error)
            continue
        if original and (found := _WholeCopy(copy, original)).has_its_shape:
            if (len(ids) == 1 and not are_more and found.matches) or found.descends:
                return found.evidence()
            if found.comparison.lines_up and found.comparison.judgement.content != "edited":
                possible.append(found)
            doubts = doubts or [found.in_doubt(_ONLY_ALIKE)]
    if errors:
        raise errors[0]
    if match := next((each for each in possible if each.matches), None):
        return match.in_doubt(_NOT_ALONE) if len(possible) > 1 or are_more else match.evidence()
    return doubts[0] if doubts else None


class _WholeCopy:
    """A picture without a readable mark, taken for the whole frame of an original."""

    def __init__(self, copy: Picture, original: Original) -> None:
        self._copy, self._original, seal = copy, original, original.seal
        self._framing = Framing(seal.size, copy.size, Pose.filling(copy.size, seal.size), slack=_SLACK)
        self._own = Sighting.of_seal(seal, self._framing, original.query.context)
        self.has_its_shape = not self._framing.stretch

    @lazy
    def comparison(self) -> Comparison:
        return comparison_of(self._copy, self._original, self._framing)

    @property
    def matches(self) -> bool:
        return self.comparison.judgement.content == "same" and not self.comparison.judgement.adjustments

    @property
    def descends(self) -> bool:
        return descends(self._copy, self._original)

    def evidence(self) -> Evidence:
        original, own = self._original, self._own
        named = Evidence(self._copy.size, (own,), own, original=original.name, original_context=original.context)
        judgement, notes, _ = self.comparison
        return (
            replace(named, judgement=judgement, recover=original.recovery, notes=notes)
            if original.query.wants(own)
            else named
        )

    def in_doubt(self, remark: str) -> Evidence:
        """Name the original, which may be someone else's, and give nothing more of it."""
        query, mask, own = self._original.query, self.comparison.judgement.mask, self._own
        own = replace(
            own, mark_id=query.expect, scheme=query.scheme or own.scheme, format_version=None, in_context=True
        )
        judgement = Judgement(basis=Basis.MEASUREMENT, content="unchecked", mask=mask, remarks=(remark,))
        return Evidence(self._copy.size, (), own, judgement, original=self._original.name)
