"""AES over arrays, from `cryptography`."""

import functools

import numpy as np
from cryptography.hazmat.primitives.ciphers import Cipher, CipherContext, algorithms, modes

from .arrays import Array, Bytes

AES_BLOCK = 16
_PIECE_BYTES = 1 << 20  # OpenSSL takes no 2 GB at once


def encrypt_blocks(subkey: bytes, blocks: Array) -> Array:
    """Return AES-128 of every 16 bytes of a C-contiguous array, in its shape and dtype."""
    return _run(_block_cipher(subkey).encryptor(), blocks)


def xor_keystream(subkey: bytes, data: Array, position: int = 0) -> Array:
    """Return a C-contiguous array xored with the AES-128-CTR keystream, from byte `position` of that stream on."""
    counter, skipped = divmod(position, AES_BLOCK)
    context = Cipher(algorithms.AES(subkey[:16]), modes.CTR(counter.to_bytes(AES_BLOCK))).encryptor()
    context.update(bytes(skipped))
    return _run(context, data)


def secret_hash(subkey: bytes, data: Array) -> bytes:
    """Return the AES-GMAC of a C-contiguous array, which is several times as fast as SHA-256.

    Its nonce is fixed, so the result may only go into a MAC: two that were seen would let anyone make collisions.
    """
    context = Cipher(algorithms.AES(subkey), modes.GCM(bytes(12))).encryptor()
    flat = data.reshape(-1).view(np.uint8)
    for start in range(0, len(flat), _PIECE_BYTES):
        context.authenticate_additional_data(flat[start : start + _PIECE_BYTES].data)
    context.finalize()
    return context.tag


@functools.lru_cache(maxsize=64)
def _block_cipher(subkey: bytes) -> Cipher[modes.ECB]:
    return Cipher(algorithms.AES(subkey[:16]), modes.ECB())


def _run(context: CipherContext, data: Array) -> Array:
    out: Bytes = np.empty(data.nbytes + AES_BLOCK, np.uint8)  # update_into asks for a block to spare
    context.update_into(data.reshape(-1).view(np.uint8).data, out.data)
    return out[: data.nbytes].view(data.dtype).reshape(data.shape)
