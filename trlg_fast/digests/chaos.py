"""Keyed streams of the CCS map. They choose places; they are no cipher."""

import hashlib

import numpy as np

from .._jit.chaos import ORBIT, step_orbits
from .._util.arrays import Array


def chaotic_stream(secret: bytes, number: int, start: int, stop: int) -> Array:
    """Return the values `start` to `stop` of the stream with that number, as float64 in [0, 1)."""
    first, last = start // ORBIT, -(-stop // ORBIT)
    drawn = np.frombuffer(hashlib.shake_256(b"TRLG-CCS" + bytes([number]) + secret).digest(8 * last), "<u8")
    values = np.empty((last - first, ORBIT))
    step_orbits(((drawn[first:] >> 12) + 0.5) / 2**52, values)
    return values.reshape(-1)[start - first * ORBIT : stop - first * ORBIT]
