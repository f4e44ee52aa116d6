"""Restoring the pixels of the caller's own mask."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import trlg_fast as trlg
from trlg_fast import Source, schemes
from trlg_fast.api.options import RestoreOptions, checked_query
from trlg_fast.image.picture import Picture
from trlg_fast.research.attacks import mask_of, scribble
from trlg_fast.research.drawings import photo
from trlg_fast.research.metrics import psnr

BOX, OTHER_BOX = np.s_[41:100, 50:113], np.s_[170:230, 176:240]


@pytest.fixture(scope="module", params=["trlg", "exact", "paper"])
def scheme(request):
    return request.param


@pytest.fixture(scope="module")
def marked(key, scheme):
    return trlg.mark(photo(256, 256), key, scheme=scheme)


def recover(pixels, key, scheme, mask):
    query = replace(checked_query(key, {"scheme": scheme, "network": False}, RestoreOptions), mask=mask)
    return schemes.examine(Picture(np.ascontiguousarray(pixels)), query).recover()


@pytest.mark.parametrize("box", [BOX, np.s_[20:180, 31:200]], ids=["small", "large"])
@pytest.mark.parametrize("edit", [False, True], ids=["intact", "edited"])
def test_just_the_mask_is_replaced(marked, key, scheme, box, edit, rng):
    mask, given = mask_of(marked.shape, box), scribble(marked, box, rng) if edit else marked
    result = recover(given, key, scheme, mask)
    assert_array_equal(result.source != Source.KEPT, mask)
    assert_array_equal(result.picture.colour[~mask], given[~mask])
    assert psnr(marked[box], result.picture.colour[box]) > 24
    assert result.proven == np.array_equal(result.picture.colour, marked) == (scheme == "exact" and box == BOX)
    assert not result.notes


def test_no_recovery_data_is_read_under_the_mask(marked, key, scheme):
    result = recover(marked, key, scheme, np.ones(marked.shape[:2], bool))
    assert (result.source == Source.NEIGHBOURS).all()


@pytest.mark.parametrize("covered", [True, False], ids=["one of two", "empty"])
def test_an_edit_outside_the_mask_stays_and_is_never_proven(marked, key, scheme, covered, rng):
    edited, mask = scribble(scribble(marked, BOX, rng), OTHER_BOX, rng), mask_of(marked.shape, BOX) & covered
    result = recover(edited, key, scheme, mask)
    assert_array_equal(result.picture.colour[~mask], edited[~mask])
    assert not result.proven
    assert not result.source[~mask].any()
    assert any("outside the given mask" in note for note in result.notes)
    assert not covered or psnr(marked[BOX], result.picture.colour[BOX]) > 26


def test_the_mask_is_in_the_input_s_frame(key):
    marked = trlg.mark(photo(256, 256), key)
    mask = mask_of(marked.shape, BOX)
    result = recover(np.rot90(marked[11:, 7:]), key, "trlg", np.rot90(mask[11:, 7:]))
    mask[:11] = mask[:, :7] = True
    assert_array_equal(result.source != Source.KEPT, mask)
    assert not result.notes
