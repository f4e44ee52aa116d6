"""Checking a copy against the marked original that it came from. The work is imported only when it is needed."""

from .sources import OriginalsOption, originals_of

__all__ = ["OriginalsOption", "originals_of"]
