"""What the network is shown, in training and in use: planes of bytes with one value a cell."""

import numpy as np

from ..._util.arrays import Bytes
from ...report import Source
from ..estimate import Estimate

# Gray is shown as three equal planes. PIXELS holds R, G and B for each of a kept cell's four pixels in turn.
HALF, HALFTONE, PIXELS = slice(0, 3), slice(3, 6), slice(6, 18)
KEPT, FROM_PRIMARY, HALFTONE_KNOWN = 18, 19, 20
PLANES = 21


def stack_inputs(estimate: Estimate, rows: slice, columns: slice) -> Bytes:
    """Return the input planes for those cells of the estimate. Nothing of a changed pixel is in them."""
    source = estimate.source[rows, columns]
    inputs = np.zeros((PLANES, *source.shape), np.uint8)
    inputs[HALF] = estimate.half[:, rows, columns]
    shifts = np.arange(len(estimate.half), dtype=np.uint8)[:, None, None]
    inputs[HALFTONE] = estimate.halftone[rows, columns] >> shifts & 1
    inputs[KEPT] = source == Source.KEPT
    inputs[FROM_PRIMARY] = (source == Source.PRIMARY_1) | (source == Source.PRIMARY_2)
    inputs[HALFTONE_KNOWN] = estimate.halftone_known[rows, columns]
    if inputs[KEPT].any():
        inputs[PIXELS] = _by_cell(estimate.pixels, rows.start, columns.start, *source.shape) * inputs[KEPT]
    return inputs


def _by_cell(pixels: Bytes, top: int, left: int, rows: int, columns: int) -> Bytes:
    """Return 12 planes of cells. Past the image's edge, its last pixels repeat."""
    part = pixels[2 * top : 2 * (top + rows), 2 * left : 2 * (left + columns)]
    part = np.pad(part, [(0, 2 * rows - len(part)), (0, 2 * columns - part.shape[1]), (0, 0)], "edge")
    cells = part.reshape(rows, 2, columns, 2, -1).transpose(1, 3, 4, 0, 2)
    return np.broadcast_to(cells, (2, 2, 3, rows, columns)).reshape(12, rows, columns)
