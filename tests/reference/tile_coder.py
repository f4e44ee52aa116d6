"""The coder of docs/format-exact.md, one sample at a time and with integers of any size."""

from functools import cache

import numpy as np

from tests.documents import ROOT

WEIGHTS = (
    ((30, -6, 11), (45, -30, 5)),
    ((-19, -1, -10, 48, 27, -2, 12), (-37, 24, -7, 61, 39, -25, 8)),
    ((-12, -4, -8, 35, -7, 2, -3, 17, 25, 1, 13), (-22, 10, -9, 53, -9, 8, 0, 8, 33, -19, 9)),
)
ERROR_WEIGHTS = (10, 8, 5, 8), (7, 6, 3, 5, 4), (6, 5, 3, 5, 2, 6)
STEPS = [0, *(sign * size for size in range(1, 33) for sign in (1, -1))][:64]
RAW, MODELLED, FLAT = range(3)


@cache
def distributions():
    """The page's own table, so that a slip in it shows."""
    table = (ROOT / "docs/format-exact.md").read_text("utf-8").partition("| from level |")[2].partition("\n\n")[0]
    rows = [line.strip("| ").split("|") for line in table.splitlines()[2:]]
    return {int(level): [tuple(map(int, cell.split(","))) for cell in cells] for level, *cells in rows}


@cache
def counts_of(level, column, fraction):
    s, k, z = distributions()[max(start for start in distributions() if start <= level)][column]
    odds = [2**32 * s**k // (s + (8 * step - fraction) ** 2) ** k * (1 if step else z) for step in STEPS]
    others = [1 + 32704 * each // sum(odds) for each in odds[1:]]
    return [32768 - sum(others), *others]


def modelled(values, rows, first_row):
    """Yield each plane and pixel, the counts of its 64 symbols, and the values that they stand for.

    `values` is a list for each plane, in the model's order. A decoder fills each value in before it asks for the next.
    """
    errors = [[6] for _ in values]
    for p, i in ((p, i) for p in range(len(values)) for i in range(1, len(values[0]))):
        y = (first_row + i) % rows
        near = i - rows if y == 0 and i >= rows else i - 1
        side = i - rows if i >= rows else near
        upper = i - rows - 1 if y > 0 and i > rows else near
        lower = i - rows + 1 if y < rows - 1 and i >= rows - 1 else near
        terms = [plane[at] - plane[near] for plane in values[: p + 1] for at in (side, upper, lower, i)][:-1]
        unevenness = sum(map(abs, terms[:3]))
        total = 64 * values[p][near] + sum(map(int.__mul__, WEIGHTS[p][unevenness > 4], terms))
        prediction = min(max((total + 4) // 8, 0), 504)
        centre = (prediction + 4) // 8
        around = [errors[p][at] for at in (near, side, upper, lower)] + [plane[i] for plane in errors[:p]]
        level = -(-sum(map(int.__mul__, ERROR_WEIGHTS[p], around)) // 16)
        sign = -1 if prediction < 8 * centre else 1
        counts = counts_of(level, 2 if p else min(unevenness, 1), abs(prediction - 8 * centre))
        yield p, i, counts, [(centre + sign * step) % 64 for step in STEPS]
        errors[p].append(abs(8 * values[p][i] - prediction))


def order_of(planes):
    return [1, 0, 2] if planes == 3 else [0]


class Interval:
    def __init__(self):
        self.low, self.range, self.shifts = 0, 2**48, 0

    def narrow(self, start, count, bits):
        part = self.range >> bits
        self.low, self.range = self.low + part * start, part * count
        if self.range < 2**32:
            self.low, self.range, self.shifts = self.low << 16, self.range << 16, self.shifts + 1


def code_in_mode(mode, uppers, bits, rows, first_row):
    interval = Interval()
    interval.narrow(mode, 1, 2)
    for (i, _), upper in np.ndenumerate(uppers):
        width = bits if mode == RAW or i == 0 else bits - 6
        interval.narrow(int(upper) % 2**width, 1, width)
    values = (uppers.T[order_of(uppers.shape[1])] >> bits - 6).tolist()
    for p, i, counts, meanings in modelled(values, rows, first_row) if mode == MODELLED else ():
        symbol = meanings.index(values[p][i])
        interval.narrow(sum(counts[:symbol]), counts[symbol], 15)
    interval.narrow(0, 1, 1)
    return np.frombuffer((-(-interval.low // 2**32)).to_bytes(2 * interval.shifts + 2), ">u2").astype("<u2")


def encode(uppers, bits, rows, first_row):
    """Return the words of a tile whose samples' upper `bits` are `uppers`, pixels by planes."""
    flat = (uppers >> bits - 6 == uppers[0] >> bits - 6).all()
    codes = (code_in_mode(mode, uppers, bits, rows, first_row) for mode in (FLAT if flat else MODELLED, RAW))
    return min(codes, key=len)


def decode(words, shape, bits, rows, first_row):
    """Return the upper bits of the tile that `words` start with, and its length. Raise ValueError if there is none."""
    interval, data = Interval(), np.append(words, [0, 0, 0]).astype(">u2").tobytes()

    def part_at(width):
        number = int.from_bytes(data[: 2 * interval.shifts + 6])
        part = (number - interval.low) // (interval.range >> width)
        if interval.shifts >= len(words) or part >> width:
            raise ValueError("no tile's code")
        return part

    def take(width):
        interval.narrow(part := part_at(width), 1, width)
        return part

    mode, uppers = take(2), np.zeros(shape, np.int64)
    for i, plane in np.ndindex(shape):
        uppers[i, plane] = take(bits if mode == RAW or i == 0 else bits - 6)
    order = order_of(shape[1])
    values = [[int(uppers[0, plane]) >> bits - 6] * shape[0] for plane in order]
    for p, i, counts, meanings in modelled(values, rows, first_row) if mode == MODELLED else ():
        symbol = int(np.searchsorted(np.cumsum(counts), part_at(15), "right"))
        interval.narrow(sum(counts[:symbol]), counts[symbol], 15)
        values[p][i] = meanings[symbol]
    if mode != RAW:
        uppers[1:, order] |= np.transpose(values)[1:] << bits - 6
    interval.narrow(0, 1, 1)
    if mode > FLAT or interval.shifts >= len(words):
        raise ValueError("no tile's code")
    return uppers, interval.shifts + 1
