"""The registry of schemes, and the choice of which ones look at an image."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache

import numpy as np

from ..image.modes import mode_candidates
from ..image.morphology import dilate, erode
from ..image.picture import Picture
from ..keys import Key, is_paired
from ..seal.crop_search import has_mark, hits_in
from .evidence import Basis, Evidence, Judgement, Sighting
from .exact import Exact
from .interface import Query, Request, Scheme
from .low_bits import without_low_bits
from .messages import already_marked
from .paper import Paper
from .robust import Robust
from .seal_evidence import examine_seals
from .sealed import SealedScheme
from .trlg import Trlg

SCHEMES: dict[str, Scheme] = {scheme.name: scheme for scheme in (Trlg(), Exact(), Robust(), Paper())}
_SEALED = {scheme.code: scheme for scheme in SCHEMES.values() if isinstance(scheme, SealedScheme)}
_UNASKED = [scheme for scheme in SCHEMES.values() if scheme.survives_jpeg]
"""Those whose own mark is looked for unasked, unless the caller named another scheme and wants no search."""
_SOLID = 4
"""So many pixels all round must be vouched for too, before a place counts as untouched. Chance leaves only specks."""


def examine(picture: Picture, query: Query) -> Evidence:
    """Examine a picture by its pixel seal, and by a mark that needs none where the seal can't settle it."""
    named = SCHEMES.get(query.scheme or "")
    if named and not isinstance(named, SealedScheme):
        return named.examine_unsealed(picture, query)

    @cache
    def unsealed() -> Evidence:
        found = (each.examine_unsealed(picture, query) for each in _UNASKED if query.search or named in (None, each))
        return next((evidence for evidence in found if evidence.own), Evidence(picture.size))

    if query.lossy and (unsealed().own or not any(_has_seal(picture, key, query.threads) for key in query.keys)):
        return unsealed()
    return _weighed(examine_seals(picture, query, _SEALED), unsealed)


def _weighed(sealed: Evidence, unsealed: Callable[[], Evidence]) -> Evidence:
    """The seal's word stands, unless what broke it was done to the whole picture, or a verifying key could write it."""
    own, judgement = sealed.own, sealed.judgement
    if own is None:
        return unsealed() if unsealed().own else sealed
    if judgement is None or judgement.basis is not Basis.SEAL or not SCHEMES[own.scheme].survives_jpeg:
        return sealed
    if judgement.mask is not None and own.share < 0.5 and (second := unsealed().judgement):
        # Saving again leaves no patch untouched, but a curve may.
        standing = ~judgement.mask & own.framing.in_input(np.ones((1, 1), np.bool_))
        if second.adjustments or not erode(standing, _SOLID, outside=False).any():
            return unsealed()
    return replace(sealed, judgement=_bounded(judgement, own, unsealed())) if is_paired(own.key) else sealed


def _bounded(judgement: Judgement, own: Sighting, unsealed: Evidence) -> Judgement:
    """The holder of a verifying key can write a seal that fits any crop or mask, but not the signed copy."""
    second, nowhere = unsealed.judgement, np.zeros(unsealed.size[::-1], np.bool_)
    mask = nowhere if judgement.mask is None else judgement.mask
    if not (second and unsealed.recover and unsealed.own and unsealed.own.mark_id == own.mark_id):
        second = Judgement(basis=Basis.MEASUREMENT, content="unchecked", mask=~nowhere)
    if second.mask is None or not (second.mask & ~dilate(mask, max(mask.shape) // 40)).any():
        return replace(judgement, remarks=second.remarks)
    return replace(
        second,
        content=second.content if judgement.mask is None else "edited",
        mask=mask | second.mask,
        remarks=("The signed copy of the picture doesn't confirm the rest, so more is masked.", *second.remarks),
    )


def refuse_if_marked(picture: Picture, key: Key, request: Request) -> None:
    """Raise AlreadyMarked if a look, before marking, finds a mark of this key and of any scheme."""
    threads, thorough = request.threads, request.thorough
    if _has_seal(picture, key, threads, thorough=thorough and not request.lossy) or any(
        each.has_unsealed_mark(picture, key, threads, thorough=thorough or each is request.scheme)
        for each in SCHEMES.values()
    ):
        query = Query(keys=(key,), threads=threads, max_pixels=request.max_pixels)
        own = examine(picture, query).own
        raise already_marked(key, own.mark_id if own else None)


def without_marks(picture: Picture, request: Request) -> Picture:
    """Return the picture with the keys' marks erased. Each holds a copy of all that may have been redacted since."""
    from .robust.writing.erasing import without_marks as without_robust_marks

    keys, threads, paper = (request.key, *request.retired), request.threads, SCHEMES["paper"]
    if any(
        _has_seal(picture, key, threads, thorough=True) or paper.has_unsealed_mark(picture, key, threads)
        for key in keys
    ):
        picture = without_low_bits(picture, threads)
    return without_robust_marks(picture, keys, threads)


def _has_seal(picture: Picture, key: Key, threads: int, *, thorough: bool = False) -> bool:
    return any(
        has_mark(candidate, key)
        or (thorough and any(hits_in(candidate.picture, key, np.ones(picture.cells, np.bool_))))
        for candidate in mode_candidates(picture, threads)
    )
