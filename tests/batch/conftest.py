import pytest

from .folders import make_photos


@pytest.fixture
def photos(tmp_path):
    return make_photos(tmp_path / "photos", "a.png", "b.jpg", "trip/c.TIF")
