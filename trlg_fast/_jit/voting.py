"""Finding the header in a residue, where cell (x, y) holds its bit (x + 16·y) mod 257, or a coin toss."""

import numpy as np

from .._util.arrays import Array, Bytes
from .compiler import as_int64, kernel, row

_PERIOD, _ROW_SHIFT = 257, 16
_REACH = 2
PATCH = 8


@kernel(residue="uint8[height, width]", weights="uint8[height, width]", votes="out int64[_PERIOD]")
def tally(residue: Bytes, weights: Bytes, votes: Array) -> None:
    """Add each cell's weight to its header bit's vote for a 1, and take it away for a 0."""
    for y in range(len(residue)):
        bits, weight, vote, index = row(residue, y), row(weights, y), row(votes, 0), _ROW_SHIFT * y % _PERIOD
        for x in range(residue.shape[1]):
            vote[index] += as_int64(weight[x]) * (2 * as_int64(bits[x]) - 1)
            index = 0 if index == _PERIOD - 1 else index + 1


@kernel(
    residue="uint8[height, width]",
    eligible="uint8[height, width]",
    votes="int64[_PERIOD]",
    weights="out uint8[height, width]",
)
def reweigh(residue: Bytes, eligible: Bytes, votes: Array, weights: Bytes) -> None:
    """Weigh each eligible cell by how well the 5×5 around it agree with the votes of all other cells.

    Leaving a cell's own vote out keeps noise from confirming itself.
    """
    height, width = residue.shape
    matches = np.zeros((height + 2 * _REACH, width + 2 * _REACH), np.int8)
    for y in range(height):
        bits, weight, vote, index = row(residue, y), row(weights, y), row(votes, 0), _ROW_SHIFT * y % _PERIOD
        match = row(matches, y + _REACH)
        for x in range(width):
            support = vote[index] * (2 * as_int64(bits[x]) - 1) - as_int64(weight[x])
            match[x + _REACH] = min(max(support, -1), 1)
            index = 0 if index == _PERIOD - 1 else index + 1
    for y in range(height):
        weight, allowed, match = row(weights, y), row(eligible, y), row(matches, y)
        for x in range(width):
            score = 0
            for down in range(2 * _REACH + 1):
                for across in range(2 * _REACH + 1):
                    score += match[down * matches.shape[1] + x + across]
            score = max(score, 0)
            weight[x] = (1 + (score * score * score >> 6)) * as_int64(allowed[x])


@kernel(
    residue="uint8[height, width]",
    eligible="uint8[height, width]",
    scores="out int16[_, >= (width - across) / PATCH]",
    requires="across >= 0",
)
def score_repeats(residue: Bytes, eligible: Bytes, across: int, down: int, scores: Array) -> None:
    """Sum, over each PATCH×PATCH, +1 where a cell equals the one (across, down) from it and -1 where it doesn't."""
    height, width = residue.shape
    sums = np.zeros(scores.shape[1] * PATCH, np.int8)
    column = row(sums, 0)
    for band in range(len(scores)):
        for y in range(max(band * PATCH, -down), min((band + 1) * PATCH, height, height - down)):
            bits, far_bits = row(residue, y), row(residue, y + down)
            allowed, far_allowed = row(eligible, y), row(eligible, y + down)
            for x in range(width - across):
                column[x] += (1 - 2 * as_int64(bits[x] ^ far_bits[x + across])) * as_int64(
                    allowed[x] & far_allowed[x + across]
                )
        for patch in range(scores.shape[1]):
            total = 0
            for x in range(PATCH):
                total += column[patch * PATCH + x]
                column[patch * PATCH + x] = 0
            scores[band, patch] = total
