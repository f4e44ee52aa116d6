"""The registry of schemes, and the choice of which ones look at an image."""

from dataclasses import replace

import numpy as np

from ..image.modes import mode_candidates
from ..image.morphology import dilate, regions_of
from ..image.picture import Picture
from ..keys import Key, is_paired
from ..report import Reason, Report
from ..seal.crop_search import has_mark
from .exact import Exact
from .interface import Query, Request, Scheme, Verification
from .messages import no_mark
from .paper import Paper
from .robust import Robust
from .sealed import SealedScheme, verify_sealed
from .trlg import Trlg
from .verdict import flagging_everything

SCHEMES: dict[str, Scheme] = {scheme.name: scheme for scheme in (Trlg(), Exact(), Robust(), Paper())}
_SEALED = {scheme.code: scheme for scheme in SCHEMES.values() if isinstance(scheme, SealedScheme)}
_UNASKED = [scheme for scheme in SCHEMES.values() if scheme.survives_jpeg]
"""Those whose own mark is looked for unasked, unless the caller named another scheme and wants no search."""
_LOCATING = Reason.EDITED, Reason.CROPPED, Reason.COLLAGE
_NOTHING_LOCATED = 0.98


def verify(picture: Picture, query: Query) -> Verification:
    """Check a picture by its pixel seal or, where that has been lost all over, by a mark that needs none."""
    named = SCHEMES.get(query.scheme or "")
    if named and not isinstance(named, SealedScheme) and (verification := named.verify_unsealed(picture, query)):
        return verification
    others = [scheme for scheme in _UNASKED if query.search or named in (None, scheme)]
    unsealed = filter(None, (scheme.verify_unsealed(picture, query) for scheme in others))
    if query.lossy:
        if verification := next(unsealed, None):
            return verification
        if not any(_has_seal(picture, key, query.threads) for key in query.keys):
            return Verification(flagging_everything(picture, Reason.NOT_FOUND, no_mark(len(query.keys), swapped=False)))
    sealed = verify_sealed(picture, query, _SEALED)
    report = sealed.report
    remnant = report.reason is Reason.EDITED and report.changed_share > _NOTHING_LOCATED
    if report.reason is Reason.NOT_FOUND or (remnant and SCHEMES[report.scheme or ""].survives_jpeg):
        return next(unsealed, sealed)
    signed = any(is_paired(key) for key in query.keys if key.id == report.key_id)
    if signed and report.reason in _LOCATING and SCHEMES[report.scheme or ""].survives_jpeg:
        return replace(sealed, report=_within_signed_bounds(report, next(unsealed, None)))
    return sealed


def _within_signed_bounds(report: Report, second: Verification | None) -> Report:
    """The holder of a verifying key can write a seal that fits any crop or mask, but not the signed copy."""
    if second and second.recover and second.report.mark_id == report.mark_id:
        if not (second.report.mask & ~dilate(report.mask, max(report.mask.shape) // 40)).any():
            return report
        mask = report.mask | second.report.mask
    else:
        mask = np.ones_like(report.mask)
    message = f"{report.message} The signed copy of the picture doesn't confirm that, so more is masked."
    return replace(report, mask=mask, regions=regions_of(mask), message=message)


def is_marked(picture: Picture, key: Key, request: Request) -> bool:
    """Return whether a quick look, before marking, finds a mark of this key and of any scheme."""
    return _has_seal(picture, key, request.threads) or any(
        each.has_unsealed_mark(
            picture, key, request.threads, thorough=each is request.scheme or (request.lossy and each.survives_jpeg)
        )
        for each in SCHEMES.values()
    )


def _has_seal(picture: Picture, key: Key, threads: int) -> bool:
    return any(has_mark(candidate, key) for candidate in mode_candidates(picture, threads))
