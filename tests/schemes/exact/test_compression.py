import numpy as np
import pytest

from trlg_fast.research import drawings, metrics
from trlg_fast.schemes.exact import compression, panels


def decoded(copy, shape):
    pixels = np.zeros(shape, np.uint8)
    for window, file in panels.unpack(copy, *shape[:2]):
        pixels[window] = panels.decode(file, pixels[window].shape)
    return pixels


@pytest.mark.parametrize(
    ("height", "width", "channels", "room"),
    [(128, 128, 3, 540), (200, 300, 1, 600), (200, 300, 3, 2800), (32, 32768, 1, 9000)],
)
@pytest.mark.parametrize("speed", [8, 9])
def test_the_copy_fills_its_room_and_looks_like_the_picture(height, width, channels, room, speed, monkeypatch):
    monkeypatch.setattr(compression, "_speed_for", lambda _: speed)
    photo = np.atleast_3d(drawings.photo(height, width, channels=channels))
    copy = compression.compress(photo, 8, room, 2)
    assert 0.7 * room < len(copy) <= room
    assert metrics.psnr(photo, decoded(copy, photo.shape)) > 25


@pytest.mark.parametrize("room", [100, 3000])
def test_noise_is_shrunk_until_it_fits(room, rng):
    copy = compression.compress(rng.integers(256, size=(256, 256, 3), dtype=np.uint8), 8, room, 1)
    assert len(copy) <= room
    assert abs(decoded(copy, (256, 256, 3)).mean() - 127.5) < 4


def test_a_sample_that_misleads_is_made_up_for(rng, monkeypatch):
    monkeypatch.setattr(compression, "_sample_of", lambda colour: np.zeros((32, 4000, 1), np.uint8))
    noise = rng.integers(256, size=(32, 9000, 1), dtype=np.uint8)
    copy = compression.compress(noise, 8, 6000, 1)
    assert len(copy) <= 6000
    assert len(panels.unpack(copy, 32, 9000)) == 2


@pytest.mark.parametrize("room", [0, 1, 40])
def test_no_copy_where_none_fits(room):
    copy = compression.compress(drawings.photo(64, 64), 8, room, 1)
    assert panels.unpack(copy.ljust(room, b"\0"), 64, 64) == []
