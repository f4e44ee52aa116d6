"""The registry of schemes, and the choice of which ones look at an image."""

from ..image.modes import mode_candidates
from ..image.picture import Picture
from ..keys import Key
from ..report import Reason
from ..seal.crop_search import has_mark
from .exact import Exact
from .interface import Query, Scheme, Verification
from .messages import no_mark
from .paper import Paper
from .robust import Robust
from .sealed import SealedScheme, verify_sealed
from .trlg import Trlg
from .verdict import flagging_everything

SCHEMES: dict[str, Scheme] = {scheme.name: scheme for scheme in (Trlg(), Exact(), Robust(), Paper())}
_SEALED = {scheme.code: scheme for scheme in SCHEMES.values() if isinstance(scheme, SealedScheme)}
_UNASKED = [scheme for scheme in SCHEMES.values() if scheme.survives_jpeg]
"""Those whose own mark is looked for though the caller didn't name them."""
_NOTHING_LOCATED = 0.9


def verify(picture: Picture, query: Query) -> Verification:
    """Check a picture by its pixel seal or, where that has been lost all over, by a mark that needs none."""
    named = SCHEMES.get(query.scheme or "")
    if named and not isinstance(named, SealedScheme) and (verification := named.verify_unsealed(picture, query)):
        return verification
    unsealed = filter(None, (scheme.verify_unsealed(picture, query) for scheme in _UNASKED))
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
    return sealed


def is_marked(picture: Picture, key: Key, threads: int) -> bool:
    """Return whether a quick look finds a mark of this key, of any scheme."""
    return _has_seal(picture, key, threads) or any(
        each.has_unsealed_mark(picture, key, threads) for each in SCHEMES.values()
    )


def _has_seal(picture: Picture, key: Key, threads: int) -> bool:
    return any(has_mark(candidate, key) for candidate in mode_candidates(picture, threads))
