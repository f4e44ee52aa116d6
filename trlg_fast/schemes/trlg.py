"""The default scheme: the paper's digests and placement, encrypted with AES and hidden by LSB matching."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .._jit.compiler import static_int
from .._jit.matching import match_payload, read_payload
from .._util.arrays import Bytes
from .._util.ciphers import xor_keystream
from .._util.threads import run_bands, run_each
from ..digests.payload import Digests, digest_jobs, pack, unpack
from ..digests.placement import Placement, place
from ..digests.resize import band_blocks, shrink
from ..image.depth import peak_of, to_eight_bits
from ..image.picture import Picture
from ..keys import Key, subkey
from ..restoration.rebuild import rebuild
from ..seal.header import Fields
from ..seal.sealing import band_hash_jobs, make_nonce
from .evidence import Recovery
from .interface import Mark, Request
from .sealed import Damage, SealedScheme, depth_of, seal_picture


class Trlg(SealedScheme):
    name, code = "trlg", 1

    def mark(self, picture: Picture, request: Request) -> Mark:
        depth = depth_of(picture)
        nonce = _embed(picture, Fields.describe(picture, self.code, depth, request.key, request.context), request)
        return seal_picture(picture, request.key, self.code, depth, nonce, request.context, request.threads)

    def recover(self, damage: Damage, network: bool, threads: int) -> Recovery:
        picture, cipher_key = damage.picture, subkey(damage.key, "payload", damage.header.nonce)
        placement = _placement(picture, damage.key)

        def payload_of(start: int, stop: int) -> Bytes:
            payload = np.zeros((2 * (stop - start), 2 * placement.origins.shape[2], picture.planes), np.uint8)
            read_payload(picture.colour[4 * start : 4 * stop], static_int(picture.planes), payload)
            return _ciphered(payload, cipher_key, start)

        survivors = unpack(payload_of, damage.distrusted, (picture.height, picture.width), placement, threads)
        return Recovery(
            picture, rebuild(picture.colour, damage.header.fields.depth, damage.changed, survivors, network, threads)
        )


def _embed(picture: Picture, fields: Fields, request: Request) -> bytes:
    """Hide the picture's digests in its low bits, in place, and return the nonce that they are encrypted under."""
    key, threads = request.key, request.threads
    # The digests are serial passes, so they start first, and other threads hash the picture meanwhile.
    jobs: list[Callable[[], Any]] = [*digest_jobs(shrink(to_eight_bits(picture.colour, fields.depth), threads))]
    words, halftone, *hashes = run_each(lambda job: job(), jobs + band_hash_jobs(picture), threads)
    del jobs  # and the small copies that they hold
    digests, placement = Digests(words, halftone), _placement(picture, key)
    nonce = make_nonce(hashes, digests, key, fields, request.context, threads)
    cipher_key = subkey(key, "payload", nonce)

    def embed_band(start: int, stop: int) -> None:
        payload = _ciphered(pack(digests, placement, picture.planes, start, stop), cipher_key, start)
        match_payload(payload, static_int(picture.planes), peak_of(fields.depth), picture.colour[4 * start : 4 * stop])

    run_bands(embed_band, len(words), band_blocks(words.shape[1]), threads)
    return nonce


def _placement(picture: Picture, key: Key) -> Placement:
    return place(subkey(key, "placement"), picture.height, picture.width, picture.planes)


def _ciphered(payload: Bytes, cipher_key: bytes, first_block_row: int) -> Bytes:
    return xor_keystream(cipher_key, payload, 2 * first_block_row * payload[0].size)
