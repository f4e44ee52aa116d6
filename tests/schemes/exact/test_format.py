import hashlib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.reference import exact as reference
from trlg_fast.image.picture import Picture
from trlg_fast.keys import subkey
from trlg_fast.schemes import exact
from trlg_fast.schemes.exact.layout import layout_for

NONCE = bytes(range(8))


def embedded(colour, depth, copy, key):
    picture = Picture(colour.copy())
    exact.Exact().embed(picture, depth, [np.frombuffer(copy, np.uint8)], key, NONCE, 2)
    return picture.colour


def room_of(height, width, planes, depth):
    return max(layout_for(width, height, planes, depth).copy_bytes - 16, 0)


@pytest.mark.parametrize(
    ("shape", "depth", "dtype"),
    [
        ((32, 32, 1), 8, np.uint8),
        ((33, 35, 3), 8, np.uint8),
        ((101, 97, 3), 8, np.uint8),
        ((33, 1201, 1), 8, np.uint8),
        ((32, 32, 1), 16, np.uint16),
        ((37, 32, 3), 16, np.uint16),
        ((63, 90, 1), 11, np.uint16),
        ((40, 40, 3), 8, np.uint16),
    ],
)
def test_embeds_what_the_specification_says(shape, depth, dtype, key, rng):
    colour, copy = rng.integers(1 << depth, size=shape, dtype=dtype), rng.bytes(room_of(*shape, depth))
    expected = reference.embed(colour, depth, copy, lambda label: subkey(key, label, NONCE))
    np.testing.assert_array_equal(embedded(colour, depth, copy, key), expected)


@pytest.mark.parametrize(
    ("shape", "depth", "digest"),
    [
        ((512, 512, 3), 8, "fd7d02ca0f0f1cb0f46db10711d689e4"),
        ((509, 475, 1), 8, "6d2f0d06ebbf631c89531bf00ff1f14f"),
        ((801, 999, 3), 12, "f7853285feac317c9374ce1ef3e7597d"),
    ],
)
def test_the_vectors_in_the_specification(shape, depth, digest, key):
    colour = (np.arange(np.prod(shape)) % ((1 << depth) - 1)).reshape(shape).astype("u1" if depth == 8 else "<u2")
    copy = bytes(index % 251 for index in range(room_of(*shape, depth)))
    assert hashlib.sha256(embedded(colour, depth, copy, key)).hexdigest()[:32] == digest


@pytest.mark.parametrize(("width", "height", "planes"), [(475, 509, 1), (32, 3001, 3), (3001, 33, 1), (901, 703, 3)])
def test_tiles_lie_where_the_specification_says(width, height, planes, rng):
    layout, expected = layout_for(width, height, planes, 8), reference.layout(width, height, planes)
    sizes = layout.tiles, layout.shard_words, layout.copy_words, layout.copy_tiles
    assert sizes == (len(expected.tiles), expected.shard_words, expected.copy_words, expected.copy_tiles)
    assert layout.low_bits.tolist() == [reference.is_free(*tile, planes).sum() for tile in expected.tiles]

    chosen, mask = rng.choice(layout.tiles, 50), np.zeros((height, width), bool)
    for tile in chosen:
        mask[expected.tiles[tile]] = True
    np.testing.assert_array_equal(layout.pixels_of(chosen), mask)

    specks = rng.random((height, width)) < 0.005
    clean = [index for index, tile in enumerate(expected.tiles) if not specks[tile].any()]
    assert np.flatnonzero(~layout.touched_by(specks, np.arange(layout.tiles))).tolist() == clean


SIDES = st.integers(32, 140) | st.integers(32, 32768)


@given(SIDES, SIDES, st.sampled_from([1, 3]))
def test_every_size_has_a_budget_and_room_for_its_macs(width, height, planes):
    layout = layout_for(width, height, planes, 16)
    assert layout.tiles <= 8192
    assert layout.budget >= 1
    assert layout.copy_words >= 0
    assert layout.low_bits.min() - 16 * (layout.shard_words + layout.copy_words) >= 24
