"""The CCS map's streams."""

from hashlib import shake_256

import numpy as np


def stream(secret, number, length):
    orbits = -(-length // 64)
    drawn = np.frombuffer(shake_256(b"TRLG-CCS" + bytes([number]) + secret).digest(8 * orbits), "<u8")
    x, steps = ((drawn >> 12) + 0.5) / 2**52, []
    for _ in range(64):
        square = x * x
        y = (((16.0 * square - 20.0) * square + 5.0) * x) * 16384.0
        x = y - np.floor(y)
        steps.append(x)
    return np.stack(steps, axis=1).ravel()[:length]
