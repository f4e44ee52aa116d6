"""What the search spends on pictures without a mark, and that its shortcuts lose none."""

import pytest

from trlg_fast.research.drawings import photo
from trlg_fast.schemes.robust.sampling import Sampler
from trlg_fast.schemes.robust.search.anywhere import anywhere

from .copies import resaved, resized


def ids_in(pixels, key, *, search=True):
    return {match.header.mark_id for match in anywhere(Sampler(pixels, 1), [key], search=search)}


@pytest.mark.parametrize("seed", range(4))
def test_a_picture_without_pilots_is_sampled_only_on_its_usual_grid(seed, key, monkeypatch):
    grids, samples = [], Sampler.samples

    def noting(sampler, pose, grid, *rest):
        grids.append(grid)
        return samples(sampler, pose, grid, *rest)

    monkeypatch.setattr(Sampler, "samples", noting)
    assert not ids_in(resaved(photo(384, 512, seed)), key)
    assert grids == [(128, 96)]


@pytest.mark.parametrize("scale", [0.45, 0.7, 1.6])
def test_pilots_name_the_grid_of_a_resized_copy_even_without_a_search(marked, mark_id, key, scale):
    assert ids_in(resaved(resized(marked, scale)), key, search=False) == {mark_id}


def test_pilots_that_fall_on_the_peaks_of_jpegs_blocks_are_followed(marked, mark_id, key):
    two_pixels_a_cell = resized(marked, 384 / 800)
    assert ids_in(resaved(two_pixels_a_cell[11:-20, 25:-14]), key) == {mark_id}
