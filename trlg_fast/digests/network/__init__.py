"""The network that turns all that survived into full-size pixels. It improves a restoration and decides nothing."""

from .runtime import load
from .tiles import invert_halftone, restore_tiles

__all__ = ["invert_halftone", "load", "restore_tiles"]
