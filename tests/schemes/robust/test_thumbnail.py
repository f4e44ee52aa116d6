"""The body's small copy of the picture."""

import numpy as np
import pytest

from trlg_fast.research.drawings import photo
from trlg_fast.schemes.robust.format import thumbnail
from trlg_fast.schemes.robust.format.grid import Grid
from trlg_fast.schemes.robust.sampling import ycc_of


def planes(pixels):
    return ycc_of(np.broadcast_to(np.atleast_3d(pixels), (*pixels.shape[:2], 3)).transpose(2, 0, 1).astype(np.float32))


def restored(copy, ycc):
    return ycc_of(thumbnail.on_grid(thumbnail.decompress(copy), Grid(*ycc.shape[:0:-1])))


@pytest.mark.parametrize("room", [300, 1100, 4500])
def test_the_room_is_used_but_not_overrun(rng, room):
    for pixels in photo(192, 256), rng.integers(0, 256, (192, 256, 3), np.uint8):
        assert 0.7 * room <= len(thumbnail.compress(planes(pixels), room)) <= room


def test_too_little_room_gives_no_copy():
    assert thumbnail.compress(planes(photo(96, 128)), 10) is None


@pytest.mark.parametrize("channels", [1, 3])
def test_the_copy_has_no_tint(channels):
    ycc = planes(photo(192, 256, channels=channels))
    assert np.abs((restored(thumbnail.compress(ycc, 4000), ycc) - ycc)[1:].mean(axis=(1, 2))).max() < 0.25
