"""The digests' kernels against their references, and against answers worked out elsewhere."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from tests.reference import chaos, fill, halftone, placement, primary, resize
from tests.strategies import images, masks, seeds, sides
from trlg_fast._jit.chaos import sort_uniform
from trlg_fast.digests.chaos import chaotic_stream
from trlg_fast.digests.halftone import blur_halftone, encode_halftone
from trlg_fast.digests.placement import place
from trlg_fast.digests.primary import encode_primary
from trlg_fast.digests.resize import Shrunk, enlarge, shrink
from trlg_fast.image.depth import from_eight_bits, to_eight_bits
from trlg_fast.restoration.estimate import decode_primary
from trlg_fast.restoration.fill import fill_holes

SECRET = bytes(range(32))
plain_images = images(channels=(1, 3), depths=(8,)).map(np.atleast_3d)


def test_chaotic_stream_has_its_known_values():
    values = chaotic_stream(SECRET, 1, 0, 65)
    assert values[[0, 64]].tolist() == [float.fromhex("0x1.eef3e70c8p-4"), float.fromhex("0x1.248ac28cdp-1")]


@given(st.integers(1, 6), st.integers(0, 3000), st.integers(1, 5000))
def test_chaotic_stream(number, start, length):
    assert_array_equal(
        chaotic_stream(SECRET, number, start, start + length), chaos.stream(SECRET, number, start + length)[start:]
    )


def test_sorting_is_stable(rng):
    values, order = rng.integers(0, 300, 1000) / 300, np.empty(1000, np.int32)
    sort_uniform(values, order)
    assert_array_equal(order, np.argsort(values, kind="stable"))


@given(sides, sides, st.sampled_from([1, 3]))
def test_placement(height, width, planes):
    expected = placement.primary_maps(SECRET, -(-height // 4), -(-width // 4), planes)
    assert_array_equal(place(SECRET, height, width, planes).origins, expected)


@given(images(st.integers(32, 150), channels=(1, 3), depths=(8,)).map(np.atleast_3d))
def test_shrinking_and_enlarging(colour):
    shrunk, planes = shrink(colour, threads=2), resize.planes_of(colour)
    luma, chroma = resize.yuv(planes)
    assert_array_equal(shrunk.half, resize.shrink(planes, 2))
    assert_array_equal(shrunk.luma, resize.shrink(luma, 2))
    assert_array_equal(shrunk.chroma, resize.shrink(chroma, 4))
    assert_array_equal(enlarge(shrunk.half), resize.enlarge(shrunk.half))
    assert_array_equal(enlarge(shrunk.half, 3, 9), resize.enlarge(shrunk.half)[:, 6:18])


@pytest.mark.parametrize(("texture", "word"), [(False, 0x3DFEE), (True, 0xBFF6B)])
def test_a_worked_word(texture, word):
    luma = np.array([[200, 180], [90, 20]], np.uint8)
    shrunk = Shrunk(luma[None], luma, np.empty((0, 1, 1), np.uint8))
    assert encode_primary(shrunk, 1, np.full((1, 1), texture)).tolist() == [[word]]


def test_a_worked_word_decodes():
    assert decode_primary(np.array([[0xBFF6B]]), np.ones((1, 1), bool), 1, 1).tolist() == [[[192, 168], [96, 24]]]


@given(plain_images, st.data())
def test_primary_digest(colour, data):
    shrunk, planes = shrink(colour, 1), colour.shape[2]
    words = encode_primary(shrunk, 1)
    flags = data.draw(masks(words.shape))
    assert_array_equal(words, primary.encode(colour))
    assert_array_equal(encode_primary(shrunk, 1, flags), primary.encode(colour, flags))
    assert_array_equal(decode_primary(words, flags, planes, 1), primary.decode(words, flags, planes))


@given(plain_images, st.data())
def test_halftone_and_its_blur(colour, data):
    half = shrink(colour, 1).half
    expected = halftone.floyd_steinberg(half.astype(np.int64))
    bits = encode_halftone(half)
    assert_array_equal(bits, halftone.packed(expected))
    known, blurred = data.draw(masks(bits.shape)), half.copy()
    blur_halftone(bits, known, known, blurred, 1)
    assert_array_equal(blurred, np.where(known, halftone.blur(expected, known), half))


@given(masks(), seeds)
def test_filling(known, seed):
    planes = np.random.default_rng(seed).integers(0, 256, (2, *known.shape), np.uint8)
    expected = fill.fill_holes(planes, known)
    fill_holes(planes, known)
    assert_array_equal(planes, expected)


@pytest.mark.parametrize("depth", range(8, 17))
def test_depth_scaling(depth):
    samples, levels = np.arange(1 << 16, dtype=np.uint16), np.arange(256, dtype=np.uint8)
    assert_array_equal(to_eight_bits(samples, depth), resize.to_eight_bits(samples, depth))
    assert_array_equal(to_eight_bits(from_eight_bits(levels, depth, np.uint16), depth), levels)
