"""Checking a copy against the marked original that it came from. The work is imported only when it is needed."""

from collections.abc import Callable

from ..image.picture import Picture
from ..schemes.evidence import Evidence
from ..schemes.interface import Query
from .sources import OriginalsOption, originals_of

__all__ = ["OriginalsOption", "compared", "originals_of"]


def compared(blind: Evidence, picture: Callable[[], Picture], query: Query) -> Evidence:
    """Return the evidence that `query.originals` give, if there are any. `blind` is that of the mark alone.

    Raises OriginalError if the copy's original is missing, changed or unproven.
    """
    if query.originals is None:
        return blind
    from .checking import checked

    return checked(blind, picture, query)
