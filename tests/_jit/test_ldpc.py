import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from tests.reference import ldpc as reference
from tests.strategies import seeds
from trlg_fast._jit.ldpc import propagate


@given(seeds, st.integers(1, 70), st.lists(st.integers(2, 9), min_size=1, max_size=5), st.integers(0, 3))
def test_propagation(seed, length, degrees, rounds):
    rng, layers = np.random.default_rng(seed), np.cumsum([0, *degrees], dtype=np.int32)
    columns = np.concatenate([rng.choice(10, degree, replace=False) for degree in degrees])
    edges = np.stack([columns, rng.integers(length, size=len(columns))], axis=1).astype(np.int32)
    beliefs = (rng.normal(1, 4, (10, length)) * (rng.random((10, length)) > 0.1)).astype(np.float32)
    expected = reference.propagate(edges, layers, rounds, beliefs)
    messages = np.zeros((len(edges), length), np.float32)
    for part in rounds // 2, rounds - rounds // 2:  # a second call goes on where the first stopped
        propagate(edges, layers, part, messages, beliefs)
    assert_allclose(messages, expected[0], atol=1e-3)
    assert_allclose(beliefs, expected[1], atol=1e-3)


def test_a_message_is_near_that_of_the_exact_rule():
    a, b = np.reshape(np.meshgrid(*[np.linspace(-12, 12, 97)] * 2), (2, -1))
    beliefs, edges = np.array([a, b, 0 * a], np.float32), np.array([[0, 0], [1, 0], [2, 0]], np.int32)
    propagate(edges, np.array([0, 3], np.int32), 1, np.zeros_like(beliefs), beliefs)
    assert_allclose(beliefs[2], reference.exact_of_xor(a, b), atol=0.1)
