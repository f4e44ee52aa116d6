"""Marking as the paper does it."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..._jit.compiler import static_int
from ..._jit.matching import match_by_spread
from ..._util.arrays import Bytes
from ..._util.threads import run_bands
from ...digests.payload import BAND_BLOCKS, Digests, make_digests, pack
from ...digests.placement import place
from ...digests.resize import shrink
from .cipher import Cipher, authenticate
from .genetic import GENES, Evolution, Fitness, Search, evolve
from .key7 import psnr_fitness
from .texture import TextureArea, evolve_texture, similarity_fitness


@dataclass(frozen=True)
class SearchResults:
    """What the searches chose, and how the genetic ones went."""

    key7: int
    key7_search: Evolution | None
    threshold_searches: list[Evolution]


def embed(
    colour: Bytes,
    secret: bytes,
    search: Search,
    threads: int,
    texture_fitness: Callable[[TextureArea], Fitness] = similarity_fitness,
    key7_fitness: Callable[[Bytes, Bytes, Bytes, int], Fitness] = psnr_fitness,
) -> SearchResults:
    """Mark H×W×C samples in place."""
    digests, threshold_searches = summarise(colour, search, threads, texture_fitness)
    payload = plain_payload(digests, secret, colour.shape[2], threads)
    del digests
    cipher = Cipher.of(colour, secret, threads)
    blocks = len(cipher.dependency)
    run_bands(lambda start, stop: cipher.encrypt(payload[2 * start : 2 * stop], start), blocks, BAND_BLOCKS, threads)

    fitness = key7_fitness(colour, payload, cipher.candidates, threads)
    key7_search = evolve(fitness, search, ()) if search.optimizer == "ga" else None
    key7 = key7_search.best if key7_search else int(fitness(GENES).argmax())

    def match_band(start: int, stop: int) -> None:
        cells, pixels = slice(2 * start, 2 * stop), colour[4 * start : 4 * stop]
        match_by_spread(payload[cells], key7, cipher.candidates[cells], static_int(colour.shape[2]), pixels)

    run_bands(match_band, blocks, BAND_BLOCKS, threads)
    return SearchResults(key7, key7_search, threshold_searches)


def summarise(
    colour: Bytes, search: Search, threads: int, fitness_of: Callable[[TextureArea], Fitness] = similarity_fitness
) -> tuple[Digests, list[Evolution]]:
    """Return the digests, and the searches for their thresholds. The direct way needs none: it tries both types."""
    shrunk = shrink(colour, threads)
    if search.optimizer == "direct":
        return make_digests(shrunk, threads), []
    texture, searches = evolve_texture(colour, shrunk, search, threads, fitness_of)
    return make_digests(shrunk, threads, texture), searches


def plain_payload(digests: Digests, secret: bytes, planes: int, threads: int) -> Bytes:
    """Return the paper's bytes Ψ, one for each cell and plane."""
    rows, columns = digests.words.shape
    placement = place(secret, 4 * rows, 4 * columns, planes)
    payload = np.empty((2 * rows, 2 * columns, planes), np.uint8)

    def pack_band(start: int, stop: int) -> None:
        payload[2 * start : 2 * stop] = pack(digests, placement, planes, start, stop)
        authenticate(payload[2 * start : 2 * stop])

    run_bands(pack_band, rows, BAND_BLOCKS, threads)
    return payload
