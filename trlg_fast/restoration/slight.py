"""Keeping the input where it was changed all over, but by less than an estimate would be wrong.

Brightening by 1% breaks the seal nearly everywhere, yet leaves a far better picture than the recovery data can give.
"""

import numpy as np

from .._util.arrays import Array, Bytes, Mask, Samples
from ..errors import MarkNotFound
from ..image.depth import to_eight_bits
from ..image.morphology import any_in_cells, bounding_box, doubled
from ..report import Source

_LEAST_SHARE, _LEAST_SPREAD = 0.05, 0.6  # of the image: changed, and within the box around all that changed
_LEAST_BLOCKS = 32
_CUT_RIM = 4  # px along a cut, which are replaced though they may be unchanged
_TYPICAL, _FAR = 4, 12  # levels between the means of a block in the input and in the estimate
_SPIKE, _LOST_CONTRAST = 90, 20  # levels, within a block
_MOST_CONTRADICTED = 0.15
_TESTS_NEARBY, _LEAST_FAILED = 12, 4
_PRECISE = Source.PRIMARY_1, Source.PRIMARY_2, Source.COPY


def keep_slight_changes(found: Samples, restored: Samples, source: Bytes, depth: int) -> bool:
    """If the change is slight and all over, put the `found` pixels back into `restored`, label them, and return True.

    The estimate stays wherever the recovery data contradicts the input. Where none survives, nothing tells a slight
    change from a forgery, and a blur of what is left would be worse than either: that raises MarkNotFound.
    """
    replaced = source != np.uint8(Source.KEPT)
    if not _is_all_over(replaced):
        return False
    inner = np.s_[_CUT_RIM:-_CUT_RIM, _CUT_RIM:-_CUT_RIM]
    if np.array_equal(replaced, source == np.uint8(Source.NEIGHBOURS)) and _is_all_over(replaced[inner]):
        raise MarkNotFound("nothing to restore from. The image was changed all over, and no recovery data survives.")
    precise = np.logical_or.reduce([source == np.uint8(kind) for kind in _PRECISE])
    tested = _in_blocks(precise) & ~_in_blocks(replaced & ~precise)
    tested[len(source) // 4 :] = tested[:, source.shape[1] // 4 :] = False
    if np.count_nonzero(tested) < _LEAST_BLOCKS:
        return False
    doubts = _doubts(*(_samples_of(tested, colour, depth) for colour in (found, restored)))
    if doubts is None:
        return False
    against, plainly = np.zeros((2, *tested.shape), np.bool_)
    against[tested], plainly[tested] = doubts > 1, doubts > 2
    edited = doubled(doubled(plainly | _where_common(against, tested)))[: len(source), : source.shape[1]]
    kept = replaced & ~edited
    np.copyto(restored, found, where=kept[..., None])
    source[kept] = Source.UNCONFIRMED
    return True


def _doubts(given: Array, estimate: Array) -> Array | None:
    """Return for each block how far the estimate contradicts the input, where 1 is the most that it does by chance.

    Return None if the two disagree on the whole.
    """
    distances = np.abs((given - estimate).mean(axis=0)).mean(axis=1)
    contrast, known_contrast = (np.ptp(samples.mean(axis=2), axis=0) for samples in (given, estimate))
    doubts: Array = np.maximum(distances / _FAR, (known_contrast - 2 * contrast) / _LOST_CONTRAST)
    # An estimate lacks the finest detail, so a single pixel counts only if it is far off.
    doubts[np.abs(given - estimate).max(axis=(0, 2)) > known_contrast + _SPIKE] = np.inf
    blurred = contrast.mean() < known_contrast.mean()
    return None if blurred or np.median(distances) > _TYPICAL or np.mean(doubts > 1) > _MOST_CONTRADICTED else doubts


def _is_all_over(changed: Mask) -> bool:
    if np.count_nonzero(changed) <= _LEAST_SHARE * changed.size:
        return False
    left, top, right, bottom = bounding_box(changed)
    return (right - left) * (bottom - top) >= _LEAST_SPREAD * changed.size


def _where_common(against: Mask, tested: Mask) -> Mask:
    """Return the blocks near which many tests speak against the input. One alone is often the estimate's own error."""
    reach = round((_TESTS_NEARBY / tested.mean()) ** 0.5 / 2)
    failed, tried = (_count_around(blocks, reach) for blocks in (against, tested))
    common: Mask = (failed >= _LEAST_FAILED) & (2 * failed >= tried)
    return common


def _count_around(blocks: Mask, reach: int) -> Array:
    side = 2 * reach + 1
    sums = np.pad(blocks, (reach + 1, reach)).cumsum(axis=0, dtype=np.int32).cumsum(axis=1, dtype=np.int32)
    counts: Array = sums[side:, side:] - sums[:-side, side:] - sums[side:, :-side] + sums[:-side, :-side]
    return counts


def _in_blocks(mask: Mask) -> Mask:
    return any_in_cells(any_in_cells(mask))


def _samples_of(blocks: Mask, colour: Samples, depth: int) -> Array:
    """Return the pixels of those blocks in 8-bit levels, as 16×N×C."""
    places = np.nonzero(blocks)
    return np.array([to_eight_bits(colour[y::4, x::4][places], depth) for y, x in np.ndindex(4, 4)], np.int16)
