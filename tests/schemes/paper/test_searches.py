"""The genetic algorithm, and both its uses against the direct searches."""

import numpy as np
import pytest

import trlg_fast as trlg
from tests.reference import paper as reference
from tests.reference import primary, resize
from trlg_fast.digests.resize import shrink
from trlg_fast.keys import secret_of
from trlg_fast.research.drawings import photo
from trlg_fast.research.metrics import psnr
from trlg_fast.restoration.estimate import decode_primary
from trlg_fast.schemes.paper.genetic import GENES, Search, cross, evolve, mutate, select
from trlg_fast.schemes.paper.key7 import psnr_fitness
from trlg_fast.schemes.paper.marking import embed, summarise
from trlg_fast.schemes.paper.texture import areas_in, evolve_texture, similarity_fitness


def matching_bits(chromosomes):
    return -np.bitwise_count(chromosomes ^ 0xA7).astype(float)


def test_selection_favours_the_fitter(rng):
    population = np.repeat(np.uint8([1, 2]), 2000)
    assert np.mean(select(population, population * 1.0, rng) == 2) == pytest.approx(0.75, abs=0.03)


def test_crossover_cuts_at_one_point(rng):
    children = cross(np.zeros(500, np.uint8), np.full(500, 255, np.uint8), rng)
    assert set(children.tolist()) == {2**point - 1 for point in range(8)}


def test_mutation_flips_a_bit_in_eight(rng):
    flips = np.unpackbits(mutate(np.zeros(4000, np.uint8), rng)).reshape(-1, 8)
    assert flips.mean(axis=0) == pytest.approx(1 / 8, abs=0.02)


@pytest.mark.parametrize("seed", range(5))
def test_evolution_climbs_to_the_optimum_and_scores_nothing_twice(seed):
    scored = []

    def fitness(chromosomes):
        scored.extend(chromosomes)
        return matching_bits(chromosomes)

    evolution = evolve(fitness, Search(seed=seed), ())
    assert evolution.best == 0xA7
    assert len(evolution.history) == 21
    assert (np.diff(evolution.history) >= 0).all()
    assert len(scored) == len(set(scored)) < 200


def test_the_seed_and_the_run_decide_the_search():
    def history(seed, run):
        return evolve(lambda genes: genes * 1.0, Search(population=4, seed=seed), run).history.tolist()

    assert history(1, (0, 0)) == history(1, (0, 0))
    assert history(2, (0, 0)) != history(1, (0, 0)) != history(1, (0, 32))


@pytest.mark.parametrize("channels", [1, 3])
def test_threshold_fitness_agrees_with_the_reference(channels):
    colour = np.atleast_3d(photo(148, 132, channels=channels))
    luma = resize.yuv(resize.planes_of(colour))[0]
    flat, textured = (primary.decode_luma(primary.luma_words(resize.shrink(luma, 2), kind)) for kind in (False, True))
    chromosomes = np.uint8([0, 2, 3, 9, 40, 255])
    for start, stop in (0, 32), (32, 37):
        for left, tile in areas_in(colour, shrink(colour, 1), start, stop).items():
            full, half = (np.s_[side * start : side * stop, side * left : side * (left + 32)] for side in (4, 2))
            expected = reference.similarity_fitness(luma[full], flat[half].clip(0, 255), textured[half].clip(0, 255))
            assert similarity_fitness(tile)(chromosomes) == pytest.approx(expected(chromosomes), abs=2e-5)


def test_each_tile_gets_nearly_its_best_threshold():
    colour = photo(128, 300, channels=1)[..., None]
    shrunk = shrink(colour, 1)
    texture, evolutions = evolve_texture(colour, shrunk, Search(), 1, similarity_fitness)
    for (left, tile), evolution in zip(areas_in(colour, shrunk, 0, 32).items(), evolutions, strict=True):
        scores = similarity_fitness(tile)(GENES)
        assert scores[evolution.best] == evolution.history[-1] > scores.max() - 1e-3
        assert np.array_equal(texture[:, left : left + 32], reference.is_texture(tile.luma, evolution.best))


def test_evolved_digests_come_close_to_the_direct_ones():
    colour = photo(128, 256, channels=1)[..., None]

    def quality(optimizer):
        words = summarise(colour, Search(optimizer), 1)[0].words
        return psnr(shrink(colour, 1).half, decode_primary(words, np.ones(words.shape, bool), 1, 1))

    assert quality("direct") - 1 < quality("ga") < quality("direct")


@pytest.mark.parametrize("seed", range(4))
def test_the_evolved_key7_is_the_direct_one(key, seed):
    fitnesses = []

    def kept_fitness(*arguments):
        fitnesses.append(psnr_fitness(*arguments))
        return fitnesses[0]

    original = photo(64, 64, seed)
    marked = original.copy()
    outcome = embed(marked, secret_of(key), Search(generations=60, seed=seed), 1, key7_fitness=kept_fitness)
    assert outcome.key7_search.history[-1] == fitnesses[0](GENES).max() == pytest.approx(psnr(original, marked))


def test_marking_repeats_on_any_number_of_threads_and_follows_the_settings(key):
    def marked(**options):
        return trlg.mark(photo(260, 136), key, scheme="paper", **options).tobytes()

    small = {"population": 3, "generations": 1}
    assert marked(threads=1) == marked(threads=3, optimizer="ga", population=20, generations=20, seed=0)
    assert len({marked(), marked(optimizer="direct"), marked(**small), marked(**small, seed=1)}) == 4
