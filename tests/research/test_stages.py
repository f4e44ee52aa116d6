"""The stages are those that marking runs."""

import numpy as np
import pytest

import trlg_fast as trlg
from tests.reference import chaos, placement
from trlg_fast.keys import secret_of
from trlg_fast.research import drawings, metrics, stages
from trlg_fast.schemes.paper.genetic import Search
from trlg_fast.schemes.paper.marking import summarise

GRAY = drawings.photo(64, 96, channels=1)


@pytest.fixture(params=[1, 3], ids=["gray", "colour"])
def image(request):
    pixels = drawings.photo(160, 96, channels=request.param).swapaxes(0, 1)
    pixels.setflags(write=False)
    return pixels


def test_the_digests_are_those_of_the_paper_s_scheme(image):
    (words, cells), _ = summarise(np.atleast_3d(image).copy(), Search(seed=3), 1)
    search = stages.search_texture(image, seed=3)
    assert np.array_equal(stages.wavelet_digest(image, texture=search.texture), words)
    assert np.array_equal(np.atleast_3d(stages.halftone_digest(image))[..., 0], cells & 1)
    assert (search.thresholds.shape, search.history.shape) == ((2,), (2, 21))


def test_the_inverses_give_the_image_back_roughly(image):
    halftone = stages.halftone_digest(image)
    wavelet = stages.invert_wavelet_digest(stages.wavelet_digest(image), colour=image.ndim == 3)
    drawn, blurred = (stages.invert_halftone_digest(halftone, network=network) for network in (True, False))
    assert metrics.psnr(image, wavelet) > metrics.psnr(image, drawn) > metrics.psnr(image, blurred) > 22


def test_matching_hides_the_payload_in_the_nearest_values(image, rng):
    payload = rng.integers(256, size=image[::2, ::2].shape, dtype=np.uint8)
    marked = stages.match_low_bits(image, payload)
    assert np.array_equal(stages.read_low_bits(marked), payload)
    assert np.abs(marked.astype(int) - image).max() == 2


def test_the_key7_search_ends_at_the_marked_image_s_psnr(image, key):
    marked = trlg.mark(image, key, scheme="paper", generations=5)
    assert stages.search_key7(image, key, generations=5).history[-1] == pytest.approx(metrics.psnr(image, marked))


def test_the_map_and_the_placement_agree_with_their_references(image, key):
    assert np.array_equal(stages.chaotic_sequence(key, 100, stream=2), chaos.stream(secret_of(key), 2, 100))
    places, cells = stages.placement(image, key), np.arange(48 * 80).reshape(48, 80)
    assert np.array_equal(places.wavelet, placement.primary_maps(secret_of(key), 24, 40, np.atleast_3d(image).shape[2]))
    assert np.array_equal([np.roll(cells, by, (0, 1)) for by in places.halftone], placement.secondary_maps(48, 80))


@pytest.mark.parametrize(
    ("call", "said"),
    [
        (lambda key: stages.wavelet_digest(GRAY[:63]), "multiples of 4"),
        (lambda key: stages.wavelet_digest(GRAY[:8]), "too small"),
        (lambda key: stages.wavelet_digest(GRAY.astype(np.uint16)), "uint8"),
        (lambda key: stages.wavelet_digest(GRAY, texture=np.ones((2, 2), bool)), r"pass \(16, 24\)"),
        (lambda key: stages.invert_wavelet_digest(np.full((8, 8), 1 << 20), colour=False), "20-bit"),
        (lambda key: stages.invert_halftone_digest(GRAY), "bool"),
        (lambda key: stages.invert_halftone_digest(np.ones((17, 16), bool)), "multiples of 4"),
        (lambda key: stages.match_low_bits(GRAY, GRAY), r"pass \(32, 48\)"),
        (lambda key: stages.search_texture(GRAY, population=1), "population"),
        (lambda key: stages.chaotic_sequence(key, 10, stream=256), "stream"),
        (lambda key: stages.chaotic_sequence("secret", 10), "pass a Key"),
        (lambda key: stages.placement(GRAY, trlg.Key.generate(signing=True)), "signing"),
    ],
)
def test_bad_arguments_are_named(key, call, said):
    with pytest.raises(trlg.TrlgError, match=said):
        call(key)
