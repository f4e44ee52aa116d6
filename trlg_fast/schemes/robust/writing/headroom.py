"""Keeping samples from black and white. Saving makes strong edges ring, and ringing that clips loses the mark."""

import numpy as np

from ...._jit.compiler import static_int
from ...._jit.grid import take_headroom
from ...._util.arrays import Bytes, Floats, Mask
from ...._util.threads import run_bands
from ....image.morphology import dilate, erode, parts_of
from ..format.grid import blurred
from ..sampling import Colours

LEAST = 3
"""The levels that the mark itself needs."""
_MOST = 14
"""What beside black print on white keeps 99.9% of the indices through 1600 px and quality 75."""
_STRONG = 42, 75
"""The detail of edges whose ringing needs the least room, and the most: about 8% of their contrast."""
_LEAST_PRINT, _PRINT_SHARE = 24, 0.4
"""The cells of print, and their share of its strong edges, that make a ground a page or a label."""
_SCREEN_SHARE = 0.2
"""With so much of such ground, the whole picture is moved, so that its other pale shades stay apart."""
_BAND_ROWS = 128


def with_headroom(colour: Bytes, colours: Colours, threads: int) -> Bytes:
    """Return the picture with its darkest and brightest levels drawn in.

    The room is taken in the cells of strong edges alone, where the edge hides it. Around print it would still show
    as a halo, so there the whole ground is moved.
    """
    strength = np.interp(np.sqrt(colours.unsmoothed_detail), _STRONG, (0, 1)).astype(np.float32)
    rooms = np.maximum(strength, (2 * blurred(strength, 0.9)).clip(0, 1))
    for distance in colours.rgb.max(axis=0), 255 - colours.rgb.min(axis=0):
        grounds = _printed_grounds((distance < _MOST) & (colours.variance < 3), strength)
        rooms[grounds | (grounds.mean() > _SCREEN_SHARE)] = 1
    rooms *= np.float32(_MOST)
    out, planes = np.empty_like(colour), static_int(colour.shape[2])

    def draw_in(start: int, stop: int) -> None:
        take_headroom(colour[start:stop], planes, LEAST, rooms, start, len(colour), out[start:stop])

    run_bands(draw_in, len(colour), _BAND_ROWS, threads)
    return out


def _printed_grounds(is_plain: Mask, strength: Floats) -> Mask:
    """Print has its plain ground on both sides. A blown sky has its edges along the things that bound it."""
    ground = erode(dilate(is_plain, 4), 4)
    is_print = ground & ~is_plain & (strength > 0.5)
    if np.count_nonzero(is_print) < _LEAST_PRINT:
        return np.zeros_like(ground)
    parts = parts_of(dilate(ground, 2))
    prints, edges = (np.bincount(parts[each], minlength=parts.max() + 1) for each in (is_print, strength > 0.1))
    return np.asarray(((prints >= _LEAST_PRINT) & (prints > _PRINT_SHARE * edges)).take(parts))
