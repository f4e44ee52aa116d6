"""The residue: each cell's seal bit xor its window bit xor the position pattern.

It is a header bit where the 3×3 cells around are untouched, and a coin toss elsewhere.
"""

import functools

import numpy as np

from .._jit.compiler import static_int
from .._jit.seal import add_alpha, gather_cells, gather_windows, xor_pattern, xor_seal_bits
from .._util.arrays import Array, Bytes
from .._util.ciphers import encrypt_blocks, xor_keystream
from .._util.threads import run_bands
from ..image.picture import Picture
from ..keys import Key, subkey
from .header import PERIOD, ROW_SHIFT, Header

PATTERN_SIDE = 1024
CACHED_KEYS = 16
_BAND_CELLS = 1 << 15  # about half a megabyte for each buffer, so that a band stays in cache
_LEAST_BAND_ROWS = 16


def residue_of(picture: Picture, key: Key, threads: int, corner: tuple[int, int] = (0, 0)) -> Bytes:
    """Return the residue of a picture whose first cell is the marked image's cell `corner` (x, y)."""
    residue = unmasked_residue(picture, key, threads)
    xor_pattern(position_pattern(key), *corner, residue)
    return residue


def to_failures(residue: Bytes, key: Key, header: Header, corner: tuple[int, int] = (0, 0)) -> Bytes:
    """Xor the header out of a residue, in place, and return it: 1 where a seal bit is wrong."""
    repeated = np.tile(header.to_bits(key), ROW_SHIFT + 1)
    xor_pattern(np.lib.stride_tricks.as_strided(repeated, (PERIOD, PERIOD), (ROW_SHIFT, 1)), *corner, residue)
    return residue


def unmasked_residue(picture: Picture, key: Key, threads: int, *, rim: int = 0) -> Bytes:
    """Return each cell's seal bit xor its window bit, which doesn't depend on where the picture lies.

    With a `rim`, so many rows of cells are left out at the top and at the bottom.
    """
    rows, columns = picture.cells
    cell_key, window_key = _cipher_keys(key, picture.planes, picture.wide)
    out = np.empty((rows - 2 * rim, columns), np.uint8)

    def fill_band(start: int, stop: int) -> None:
        windows = np.empty((stop - start, columns, 2), np.int64)
        gather_windows(_cell_digests(picture, cell_key, start + rim, stop + rim), windows)
        colour = picture.colour[2 * (start + rim) : 2 * (stop + rim)]
        xor_seal_bits(encrypt_blocks(window_key, windows), colour, static_int(picture.planes), out[start:stop])

    run_bands(fill_band, len(out), max(_LEAST_BAND_ROWS, _BAND_CELLS // columns), threads)
    return out


@functools.lru_cache(maxsize=CACHED_KEYS)
def position_pattern(key: Key) -> Bytes:
    """Return the key's pattern of random bits, one a byte."""
    pattern = np.unpackbits(xor_keystream(subkey(key, "mask"), np.zeros(PATTERN_SIDE**2 // 8, np.uint8)))
    pattern.setflags(write=False)
    return pattern.reshape(PATTERN_SIDE, PATTERN_SIDE)


@functools.lru_cache(maxsize=CACHED_KEYS)
def _cipher_keys(key: Key, planes: int, wide: bool) -> tuple[bytes, bytes]:
    return subkey(key, f"cell/{'gray' if planes == 1 else 'rgb'}{16 if wide else 8}"), subkey(key, "window")


def _cell_digests(picture: Picture, cell_key: bytes, start: int, stop: int) -> Array:
    """Return the digests of those rows of cells and of one more cell all round, zero past the image's edge."""
    rows, columns = picture.cells
    first, last = max(start - 1, 0), min(stop + 1, rows)
    band = picture.crop((0, 2 * first, picture.width, 2 * last))
    inside = slice(first - start + 1, last - start + 1)

    def cell_bytes(shift: int) -> Array:
        def one_byte(samples: Array) -> Bytes:
            return (samples >> shift).astype(np.uint8) if picture.wide else samples

        blocks = np.empty((stop - start + 2, columns + 2, 2), np.int64)
        gather_cells(one_byte(band.colour), static_int(band.planes), -1 if shift else ~1, blocks[inside])
        if band.alpha is not None:
            add_alpha(one_byte(band.alpha), blocks[inside])
        return blocks

    blocks = cell_bytes(0)
    if picture.wide:
        blocks ^= encrypt_blocks(cell_key, cell_bytes(8))
    digests = encrypt_blocks(cell_key, blocks)
    digests[: inside.start] = digests[inside.stop :] = digests[:, 0] = digests[:, -1] = 0
    return digests
