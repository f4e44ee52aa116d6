import pytest

import trlg_fast as trlg
from trlg_fast.research.drawings import photo

from .copies import HEIGHT, WIDTH, mark_bytes, pixels_of, saved, verify_bytes


def frozen(pixels):
    pixels.flags.writeable = False
    return pixels


@pytest.fixture(scope="package")
def original():
    return frozen(photo(HEIGHT, WIDTH, 1))


@pytest.fixture(scope="package")
def small():
    return frozen(photo(300, 400, 2))


@pytest.fixture(scope="package")
def marked_jpeg(original, key):
    return mark_bytes(saved(original, quality=92), key)[0]


@pytest.fixture(scope="package")
def marked(marked_jpeg):
    """The pixels of `marked_jpeg`."""
    return frozen(pixels_of(marked_jpeg))


@pytest.fixture(scope="package")
def mark_id(marked_jpeg, key):
    return verify_bytes(marked_jpeg, key).mark_id


@pytest.fixture(scope="package")
def lossless(original, key):
    """Marked as an array, so with the pixel seal too."""
    return frozen(trlg.mark(original, key, scheme="robust"))
