import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.reference import reed_solomon as reference
from trlg_fast.schemes.exact.erasure import missing_shards


@given(st.integers(1, 70), st.sampled_from([0, 1, 16, 17, 65]), st.floats(0, 1), st.integers(0, 2**32))
def test_agrees_with_lagrange(count, words, share, seed):
    rng = np.random.default_rng(seed)
    shards = rng.integers(1 << 16, size=(count, words), dtype=np.uint16)
    known = rng.random(count) < share
    known[rng.integers(count)] = True
    np.testing.assert_array_equal(missing_shards(shards, known, 2), reference.missing_shards(shards, known))


def test_agrees_with_lagrange_at_the_most_tiles(rng):
    shards = rng.integers(1 << 16, size=(8192, 2), dtype=np.uint16)
    known = np.isin(np.arange(8192), rng.choice(8192, 9))
    np.testing.assert_array_equal(missing_shards(shards, known, 1), reference.missing_shards(shards, known))


def test_the_example_in_the_specification():
    shards = np.array([[0x1234], [0xABCD], [0x0001], [0], [0]], np.uint16)
    assert missing_shards(shards, np.arange(5) < 3, 1).ravel().tolist() == [0xB9F8, 0xF8CC]


@pytest.mark.parametrize(("count", "needed"), [(16, 15), (4097, 683), (8192, 7021)])
def test_any_shards_give_back_the_rest(count, needed, rng):
    codeword = rng.integers(1 << 16, size=(count, 3), dtype=np.uint16)
    codeword[needed:] = missing_shards(codeword, np.arange(count) < needed, 1)
    known = rng.permutation(count) < needed
    spoiled = np.where(known[:, None], codeword, ~codeword)
    np.testing.assert_array_equal(missing_shards(spoiled, known, 1), codeword[~known])
