from itertools import pairwise
from typing import NamedTuple

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from tests.reference import parity as reference
from tests.strategies import seeds
from trlg_fast._jit import parity

rngs = seeds.map(np.random.default_rng)


class Cells(NamedTuple):
    samples: np.ndarray
    phases: np.ndarray
    drawn: np.ndarray
    members: np.ndarray
    starts: np.ndarray
    rules: np.ndarray

    @classmethod
    def in_groups(cls, rng, counts):
        """No sample lies so near a point, or so near half way, that precision would matter."""
        size, moduli = sum(counts), rng.choice([11, 13], len(counts))
        phases, drawn = rng.integers(0, 256, (2, size), np.uint8)
        steps = rng.integers(-4, 40, size) + (rng.integers(64, size=size) + rng.uniform(0.1, 0.9, size)) / 64
        samples = (reference.STEP * (steps + phases / 256)).astype(np.float32)
        members, starts = rng.permutation(size).astype(np.int32), np.cumsum([0, *counts], dtype=np.int32)
        return cls(samples, phases, drawn, members, starts, np.c_[moduli, rng.integers(moduli)].astype(np.uint8))

    @property
    def steps(self):
        return reference.steps_of(self.samples, self.phases)

    @property
    def groups(self):
        return zip((self.members[start:stop] for start, stop in pairwise(self.starts)), self.rules, strict=True)


@given(rngs, st.lists(st.integers(1, 11), min_size=1, max_size=5))
def test_the_moves_are_the_least(rng, counts):
    cells, moves = Cells.in_groups(rng, counts), np.full(sum(counts), np.nan, np.float32)
    parity.fill_moves(*cells, moves)
    for at, rule in cells.groups:
        assert_allclose(moves[at], reference.moves(cells.steps[at], cells.drawn[at], *rule), atol=1e-3)


@given(rngs, st.lists(st.integers(16, 81), min_size=1, max_size=9))
def test_groups_of_the_real_sizes_are_set_right(rng, counts):
    cells, moves = Cells.in_groups(rng, counts), np.full(sum(counts), np.nan, np.float32)
    parity.fill_moves(*cells, moves)
    indices = reference.steps_of(cells.samples + moves, cells.phases)
    assert_allclose(indices, np.rint(indices), atol=1e-4)
    assert all(reference.is_right(np.rint(indices[at]), cells.drawn[at], *rule) for at, rule in cells.groups)


@given(rngs, st.integers(0, 200), st.integers(1, 30), st.sampled_from([1, 8, 32]))
def test_remainders_even_with_noise_outside_the_table(rng, size, rows, columns):
    cells, table = Cells.in_groups(rng, [size]), rng.random((rows, columns), np.float32)
    sigmas, ratios = rng.uniform(-1, 5, size).astype(np.float32), np.empty(size, np.float32)
    parity.look_up_remainders(cells.samples, cells.phases, sigmas, table, ratios)
    assert_array_equal(ratios, reference.looked_up(cells.steps, sigmas, table))


@given(rngs, st.lists(st.integers(1, 49), min_size=1, max_size=40), st.sampled_from([0.001, 0.05, 0.5]))
def test_syndromes(rng, counts, doubt):
    cells, wrong = Cells.in_groups(rng, counts), doubt * rng.random((20, 16))
    table = np.dstack([1 - wrong, 0.9 * wrong / (1 - wrong)]).astype(np.float32)
    sigmas, chances = rng.uniform(0, 3, sum(counts)).astype(np.float32), np.empty(len(counts), np.float32)
    parity.weigh_syndromes(*cells[:2], sigmas, *cells[2:], table, chances)
    expected = [
        reference.chance(cells.steps[at], sigmas[at], cells.drawn[at], *rule, table) for at, rule in cells.groups
    ]
    assert_allclose(chances, expected, atol=2e-6, rtol=1e-5)
