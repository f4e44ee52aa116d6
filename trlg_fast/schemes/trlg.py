"""The default scheme: the paper's digests and placement, encrypted with AES and hidden by LSB matching."""

from collections.abc import Callable, Sequence

import numpy as np

from .._jit.compiler import static_int
from .._jit.matching import match_payload, read_payload
from .._util.arrays import Array, Bytes
from .._util.ciphers import xor_keystream
from .._util.threads import run_bands
from ..digests.payload import Digests, digest_jobs, pack, unpack
from ..digests.placement import Placement, place
from ..digests.resize import band_blocks, shrink
from ..image.depth import peak_of, to_eight_bits
from ..image.picture import Picture
from ..keys import Key, subkey
from ..restoration.rebuild import rebuild
from .evidence import Recovery
from .sealed import Damage, LowBitScheme


class Trlg(LowBitScheme):
    name, code = "trlg", 1

    def summarise(self, picture: Picture, depth: int, threads: int) -> Sequence[Callable[[], Array]]:
        return digest_jobs(shrink(to_eight_bits(picture.colour, depth), threads))

    def embed(
        self, picture: Picture, depth: int, summary: Sequence[Array], key: Key, nonce: bytes, threads: int
    ) -> None:
        digests, placement, cipher_key = Digests(*summary), _placement(picture, key), subkey(key, "payload", nonce)

        def embed_band(start: int, stop: int) -> None:
            payload = _ciphered(pack(digests, placement, picture.planes, start, stop), cipher_key, start)
            match_payload(payload, static_int(picture.planes), peak_of(depth), picture.colour[4 * start : 4 * stop])

        run_bands(embed_band, len(digests.words), band_blocks(digests.words.shape[1]), threads)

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


def _placement(picture: Picture, key: Key) -> Placement:
    return place(subkey(key, "placement"), picture.height, picture.width, picture.planes)


def _ciphered(payload: Bytes, cipher_key: bytes, first_block_row: int) -> Bytes:
    return xor_keystream(cipher_key, payload, 2 * first_block_row * payload[0].size)
