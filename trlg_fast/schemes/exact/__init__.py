"""The `exact` scheme: parity that undoes a small edit bit for bit, and a compressed copy for a large one.

docs/format-exact.md specifies what is stored.
"""

from collections.abc import Callable, Sequence

import numpy as np

from ..._util.arrays import Array, Bytes, Mask
from ...image.picture import Picture
from ...keys import Key, is_paired
from ...report import Source
from ...seal.header import Header
from ...seal.match import MarkMatch
from ...seal.signature import check_room
from ...seal.writing import reseal
from ..evidence import Recovery
from ..interface import Request
from ..sealed import Damage, LowBitScheme
from . import codes, estimate
from .compression import compress
from .layout import TileLayout, layout_for
from .records import Tiles

_SIGNATURE_COPIES = 3  # with fewer, damage within the budget could take the signature, and the proof with it


class Exact(LowBitScheme):
    name, code = "exact", 2
    unused_budget = 0.0

    def check(self, picture: Picture, request: Request) -> None:
        if is_paired(request.key):
            check_room(picture.size, _SIGNATURE_COPIES)

    def summarise(self, picture: Picture, depth: int, threads: int) -> Sequence[Callable[[], Array]]:
        """Make the compressed copy, padded to the room that the tiles have for it."""
        layout = layout_for(picture.width, picture.height, picture.planes, depth)
        room = max(layout.copy_bytes - codes.COPY_MAC_BYTES, 0)
        copy = compress(picture.colour, depth, room, threads)
        return [lambda: np.frombuffer(copy.ljust(room, b"\0"), np.uint8)]

    def embed(
        self, picture: Picture, depth: int, summary: Sequence[Array], key: Key, nonce: bytes, threads: int
    ) -> None:
        """Replace the two low bits of every sample by parity, the copy and the tiles' MACs."""
        layout = layout_for(picture.width, picture.height, picture.planes, depth)
        tiles = Tiles(layout, key, nonce, threads)
        records = tiles.read_unmarked(picture.colour)
        codes.add_parity(records, layout, threads)
        codes.add_copy(records, layout, summary[0], key, nonce, threads)
        tiles.write(picture.colour, records, np.ones(layout.tiles, bool))

    def recover(self, damage: Damage, network: bool, threads: int) -> Recovery:
        """Rebuild the lost tiles if the seal's tag then proves the picture; otherwise fill in an estimate."""
        layout, key, nonce = _layout_of(damage.header), damage.key, damage.header.nonce
        tiles = Tiles(layout, key, nonce, threads)
        records, authentic = tiles.read(damage.picture.colour)
        if damage.by_caller:
            authentic &= ~layout.touched_by(damage.changed, np.arange(layout.tiles))
        if np.count_nonzero(~authentic) <= layout.budget:
            if not authentic.all():
                codes.rebuild_tiles(records, layout, authentic, threads)
            if (source := _write_if_proven(damage, layout, tiles, records, authentic, threads)) is not None:
                return Recovery(damage.picture, source, proven=True)
        copy = codes.read_copy(records, layout, authentic, key, nonce, threads)
        del records  # as large as the picture
        chosen = damage.changed if damage.by_caller else estimate.pixels_to_replace(damage, layout, authentic)
        return Recovery(damage.picture, estimate.replace(damage.picture.colour, layout.depth, chosen, copy, threads))

    def budget_used(self, match: MarkMatch, proven: bool) -> float:
        """Tiles that reach outside the input are lost."""
        if proven:
            return 0.0
        layout = _layout_of(match.header)
        tiles = Tiles(layout, match.key, match.header.nonce, match.threads)
        return (layout.tiles - tiles.count_authentic(match.part.colour, match.overlap[:2])) / layout.budget


def _layout_of(header: Header) -> TileLayout:
    fields = header.fields
    return layout_for(fields.width, fields.height, fields.planes, fields.depth)


def _write_if_proven(
    damage: Damage, layout: TileLayout, tiles: Tiles, records: Array, authentic: Mask, threads: int
) -> Bytes | None:
    """Write the rebuilt tiles and the seal, and return each pixel's source; or None, with the picture as it was."""
    colour = damage.picture.colour
    rebuilt = layout.pixels_of(np.flatnonzero(~authentic))
    pixels = colour.view(f"V{colour[0, 0].nbytes}")[..., 0]  # one item a pixel, which masks select without indices
    found, carriers = pixels[rebuilt], colour[::2, ::2, 0].copy()
    tiles.write(colour, records, ~authentic)
    if not reseal(damage.picture, damage.key, damage.header, damage.context, rebuilt, threads):
        pixels[rebuilt] = found
        return None
    rebuilt[::2, ::2] |= carriers != colour[::2, ::2, 0]  # a flipped seal bit costs no tile
    source = rebuilt.view(np.uint8)
    source *= np.uint8(Source.PARITY)
    return source
