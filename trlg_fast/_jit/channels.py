"""Cutting windows out of a turned picture."""

from .._util.arrays import Array, Samples
from .compiler import StaticInt, kernel, row


@kernel(samples="uint8|uint16[_, _, planes]", planes=(1, 3), corners="int64[_]", out="out uint8|uint16[_, _, planes]")
def cut_turned(samples: Samples, planes: StaticInt, corners: Array, across: int, down: int, out: Samples) -> None:
    """Lay windows of equal size side by side in `out`.

    Each starts at the pixel whose flat index is in `corners`, and steps `across` pixels a column and `down` a row.
    """
    step, width, source = len(planes), out.shape[1] // len(corners), row(samples, 0)
    for window in range(len(corners)):
        for y in range(len(out)):
            line, first = row(out, y), corners[window] + y * down
            for x in range(width):
                for plane in range(step):
                    line[(window * width + x) * step + plane] = source[(first + x * across) * step + plane]
