"""The `exact` scheme: parity that undoes an edit bit for bit, and a compressed copy for one that is too large for that.

docs/format-exact.md specifies what is stored.
"""

import math
from dataclasses import replace

import numpy as np

from ..._util.arrays import Array, Bytes, Mask, Samples
from ..._util.threads import run_each
from ...image.picture import Picture
from ...keys import Key, is_paired
from ...report import Source
from ...seal.header import Fields, Header
from ...seal.match import MarkMatch
from ...seal.sealing import band_hash_jobs, make_nonce, reseal
from ...seal.signature import BITS, DOUBTFUL_BITS, Carriers, check_room, copies_in
from ..evidence import Recovery
from ..interface import Mark, Request
from ..sealed import Damage, SealedScheme, depth_of, seal_picture
from . import fallback
from .coded_parity import CodedSurvivors, Stream
from .compression import compress
from .layout import TileLayout, layout_for
from .raw_parity import RawSurvivors, raw_budget, raw_payloads
from .records import Tiles, read_records
from .survivors import Survivors

_SIGNATURE_COPIES = 3  # with fewer, even a small edit could take the signature, and the proof with it


class Exact(SealedScheme):
    name, code = "exact", 2
    unused_budget = 0.0

    def check(self, picture: Picture, request: Request) -> None:
        if is_paired(request.key):
            check_room(picture.size, _SIGNATURE_COPIES)

    def mark(self, picture: Picture, request: Request) -> Mark:
        """Replace the two low bits of every sample by the tiles' payloads and MACs, and by the seal."""
        key, context, threads, colour = request.key, request.context, request.threads, picture.colour
        fields = Fields.describe(picture, self.code, depth_of(picture), key, context)
        layout = _layout_of(fields)
        nonce, payloads, budget = _plan(picture, layout, fields, request)

        def records_of(tiles: Array) -> Array:
            records, _ = read_records(layout, tiles, colour)
            records[:, layout.payload] = payloads[tiles]
            return records

        Tiles(layout, key, nonce).write(colour, np.arange(layout.tiles), threads, records_of)
        if fields.signed:  # a bit of the signature is lost with the last of its copies
            copies = copies_in(picture.size, fields.format_version)
            budget = min(budget, layout.tiles * (DOUBTFUL_BITS / BITS) ** (1 / copies))
        mark = seal_picture(picture, key, self.code, fields.depth, nonce, context, threads)
        return replace(mark, restorable_share=layout.area_of(budget))

    def recover(self, damage: Damage, network: bool, threads: int) -> Recovery:
        """Rebuild the lost tiles if the seal's tag then proves the picture; otherwise fill in an estimate."""
        colour = damage.picture.colour
        survivors = _survivors_in(colour, (0, 0), damage.key, damage.header, threads)
        layout, authentic = survivors.layout, survivors.authentic
        if damage.by_caller:
            authentic &= ~layout.touched_by(damage.changed, np.arange(layout.tiles))
        if (source := _rebuild_if_proven(damage, survivors, threads)) is not None:
            return Recovery(damage.picture, source, proven=True)
        copy = survivors.read_copy(damage.context)
        chosen = damage.changed if damage.by_caller else fallback.pixels_to_replace(damage, layout, authentic)
        return Recovery(damage.picture, fallback.replace(colour, layout.depth, chosen, copy, threads))

    def budget_used(self, match: MarkMatch, proven: bool) -> float:
        """A proof needs the signature too, of which only a few bits can be guessed."""
        if proven:
            return 0.0
        survivors = _survivors_in(match.part.colour, match.overlap[:2], match.key, match.header, match.threads)
        used = survivors.budget_used()
        if match.header.fields.signed and used <= 1:
            carriers = Carriers.of(match.key, match.header)
            left = survivors.authentic[survivors.layout.tiles_at(2 * carriers.columns, 2 * carriers.rows)]
            if (missing := BITS - len(np.unique(carriers.bits[left]))) > DOUBTFUL_BITS:
                return math.pow(missing / DOUBTFUL_BITS, BITS / len(carriers.bits))  # the root gives a share of area
        return used


def _layout_of(fields: Fields) -> TileLayout:
    return layout_for(fields.width, fields.height, fields.planes, fields.depth, fields.format_version)


def _plan(picture: Picture, layout: TileLayout, fields: Fields, request: Request) -> tuple[bytes, Array, float]:
    """Return the mark's nonce, the tiles' payloads, and about how many tiles they can rebuild."""
    key, context, threads = request.key, request.context, request.threads
    hashes = run_each(lambda job: job(), band_hash_jobs(picture), threads)
    if not layout.coded:
        nonce = make_nonce(hashes, [], key, fields, context, threads)
        return nonce, raw_payloads(picture.colour, layout, threads), raw_budget(layout)
    stream = Stream(picture.colour, layout, threads)
    room = stream.copy_room(key)
    copy = compress(picture.colour, layout.depth, room, threads).ljust(room, b"\0")
    nonce = make_nonce(hashes, [np.frombuffer(stream.directory.pack() + copy, np.uint8)], key, fields, context, threads)
    return nonce, stream.payloads(copy, key, nonce, fields, context), stream.budget


def _survivors_in(part: Samples, at: tuple[int, int], key: Key, header: Header, threads: int) -> Survivors:
    layout = _layout_of(header.fields)
    return (CodedSurvivors if layout.coded else RawSurvivors)(layout, part, at, key, header, threads)


def _rebuild_if_proven(damage: Damage, survivors: Survivors, threads: int) -> Bytes | None:
    """Write the lost tiles and the seal, and return each pixel's source.

    Without a proof return None. Only `changed` pixels, which the estimate will replace, may then differ from before.
    """
    colour, layout, lost = damage.picture.colour, survivors.layout, survivors.lost
    records = survivors.rebuild() if len(lost) else np.empty(0)
    if records is None:
        return None

    def unchanged() -> Mask:  # made anew rather than kept: it is a third of the picture's size
        mask = layout.pixels_of(lost)
        np.greater(mask, damage.changed, out=mask)
        return mask

    pixels = colour.view(f"V{colour[0, 0].nbytes}")[..., 0]  # one item a pixel, which masks select without indices
    found = pixels[unchanged()]
    survivors.tiles.write(colour, lost, threads, records.__getitem__)
    del records
    rebuilt, carriers = layout.pixels_of(lost), colour[::2, ::2, 0].copy()
    if not reseal(damage.picture, damage.key, damage.header, damage.context, rebuilt, threads):
        pixels[unchanged()] = found
        return None
    rebuilt[::2, ::2] |= carriers != colour[::2, ::2, 0]  # a flipped seal bit costs no tile
    source = rebuilt.view(np.uint8)
    source *= np.uint8(Source.PARITY)
    return source
