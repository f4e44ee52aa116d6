"""The two promises: any accepted image verifies once marked, and no change to it ever does."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

import trlg_fast as trlg
from tests.strategies import images, seeds

schemes = st.sampled_from(["trlg", "exact"])


@given(images(), schemes, st.none() | st.text(max_size=8) | st.binary(max_size=8))
def test_any_marked_image_is_intact(key, pixels, scheme, context):
    before = pixels.copy()
    marked = trlg.mark(pixels, key, scheme=scheme, context=context)
    report = trlg.verify(marked, key, context=context)
    assert (report.verdict, report.reason, report.scheme, report.regions) == ("intact", "sealed", scheme, ())
    assert not report.mask.any()
    assert np.array_equal(pixels, before)
    assert (marked.shape, marked.dtype) == (pixels.shape, pixels.dtype)
    assert np.abs(marked.astype(int) - pixels).max() <= 3
    assert int(marked.max()).bit_length() <= max(8, int(pixels.max()).bit_length())
    assert np.array_equal(np.atleast_3d(marked)[..., 3:], np.atleast_3d(pixels)[..., 3:])


@given(images(), schemes, seeds)
def test_no_flipped_bit_is_intact(key, pixels, scheme, seed):
    marked, rng = trlg.mark(pixels, key, scheme=scheme), np.random.default_rng(seed)
    for _ in range(10):
        edited = marked.copy()
        edited.flat[rng.integers(edited.size)] ^= 1 << int(rng.integers(8 * edited.itemsize))
        assert not trlg.verify(edited, key).intact


@given(images(), schemes)
def test_no_change_of_shape_is_intact(key, pixels, scheme):
    marked = trlg.mark(pixels, key, scheme=scheme)
    grown = [np.pad(marked, [edge, (0, 0), (0, 0)][: marked.ndim]) for edge in ((0, 1), (1, 0))]
    cut = [part for part in (marked[:-1], marked[1:], marked[:, :-1]) if min(part.shape[:2]) >= 32]
    for edited in *grown, *cut, marked[::-1], marked.swapaxes(0, 1), np.roll(marked, 2, 1):
        assert not trlg.verify(edited, key).intact


def test_every_seal_bit_counts(key):
    """The header's parity bit among them, which a reader computes."""
    marked = trlg.mark(np.full((36, 36), 90, np.uint8), key)
    for y, x in np.ndindex(18, 18):
        edited = marked.copy()
        edited[2 * y, 2 * x] ^= 1
        assert not trlg.verify(edited, key, search=False).intact
