"""The kernels that read the seal, against their references."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal
from PIL import Image, ImageOps

import trlg_fast as trlg
from tests.reference import masks as reference_masks
from tests.reference import probing, voting
from tests.strategies import masks, seeds
from trlg_fast._jit.compiler import static_int
from trlg_fast._jit.seal import copy_without_seal
from trlg_fast._jit.strips import GLIMPSES, note_glimpses, place_strips
from trlg_fast._jit.voting import reweigh, score_repeats, tally
from trlg_fast.image.morphology import bounding_box, dilate, regions_of
from trlg_fast.image.orientation import ORIENTATIONS, inverse, turned_box, turned_crop, turned_view
from trlg_fast.image.picture import Picture
from trlg_fast.research.drawings import photo
from trlg_fast.seal.residue import position_pattern
from trlg_fast.seal.strips import in_every_phase, pattern_index, probe, sifted, spread_corners


@given(masks(), st.integers(1, 10), st.booleans())
def test_dilation(mask, radius, outside):
    assert_array_equal(dilate(mask, radius, outside), reference_masks.dilate(mask, radius, outside))


@given(masks())
def test_regions(mask):
    assert regions_of(mask) == reference_masks.regions(mask)


@given(masks(), seeds)
def test_voting(eligible, seed):
    rng, eligible = np.random.default_rng(seed), eligible.view(np.uint8)
    residue, weights = (rng.integers(0, top, eligible.shape, np.uint8) for top in (2, 246))
    votes = np.zeros(257, np.int64)
    tally(residue, weights, votes)
    assert_array_equal(votes, voting.tally(residue, weights))
    expected = voting.reweigh(residue, eligible, votes, weights)
    reweigh(residue, eligible, votes, weights)
    assert_array_equal(weights, expected)
    for step in (16, -1), (1, 16):
        scores = np.empty((len(residue) // 8 + 2, residue.shape[1] // 8 + 2), np.int16)
        score_repeats(residue, eligible, *step, scores)
        assert_array_equal(scores, voting.score_repeats(residue, eligible, *step, scores.shape))


def test_placing_strips(key):
    mask = position_pattern(key)
    strips = [
        np.roll(mask, (-y, -x), (0, 1))[:8, :34] for x, y in [*((x, 99 * x) for x in range(8)), (1020, 1021), (5, 5)]
    ]
    strips[-1][6, 9] ^= 1  # past the signature
    places = np.empty(len(strips), np.int64)
    place_strips(np.hstack(strips)[1:-1], mask, *pattern_index(key), places)
    assert places.tolist() == [probing.place_strip(strip, mask) for strip in strips]
    assert places[[0, -2, -1]].tolist() == [1025, 1022 * 1024 + 1021, -1]


def test_noting_glimpses(key):
    seen = np.zeros(GLIMPSES // 8, np.uint8)
    note_glimpses(position_pattern(key), seen)
    expected = np.unique(probing.glimpses(position_pattern(key)))
    assert_array_equal(np.flatnonzero(np.unpackbits(seen, bitorder="little")), expected)


@pytest.mark.parametrize("orientation", ORIENTATIONS)
def test_sifting_keeps_every_strip_with_the_seal_and_few_others(key, orientation):
    crop = trlg.mark(photo(200, 200), key)[3:, 5:]
    picture = Picture(np.ascontiguousarray(turned_view(crop, inverse(orientation))))
    corners = in_every_phase(spread_corners((0, 0, 195, 197), 60, 200))
    kept = sifted(picture, key, {orientation: corners})[orientation]
    hits, hits_kept = (list(probe(picture, key, {orientation: each})) for each in (corners, kept))
    assert hits == hits_kept
    assert 60 == len(hits) <= len(kept) < 90


@pytest.mark.parametrize(("planes", "dtype"), [(1, np.uint8), (3, np.uint8), (3, np.uint16)])
def test_copying_without_the_seal(rng, planes, dtype):
    colour = rng.integers(0, np.iinfo(dtype).max, (7, 45, planes), dtype)
    copy = np.empty_like(colour)
    copy_without_seal(colour, static_int(planes), copy)
    colour[::2, ::2, 0] &= ~dtype(1)
    assert_array_equal(copy, colour)


@pytest.mark.parametrize("orientation", ORIENTATIONS)
def test_turns_are_exif_orientations(orientation):
    pixels = photo(37, 50, channels=4)
    image = Image.fromarray(pixels)
    image.getexif()[0x0112] = orientation
    expected = np.asarray(ImageOps.exif_transpose(image))
    assert_array_equal(turned_view(pixels, orientation), expected)
    assert_array_equal(turned_view(expected, inverse(orientation)), pixels)
    part = turned_crop(Picture(pixels[..., :3], pixels[..., 3]), orientation, (3, 5, 20, 31))
    assert_array_equal(np.dstack([part.colour, part.alpha]), expected[5:31, 3:20])
    mask = np.zeros((37, 50), bool)
    mask[5:31, 3:20] = True
    assert turned_box((3, 5, 20, 31), (50, 37), orientation) == bounding_box(turned_view(mask, orientation))
