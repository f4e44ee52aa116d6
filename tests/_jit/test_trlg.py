"""The whole `trlg` chain against its reference, bit for bit: payload, matching, seal and plain recovery."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from tests.reference import trlg as reference
from tests.strategies import images, masks
from trlg_fast.api.options import checked_request
from trlg_fast.image.morphology import any_in_cells
from trlg_fast.image.picture import Picture
from trlg_fast.keys import secret_of
from trlg_fast.research.drawings import photo
from trlg_fast.schemes.sealed import Damage
from trlg_fast.schemes.trlg import Trlg
from trlg_fast.seal.header import Fields, Header


def as_picture(pixels):
    pixels = np.atleast_3d(pixels)
    return Picture(pixels[..., :3].copy(), pixels[..., 3].copy() if pixels.shape[2] == 4 else None)


def check_marking(picture, key, context):
    expected = reference.mark(picture.colour, picture.alpha, secret_of(key), context)
    Trlg().mark(picture, checked_request(key, {"context": context, "threads": 2}))
    assert_array_equal(picture.colour, expected)


@given(images(), st.binary(max_size=5), st.booleans())
def test_marking(key, pixels, context, gray):
    picture = as_picture(pixels)
    check_marking(Picture(picture.colour[..., :1].copy(), picture.alpha) if gray else picture, key, context)


@pytest.mark.parametrize("shape", [(2101, 35), (131, 2203)])
def test_marking_across_bands_and_past_the_mask_tile(key, shape):
    check_marking(as_picture(photo(*shape, channels=4)), key, b"")


@given(images(channels=(1, 3)), st.data())
def test_plain_recovery(key, pixels, data):
    picture = as_picture(pixels)
    mark = Trlg().mark(picture, checked_request(key, {}))
    header = Header(bytes.fromhex(mark.mark_id), b"", Fields.describe(picture, Trlg.code, mark.depth, key, b""))
    changed = data.draw(masks(pixels.shape[:2]))
    changed[0, 0] = changed[-1, -1] = True  # so that the window is the whole frame, as in the reference
    distrusted = data.draw(masks(picture.cells)) | any_in_cells(changed)
    picture.colour[data.draw(masks(pixels.shape[:2])) & (np.indices(changed.shape).sum(0) % 9 == 0)] ^= 2  # unnoticed
    expected = reference.restore(picture.colour, header.fields.depth, distrusted, changed, secret_of(key), header.nonce)
    Trlg().recover(Damage(picture, distrusted, changed, key, header, b""), False, 2)
    assert_array_equal(picture.colour, expected)
