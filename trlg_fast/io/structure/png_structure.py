"""The plain structure of a PNG."""

import itertools
import re
import struct
from collections.abc import Sequence

from zlib_ng import zlib_ng

from ..._util.arrays import Samples
from ..containers.png_chunks import CHANNELS, GRAY, PALETTE, RGB, RGBA, Header, StoredChunk
from ..faults import require
from ..samples import DeflateError

_DESCRIBING = (b"IHDR", b"PLTE", b"tRNS", b"acTL", b"fcTL", b"fdAT", b"IEND")
_ORDER = re.compile(rb"IHDR(PLTE)?(tRNS)?(IDAT)IEND")


def check_plain_png(chunks: Sequence[StoredChunk], header: Header, samples: Samples) -> None:
    """Raise NotPlain unless the chunks that decide the pixels are the standard ones, once each and in order."""
    require(all(chunk.sound for chunk in chunks), "has a chunk whose checksum fails")
    kinds = [kind for kind, _ in itertools.groupby(chunk.kind for chunk in chunks)]
    require(all(kind.isalpha() and kind[2:3].isupper() for kind in kinds), "has a chunk with an invalid name")
    deciding = b"".join(kind for kind in kinds if kind[:1].isupper() or kind == b"tRNS")
    require(_ORDER.fullmatch(deciding), "has a critical chunk that is unknown or out of place")
    require(b"gdAT" not in kinds, "holds a gain map, which some viewers apply")
    bodies = {chunk.kind: bytes(chunk.body) for chunk in chunks if chunk.kind in _DESCRIBING}
    require(not bodies[b"IEND"], "has data in its end chunk")
    _check_colours(bodies.get(b"PLTE"), bodies.get(b"tRNS"), header, samples)
    if frames := [chunk for chunk in chunks if chunk.kind in (b"acTL", b"fcTL", b"fdAT")]:
        one_frame = [(chunk.kind, int.from_bytes(chunk.body[:4]), len(chunk.body)) for chunk in frames]
        is_still = one_frame == [(b"acTL", 1, 8), (b"fcTL", 0, 26)] and kinds.index(b"fcTL") < kinds.index(b"IDAT")
        require(is_still, "has parts of an animation")
    if indexes := [chunk for chunk in chunks if chunk.kind == b"iDOT"]:
        require(len(indexes) == 1 and not header.interlace, "has a chunk iDOT that can't apply")
        _check_restarts(indexes[0], [chunk for chunk in chunks if chunk.kind == b"IDAT"], header)


def _check_colours(palette: bytes | None, transparency: bytes | None, header: Header, samples: Samples) -> None:
    colours = len(palette or b"") // 3
    if palette is not None:
        fits = header.colour_type in (RGB, PALETTE, RGBA) and len(palette) % 3 == 0 and 0 < colours <= 256
        require(fits, "has a palette that doesn't fit it")
    if header.colour_type == PALETTE:
        require(samples.max() < colours, "uses colours that its palette lacks")
        fits = transparency is None or 0 < len(transparency) <= min(colours, 1 << header.depth)
        require(fits, "has transparency for colours that its palette lacks")
    elif transparency is not None:
        require(header.colour_type in (GRAY, RGB), "has both alpha and a transparent colour")
        key = struct.unpack(f">{CHANNELS[header.colour_type]}H", transparency)
        require(max(key) < 1 << header.depth, "has a transparent colour beyond its depth")


def _check_restarts(index: StoredChunk, pixels: Sequence[StoredChunk], header: Header) -> None:
    """Apple's decoder starts afresh at each place that iDOT lists, so each part must stand alone and hold its rows."""
    problem = "has a chunk iDOT that doesn't match its pixels"
    require(len(index.body) <= 4 + 12 * 64, problem)
    parts = list(struct.iter_unpack(">III", index.body[4:]))
    starts = [index.at + offset for _, _, offset in parts]
    tops = list(itertools.accumulate((rows for _, rows, _ in parts), initial=0))
    require(
        len(parts) == int.from_bytes(index.body[:4]) and [top for top, _, _ in parts] + [header.height] == tops, problem
    )
    require(starts[0] == pixels[0].at and {chunk.at for chunk in pixels}.issuperset(starts), problem)
    whole = zlib_ng.decompressobj()
    for (top, rows, _), start, stop in zip(parts, starts, [*starts[1:], pixels[-1].at + 1], strict=True):
        data = b"".join(chunk.body for chunk in pixels if start <= chunk.at < stop)
        length = rows * (1 + header.row_bytes(header.width))
        require(top + rows <= header.height, problem)
        try:
            lines = whole.decompress(data, length + 1)
            alone = zlib_ng.decompressobj(-15).decompress(data, length + 1) if top else lines
        except DeflateError:
            lines = alone = b""
        require(len(lines) == length > 0 and lines == alone, problem)
