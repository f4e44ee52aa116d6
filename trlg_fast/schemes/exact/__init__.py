"""The `exact` scheme: parity that undoes a small edit bit for bit, and a compressed copy for a large one.

docs/format-exact.md specifies what is stored.
"""

from collections.abc import Sequence

import numpy as np

from ...arrays import Array, Bytes, Mask
from ...keys import Key
from ...picture import Picture
from ...report import Source
from ...seal.header import Header
from ...seal.writing import reseal
from ..protocol import Damage, Recovery
from . import codes, estimate
from .compression import compress
from .layout import Layout, layout_for
from .records import Tiles


def summarise(picture: Picture, depth: int, threads: int) -> Sequence[Array]:
    """Return the compressed copy, padded to the room that the tiles have for it."""
    layout = layout_for(picture.width, picture.height, picture.planes, depth)
    room = max(layout.copy_bytes - codes.COPY_MAC_BYTES, 0)
    return [np.frombuffer(compress(picture.colour, depth, room, threads).ljust(room, b"\0"), np.uint8)]


def embed(picture: Picture, depth: int, summary: Sequence[Array], key: Key, nonce: bytes, threads: int) -> None:
    """Replace the two low bits of every sample by parity, the copy and the tiles' MACs."""
    layout = layout_for(picture.width, picture.height, picture.planes, depth)
    tiles = Tiles(layout, key, nonce, threads)
    records = tiles.read_unmarked(picture.colour)
    codes.add_parity(records, layout, threads)
    codes.add_copy(records, layout, summary[0], key, nonce, threads)
    tiles.write(picture.colour, records, np.ones(layout.tiles, bool))


def recover(damage: Damage, network: bool, threads: int) -> Recovery:
    """Rebuild the lost tiles if the seal's tag then proves the picture; otherwise fill in an estimate."""
    layout, key, nonce = _layout_of(damage.header), damage.key, damage.header.nonce
    tiles = Tiles(layout, key, nonce, threads)
    records, authentic = tiles.read(damage.picture.colour)
    if np.count_nonzero(~authentic) <= layout.budget:
        if not authentic.all():
            codes.rebuild_tiles(records, layout, authentic, threads)
        if (source := _write_if_proven(damage, layout, tiles, records, authentic, threads)) is not None:
            return Recovery(source, proven=True)
    copy = codes.read_copy(records, layout, authentic, key, nonce, threads)
    del records  # as large as the picture
    chosen = estimate.pixels_to_replace(damage, layout, authentic)
    return Recovery(estimate.replace(damage.picture.colour, layout.depth, chosen, copy, threads))


def budget_used(part: Picture, at: tuple[int, int], key: Key, header: Header, threads: int) -> float:
    """Return the tiles lost as a share of those that can be rebuilt. Tiles that reach outside `part` are lost."""
    layout = _layout_of(header)
    surviving = Tiles(layout, key, header.nonce, threads).count_authentic(part.colour, at)
    return (layout.tiles - surviving) / layout.budget


def _layout_of(header: Header) -> Layout:
    fields = header.fields
    return layout_for(fields.width, fields.height, fields.planes, fields.depth)


def _write_if_proven(
    damage: Damage, layout: Layout, tiles: Tiles, records: Array, authentic: Mask, threads: int
) -> Bytes | None:
    """Write the rebuilt tiles and the seal, and return each pixel's source; or None, with the picture as it was."""
    colour = damage.picture.colour
    rebuilt = layout.pixels_of(np.flatnonzero(~authentic))
    pixels = colour.view(f"V{colour[0, 0].nbytes}")[..., 0]  # one item a pixel, which masks select without indices
    found, carriers = pixels[rebuilt], colour[::2, ::2, 0].copy()
    tiles.write(colour, records, ~authentic)
    if not reseal(damage.picture, damage.key, damage.header, damage.context, threads):
        pixels[rebuilt] = found
        return None
    rebuilt[::2, ::2] |= carriers != colour[::2, ::2, 0]  # a flipped seal bit costs no tile
    source = rebuilt.view(np.uint8)
    source *= np.uint8(Source.PARITY)
    return source
