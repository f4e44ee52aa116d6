"""Each family of kernels on one thread, through the function that drives it."""

import numpy as np

from trlg_fast._jit.compiler import static_int
from trlg_fast._jit.matching import match_payload
from trlg_fast.digests.chaos import chaotic_stream
from trlg_fast.digests.halftone import encode_halftone
from trlg_fast.digests.primary import encode_primary
from trlg_fast.digests.resize import shrink
from trlg_fast.image.picture import Picture
from trlg_fast.restoration.network.sections import invert_halftone
from trlg_fast.schemes.exact.erasure import missing_shards
from trlg_fast.schemes.paper.cipher import syndromes
from trlg_fast.schemes.paper.genetic import GENES
from trlg_fast.schemes.paper.texture import areas_in, similarity_fitness
from trlg_fast.seal.residue import residue_of

from .common import KEY, _Job, photo


def _payload(colour):
    return np.random.default_rng(0).integers(256, size=colour[::2, ::2].shape, dtype=np.uint8)


class _Kernel(_Job):
    param_names = ("size",)
    params = (["512x512", "1080p"],)

    def make_job(self, size):
        return self.prepare(photo(size))


class ChaoticMap(_Kernel):
    def prepare(self, colour):
        return lambda: chaotic_stream(bytes(32), 1, 0, colour.size // 12)


class Digests(_Kernel):
    def prepare(self, colour):
        return lambda: encode_primary(shrink(colour, 1), 1)


class Halftone(_Kernel):
    def prepare(self, colour):
        half = shrink(colour, 1).half
        return lambda: encode_halftone(half)


class Matching(_Kernel):
    def prepare(self, colour):
        payload = _payload(colour)
        return lambda: match_payload(payload, static_int(3), 255, colour)


class Seal(_Kernel):
    def prepare(self, colour):
        return lambda: residue_of(Picture(colour), KEY, 1)


class Parity(_Kernel):
    def prepare(self, colour):
        payload = _payload(colour)
        return lambda: syndromes(payload)


class GeneticFitness(_Kernel):
    def prepare(self, colour):
        tiles = areas_in(colour, shrink(colour, 1), 0, 32).values()
        return lambda: [similarity_fitness(tile)(GENES[:20]) for tile in tiles]


class ReedSolomon(_Kernel):
    def prepare(self, colour):
        shards, known = np.resize(colour.astype(np.uint16), (4096, colour.size // 8192)), np.arange(4096) % 7 > 0
        return lambda: missing_shards(shards, known, 1)


class Network(_Kernel):
    def prepare(self, colour):
        bits = encode_halftone(shrink(colour[: len(colour) // 4], 1).half)
        return lambda: invert_halftone(bits, 3, 1)
