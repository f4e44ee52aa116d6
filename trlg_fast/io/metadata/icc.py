"""ICC profiles of gray and RGB: every way in which one turns levels into colours, and writing a plain one.

Pillow's colour engine takes only 8 bits, clips, and follows one of a profile's descriptions where viewers differ.
"""

import struct
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..._util.arrays import Array
from ...image.colour_space import ColourSpace
from ...image.lab import D50, from_lab, interpolated
from ..faults import require

Step = Callable[[Array], Array]

_TABLES, _FLOAT_TABLES = (b"A2B0", b"A2B1", b"A2B2"), b"D2B"
_CURVES = (b"rTRC", b"gTRC", b"bTRC"), (b"aarg", b"aagg", b"aabg")  # Apple's engine prefers the second
_PRIMARIES = b"rXYZ", b"gXYZ", b"bXYZ"
_LEVELS = np.linspace(0, 1, 4096)
_PARAMETERS = 1, 3, 4, 5, 7
_SRGB_CURVE = 2.4, 1 / 1.055, 0.055 / 1.055, 1 / 12.92, 0.04045
_MAX_TAGS = 100
_UNREADABLE = "has a colour profile that can't be checked"


class Rendering(NamedTuple):
    """The steps from N×3 levels of 0 to 1 to XYZ under D50.

    It `is_intricate` if it has a table, or a curve of over 4,096 entries: a ramp of that many grays then misses things.
    """

    steps: tuple[Step, ...]
    is_intricate: bool = False

    def xyz(self, values: Array) -> Array:
        for step in self.steps:
            values = step(values)
        return values


def tags_of(profile: bytes) -> dict[bytes, memoryview]:
    """Return each tag's data and all that follows it, since engines read past the length that it states."""
    count = int.from_bytes(profile[128:132])
    entries = struct.iter_unpack(">4sI4x", profile[132 : 132 + 12 * min(count, _MAX_TAGS)])
    tags = {name: memoryview(profile)[at:] for name, at in entries}
    require(len(tags) == count and not any(name.startswith(_FLOAT_TABLES) for name in tags), _UNREADABLE)
    return tags


def renderings(profile: bytes) -> list[Rendering]:
    """Return them with the one that most viewers use first. Raises NotPlain for a profile that can't be followed."""
    if profile[16:20] == b"CMYK":  # no viewer applies it to gray or RGB
        return []
    try:
        found = list(_renderings(tags_of(profile), profile[16:20], profile[20:24] == b"Lab "))
    except (KeyError, IndexError, ValueError, struct.error):
        found = []
    require(found, _UNREADABLE)
    return found


def _renderings(tags: dict[bytes, memoryview], space: bytes, is_lab: bool) -> Iterator[Rendering]:
    inputs = {b"GRAY": 1, b"RGB ": 3}[space]
    for table in {len(tags[name]): tags[name] for name in _TABLES if name in tags}.values():  # they may share one
        kind = bytes(table[:4])
        require(table[8:10] == bytes([inputs, 3]), _UNREADABLE)
        steps = _stages(table, inputs) if kind == b"mAB " else _lut(table, inputs)
        lab = _matrix(np.diag([100, 255, 255]) * (65535 / 65280 if kind == b"mft2" else 1), np.array([0, -128, -128]))
        steps += [lab, from_lab] if is_lab else [_matrix(np.eye(3) * 65535 / 32768)]
        yield Rendering((lambda levels: levels[:, :inputs], *steps), is_intricate=True)
    for names in _CURVES if inputs == 3 else [(b"kTRC",) * 3]:
        if not tags.keys().isdisjoint(names):
            curves = [_curve(tags[name])[0] for name in names]
            if inputs == 3:
                steps = [_matrix(np.array([_fixed(tags[name], 8, 3) for name in _PRIMARIES]))]
            else:
                steps = [_matrix(np.outer([1, 0, 0], (100, 0, 0) if is_lab else D50)), *[from_lab] * is_lab]
            yield Rendering((_curves(curves), *steps), max(map(len, curves)) > len(_LEVELS))


def _lut(tag: memoryview, inputs: int) -> list[Step]:
    """Version 2's table, between two sets of curves. Engines differ on whether its matrix applies."""
    width = {b"mft1": 1, b"mft2": 2}[bytes(tag[:4])]
    require(inputs == 1 or np.allclose(_fixed(tag, 12, 9), np.eye(3).ravel(), 0, 1e-4), _UNREADABLE)
    before, after = struct.unpack_from(">HH", tag, 48) if width == 2 else (256, 256)
    ends = np.cumsum([inputs * before, 3 * tag[10] ** inputs, 3 * after])
    first, table, last = np.split(_numbers(tag, 44 + 4 * width, width, ends[-1]), ends[:-1])
    return [
        _curves(list(first.reshape(inputs, -1))),
        _table(table, [tag[10]] * inputs),
        _curves(list(last.reshape(3, -1))),
    ]


def _stages(tag: memoryview, inputs: int) -> list[Step]:
    """Version 4's: curves, a table, curves, a matrix and curves, of which it holds those that it needs."""

    def curves(at: int, count: int) -> Step:
        found = []
        for _ in range(count):
            curve, length = _curve(tag[at:])
            found.append(curve)
            at += length + -length % 4
        return _curves(found)

    last, matrix, middle, table, first = struct.unpack_from(">5I", tag, 12)
    require(table or inputs == 3, _UNREADABLE)
    steps = [curves(first, inputs)] if first else []
    if table:
        grid = list(tag[table : table + inputs])
        steps.append(_table(_numbers(tag, table + 20, tag[table + 16], 3 * int(np.prod(grid))), grid))
    steps += [curves(middle, 3)] if middle else []
    steps += [_matrix(_fixed(tag, matrix, 9).reshape(3, 3).T, _fixed(tag, matrix + 36, 3))] if matrix else []
    return [*steps, curves(last, 3)]


def _curve(tag: memoryview) -> tuple[Array, int]:
    """Return a curve's values at even steps, and its length in bytes."""
    if bytes(tag[:4]) == b"curv":
        count = int.from_bytes(tag[8:12])
        values = _numbers(tag, 12, 2, count)
        return values if count > 1 else _LEVELS ** (values[0] / 256 if count else 1), 12 + 2 * count
    require(bytes(tag[:4]) == b"para", _UNREADABLE)
    count = _PARAMETERS[kind := int.from_bytes(tag[8:10])]
    gamma, scale, shift, slope, knee, lift, floor = np.append(_fixed(tag, 12, count), [1, 0, 0, 0, 0, 0][count - 1 :])
    with np.errstate(all="ignore"):
        if kind in (1, 2):
            slope, knee, lift, floor = 0, -shift / scale, slope, slope
        values = np.where(knee <= _LEVELS, (scale * _LEVELS + shift).clip(0) ** gamma + lift, slope * _LEVELS + floor)
    require(np.abs(values).max() < 1e3, _UNREADABLE)
    return values, 12 + 4 * count


def _curves(curves: Sequence[Array]) -> Step:
    tables = [_table(curve, [len(curve)]) for curve in curves]
    return lambda values: np.hstack([table(values[:, at, None]) for at, table in enumerate(tables)])


def _table(entries: Array, grid: Sequence[int]) -> Step:
    require(min(grid) > 1, _UNREADABLE)
    table, one = entries.reshape(*grid, -1), np.iinfo(entries.dtype).max if entries.dtype.kind == "u" else 1
    return lambda values: interpolated(table, values) / one


def _matrix(rows: Array, offset: Array | int = 0) -> Step:
    return lambda values: values @ rows + offset


def _numbers(tag: memoryview, at: int, width: int, count: int) -> Array:
    return np.frombuffer(tag, {1: ">u1", 2: ">u2"}[width], count, at)


def _fixed(tag: memoryview, at: int, count: int) -> Array:
    return np.asarray(np.frombuffer(tag, ">i4", count, at) / 65536)


def profile_of(space: ColourSpace, *, gray: bool = False) -> bytes:
    """Return a small profile of version 4 that states a colour space or, for a `gray` picture, its curve."""

    def fixed(values: Sequence[float]) -> bytes:
        return struct.pack(f">{len(values)}i", *(round(value * 65536) for value in values))

    def text(words: str) -> bytes:
        return b"mluc" + struct.pack(">4xII4sII", 1, 12, b"enUS", 2 * len(words), 28) + words.encode("utf-16-be")

    curve = (
        b"para" + struct.pack(">4xH2x", 0 if space.gamma else 3) + fixed([space.gamma] if space.gamma else _SRGB_CURVE)
    )
    points = {b"wtpt": D50, **dict(zip(_PRIMARIES, () if gray else space.primaries, strict=False))}
    tags = {b"desc": text("The picture's colour space"), b"cprt": text("No copyright")}
    tags |= {name: b"XYZ \0\0\0\0" + fixed(point) for name, point in points.items()}
    tags |= dict.fromkeys([b"kTRC"] if gray else _CURVES[0], curve)
    table, body, start = b"", b"", 132 + 12 * len(tags)
    for name, data in tags.items():
        table += struct.pack(">4sII", name, start + len(body), len(data))
        body += data + bytes(-len(data) % 4)
    kind = b"mntr" + (b"GRAY" if gray else b"RGB ") + b"XYZ "
    header = struct.pack(
        ">I4xI12s3H6x4s28x12s48x", start + len(body), 0x0430_0000, kind, 2000, 1, 1, b"acsp", fixed(D50)
    )
    return header + len(tags).to_bytes(4) + table + body
