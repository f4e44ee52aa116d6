"""The paper's parity check and its cipher: content dependency, a chaotic pad and a bit permutation."""

from .._util.arrays import Bytes
from .compiler import StaticInt, as_int64, inline, kernel, row

CHECKED_BITS = 0x2F, 0x9B, 0x97
"""The bits of each plane's byte that the authentication bit covers."""
REACH = 63
"""The largest difference between the upper six bits of two samples."""


@inline
def _upper_bits(colour: Bytes, candidates: Bytes, y: int, x: int) -> int:
    chosen = as_int64(candidates[y, x])
    return as_int64(colour[2 * y + (chosen >> 1 & 1), 2 * x + (chosen & 1), chosen >> 2]) >> 2


@kernel(
    colour="uint8[>= 4 * rows, >= 4 * columns, _]",
    candidates="uint8[>= 2 * rows, >= 2 * columns]",
    angles="uint8[2 * REACH + 1, 2 * REACH + 1]",
    dependency="out uint8[rows, columns]",
)
def depend_on_content(colour: Bytes, candidates: Bytes, angles: Bytes, dependency: Bytes) -> None:
    """Write each block's byte R, from the angles between the differences of its four candidates."""
    for y in range(len(dependency)):
        for x in range(dependency.shape[1]):
            a = _upper_bits(colour, candidates, 2 * y, 2 * x)
            b = _upper_bits(colour, candidates, 2 * y, 2 * x + 1)
            c = _upper_bits(colour, candidates, 2 * y + 1, 2 * x)
            d = _upper_bits(colour, candidates, 2 * y + 1, 2 * x + 1)
            dependency[y, x] = (
                angles[a - d + REACH, b - c + REACH]
                ^ angles[a - c + REACH, b - d + REACH]
                ^ angles[a - b + REACH, c - d + REACH]
            )


@kernel(
    dependency="uint8[>= (rows + 1) // 2, >= (columns + 1) // 2]",
    pads="uint8[>= rows, columns]",
    orders="uint8[>= rows, columns]",
    tables="uint8[_, 256]",
    planes=(1, 3),
    payload="out uint8[rows, columns, planes]",
)
def cipher_cells(
    dependency: Bytes, pads: Bytes, orders: Bytes, tables: Bytes, undo: bool, planes: StaticInt, payload: Bytes
) -> None:
    """Xor each byte with its block's R and its cell's pad, then permute its bits by the table of the cell's order.

    To `undo` that, it is given the inverse tables, and xors last.
    """
    for y in range(len(payload)):
        carried, content, pad, order = row(payload, y), row(dependency, y // 2), row(pads, y), row(orders, y)
        for x in range(payload.shape[1]):
            table, mask = row(tables, as_int64(order[x])), as_int64(content[x >> 1] ^ pad[x])
            before, after = (0, mask) if undo else (mask, 0)
            for at in range(x * len(planes), (x + 1) * len(planes)):
                carried[at] = table[as_int64(carried[at]) ^ before] ^ after


@kernel(payload="uint8[rows, columns, planes]", planes=(1, 3), syndromes="out uint8[rows, columns]")
def check_parity(payload: Bytes, planes: StaticInt, syndromes: Bytes) -> None:
    """Write the parity of each cell's checked bits."""
    for y in range(len(payload)):
        carried, out = row(payload, y), row(syndromes, y)
        for x in range(payload.shape[1]):
            bits = 0
            for plane in range(len(planes)):
                bits ^= as_int64(carried[x * len(planes) + plane]) & CHECKED_BITS[plane]
            bits ^= bits >> 4
            bits ^= bits >> 2
            out[x] = (bits ^ bits >> 1) & 1
