"""Converting pixels from one colour space to another."""

import numpy as np

from .._util.arrays import Bytes, Floats
from .compiler import as_int32, kernel, row


@kernel(
    colour="uint8[height, width, 3]",
    light="float32[256]",
    matrix="float32[3, 3]",
    levels="uint8[>= 2]",
    out="out uint8[height, width, 3]",
)
def convert(colour: Bytes, light: Floats, matrix: Floats, levels: Bytes, out: Bytes) -> None:
    """Turn levels into `light`, mix that, and look up `levels` by its square root, which keeps the shadows fine."""
    samples, converted, lights, table, last = (
        row(colour, 0),
        row(out, 0),
        row(light, 0),
        row(levels, 0),
        len(levels) - 1,
    )
    mix = row(matrix, 0)
    for at in range(0, colour.size, 3):
        red, green, blue = lights[samples[at]], lights[samples[at + 1]], lights[samples[at + 2]]
        for plane in range(3):
            mixed = max(mix[3 * plane] * red + mix[3 * plane + 1] * green + mix[3 * plane + 2] * blue, np.float32(0))
            converted[at + plane] = table[
                min(max(as_int32(np.sqrt(mixed) * np.float32(last) + np.float32(0.5)), 0), last)
            ]
