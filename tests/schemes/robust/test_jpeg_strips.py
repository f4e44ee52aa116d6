"""The JPEG that is written strip by strip, and decoded in place, against Pillow on the whole picture."""

import io
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image, ImageFile

from trlg_fast.io.containers.jpeg_pixels import JpegCoding, decoded_pixels, encode_bare_jpeg, joined_strips, strip_rows

STEPS = {"4:4:4": (1, 1), "4:2:2": (2, 1), "4:2:0": (2, 2), "gray": (2, 2)}
# The tallest has more strips than there are restart markers.
SIZES = [(1, 1), (7, 127), (16, 128), (17, 129), (33, 256), (101, 137), (45, 10 * strip_rows(45) + 9)]


def noise(rng, size, kind):
    return rng.integers(0, 256, size[::-1] if kind == "gray" else (*size[::-1], 3), np.uint8)


def by_pillow(pixels, kind, **options):
    file = io.BytesIO()
    Image.fromarray(pixels).save(file, "JPEG", quality=80, subsampling="4:4:4" if kind == "gray" else kind, **options)
    return file.getvalue()


def opened(data):
    return Image.open(io.BytesIO(data))


def in_strips(pixels, kind):
    coding = replace(JpegCoding.of_quality(80), chroma_step=STEPS[kind])
    rows = strip_rows(pixels.shape[1])
    strips = [encode_bare_jpeg(pixels[top : top + rows], coding) for top in range(0, len(pixels), rows)]
    return joined_strips(strips, len(pixels))


@pytest.mark.parametrize("kind", STEPS)
@pytest.mark.parametrize("size", [*SIZES, (32760, 129), (32761, 129)], ids=str)
def test_joined_strips_show_what_one_jpeg_would(rng, size, kind):
    pixels = noise(rng, size, kind)
    assert np.array_equal(opened(in_strips(pixels, kind)), opened(by_pillow(pixels, kind)))


@pytest.mark.parametrize("kind", ["4:4:4", "4:2:2", "4:2:0"])
def test_a_byte_of_padding_changes_nothing(rng, kind):
    padded = rng.integers(0, 256, (137, 101, 4), np.uint8)
    assert in_strips(padded, kind) == in_strips(padded[..., :3].copy(), kind)


@pytest.mark.parametrize("progressive", [False, True])
@pytest.mark.parametrize("kind", STEPS)
def test_decoded_pixels_are_pillow_s(rng, kind, progressive, monkeypatch):
    monkeypatch.setattr(ImageFile, "MAXBLOCK", 1 << 20)  # progressive noise outgrows Pillow's estimate
    for size in SIZES:
        data = by_pillow(noise(rng, size, kind), kind, progressive=progressive)
        pixels, notes = decoded_pixels(opened(data))
        assert np.array_equal(pixels, opened(data))
        assert (pixels.dtype, pixels.flags.c_contiguous, notes) == (np.uint8, True, ())
