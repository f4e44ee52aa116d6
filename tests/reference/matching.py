"""LSB matching as the `trlg` scheme does it: by trying every value near enough."""

import numpy as np


def embed(colour, payload, peak):
    """Return H×W×C samples that carry the payload, with their seal bits 0."""
    values = colour.astype(np.int64)
    y, x = np.indices(values.shape[:2])
    bits = payload[y // 2, x // 2] >> (4 * (y % 2) + 2 * (x % 2))[..., None] & 3
    sealed = np.zeros(values.shape, bool)
    sealed[::2, ::2, 0] = True
    bits[sealed] &= 2
    # The value with the same upper bits comes first, so it wins a tie. A sealed sample ends up half a step higher.
    options = np.stack([(values & ~3 | bits) + step for step in (0, -4, 4)])
    distance = np.where((options >= 0) & (options <= peak), np.abs(options + sealed / 2 - values), np.inf)
    return np.take_along_axis(options, distance.argmin(0)[None], 0)[0].astype(colour.dtype)


def extract(colour):
    """Return the payload on the grid of whole blocks, with zeros for pixels past the edge."""
    low = np.pad(colour & 3, [(0, -len(colour) % 4), (0, -colour.shape[1] % 4), (0, 0)])
    return (low[::2, ::2] | low[::2, 1::2] << 2 | low[1::2, ::2] << 4 | low[1::2, 1::2] << 6).astype(np.uint8)
