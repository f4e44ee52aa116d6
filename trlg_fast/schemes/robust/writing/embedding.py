"""Making a mark: what its cells are to carry, and the change to the pixels that makes them do so."""

import hmac
from dataclasses import dataclass, replace

import numpy as np

from ...._jit.compiler import static_int
from ...._jit.grid import add_change
from ...._jit.lattice import STEP
from ...._jit.parity import fill_moves
from ...._util.arrays import Array, Bytes, Floats, Mask, Samples
from ...._util.ciphers import secret_hash
from ...._util.threads import run_bands
from ....image.depth import peak_of, to_eight_bits
from ....image.picture import Picture
from ....image.pose import Pose
from ....keys import marking_subkey, subkey
from ....seal.header import NONCE_BYTES, context_check
from ...interface import Request
from ..cells import fit_of
from ..format import body, bounds
from ..format.content import packed_content
from ..format.grid import Filter, Grid, pilots
from ..format.grid_header import Header
from ..format.parity import Parity
from ..sampling import Sampler, mixed
from .headroom import with_headroom

_DETAILS, _SHARES = (2, 8, 30), (0.76, 0.85, 0.95)
"""How much of the way to its lattice a sample moves: less in plain areas, where the grain shows most."""
_BAND_ROWS = 64


@dataclass(frozen=True, eq=False)
class Embedding:
    """A mark, ready to be added to the picture that it was made for. `moves` has each row of cells at full width."""

    header: Header
    drawn_in: Bytes
    phases: Bytes
    moves: Floats
    down: Filter

    def marked_rows(self, start: int, stop: int, *, padded: bool = False) -> Bytes:
        """Return those rows marked. If `padded`, RGB has a fourth byte, as Pillow holds it."""
        change = mixed(self.moves, Filter(self.down.sources[start:stop], self.down.weights[start:stop]))
        planes = self.drawn_in.shape[2]
        marked = np.empty((*change.shape, 4 if padded and planes == 3 else planes), np.uint8)
        add_change(self.drawn_in[start:stop], static_int(marked.shape[2]), change, marked)
        return marked

    def add_to(self, colour: Samples, depth: int, threads: int) -> None:
        """Mark samples in place. Those of more than 8 bits keep their finer steps."""
        eight_bits, peak = to_eight_bits(colour, depth), peak_of(depth)

        def mark_band(start: int, stop: int) -> None:
            marked: Array = self.marked_rows(start, stop)
            if eight_bits is not colour:
                change = (marked.astype(np.float32) - eight_bits[start:stop]) * np.float32(peak / 255)
                marked = (colour[start:stop] + change + 0.5).clip(0, peak)
            colour[start:stop] = marked

        run_bands(mark_band, len(colour), _BAND_ROWS, threads)

    def fit_in(self, luma: Bytes, is_read: Mask, threads: int) -> float:
        """Return how well every third row of cells fits where `luma` is read: 1 for exactly, and 0 for not at all."""
        size, grid = self.header.size, self.header.grid
        thinned = Sampler(luma[..., None], threads).samples(Pose.filling(size, grid), grid, every=3)
        within = is_read[
            Filter.at((np.arange(0, grid.rows, 3) + 0.5) * size[1] / grid.rows, size[1] / grid.rows, size[1]).sources
        ]
        return float(fit_of(thinned, self.phases.reshape(grid.shape)[::3].ravel())[within.all(axis=1)].mean())


def embedding_for(picture: Picture, grid: Grid, request: Request) -> Embedding:
    key, context = request.key, request.context
    sampler = Sampler.of(picture, request.threads)
    size, pose = sampler.size, Pose.filling(sampler.size, grid)
    drawn_in = with_headroom(sampler.colour, sampler.colours(pose, grid), request.threads)
    sampler = Sampler(drawn_in, request.threads)
    samples, colours = sampler.samples(pose, grid), sampler.colours(pose, grid)
    del sampler  # and its luma
    content = packed_content(samples, colours, request.colour_space, body.room_in(key, grid), grid)
    header = Header(b"", size, grid, context_check(key, context))
    pixels_hash = secret_hash(marking_subkey(key, "robust/pixels"), picture.colour)
    covered = b"".join([header.fields, len(context).to_bytes(8), context, pixels_hash, content])
    header = replace(header, nonce=hmac.digest(subkey(key, "robust/nonce"), covered, "sha256")[:NONCE_BYTES])
    phases = body.Lattices(key, header).phases(body.wrapped(content, key, header, context))

    waves, moves = pilots(samples), np.empty(grid.shape, np.float32)
    groups, weights, rules = Parity.of(key, header.nonce, grid)
    fill_moves((samples + waves).ravel(), phases, weights, groups.members, groups.starts, rules, moves.ravel())
    shares = np.interp(bounds.detail_of(colours), _DETAILS, _SHARES).astype(np.float32)
    moves -= (1 - shares) * moves.clip(-STEP / 2, STEP / 2)
    return Embedding(header, drawn_in, phases, *spread(moves + waves, size))


def spread(moves: Floats, size: tuple[int, int]) -> tuple[Floats, Filter]:
    """Return the rows of cells at a picture's full width, and the filter that makes its rows of them."""
    across, down = (
        Filter.at((np.arange(side) + 0.5) * (cells / side), 1, cells)
        for side, cells in zip(size, moves.shape[::-1], strict=True)
    )
    return np.ascontiguousarray(mixed(moves.T, across).T), down
