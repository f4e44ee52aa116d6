import pytest
from PIL import Image

import trlg_fast as trlg

from .folders import make_photos


@pytest.fixture
def photos(tmp_path):
    return make_photos(tmp_path / "photos", "a.png", "b.jpg", "trip/c.TIF")


@pytest.fixture
def archive_and_copies(tmp_path, key):
    """A manifest of three marked JPEGs in `archive`, and a folder of copies too small to hold their marks."""
    photos = make_photos(tmp_path / "large", "a.jpg", "b.jpg", "c.jpg", height=480, width=640)
    (copies := tmp_path / "copies").mkdir()
    for outcome in trlg.mark_files(photos, tmp_path / "archive", key, manifest=tmp_path / "list"):
        Image.open(outcome.output).resize((320, 240), Image.Resampling.LANCZOS).save(copies / outcome.output.name)
    return tmp_path / "list", copies
