"""The lossless coder. `make test-bounds` runs the fuzzing with every index checked."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.reference import exact, tile_coder
from tests.strategies import images, seeds
from trlg_fast.research import drawings
from trlg_fast.schemes.exact import coder
from trlg_fast.schemes.exact.layout import layout_for
from trlg_fast.schemes.exact.records import read_records


def prepared(pixels):
    """Return the samples, their layout, and every tile's number and record."""
    colour = np.ascontiguousarray(np.atleast_3d(pixels))
    depth = max(int(colour.max()).bit_length(), 8)
    layout = layout_for(*colour.shape[1::-1], colour.shape[2], depth, 3)
    return colour, layout, np.arange(layout.tiles), read_records(layout, np.arange(layout.tiles), colour)[0]


def plan_of(layout):
    return exact.layout(*layout.route[:2], layout.planes, layout.depth, 3)


def decoded(layout, tiles, words):
    """Return the tiles' data and offsets, or None."""
    records, offsets = np.zeros((len(tiles), layout.record_words), np.uint16), np.empty(len(tiles), np.int64)
    found = coder.decode(layout, tiles, words, records, offsets)
    assert not records[:, layout.data_words :].any()
    return (records[:, : layout.data_words], offsets) if found else None


PICTURES = images(sides=st.integers(32, 200), channels=(1, 3), depths=(8, 8, 9, 12, 15, 16))


@given(PICTURES, seeds)
def test_round_trips_whatever_follows_and_never_costs_much_more_than_raw(pixels, seed):
    _, layout, tiles, records = prepared(pixels)
    words, lengths = coder.encode(layout, tiles, records)
    assert (lengths <= (layout.shapes[:, 0] * layout.planes * (layout.depth - 2) + 18) // 16).all()
    for tail in [], [0xFFFF] * 3, np.random.default_rng(seed).integers(1 << 16, size=3):
        data, offsets = decoded(layout, tiles, np.append(words, tail).astype(np.uint16))
        np.testing.assert_array_equal(data, records[:, : layout.data_words])
        np.testing.assert_array_equal(offsets, lengths.cumsum() - lengths)
    assert decoded(layout, tiles, words[:-1]) is None


@given(PICTURES, seeds)
def test_agrees_with_the_reference(pixels, seed):
    colour, layout, tiles, records = prepared(pixels)
    chosen, plan = np.random.default_rng(seed).choice(tiles, 4), plan_of(layout)
    expected = np.concatenate([exact.code_of(colour, plan, tile) for tile in chosen])
    np.testing.assert_array_equal(coder.encode(layout, chosen, records[chosen])[0], expected)


@pytest.mark.parametrize("planes", [1, 3])
def test_agrees_with_the_reference_at_every_level(planes, rng):
    """Random walks of growing steps, between plain stretches that wrap round from white to black."""
    steps = rng.normal(size=(160, 160, planes)) * np.geomspace(0.1, 90, 160)[:, None, None]
    steps[:, 40:80] *= rng.random((160, 40, 1)) < 0.05
    colour, layout, tiles, records = prepared((steps.cumsum(axis=1) % 256).astype(np.uint8))
    chosen, plan = tiles[::3], plan_of(layout)
    expected = np.concatenate([exact.code_of(colour, plan, tile) for tile in chosen])
    np.testing.assert_array_equal(coder.encode(layout, chosen, records[chosen])[0], expected)


def test_the_tables_are_those_of_the_specification():
    tables, classes = coder._tables()
    for (plane, context), kind in np.ndenumerate(classes):
        expected = [tile_coder.counts_of(context // 2, 2 if plane else context % 2, each) for each in range(5)]
        assert np.diff(tables[kind].astype(int)).tolist() == expected


def test_the_example_in_the_specification():
    uppers = (20 + np.arange(16) ** 2 // 16)[:, None]
    assert tile_coder.encode(uppers, 6, 4, 1).tolist() == [0x546F, 0x5F6C, 0xF8E9, 0x4D90]


def test_a_plain_tile_takes_a_word_or_two():
    _, layout, tiles, records = prepared(np.full((400, 400, 3), (255, 250, 7), np.uint8))
    assert set(coder.encode(layout, tiles, records)[1]) == {2}


@settings(max_examples=300)
@given(st.sampled_from([(1, 8), (3, 8), (1, 16), (3, 11)]), st.sampled_from(["flip", "cut", "noise", "ones"]), seeds)
def test_any_words_decode_as_the_reference_does_or_are_refused(mode, damage, seed):
    rng, (planes, depth) = np.random.default_rng(seed), mode
    colour, layout, tiles, records = prepared(drawings.photo(41, 57, channels=planes, depth=depth))
    tile = rng.choice(tiles, 1)
    words = np.append(coder.encode(layout, tile, records[tile])[0], rng.integers(1 << 16, size=40, dtype=np.uint16))
    at = rng.integers(len(words) - 40)
    if damage == "flip":
        words[at] ^= 1 << int(rng.integers(16))
    elif damage == "cut":
        words = words[: rng.integers(len(words))]
    else:
        words[at:] = 0xFFFF if damage == "ones" else rng.integers(1 << 16, size=len(words) - at)
    found, plan = decoded(layout, tile, words), plan_of(layout)
    shape, columns = colour[plan.tiles[tile[0]]].shape, plan.columns[tile[0]]
    if found is None:
        with pytest.raises(ValueError, match="no tile"):
            tile_coder.decode(words, shape, layout.depth - 2, *columns)
    else:
        uppers, _ = tile_coder.decode(words, shape, layout.depth - 2, *columns)
        np.testing.assert_array_equal(found[0][0], exact.to_words(exact.bits_of(uppers, depth - 2), layout.data_words))


@pytest.mark.parametrize(("planes", "depth"), [(1, 8), (3, 8), (1, 13), (3, 16)])
def test_noise_keeps_the_decoder_in_bounds(planes, depth, rng):
    layout = layout_for(333, 201, planes, depth, 3)
    for _ in range(1500):
        words = rng.integers(1 << 16, size=rng.integers(4 * layout.data_words), dtype=np.uint16)
        words[:1] = words[:1] % 0x4000 | 0x4000  # modelled
        decoded(layout, rng.choice(layout.tiles, 3), words)
