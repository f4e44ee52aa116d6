"""Copies that keep the mark in their samples, and show something else; and honest ones that look odd."""

import io
import struct

import numpy as np
import pytest
from PIL import Image, ImageCms

import trlg_fast as trlg
from trlg_fast.image.picture import Picture
from trlg_fast.research import routes
from trlg_fast.research.drawings import photo
from trlg_fast.schemes.sealed import seal_picture

SRGB = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()


@pytest.fixture(scope="module")
def copy(key):
    return routes.jpeg(trlg.mark(photo(450, 600), key, scheme="robust"), 90)


def with_curve(levels):
    """Return sRGB's profile with another curve for each channel."""
    curve = b"curv" + struct.pack(f">4xI{len(levels)}H", len(levels), *np.rint(257 * np.asarray(levels)).astype(int))
    profile = bytearray(SRGB + bytes(-len(SRGB) % 4))
    for at in range(132, 132 + 12 * int.from_bytes(SRGB[128:132]), 12):
        if profile[at + 1 : at + 4] == b"TRC":
            profile[at + 4 : at + 12] = struct.pack(">II", len(profile), len(curve))
    return (len(profile) + len(curve)).to_bytes(4) + profile[4:] + curve


def verify_with(profile, pixels, key):
    file = io.BytesIO()
    Image.fromarray(pixels).save(file, "PNG", icc_profile=bytes(profile))
    return trlg.verify_file(io.BytesIO(file.getvalue()), key)


def test_an_ordinary_profile_passes(copy, key):
    gamma = 255 * np.linspace(0, 1, 256) ** 2.2
    assert [verify_with(profile, copy, key).verdict for profile in (SRGB, with_curve(gamma))] == ["resaved"] * 2


@pytest.mark.parametrize("levels", [range(255, -1, -1), np.arange(256) % 4 * 85], ids=["negative", "low bits"])
def test_a_profile_that_shows_another_picture_is_refused(copy, key, levels):
    with pytest.raises(trlg.ImageError, match="states colours"):
        verify_with(with_curve(levels), copy, key)


def test_sixteen_bits_are_read_as_a_viewer_shows_them(copy, key):
    assert trlg.verify(copy * np.uint16(257), key).verdict == "resaved"
    assert trlg.verify(copy.astype(np.uint16), key).verdict == "no_mark"  # black


def test_a_dark_master_of_sixteen_bits_keeps_its_mark_in_eight(key):
    marked = trlg.mark(photo(450, 600, depth=15), key, scheme="robust")
    assert trlg.verify(routes.jpeg(np.rint(marked / 257).astype(np.uint8), 90), key).verdict == "resaved"
    with pytest.raises(trlg.ImageError, match="only 12 of its 16 bits"):
        trlg.mark(photo(450, 600, depth=12), key, scheme="robust")


def test_writing_in_a_black_that_the_adjustment_has_lifted(key):
    dark = routes.jpeg(trlg.mark(photo(450, 600) // 3, key, scheme="robust"), 90)
    lifted = routes.tone(dark, gain=0.8, offset=50)
    assert trlg.verify(lifted, key).reason == "adjusted"
    lifted[200:240, 100:400] = 0
    assert trlg.verify(lifted, key).mask[200:240, 100:400].mean() > 0.75


def test_an_edit_in_a_colour_that_is_about_to_clip(key):
    teal = photo(450, 600)
    teal[..., 0] = 0
    edited = routes.jpeg(trlg.mark(teal, key, scheme="robust"), 92)
    edited[100:150, 100:150] = edited[102:152, 103:153]
    report = trlg.verify(edited, key)
    assert report.verdict in ("tampered", "inconclusive")
    assert report.mask[100:150, 100:150].mean() > 0.9


def test_a_long_strip_keeps_its_mark(key):
    marked = trlg.mark(np.tile(photo(200, 800), (1, 8, 1)), key, scheme="robust")
    assert trlg.verify(routes.jpeg(marked, 90), key).verdict == "resaved"


def test_a_verifying_key_cant_pass_another_picture_off_as_a_crop(monkeypatch):
    signing = trlg.Key.generate(signing=True)
    expert, marked = signing.verifying_key(), trlg.mark(photo(400, 520), signing, scheme="robust")
    assert not trlg.verify(marked[2:], expert).mask.any()
    other, nonce = Picture(photo(400, 520, 5)), bytes.fromhex(trlg.verify(marked, expert).mark_id)
    monkeypatch.setattr("trlg_fast.keys._signer", lambda _: _Stranger())
    monkeypatch.setattr(trlg.Key, "can_mark", True)
    seal_picture(other, expert, 3, 8, nonce, b"", 1)
    report = trlg.verify(other.colour[2:], expert)
    assert (report.reason, report.mark_id, report.changed_share) == ("cropped", nonce.hex(), 1)


class _Stranger:
    def sign(self, _):
        return bytes(64)
