"""Writing the seal bits."""

from .._jit.compiler import count
from .._jit.seal import flip_seal_bits
from ..bands import run_bands
from ..keys import Key
from ..picture import Picture
from .hashing import tag_holds
from .header import Header
from .residue import residue_of, to_failures

_BAND_CELLS = 128


def write_seal(picture: Picture, key: Key, header: Header, threads: int) -> None:
    """Set the seal bits in place, by flipping those that a reader would find wrong."""
    wrong = to_failures(residue_of(picture, key, threads), key, header)

    def flip_band(start: int, stop: int) -> None:
        flip_seal_bits(wrong[start:stop], count(picture.planes), picture.colour[2 * start : 2 * stop])

    run_bands(flip_band, len(wrong), _BAND_CELLS, threads)


def reseal(picture: Picture, key: Key, header: Header, context: bytes, threads: int) -> bool:
    """If the picture is the marked image but for its seal bits, write those and return True. Else change nothing."""
    proven = tag_holds(picture, key, header, context, threads)
    if proven:
        write_seal(picture, key, header, threads)
    return proven
