import hashlib
import hmac

import numpy as np
import pytest
from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes

from trlg_fast.image.picture import Picture
from trlg_fast.originals.fingerprint import distances, fingerprint_of, sealed_fingerprint
from trlg_fast.research import drawings, routes


@pytest.mark.parametrize("planes", [1, 3])
@pytest.mark.parametrize("size", [(32, 32), (75, 41), (333, 100)])
def test_it_is_the_mean_luma_of_equal_parts(rng, size, planes):
    colour = rng.integers(0, 256, (*size, planes), np.uint8)
    parts = colour.repeat(16, 0).repeat(16, 1).reshape(16, size[0], 16, size[1], planes)
    means = np.floor(parts.mean(axis=(1, 3)) + 0.5)
    luma = np.floor(means @ ([0.299, 0.587, 0.114] if planes == 3 else [1]) + 0.5)
    found = np.frombuffer(fingerprint_of(Picture(colour)), np.uint8)
    assert np.abs(found - luma.ravel()).max() <= 1
    assert np.mean(found == luma.ravel()) > 0.97


def test_transparency_is_put_on_white_and_16_bits_are_scaled():
    colour, alpha = np.full((32, 32, 1), 100 * 257, np.uint16), np.full((32, 32), 65535, np.uint16)
    alpha[16:] = 0
    assert fingerprint_of(Picture(colour, alpha)) == bytes([100] * 128 + [255] * 128)


def test_it_is_encrypted_as_the_page_says(key):
    plain, digest = bytes(range(256)), hashlib.sha256(b"a file").digest()
    secret = hmac.digest(bytes(range(32)), b"trlg/manifest/fingerprint\0", "sha256")[:16]
    cipher = Cipher(algorithms.AES(secret), modes.CTR(digest[:15] + b"\0")).encryptor()
    assert sealed_fingerprint(plain, key, digest.hex()) == cipher.update(plain)


def test_an_edited_and_brightened_preview_is_nearest_to_its_own_photo():
    photos = [drawings.photo(450, 600, seed) for seed in range(8)]
    rows = np.array([list(fingerprint_of(Picture(each))) for each in photos], np.uint8)
    copy = routes.jpeg(routes.shrink(routes.tone(photos[5], offset=6), 300), 50)
    copy[:100, :100] = 0
    found = distances(rows, fingerprint_of(Picture(copy)))
    assert found[5] < np.delete(found, 5).min() / 2
