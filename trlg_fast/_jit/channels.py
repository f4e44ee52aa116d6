"""Moving samples between arrays: channel by channel, and turned."""

from .._util.arrays import Array, Samples
from .compiler import StaticInt, kernel, row


@kernel(source="uint8|uint16[height, width, _]", moves="int64[_, 2]", target="out uint8|uint16[height, width, _]")
def copy_channels(source: Samples, moves: Array, target: Samples) -> None:
    """Copy channel `moves[i, 0]` of H×W×C `source` to channel `moves[i, 1]` of `target`."""
    source_step, target_step = source.shape[2], target.shape[2]
    for y in range(len(source)):
        pixels, out = row(source, y), row(target, y)
        for move in range(len(moves)):
            taken, given = moves[move, 0], moves[move, 1]
            for x in range(source.shape[1]):
                out[x * target_step + given] = pixels[x * source_step + taken]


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
