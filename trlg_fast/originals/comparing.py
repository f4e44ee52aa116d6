"""The judgement of a copy by its original."""

from typing import NamedTuple

import numpy as np

from .._util.arrays import Array, Bytes, Mask
from ..image.colour_space import SRGB
from ..image.framing import Framing, inner_box
from ..image.morphology import dilate
from ..image.orientation import inverse, turned_box, turned_view
from ..image.picture import Picture
from ..image.pose import Pose
from ..schemes.evidence import Basis, Judgement
from ..schemes.robust.sampling import Sampler
from .colours import in_the_copys_space, with_the_copys_tones
from .fingerprint import distances, fingerprint_of
from .places import judged
from .rendering import BLOCK, Blocks, Rendering
from .resampling import BLACK, WHITE, flattened
from .trust import Original

_RIM = 2
"""The pixels along a frame's edge that are mixed with its surroundings."""
_MORE_IN_DOUBT = "Other places can't be confirmed either, so compare it all with the original."
_DULLER = "its colour profile was removed and its values were kept, so it now looks duller than its original"


class Comparison(NamedTuple):
    """A judgement, notes for the report, and whether the rendering lines up with the copy."""

    judgement: Judgement
    notes: tuple[str, ...]
    lines_up: bool


def comparison_of(copy: Picture, original: Original, framing: Framing) -> Comparison:
    """Compare at the copy's own resolution, allowing for what a route does."""
    edited = doubted = np.zeros((), np.bool_)
    stated, marked = original.query.colour_space, original.colour_space
    for ground in _grounds(copy, original.picture):
        rendering = _rendering(turned_view(flattened(copy, ground), framing.orientation), original, ground, framing)
        rendering, space = in_the_copys_space(rendering, marked, stated)
        rendering, adjustments = with_the_copys_tones(rendering)
        edited, doubted = (
            so_far | more for so_far, more in zip((edited, doubted), judged(rendering.sharpened()), strict=True)
        )
    is_mislabelled = stated is not None and not stated.is_like(space)
    is_stripped = is_mislabelled and stated == SRGB
    box, (width, height), back = inner_box(rendering.inside), rendering.seen.size, inverse(framing.orientation)
    if box:
        left, top, right, bottom = (BLOCK * side for side in box)
        box = turned_box((left, top, min(right, width), min(bottom, height)), (width, height), back)

    def in_pixels(places: Mask) -> Mask:
        return np.ascontiguousarray(turned_view(places.repeat(BLOCK, 1).repeat(BLOCK, 0)[:height, :width], back))

    judgement = Judgement.of(
        Basis.MEASUREMENT,
        in_pixels(edited),
        in_pixels(doubted),
        checked_box=box,
        smallest_edit=BLOCK,
        remarks=(_MORE_IN_DOUBT,) * bool(edited.any() and (doubted & ~edited).any()),
        adjustments=adjustments + ("given another colour profile",) * (is_mislabelled and not is_stripped),
    )
    return Comparison(judgement, (_DULLER,) * is_stripped, rendering.lines_up)


def exact_judgement_of(copy: Picture, original: Picture, framing: Framing) -> Judgement:
    """Compare bit for bit, where a pixel seal shows that the samples were only moved."""
    (x, y), (width, height) = framing.offset, framing.upright_size
    left, top, right, bottom = max(-x, 0), max(-y, 0), min(original.width - x, width), min(original.height - y, height)
    part, changed = original.crop((left + x, top + y, right + x, bottom + y)), np.zeros((height, width), np.bool_)
    for seen, marked in (copy.colour, part.colour), (_alpha_of(copy), _alpha_of(part)):
        differs = turned_view(seen, framing.orientation)[top:bottom, left:right] != marked
        changed[top:bottom, left:right] |= differs.any(axis=2)
    back = inverse(framing.orientation)
    box = turned_box((left, top, right, bottom), (width, height), back)
    return Judgement.of(Basis.SEAL, np.ascontiguousarray(turned_view(changed, back)), checked_box=box, smallest_edit=1)


def _alpha_of(picture: Picture) -> Array:
    alpha = np.iinfo(picture.colour.dtype).max if picture.alpha is None else picture.alpha
    return np.broadcast_to(alpha, picture.size[::-1])[..., None]


def _grounds(copy: Picture, original: Picture) -> list[int | None]:
    """A copy with transparency must hold on any ground. An opaque one was put on one, or lost its alpha."""
    if copy.alpha is not None:
        return [BLACK, WHITE]
    if original.alpha is None:
        return [None]
    grounds = WHITE, BLACK, None
    fingerprints = np.array([list(fingerprint_of(original, ground)) for ground in grounds], np.uint8)
    return [grounds[distances(fingerprints, fingerprint_of(copy)).argmin()]]


def _rendering(upright: Bytes, original: Original, ground: int | None, framing: Framing) -> Rendering:
    threads, size, pose, outside = original.query.threads, framing.upright_size, framing.from_marked, None
    if framing.fills:
        pose = Pose.filling(size, framing.frame)
    elif framing.has_surroundings:
        outside = turned_view(framing.in_input(np.zeros((1, 1), np.bool_), outside=True), framing.orientation)
        outside = dilate(np.ascontiguousarray(outside), _RIM)
    seen = Blocks(np.ascontiguousarray(upright), threads)
    return Rendering.of(Sampler(flattened(original.picture, ground), threads), pose, seen, outside)
