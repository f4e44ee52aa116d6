"""The paper's check of an image, and the masks that its failures give."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ..._util.arrays import Mask
from ..._util.threads import run_bands
from ...digests.payload import BAND_BLOCKS
from ...image.modes import ModeCandidate, mode_candidates
from ...image.morphology import any_in_cells, dilate, doubled, erode, with_square_corners
from ...image.picture import Picture
from ...keys import Key, secret_of
from .cipher import Cipher, syndromes
from .key7 import likeliest_key7, parity_flips

_SIGMAS = 6
_CORNER_STEPS = 4


@dataclass(frozen=True)
class Check:
    """One mode of an image under one key.

    Attributes:
        failed: The cells whose parity is odd, and those of blocks with a pixel that the mode can't hold.
        evidence: How many standard deviations fewer cells fail than in an unmarked image.
    """

    picture: Picture
    key: Key
    cipher: Cipher
    key7: int
    failed: Mask
    evidence: float


def find_mark(picture: Picture, keys: Iterable[Key], threads: int) -> Check | None:
    """Return the check with the best evidence of a mark, if any has enough."""
    modes = [mode for mode in mode_candidates(picture, threads) if not mode.picture.wide]
    checks = (check(mode, key, threads) for key in keys for mode in modes)
    found = (each for each in checks if each.evidence > _SIGMAS)
    # A gray mark on plain content passes the colour check too, so colour has to be clearly better.
    return max(found, key=lambda each: each.evidence - _SIGMAS * (each.picture.planes == 3), default=None)


def check(mode: ModeCandidate, key: Key, threads: int, key7: int | None = None) -> Check:
    """Check every cell's parity. Unless key7 is given, take the one under which most cells pass."""
    picture = mode.picture
    cipher = Cipher.of(picture.colour, secret_of(key), threads)
    failed = np.empty(picture.cells, np.bool_)

    def check_band(start: int, stop: int) -> None:
        failed[2 * start : 2 * stop] = syndromes(cipher.extract(picture.colour, 0, start, stop))

    run_bands(check_band, len(cipher.dependency), BAND_BLOCKS, threads)
    native = None if mode.unrepresentable is None else ~doubled(any_in_cells(any_in_cells(mode.unrepresentable)))
    if key7 is None:
        key7 = likeliest_key7(failed, cipher.orders, native, picture.planes)
    flips_by_order = np.packbits(parity_flips(picture.planes)[key7], bitorder="little")
    failed ^= (flips_by_order >> cipher.orders & 1).view(np.bool_)
    counted = failed if native is None else failed[native]
    evidence = (counted.size - 2 * np.count_nonzero(counted)) / failed.size**0.5
    return Check(picture, key, cipher, key7, failed if native is None else failed | ~native, float(evidence))


def close(mask: Mask, radius: int) -> Mask:
    return erode(dilate(mask, radius), radius)


def reported_blocks(failed: Mask) -> Mask:
    """Return the blocks to call changed. A changed candidate garbles its whole block, so cells tell no more."""
    return close(any_in_cells(failed), 1)


def replaced_blocks(failed: Mask) -> Mask:
    """Return the blocks to restore. Up to half of the forged ones pass, and closing leaves those at corners."""
    return with_square_corners(close(any_in_cells(failed), 2), _CORNER_STEPS)
