"""A reader of the `robust` mark in an unedited picture, written from docs/format-robust.md alone.

It shares no code with the library, so the two agree only while that page is complete and true.
"""

import hashlib
import io
import struct
import zlib
from typing import NamedTuple

import numpy as np
from PIL import Image

from .independent_format2 import ctr
from .independent_verifier import mac, subkey

LADDER = 96, 128, 192, 256, 384, 512, 768, 1024, 1536, 2048, 3072, 4096
RUNGS = {2: 9, 3: 12}
SPACES = {0: None, 1: "sRGB", 2: "Display P3", 3: "Adobe RGB"}
LAYERS = [
    [int(column) for column in layer.split()]
    for layer in """
        0 1 2 3 5 6 7, 0 1 2 3 4 5 6 7, 1 3 4 7, 0 2 4 5 6, 0 5 10, 1 4 6, 0 3 5, 1 4 10, 0 7 10, 0 1 6, 0 3 4,
        1 5 10 11, 0 1, 0 1 9, 0 1 4 6, 1 2 10, 0 1, 0 2 5 10, 0 3 4 10, 1 3 10, 1 2 11, 0 1 10, 0 6 7, 0 1 7 8,
        0 1 8, 0 1 2
    """.split(",")  # noqa: SIM905
]


class Mark(NamedTuple):
    """What a picture carries. Without a proof that holds, it has only the first four."""

    mark_id: str
    size: tuple[int, int]
    grid: tuple[int, int]
    version: int
    copy: np.ndarray | None = None
    distance_bounds: np.ndarray | None = None
    detail_bounds: np.ndarray | None = None
    space: str | tuple[np.ndarray, float] | None = None
    """A name, or the XYZ of red, green and blue as rows, and the gamma."""
    phases: np.ndarray | None = None
    parity_holds: np.ndarray | None = None
    """For each cell, whether its group has the right sum."""


def grid_of(width, height, rung):
    longest = max(width, height)
    return tuple((2 * side * LADDER[rung] + longest) // (2 * longest) for side in (width, height))


def rgb_of(pixels):
    pixels = np.atleast_3d(pixels)[..., :3].astype(np.int64)
    return np.broadcast_to(pixels, (*pixels.shape[:2], 3))


def pulse(t, beta=0.35):
    t = t + 1e-7 * (np.isclose(t, 0, atol=1e-8) | np.isclose(abs(4 * beta * t), 1, rtol=0, atol=1e-8))
    top = np.sin(np.pi * t * (1 - beta)) + 4 * beta * t * np.cos(np.pi * t * (1 + beta))
    return np.where(abs(t) <= 4, top / (np.pi * t * (1 - (4 * beta * t) ** 2)), 0)


def filtered(rows, cells):
    """Return one row for each cell."""
    pixels, reach, x = len(rows), 5 * len(rows) // cells, np.arange(cells)[:, None]
    p = (2 * x + 1) * pixels // (2 * cells) + np.arange(-reach, reach + 1)
    weights = pulse((p + 0.5) * cells / pixels - x - 0.5)
    mirrored = np.pad(rows, ((reach, reach), (0, 0)), "symmetric")
    return np.einsum("cp,cpx->cx", weights / weights.sum(axis=1, keepdims=True), mirrored[p + reach])


def samples_of(rgb, grid):
    luma = (rgb @ [19595, 38470, 7471] + 32768) >> 16
    return filtered(filtered(luma, grid[1]).T, grid[0]).T


def leanings(samples, dither):
    """Return numbers that are positive for a 0."""
    return np.cos(2 * np.pi * (samples / 7 - dither / 256))


def checks_of(length):
    """Return, for each layer, the numbers of the bits that each of its checks sums."""
    shifts = np.frombuffer(hashlib.shake_256(b"trlg/robust/code").digest(4 * 12 * 26), ">u4").reshape(26, 12)
    checks = []
    for j, layer in enumerate(LAYERS):
        terms = [(k, int(shifts[j, k])) for k in layer] + [(8 + j, 0)]
        terms += [(11, -1)] if j == 0 else [(7 + j, 0)] if j < 4 else []
        checks.append(np.array([k * length + (np.arange(length) + shift) % length for k, shift in terms]))
    return checks


def decode(stored):
    """Return the message of the stored bits' leanings by the min-sum rule, or None if a check still fails."""
    length = len(stored) // 32
    beliefs, checks = np.concatenate([np.zeros(2 * length), stored]), checks_of(length)
    messages = [np.zeros(bits.shape) for bits in checks]
    for _ in range(20):
        for bits, message in zip(checks, messages, strict=True):
            incoming = beliefs[bits] - message
            signs, (least, second) = np.where(incoming < 0, -1, 1), np.sort(abs(incoming), axis=0)[:2]
            change = 0.8 * signs.prod(axis=0) * signs * np.where(abs(incoming) == least, second, least) - message
            np.add.at(beliefs, bits, change)
            message += change
        ones = beliefs < 0
        if not any((ones[bits].sum(axis=0) % 2).any() for bits in checks):
            *message, spare = np.packbits(ones[: 8 * length].reshape(8, length), axis=0)[0]
            return bytes(message) if spare in (0, 2) else None
    return None


def encode(message):
    """Return the stored bits of a message."""
    length = len(message) + 1
    for spare in 0, 2:
        bits = np.zeros(34 * length, np.int64)
        bits[: 8 * length] = np.unpackbits(np.frombuffer(message + bytes([spare]), np.uint8)[None], axis=0).ravel()
        columns, checks = bits.reshape(34, length), checks_of(length)
        sums = np.array([bits[layer].sum(axis=0) for layer in checks[:4]])
        columns[8:12] = np.cumsum(sums.T).reshape(length, 4).T % 2
        if columns[11, -1] == 0:
            columns[12:] = [bits[layer].sum(axis=0) % 2 for layer in checks[4:]]
            return bits[2 * length :]
    raise ValueError("no spare byte closes the running xor")


def header_cells(secret, grid):
    """Return, for each cell, the stored bit of the header that it carries or else -1, and its dither."""
    runs = np.frombuffer(ctr(subkey(secret, "robust/pattern"), 8 * 2048), np.uint8).reshape(2048, 8)
    bits, dither = np.full(128 * 128, -1), np.zeros(128 * 128)
    cells = 8 * np.arange(2048) + runs[:, 6] % 8
    bits[cells] = np.argsort(runs.view(">u8").reshape(2, 1024), kind="stable").ravel()
    dither[cells] = runs[:, 7]
    y, x = np.indices(grid[::-1]) % 128
    return bits[128 * y + x], dither[128 * y + x]


def read_header(samples, secret):
    """Return the header's message and its plain fields, or None."""
    bits, dither = header_cells(secret, samples.shape[::-1])
    message = decode(np.bincount(bits[bits >= 0], leanings(samples, dither)[bits >= 0], 1024))
    if message is None or message[16:] != mac(subkey(secret, "robust/check"), message[:16])[:15]:
        return None
    fields = bytes(a ^ b for a, b in zip(message[8:16], subkey(secret, "robust/fields", message[:8])[:8], strict=True))
    if fields[1] >= RUNGS.get(fields[0], 0):
        raise ValueError("the mark is in an unknown format")
    return message, fields


def body_cells(secret, grid, nonce, version):
    """Return the indices of the body's cells in the order of the stored bits, and every cell's dither."""
    cells = np.flatnonzero(header_cells(secret, grid)[0] < 0)
    u = np.frombuffer(ctr(subkey(secret, "robust/order", nonce if version == 2 else b""), 8 * len(cells)), "<u8")
    dither = np.frombuffer(ctr(subkey(secret, "robust/dither", nonce), grid[0] * grid[1]), np.uint8)
    return cells[np.lexsort((cells, u % 2**40))], dither


def read_body(samples, secret, nonce, version):
    """Return the body's message, or None if its checksum fails."""
    cells, dither = body_cells(secret, samples.shape[::-1], nonce, version)
    message = decode(leanings(samples.ravel(), dither)[cells[: len(cells) // 32 * 32]])
    return message if message and message[:4] == zlib.crc32(message[4:]).to_bytes(4) else None


def phases_of(grid, secret, header, body):
    places, dither = header_cells(secret, grid)
    phases = dither + 128 * encode(header)[places]
    cells, dither = body_cells(secret, grid, header[:8], 3)
    phases.flat[cells] = dither[cells] + 128 * np.pad(encode(body), (0, len(cells) % 32))
    return phases % 256


def groups_of(grid):
    across, down = ((cells + 15) // 30 for cells in grid)
    y, x = np.indices(grid[::-1])
    block = y // 5 * down // -(-grid[1] // 5) * across + x // 5 * across // -(-grid[0] // 5)
    return 25 * block + 5 * (y % 5) + x % 5


def parity_holds(indices, secret, nonce):
    groups = groups_of(indices.shape[::-1]).ravel()
    stream = ctr(subkey(secret, "robust/parity", nonce), indices.size + 2 * (groups.max() + 1))
    t, pairs = np.split(np.frombuffer(stream, np.uint8).astype(np.int64), [indices.size])
    moduli = np.where(pairs[::2] % 2, 13, 11)
    sums = np.bincount(groups, indices.ravel() * (1 + t * (moduli[groups] - 1) // 256))
    return (sums % moduli == pairs[1::2] * moduli // 256)[groups].reshape(indices.shape)


def read_space(content):
    """Return the colour space, and the content after it."""
    if content[0] != 255:
        return SPACES[content[0]], content[1:]
    *primaries, gamma = struct.unpack_from(">9hH", content, 1)
    return (np.reshape(primaries, (3, 3)) / 16384, gamma / 256), content[21:]


def box(kind, *parts):
    return (8 + sum(map(len, parts))).to_bytes(4) + kind + b"".join(parts)


def decode_copy(width, height, bitstream):
    """Put the bitstream into the least that an AVIF file needs, and decode that."""
    full = bytes(4)
    properties = [
        box(b"ispe", full, struct.pack(">II", width, height)),
        box(b"pixi", full, bytes([3, 8, 8, 8])),
        box(b"av1C", bytes([0x81, 0x20, 0, 0])),
        box(b"colr", b"nclx", struct.pack(">HHHB", 1, 13, 6, 0x80)),
    ]

    def front(offset):
        return box(b"ftyp", b"avif", full, b"avifmif1miaf") + box(
            b"meta",
            full,
            box(b"hdlr", full, full, b"pict", bytes(13)),
            box(b"pitm", full, b"\0\1"),
            box(b"iloc", full, struct.pack(">BBHHHHII", 0x44, 0, 1, 1, 0, 1, offset, len(bitstream))),
            box(b"iinf", full, b"\0\1", box(b"infe", b"\2\0\0\0", b"\0\1\0\0av01\0")),
            box(b"iprp", box(b"ipco", *properties), box(b"ipma", full, b"\0\0\0\1\0\1", bytes([4, 1, 2, 0x83, 4]))),
        )

    return Image.open(io.BytesIO(front(len(front(0)) + 8) + box(b"mdat", bitstream))).convert("RGB")


def read_content(content, grid):
    """Return the copy at the grid's size, and each cell's bounds on the distance and on the detail."""
    columns, rows = (-(-cells // 16) for cells in grid)
    end = 2 + -(-6 * rows * columns // 8)
    bits = np.unpackbits(np.frombuffer(content[2:end], np.uint8))
    numbers = bits[: 6 * rows * columns].reshape(2, rows, columns, 3) @ [4, 2, 1]
    y, x = np.indices(grid[::-1]) // 16
    width, height, length = struct.unpack_from(">HHH", content, end)
    bitstream, rest = content[end + 6 :][:length], content[end + 6 + length :]
    if bits[6 * rows * columns :].any() or any(rest) or len(bitstream) < length:
        raise ValueError("the content is not filled up with zeros")
    copy = np.asarray(decode_copy(width, height, bitstream).resize(grid, Image.Resampling.BICUBIC))
    return copy, content[0] / 1.5 ** numbers[0, y, x], content[1] / 1.5 ** numbers[1, y, x]


def read(pixels, reader, context=b""):
    """Return the Mark of an 8-bit picture, which may have been resized, or None."""
    rgb = rgb_of(pixels)
    height, width = rgb.shape[:2]
    for rung, cells in enumerate(LADDER):
        grid = grid_of(width, height, rung)
        if min(grid) < 48 or grid[0] * grid[1] > 1536**2 or cells > max(width, height):
            continue
        samples = samples_of(rgb, grid)
        if found := read_header(samples, reader.secret):
            header, fields = found
            size = int.from_bytes(fields[2:4]) + 1, int.from_bytes(fields[4:6]) + 1
            if grid_of(*size, fields[1]) != grid:
                raise ValueError("the header lies in another grid than it names")
            mark = Mark(header[:8].hex(), size, grid, fields[0])
            body = read_body(samples, reader.secret, header[:8], mark.version)
            if body is None or fields[6:] != mac(subkey(reader.secret, "context"), context)[:2]:
                return mark
            proof, content = body[4 : 68 if reader.public else 20], body[68 if reader.public else 20 :]
            if not reader.accepts("robust/body", header + len(context).to_bytes(8) + context + content, proof):
                return mark
            if mark.version == 2:
                return Mark(*mark[:4], *read_content(content, grid))
            space, content = read_space(content)
            phases = phases_of(grid, reader.secret, header, body)
            holds = parity_holds(np.rint(samples / 7 - phases / 256), reader.secret, header[:8])
            return Mark(*mark[:4], *read_content(content, grid), space, phases, holds)
    return None


def gaussian(values):
    taps = np.exp(-0.5 * (np.arange(-4, 5) / 1.6) ** 2)
    windows = np.lib.stride_tricks.sliding_window_view(np.pad(values, 4, "edge"), (9, 9))
    return np.einsum("yxij,i,j->yx", windows, taps, taps, optimize=True) / taps.sum() ** 2


def cell_means(values, grid):
    for axis, cells in (1, grid[0]), (0, grid[1]):
        edges = np.floor(np.arange(cells + 1) * values.shape[axis] / cells + 0.5).astype(int)
        values = np.add.reduceat(values, edges[:-1], axis) / np.expand_dims(np.diff(edges), (1 - axis, 2))
    return values


def measures(pixels, mark):
    """Return each cell's distance from the copy, and its detail."""
    rgb = rgb_of(pixels)
    means = cell_means(rgb, mark.grid)
    luma, chroma = [0.299, 0.587, 0.114], [[-0.168736, -0.331264, 0.5], [0.5, -0.418688, -0.081312]]
    changes = [samples_of(rgb, mark.grid) - mark.copy @ luma, *((means - mark.copy) @ weights for weights in chroma)]
    v = cell_means(rgb**2, mark.grid) - means**2
    v[:, :-1] += np.diff(means, axis=1) ** 2 / 4
    v[:-1] += np.diff(means, axis=0) ** 2 / 4
    return np.sqrt(sum(gaussian(change) ** 2 for change in changes)), np.sqrt(gaussian(v.mean(axis=2)).clip(0))
