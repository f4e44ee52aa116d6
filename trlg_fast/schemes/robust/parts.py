"""The connected parts of masks of cells."""

import numpy as np

from ..._jit.flood import label
from ..._util.arrays import Indices, Mask


def parts_of(mask: Mask) -> Indices:
    """Return the number of each cell's part, and 0 outside the mask."""
    labels = np.zeros(mask.shape, np.int32)
    label(mask.view(np.uint8), labels)
    return labels


def grown(seeds: Mask, allowed: Mask) -> Mask:
    """Return the seeds, and all that is joined to one through allowed cells."""
    if not seeds.any():
        return seeds
    parts = parts_of(seeds | allowed)
    return np.asarray(np.bincount(parts[seeds], minlength=parts.max() + 1).astype(np.bool_).take(parts))
