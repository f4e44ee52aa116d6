import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import trlg_fast as trlg
from tests.golden import independent_exact
from tests.golden.independent_verifier import without_seal_bits
from tests.reference import exact as reference
from trlg_fast.keys import subkey
from trlg_fast.research import drawings
from trlg_fast.schemes.exact.coded_parity import Directory
from trlg_fast.schemes.exact.layout import layout_for
from trlg_fast.schemes.exact.raw_parity import raw_budget


@pytest.mark.parametrize(
    ("shape", "depth", "dtype"),
    [
        ((32, 32, 1), 8, np.uint8),
        ((33, 35, 3), 8, np.uint8),
        ((37, 32, 3), 16, np.uint16),
        ((63, 90, 1), 11, np.uint16),
        ((101, 97, 3), 8, np.uint8),
        ((33, 801, 1), 8, np.uint8),
        ((301, 33, 3), 8, np.uint16),
        ((161, 163, 1), 16, np.uint16),
    ],
)
def test_embeds_what_the_specification_says(shape, depth, dtype, key, rng):
    colour = np.atleast_3d(drawings.photo(*shape[:2], channels=shape[2], depth=depth)).astype(dtype)
    colour[:9] = rng.integers(1 << depth, size=colour[:9].shape)
    colour[-20:] = (1 << depth) - 1
    marked = np.atleast_3d(trlg.mark(colour.squeeze(), key, scheme="exact"))
    nonce, plan = (
        bytes.fromhex(trlg.verify(marked.squeeze(), key).mark_id),
        reference.layout(*shape[1::-1], shape[2], depth, 3),
    )

    def salted(label):
        return subkey(key, label, nonce)

    if plan.coded:
        message = independent_exact.read_message(*independent_exact.read_tiles(marked, plan, salted), plan)
    payloads = reference.coded_payloads(colour, plan, message) if plan.coded else reference.raw_payloads(colour, plan)
    np.testing.assert_array_equal(without_seal_bits(marked), reference.embed(colour, plan, payloads, salted))


@pytest.mark.parametrize("version", [1, 3])
@pytest.mark.parametrize(
    ("width", "height", "planes", "depth"),
    [(475, 509, 1, 8), (32, 3001, 3, 8), (3001, 33, 1, 8), (901, 703, 3, 8), (1101, 1003, 1, 9), (159, 161, 1, 8)],
)
def test_tiles_lie_where_the_specification_says(width, height, planes, depth, version, rng):
    layout, expected = (each(width, height, planes, depth, version) for each in (layout_for, reference.layout))
    sizes = layout.coded, layout.data_words / (depth - 2), layout.payload_words, layout.copy_tiles
    assert sizes == (expected.coded, expected.slot_words, expected.payload_words, expected.copy_tiles)
    assert layout.low_bits.tolist() == [reference.is_free(*tile, planes).sum() for tile in expected.tiles]
    assert list(map(tuple, layout.shapes[:, 1:])) == expected.columns

    chosen, mask = rng.choice(layout.tiles, 50), np.zeros((height, width), bool)
    for tile in chosen:
        mask[expected.tiles[tile]] = True
        assert set(layout.tiles_at(*expected.tiles[tile][::-1])) == {tile}
    np.testing.assert_array_equal(layout.pixels_of(chosen), mask)

    specks = rng.random((height, width)) < 0.005
    clean = [index for index, tile in enumerate(expected.tiles) if not specks[tile].any()]
    assert np.flatnonzero(~layout.touched_by(specks, np.arange(layout.tiles))).tolist() == clean


SIDES = st.integers(32, 400) | st.integers(32, 32768)


@given(SIDES, SIDES, st.sampled_from([1, 3]), st.sampled_from([8, 9, 16]), st.floats(0, 1))
def test_every_size_has_room_for_its_macs_and_any_stream(width, height, planes, depth, fill):
    layout = layout_for(width, height, planes, depth, 3)
    assert layout.low_bits.min() - 16 * layout.payload_words >= 24
    if not layout.coded:
        assert raw_budget(layout) >= 1
        assert layout.payload_words >= layout.data_words // (depth - 2)
        return
    longest = layout.tiles * (layout.data_words + 1)
    for words in layout.tiles, max(int(fill * longest), layout.tiles), longest:
        directory = Directory.choose(layout, words)
        assert directory.fits(layout)
        assert len(directory.pack()) <= 2 * layout.copy_tiles
        assert words <= 1 << 16 * directory.offset_words


@given(SIDES, SIDES, st.sampled_from([1, 3]), st.sampled_from([8, 12, 16]))
def test_not_even_noise_gets_a_smaller_share_than_raw_parity_gave(width, height, planes, depth):
    layout, earlier = (layout_for(width, height, planes, depth, version) for version in (3, 1))
    if layout.coded:
        shards = Directory.choose(layout, layout.tiles * (layout.data_words + 1)).shards
        assert layout.area_of(layout.tiles**2 / (layout.tiles + shards)) >= earlier.area_of(raw_budget(earlier))
    else:
        assert raw_budget(layout) == raw_budget(earlier)
