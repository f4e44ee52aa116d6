"""The fallback, where parity can't prove a restoration: the compressed copy, and neighbours where there is none."""

import numpy as np

from ..._util.arrays import Bytes, Mask, Samples
from ..._util.threads import run_each
from ...image.depth import from_eight_bits, to_eight_bits
from ...image.morphology import doubled
from ...report import Source
from ...restoration.fill import fill_holes
from ..sealed import Damage
from . import panels
from .layout import TileLayout


def pixels_to_replace(damage: Damage, layout: TileLayout, authentic: Mask) -> Mask:
    """Return the pixels that neither their tile's MAC nor the seal vouches for.

    The seal's cautious mask serves, since the tiles trim it. A lost tile that it misses altogether is replaced whole.
    """
    lost = np.flatnonzero(~authentic)
    chosen = layout.pixels_of(lost)
    chosen &= damage.changed | doubled(damage.distrusted)[: len(chosen), : chosen.shape[1]]
    chosen |= layout.pixels_of(lost[~layout.touched_by(chosen, lost)])
    return chosen


def replace(colour: Samples, depth: int, chosen: Mask, copy: bytes, threads: int) -> Bytes:
    """Replace the `chosen` pixels, in place, and return each pixel's `Source`."""
    source = chosen * np.uint8(Source.NEIGHBOURS)

    def paste(panel: tuple[panels.Window, bytes]) -> None:
        window, file = panel
        if chosen[window].any() and (pixels := panels.decode(file, colour[window].shape)) is not None:
            np.copyto(colour[window], from_eight_bits(pixels, depth, colour.dtype), where=chosen[window][..., None])
            source[window] = chosen[window] * np.uint8(Source.COPY)

    run_each(paste, panels.unpack(copy, *chosen.shape), threads)
    holes = source == np.uint8(Source.NEIGHBOURS)
    if holes.any():
        for plane in np.moveaxis(colour, 2, 0):
            filled = to_eight_bits(plane, depth)[None].copy()
            fill_holes(filled, ~holes)
            np.copyto(plane, from_eight_bits(filled[0], depth, colour.dtype), where=holes)
    return source
