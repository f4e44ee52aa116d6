"""The error-correcting code of header and body."""

import numpy as np
import pytest

from tests.golden import independent_robust as independent
from trlg_fast.schemes.robust.format.code import Decoder, encode


def decodes(message, odds):
    return message in Decoder(odds.astype(np.float32)).guesses(60, 3)


def received(message, rng, sigma):
    """Return the log-odds of the stored bits, sent as ±1 through Gaussian noise."""
    signs = 1.0 - 2 * encode(message)
    return 2 * (signs + rng.normal(0, sigma, signs.shape)) / sigma**2


@pytest.mark.parametrize("length", [31, 32, 125, 126, 335, 1000])
def test_a_word_passes_every_check_of_the_format_page(rng, length):
    for message in bytes(length), b"\xff" * length, *(rng.bytes(length) for _ in range(4)):
        stored = encode(message)
        assert len(stored) == 32 * (length + 1)
        assert independent.decode(1.0 - 2 * stored) == message
        assert decodes(message, 8.0 - 16 * stored)


@pytest.mark.parametrize(
    ("length", "sigma", "erased"),
    [
        (31, 1.1, 0),
        (31, 0.3, 0.55),
        (335, 1.35, 0),
        (335, 0.3, 0.65),
        (335, 0.9, 0.4),
        (1500, 1.4, 0),
        (1500, 0.3, 0.68),
    ],
)
def test_noise_and_erasures_are_undone(rng, length, sigma, erased):
    for _ in range(5):
        message = rng.bytes(length)
        odds = received(message, rng, sigma)
        assert decodes(message, odds * (rng.random(len(odds)) >= erased))


@pytest.mark.parametrize(("sigma", "erased"), [(2.2, 0), (0.3, 0.8), (0.3, 1)])
def test_past_the_channel_s_capacity_the_guesses_are_wrong_and_end(rng, sigma, erased):
    message = rng.bytes(335)
    odds = received(message, rng, sigma)
    odds[rng.random(len(odds)) < erased] = 0
    guesses = list(Decoder(odds.astype(np.float32)).guesses(3000, 3))
    assert 0 < len(guesses) < 100
    assert message not in guesses
