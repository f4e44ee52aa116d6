"""Documents and screens: blank paper tells a reader little, and the mark is faint in the text that matters."""

import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageFont

import trlg_fast as trlg
from trlg_fast.research.drawings import document

from .copies import mark_bytes, pixels_of, resaved, resized, saved


def page(size, paper, letters, spacing, seed):
    image, rng = Image.new("RGB", size, paper), np.random.default_rng(seed)
    for y in np.arange(size[1] // 10, 0.9 * size[1], letters * spacing):
        words = (rng.choice(list("abcdefghkmnoprstuwEHM0123"), rng.integers(2, 9)) for _ in range(rng.integers(3, 12)))
        line = " ".join(map("".join, words))
        ImageDraw.Draw(image).text((size[0] // 10, y), line, (10, 10, 10), ImageFont.load_default(letters))
    return np.array(image)


def marked_copy(pixels, key):
    return pixels_of(mark_bytes(saved(pixels, quality=92), key)[0])


@pytest.fixture(params=[1, 2, 3])
def some_key(request):
    return trlg.Key.from_bytes(bytes([request.param]) * 32)


def test_ruled_lines_do_not_mislead_the_equaliser():
    """About one key in thirty leaves this page in doubt."""
    keys = [trlg.Key.from_bytes(bytes([number]) * 32) for number in range(6)]
    assert sum(trlg.verify(marked_copy(document(), key), key).verdict == "resaved" for key in keys) >= 4


def test_text_that_was_shrunk_by_dropping_pixels_is_not_tampered(some_key):
    pixels = marked_copy(page((640, 480), "white", 16, 2.5, 100), some_key)
    copy = resaved(resized(pixels, 0.625, method=Image.Resampling.NEAREST), 85)
    assert trlg.verify(copy, some_key).reason == "too_degraded"


def test_words_put_in_place_of_others_are_not_resaved(some_key):
    pixels = marked_copy(page((1400, 1000), (245, 243, 235), 22, 1.8, 102), some_key)
    edited, box = pixels.copy(), np.s_[120:162, 399:511]
    edited[box] = np.roll(pixels, (333, 17), (0, 1))[box]
    honest, forged = (trlg.verify(resaved(resized(each, 4 / 7), 75), some_key) for each in (pixels, edited))
    assert honest.verdict == "resaved"
    assert forged.verdict != "resaved"
