"""One small genetic algorithm on chromosomes of eight bits, for both of the paper's searches."""

from __future__ import annotations  # or they would import numpy.random at every start

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np

from ..._util.arrays import Array, Bytes
from ..._util.checks import checked_choice, checked_number
from ...errors import OptionError

GENES = np.arange(256, dtype=np.uint8)
_OPTIMIZERS = "ga", "direct"
_LARGEST = 10_000  # population or generations: far past any use with 256 chromosomes
_CROSSOVER_RATE, _MUTATION_RATE = 0.8, 1 / 8

Fitness = Callable[[Bytes], Array]
"""Scores each of some chromosomes. Higher is fitter."""


@dataclass(frozen=True)
class Search:
    """How to choose the texture types and key7."""

    optimizer: str = "ga"
    population: int = 20
    generations: int = 20
    seed: int = 0

    @classmethod
    def checked(cls, settings: Mapping[str, object]) -> Self:
        """Return the search that a caller's settings ask for."""
        given = vars(cls()) | dict(settings)
        optimizer = checked_choice("optimizer", given["optimizer"], _OPTIMIZERS)
        if optimizer == "direct" and (idle := [name for name in settings if name != "optimizer"]):
            raise OptionError(f"{' and '.join(idle)} can't be used with the optimizer 'direct', only with 'ga'")
        return cls(
            optimizer,
            _checked_size("population", given["population"], 2),
            _checked_size("generations", given["generations"], 1),
            checked_number("seed", given["seed"], 0),
        )


@dataclass(frozen=True)
class Evolution:
    """The fittest chromosome found, and the best fitness of the first population and of each generation after it."""

    best: int
    history: Array


def evolve(fitness: Fitness, search: Search, run: tuple[int, ...], alike: Bytes = GENES) -> Evolution:
    """Breed from a random population. `run` tells the searches under one seed apart.

    No chromosome is scored twice, and `alike` maps each to one that is known to score the same.
    """
    rng = np.random.default_rng(np.random.SeedSequence(search.seed, spawn_key=run))
    known = np.full(len(GENES), np.nan)

    def scores_of(chromosomes: Bytes) -> Array:
        stand_ins = alike[chromosomes]
        if len(new := np.flatnonzero(np.bincount(stand_ins[np.isnan(known[stand_ins])]))):
            known[new] = fitness(GENES[new])
        return known[stand_ins]

    population = rng.integers(len(GENES), size=search.population, dtype=np.uint8)
    scores = scores_of(population)
    history = [scores.max()]
    for _ in range(search.generations):
        elite = population[scores.argmax()]
        population = mutate(cross(select(population, scores, rng), select(population, scores, rng), rng), rng)
        population[0] = elite
        scores = scores_of(population)
        history.append(scores.max())
    return Evolution(int(population[scores.argmax()]), np.array(history))


def select(population: Bytes, scores: Array, rng: np.random.Generator) -> Bytes:
    """Return as many parents, each the fitter of two drawn at random."""
    one, other = (rng.random((2, len(population))) * len(population)).astype(np.intp)
    parents: Bytes = population[np.where(scores[one] >= scores[other], one, other)]
    return parents


def cross(mothers: Bytes, fathers: Bytes, rng: np.random.Generator) -> Bytes:
    """Return a child of each pair: the mother's bits above a random point, and mostly the father's below it."""
    point, chance = rng.random((2, len(mothers)))
    from_father = ((2 << (7 * point).astype(np.uint8)) - 1) * (chance < _CROSSOVER_RATE)
    children: Bytes = mothers & ~from_father | fathers & from_father
    return children


def mutate(chromosomes: Bytes, rng: np.random.Generator) -> Bytes:
    """Return the chromosomes with a few bits flipped."""
    mutants: Bytes = chromosomes ^ np.packbits(rng.random(8 * len(chromosomes)) < _MUTATION_RATE)
    return mutants


def _checked_size(name: str, value: object, least: int) -> int:
    size = checked_number(name, value, least)
    if size > _LARGEST:
        raise OptionError(f"{name} is too large; pass {least} to {_LARGEST:,}, as there are only 256 chromosomes")
    return size
