"""ICC profiles for the tests, made without the code under test."""

import struct

import numpy as np

SRGB = np.array([(0.43607, 0.22249, 0.01392), (0.38515, 0.71687, 0.09708), (0.14307, 0.06061, 0.7141)])
P3 = np.array([(0.51512, 0.2412, -0.00105), (0.29198, 0.69225, 0.04189), (0.1571, 0.06657, 0.78407)])
ADOBE = np.array([(0.60974, 0.31111, 0.01947), (0.20528, 0.62567, 0.06087), (0.14919, 0.06322, 0.74457)])
LEVELS = np.linspace(0, 1, 256)
WHITE = 0.9642, 1, 0.8249


def light(levels):
    return np.where(levels < 0.04045, levels / 12.92, ((levels + 0.055) / 1.055) ** 2.4)


def fixed(values):
    return np.rint(np.ravel(values) * 65536).astype(">i4").tobytes()


def words(values, width=2):
    return np.rint(np.clip(values, 0, 1) * (256**width - 1)).astype(f">u{width}").tobytes()


def curve(values):
    return b"curv" + struct.pack(">4xI", len(values)) + words(values) + bytes(len(values) % 2 * 2)


def parametric(kind, *values):
    return b"para" + struct.pack(">4xH2x", kind) + fixed(values)


def profile(tags, space=b"RGB ", connection=b"XYZ ", version=2):
    tags = [(b"wtpt", b"XYZ \0\0\0\0" + fixed(WHITE)), *(tags.items() if isinstance(tags, dict) else tags)]
    start, table, body = 132 + 12 * len(tags), b"", b""
    for name, data in tags:
        table += name + struct.pack(">II", start + len(body), len(data))
        body += data + bytes(-len(data) % 4)
    header = struct.pack(">I4xB3x4s4s4s12x4s28x", start + len(body), version, b"scnr", space, connection, b"acsp")
    return (header + fixed(WHITE)).ljust(128, b"\0") + len(tags).to_bytes(4) + table + body


def matrix_tags(primaries=SRGB, tone=None):
    tone = tone if isinstance(tone, bytes) else curve(light(LEVELS) if tone is None else tone)
    tags = {
        name + b"XYZ": b"XYZ \0\0\0\0" + fixed(row) for name, row in zip((b"r", b"g", b"b"), primaries, strict=True)
    }
    return tags | dict.fromkeys((b"rTRC", b"gTRC", b"bTRC"), tone)


def matrix(primaries=SRGB, tone=None):
    return profile(matrix_tags(primaries, tone))


def lab_nodes(repaint, grid):
    """The L, a and b, from 0 to 1, of sRGB's colours once `repaint` has changed their levels."""
    shares = light(repaint(np.indices((grid,) * 3).reshape(3, -1).T / (grid - 1))) @ SRGB / WHITE
    x, y, z = np.where(shares > 216 / 24389, np.cbrt(shares), shares * 841 / 108 + 4 / 29).T
    return np.column_stack([1.16 * y - 0.16, (500 * (x - y) + 128) / 255, (200 * (y - z) + 128) / 255])


def table_tag(repaint=lambda levels: levels, kind=b"mft2", grid=33, first=LEVELS):
    """A table to CIELAB, after the curve `first`."""
    nodes = lab_nodes(repaint, grid)
    if kind == b"mAB ":
        same = parametric(0, 1) * 3
        middle = fixed([*np.eye(3)[[1, 2, 0]].ravel(), 0, 0, 0])
        table = bytes([grid] * 3).ljust(16, b"\0") + b"\2\0\0\0" + words(nodes[:, [2, 0, 1]]) + bytes(grid % 2 * 2)
        parts = [same, middle, same, table, curve(first) * 3]
        starts = np.cumsum([32, *map(len, parts)])[:5]
        return kind + b"\0\0\0\0\3\3\0\0" + starts.astype(">u4").tobytes() + b"".join(parts)
    head = kind + bytes([0, 0, 0, 0, 3, 3, grid, 0]) + fixed(np.eye(3))
    if kind == b"mft1":
        return head + words(first, 1) * 3 + words(nodes, 1) + words(LEVELS, 1) * 3
    return (
        head + struct.pack(">HH", len(first), 2) + words(first) * 3 + words(nodes * 65280 / 65535) + words([0, 1]) * 3
    )


def table(*arguments, **keywords):
    return profile({b"A2B0": table_tag(*arguments, **keywords)}, connection=b"Lab ")
