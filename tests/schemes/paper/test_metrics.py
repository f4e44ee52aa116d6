import numpy as np
import pytest

from bench.paper import cipher_measures
from tests.reference import similarity
from trlg_fast.research import attacks, metrics
from trlg_fast.research.drawings import photo


@pytest.mark.parametrize("channels", [1, 3])
@pytest.mark.parametrize("size", [(4, 8), (37, 50)])
def test_ssim_agrees_with_the_reference(channels, size):
    one, other = (photo(*size, seed, channels=channels) for seed in (0, 1))
    assert metrics.ssim(one, other) == pytest.approx(similarity.ssim(one, other), abs=2e-5)
    assert metrics.ssim(one, one) == pytest.approx(1, abs=2e-5)


def test_measures_of_ciphered_bytes():
    plain, ciphered = np.uint8([0, 0, 255, 255]), np.uint8([0, 255, 51, 204])
    assert (cipher_measures.entropy(plain), cipher_measures.entropy(ciphered)) == (1, 2)
    assert cipher_measures.mean_absolute_error(plain, ciphered) == 127.5
    assert (cipher_measures.npcr(plain, ciphered), cipher_measures.uaci(plain, ciphered)) == (0.75, 0.5)
    assert cipher_measures.encryption_quality(plain, ciphered) == 4 / 256


def test_the_papers_windows():
    assert attacks.box_at((512, 512), "centre", 0.9) == np.s_[26:486, 26:486]
    assert attacks.box_at((100, 512), "left", 0.1) == np.s_[0:100, 0:52]
    assert attacks.box_at((100, 512), "top", 0.5) == np.s_[0:50, 0:512]
