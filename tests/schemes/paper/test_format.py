"""The stored bits: the vectors of docs/format-paper.md, and the kernels against their references."""

import hashlib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import trlg_fast as trlg
from tests.reference import paper as reference
from trlg_fast._jit.compiler import static_int
from trlg_fast._jit.matching import match_by_spread, read_from_top
from trlg_fast.image.modes import ModeCandidate
from trlg_fast.image.picture import Picture
from trlg_fast.keys import secret_of
from trlg_fast.research.drawings import photo
from trlg_fast.schemes.paper.cipher import Cipher, syndromes
from trlg_fast.schemes.paper.detection import check
from trlg_fast.schemes.paper.genetic import GENES, Search
from trlg_fast.schemes.paper.key7 import parity_flips, psnr_fitness
from trlg_fast.schemes.paper.marking import embed
from trlg_fast.schemes.paper.tables import angle_table, permutation_tables

DIRECT = Search("direct")


def digest(array):
    return hashlib.sha256(array.tobytes()).hexdigest()[:16]


@st.composite
def carriers(draw):
    """Samples, often at the ends of their range, with a payload and candidates."""
    rng, planes = np.random.default_rng(draw(st.integers(0, 2**32))), draw(st.sampled_from([1, 3]))
    cells = draw(st.integers(1, 9)), draw(st.integers(1, 9))
    levels = draw(st.sampled_from([range(256), [0, 1, 2, 253, 254, 255], [100, 101]]))
    colour = rng.choice(levels, (2 * cells[0], 2 * cells[1], planes)).astype(np.uint8)
    return colour, rng.integers(256, size=(*cells, planes), dtype=np.uint8), rng.integers(0, 4 * planes, cells, "u1")


def test_angle_table():
    assert [angle_table()[a + 63, b + 63] for a, b in [(1, 1), (-1, 1), (1, 0), (1, 2)]] == [32, 223, 65, 240]
    assert digest(angle_table()) == "f937b8bd440a4e6f"


def test_permutations():
    assert permutation_tables()[:, 0xD2].tobytes().hex() == "692d5a4b96d2a5b4"


@pytest.mark.parametrize(("planes", "key7", "expected"), [(3, 17, "8c7de2d15a5b755d"), (1, 78, "f3cea52fa5c5a7a1")])
def test_whole_chain(key, planes, key7, expected):
    y, x, plane = np.ogrid[:32, :48, :planes]
    original = ((7 * y + 13 * x + 51 * plane + x * y) % 256).astype(np.uint8)
    marked = trlg.mark(original.squeeze(), key, scheme="paper", optimizer="direct")
    assert digest(marked) == expected
    assert check(ModeCandidate(Picture(np.atleast_3d(marked))), key, 1).key7 == key7


@pytest.mark.parametrize("channels", [1, 3])
@pytest.mark.parametrize("size", [(32, 32), (140, 44)])
def test_marking_agrees_with_the_reference(key, channels, size):
    original, secret = np.atleast_3d(photo(*size, channels=channels)), secret_of(key)
    marked = original.copy()
    key7 = embed(marked, secret, DIRECT, 2).key7
    carried = reference.encrypted(original, secret) ^ key7
    assert np.array_equal(marked, reference.match(original, carried, reference.candidates(secret, original.shape)))


@pytest.mark.parametrize("planes", [1, 3])
def test_reading_agrees_with_the_reference(key, rng, planes):
    noise, secret = rng.integers(256, size=(136, 40, planes), dtype=np.uint8), secret_of(key)
    expected = reference.decrypted(noise, secret, 201)
    plain = Cipher.of(noise, secret, 2).extract(noise, 201, 3, 34)
    assert np.array_equal(plain, expected[6:])
    assert np.array_equal(syndromes(plain), reference.syndromes(expected[6:]))
    assert np.array_equal(check(ModeCandidate(Picture(noise)), key, 2, key7=201).failed, reference.syndromes(expected))


def test_streams_drawn_in_pieces_are_the_whole_streams(key):
    colour = np.zeros((516, 1028, 3), np.uint8)
    assert np.array_equal(
        Cipher.of(colour, secret_of(key), 2).candidates, reference.candidates(secret_of(key), colour.shape)
    )


@given(carriers(), st.integers(0, 255))
def test_matching(carrier, key7):
    colour, payload, candidates = carrier
    marked, read, planes = colour.copy(), np.empty_like(payload), static_int(colour.shape[2])
    match_by_spread(payload, key7, candidates, planes, marked)
    read_from_top(marked, planes, read)
    assert np.array_equal(marked, reference.match(colour, payload ^ key7, candidates))
    assert np.array_equal(read ^ key7, payload)
    assert np.abs(marked.astype(int) - colour).max() <= 3


@given(carriers())
def test_key7_fitness_is_the_marked_psnr(carrier):
    with np.errstate(divide="ignore"):
        expected = reference.psnr_fitness(*carrier)(GENES[::15])
    assert psnr_fitness(*carrier, 1)(GENES[::15]) == pytest.approx(expected)


@pytest.mark.parametrize("planes", [1, 3])
def test_the_parities_tell_every_key7_apart(planes):
    assert len(np.unique(parity_flips(planes), axis=0)) == 256
