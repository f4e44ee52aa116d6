"""Whether a copy descends from an original, or only looks like it, as the next shot of a burst does."""

import numpy as np

from ..image.picture import Picture
from ..image.pose import Pose
from ..schemes.robust.assessment import assessments
from ..schemes.robust.body_reading import Reading
from ..schemes.robust.cells import Cells, fit_of
from ..schemes.robust.sampling import Sampler
from .trust import Original

_CLEAR = 5.0
"""In standard deviations. A picture that owes nothing to the mark reaches it less than once in a million tries."""
_ROUGH = 8
"""The roughness at which a cell counts half: a resizer's filter moves such samples off their lattices."""


def descends(copy: Picture, original: Original) -> bool:
    """Return whether a copy of the whole frame lies on the lattices of the original's mark."""
    found = assessments(original.picture, original.query_for(b"")) if original.seal.scheme == "robust" else []
    readings = (each.reading for each in found if each.reading.match.header.mark_id == original.seal.mark_id)
    return any(each.decoded and _strength(copy, each, original.query.threads) > _CLEAR for each in readings)


def _strength(copy: Picture, reading: Reading, threads: int) -> float:
    """Only the mark's bits are taken from the original, since its levels would favour a look-alike."""
    grid = reading.match.header.grid
    if copy.width < grid.columns:
        return 0.0
    cells = Cells(Sampler.of(copy, threads), Pose.filling(copy.size, grid), grid)
    weights = 1 / (1 + np.square(cells.roughness / _ROUGH))
    weights.ravel()[reading.match.lattices.carriers.cells] = 0  # all marks of a key share these lattices
    return float((weights * fit_of(cells.samples, reading.phases)).sum() / np.sqrt(np.square(weights).sum() / 2))
