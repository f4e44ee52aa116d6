"""The registry of schemes, and the choice of which ones look at an image."""

from ..image.modes import mode_candidates
from ..image.picture import Picture
from ..keys import Key
from ..seal.crop_search import has_mark
from .exact import Exact
from .interface import Query, Scheme, Verification
from .paper import Paper
from .sealed import SealedScheme, verify_sealed
from .trlg import Trlg

SCHEMES: dict[str, Scheme] = {scheme.name: scheme for scheme in (Trlg(), Exact(), Paper())}
_SEALED = {scheme.code: scheme for scheme in SCHEMES.values() if isinstance(scheme, SealedScheme)}


def verify(picture: Picture, query: Query) -> Verification:
    """Check a picture by the pixel seal, unless the query names a scheme that has none."""
    named = SCHEMES.get(query.scheme or "")
    return (named and named.verify_unsealed(picture, query)) or verify_sealed(picture, query, _SEALED)


def is_marked(picture: Picture, key: Key, scheme: Scheme, threads: int) -> bool:
    """Return whether a quick look finds this key's pixel seal, or a mark of `scheme`."""
    has_seal = any(has_mark(candidate, key) for candidate in mode_candidates(picture, threads))
    return has_seal or scheme.has_unsealed_mark(picture, key, threads)
