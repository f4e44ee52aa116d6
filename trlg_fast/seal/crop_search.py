"""Finding a mark that has been cropped, turned, or pasted somewhere else."""

import functools
from collections.abc import Iterator
from itertools import product

import numpy as np

from .._util.arrays import Mask
from ..image.modes import ModeCandidate
from ..image.morphology import regions_of
from ..image.orientation import ORIENTATIONS, UPRIGHT, turned_box, turned_crop, turned_size
from ..image.picture import Picture
from ..image.pixels import MAX_SIDE, with_red_and_blue_swapped
from ..keys import Key, is_paired
from .header import ROW_SHIFT, Header
from .match import MarkMatch
from .residue import PATTERN_SIDE, residue_of
from .strips import STRIP, Corners, Hit, in_every_phase, probe, sifted, spread_corners
from .voting import REACHES, corner_header, first_header, header_votes

SMALLEST_CROP = 96
"""The side from which strips fit in every orientation. Smaller pictures are only tried whole."""
_CROWDED_PIXELS = 1 << 16
_MOST_REGIONS = 8
_MOST_STRIPS = 96  # for each orientation and phase
_AREA_A_STRIP = 200
_AREA_A_STRIP_IN_AN_EDIT = 1000  # sparser: the verdict is known, and most edits hold no other mark
_REPEATS = sorted(product(range(MAX_SIDE // (2 * PATTERN_SIDE)), repeat=2), key=sum)


def hits_in(picture: Picture, key: Key, unexplained: Mask) -> Iterator[Hit]:
    """Yield the strips that bear the key's seal in the largest regions of unexplained cells, upright ones first."""
    regions = [
        (2 * left, 2 * top, min(2 * right, picture.width), min(2 * bottom, picture.height))
        for left, top, right, bottom in regions_of(unexplained)
        if 2 * min(right - left, bottom - top) > min(STRIP) and 2 * max(right - left, bottom - top) > max(STRIP)
    ][:_MOST_REGIONS]
    if not regions:
        return
    area_each = _AREA_A_STRIP if unexplained.all() else _AREA_A_STRIP_IN_AN_EDIT
    for turns in ORIENTATIONS[:1], ORIENTATIONS[1:]:
        likely: Corners = {}
        for turn in turns:  # one at a time stays in cache
            boxes = (turned_box(region, picture.size, turn) for region in regions)
            corners = [spread_corners(box, _MOST_STRIPS // rank, area_each) for rank, box in enumerate(boxes, 1)]
            likely |= sifted(picture, key, {turn: in_every_phase(np.concatenate(corners))})
        yield from probe(picture, key, likely)


def match_at(hit: Hit, candidate: ModeCandidate, key: Key, threads: int) -> MarkMatch | None:
    """Return the mark that a strip belongs to, if a header's check holds around it."""
    (x, y), (width, height) = hit.corner, turned_size(candidate.picture.size, hit.orientation)
    seed = STRIP[0] // 4, STRIP[1] // 4
    for reaches in REACHES[:1], REACHES:  # the first nearly always serves, and is far smaller
        before = min(reaches[-1], x // 2), min(reaches[-1], y // 2)
        left, top = x - 2 * before[0], y - 2 * before[1]
        box = left, top, min(x + STRIP[0] + 2 * reaches[-1], width), min(y + STRIP[1] + 2 * reaches[-1], height)
        corner = hit.cell[0] - before[0], hit.cell[1] - before[1]
        residue = residue_of(turned_crop(candidate.picture, hit.orientation, box), key, threads, corner)
        everywhere = np.ones(residue.shape, np.bool_)
        for votes in header_votes(residue, everywhere, (before[0] + seed[0], before[1] + seed[1]), reaches):
            # The position pattern repeats, and each repeat rotates the header differently.
            for across, down in _REPEATS:
                cell_x, cell_y = corner[0] + across * PATTERN_SIDE, corner[1] + down * PATTERN_SIDE
                if header := Header.from_bits(np.roll(votes > 0, cell_x + ROW_SHIFT * cell_y), key):
                    offset = 2 * cell_x - left, 2 * cell_y - top
                    if x + offset[0] < header.fields.width and y + offset[1] < header.fields.height:
                        return MarkMatch(candidate, key, header, threads, hit.orientation, offset)
    return None


def is_small(picture: Picture, key: Key) -> bool:
    """Return whether the picture may have no room for a strip, or none between a signature's carriers."""
    return min(picture.size) < SMALLEST_CROP or (is_paired(key) and picture.width * picture.height < _CROWDED_PIXELS)


def turned_whole(candidate: ModeCandidate, key: Key, threads: int, orientations: tuple[int, ...]) -> MarkMatch | None:
    """Return the mark of a picture that is too small for strips, if one of the turns alone sets it right."""
    for orientation in orientations:
        size = turned_size(candidate.picture.size, orientation)
        residue = residue_of(turned_crop(candidate.picture, orientation, (0, 0, *size)), key, threads)
        votes = header_votes(residue, np.ones(residue.shape, np.bool_), (size[0] // 4, size[1] // 4), REACHES[:1])
        if header := corner_header(residue, key) or first_header(votes, key):
            return MarkMatch(candidate, key, header, threads, orientation, residue=residue)
    return None


def has_mark(candidate: ModeCandidate, key: Key, *, anywhere: bool = True, swapped: bool = False) -> bool:
    """Return whether a quick look finds the key's seal: in its place or, `anywhere`, cropped or turned too."""
    picture = candidate.picture
    if small := is_small(picture, key):
        whole = ModeCandidate(with_red_and_blue_swapped(picture, 1)) if swapped else candidate
        if turned_whole(whole, key, 1, ORIENTATIONS if anywhere else (UPRIGHT,)):
            return True
    if min(picture.size) < SMALLEST_CROP:
        return False
    likely = sifted(picture, key, _glances(picture.size, 12 if small else 3, anywhere), swapped=swapped)
    return any(probe(picture, key, likely, swapped=swapped))


@functools.lru_cache(maxsize=16)
def _glances(size: tuple[int, int], strips: int, anywhere: bool) -> Corners:
    """Return the corners of many strips in place and, if `anywhere`, of a few in each orientation and phase."""
    corners = {
        each: in_every_phase(spread_corners((0, 0, *turned_size(size, each)), strips * anywhere, _AREA_A_STRIP))
        for each in ORIENTATIONS
    }
    return corners | {UPRIGHT: np.concatenate([spread_corners((0, 0, *size), 32, _AREA_A_STRIP), corners[UPRIGHT]])}
