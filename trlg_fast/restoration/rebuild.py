"""Rebuilding changed pixels from the best of what survived."""

import numpy as np

from .._jit.resize import paste_planes
from .._util.arrays import Bytes, Floats, Mask, Samples
from .._util.threads import run_bands
from ..digests.payload import Survivors
from ..digests.resize import enlarge
from ..image.depth import peak_of
from ..image.morphology import doubled
from .estimate import estimate_around
from .network.sections import restore_sections

_BAND_CELLS = 32


def rebuild(colour: Samples, depth: int, changed: Mask, survivors: Survivors, network: bool, threads: int) -> Bytes:
    """Replace the `changed` pixels of H×W×C samples in place, and return each pixel's `Source`."""
    source = np.zeros(changed.shape, np.uint8)
    if not changed.any():
        return source
    estimate = estimate_around(colour, depth, changed, survivors, threads)

    def paste(values: Floats, left: int, top: int) -> None:
        paste_planes(values, peak_of(depth), changed, estimate.left + left, estimate.top + top, colour)

    def enlarge_band(start: int, stop: int) -> None:
        if estimate.source[start:stop].any():
            paste(enlarge(estimate.half, start, stop), 0, 2 * start)

    if network:
        restore_sections(estimate, paste, threads)
    else:
        run_bands(enlarge_band, len(estimate.source), _BAND_CELLS, threads)
    window = np.s_[estimate.top :, estimate.left :]
    rows, columns = np.minimum(source[window].shape, np.multiply(estimate.source.shape, 2))
    np.multiply(
        doubled(estimate.source)[:rows, :columns], changed[window][:rows, :columns], source[window][:rows, :columns]
    )
    return source
