"""Putting the copy where the picture was changed or cut off."""

import numpy as np
from PIL import Image

from ..._util.arrays import Array, Bytes, Mask, Samples
from ..._util.threads import run_bands
from ...errors import ImageError, MarkNotFound, Remedy
from ...image.colour_space import TO_YCC, ycc_of
from ...image.depth import from_eight_bits, to_eight_bits
from ...image.framing import Framing, cells_at
from ...image.morphology import bounding_box, dilate
from ...image.orientation import turned_view
from ...image.picture import Picture
from ...image.pose import Pose
from ...report import Source
from ..evidence import Recovery
from ..interface import Query
from ..messages import CHANGES_LEFT
from ..route.look import Look
from ..sealed import Damage
from .body_reading import read
from .format.content import Content
from .format.grid import blurred
from .judge import CellJudgement
from .sampling import Sampler, transformed
from .search.anywhere import anywhere

TOO_MUCH_GONE = "Too much of the mark is gone to read its copy of the picture."
_BAND_ROWS = 256
_RETONED = "the change of tone was undone all over, so no pixel is exactly as it was found"


def restore_copy(picture: Picture, framing: Framing, cells: CellJudgement, query: Query) -> Recovery:
    """Return the marked frame, upright and at the picture's scale. Only what is confirmed counts as kept."""
    content, look, grid, depth = cells.content, cells.reading.look, cells.content.grid, picture.bits
    size = _restored_size(framing, query.max_pixels)
    colour = _in_frame(picture.colour, framing, size)
    shown = np.ones((picture.height, picture.width), np.bool_) if query.mask is None else ~query.mask
    if picture.alpha is not None:
        shown &= picture.alpha == np.iinfo(picture.alpha.dtype).max
    replaced = ~_in_frame(shown[..., None].view(np.uint8), framing, size, exactly=True)[..., 0].view(np.bool_)
    reach = 2 * int(cells.reading.cells.pose.cell + 1)
    left = query.mask is not None and (framing.in_input(cells.edited) & ~dilate(query.mask, reach)).any()
    notes: tuple[str, ...] = (CHANGES_LEFT,) if left else ()
    kept = np.where(cells.confirmed, np.uint8(Source.KEPT), np.uint8(Source.UNCONFIRMED))
    is_retoned = query.mask is None and look.tones.is_within_range and bool(look.tones.adjustments)
    if is_retoned or look.is_converted:
        colour = from_eight_bits(
            _retoned(to_eight_bits(colour, depth), look, content, query.threads), depth, colour.dtype
        )
    if is_retoned:
        notes, kept = (_RETONED,), np.full_like(kept, Source.UNCONFIRMED)
    share = np.zeros(grid.shape, np.float32)
    if query.mask is None and cells.suspect.any():  # an edit's rim may pass the checks, so a little more is replaced
        share = ((blurred(dilate(cells.suspect, 2), 0.8) - 0.25) * 2).clip(0, 1)
    replaced = blend_copy(colour, depth, content, replaced, share, query.threads)
    source = cells_at(kept, Pose.filling(grid, size), size)
    source[replaced] = Source.COPY
    return Recovery(
        Picture(colour), source, notes=notes, colour_space=look.marked if look.is_converted else content.colour_space
    )


def blend_copy(colour: Samples, depth: int, content: Content, whole: Mask, share: Array, threads: int) -> Mask:
    """Put the copy in place of the `whole` pixels, and of that `share` of each cell's. Return the pixels touched."""
    height, width, planes = colour.shape
    copy, shares = content.copy.convert("L" if planes == 1 else "RGB"), Image.fromarray((255 * share).astype(np.uint8))
    touched = np.empty((height, width), np.bool_)

    def blend_band(start: int, stop: int) -> None:
        weights = np.where(
            whole[start:stop],
            np.uint8(255),
            _enlarged(shares, (width, height), (0, start, width, stop), Image.Resampling.BILINEAR)[..., 0],
        )
        touched[start:stop] = weights > 0
        if touched[start:stop].any():
            left, top, right, bottom = bounding_box(touched[start:stop])
            part, weight = (
                colour[start + top : start + bottom, left:right],
                weights[top:bottom, left:right, None] / np.float32(255),
            )
            pixels = _enlarged(
                copy, (width, height), (left, start + top, right, start + bottom), Image.Resampling.LANCZOS
            )
            part[:] = part * (1 - weight) + from_eight_bits(pixels, depth, colour.dtype) * weight + 0.5

    run_bands(blend_band, height, _BAND_ROWS, threads)
    return touched


def _enlarged(
    image: Image.Image, size: tuple[int, int], box: tuple[int, int, int, int], method: Image.Resampling
) -> Array:
    """Return a box of the image as it would be at `size`."""
    left, top, right, bottom = box
    source = (
        left * image.width / size[0],
        top * image.height / size[1],
        right * image.width / size[0],
        bottom * image.height / size[1],
    )
    return np.atleast_3d(np.asarray(image.resize((right - left, bottom - top), method, source)))


def _restored_size(framing: Framing, max_pixels: int) -> tuple[int, int]:
    width, height = (max(1, round(side * framing.scale)) for side in framing.frame)
    if framing.fills and not framing.stretch:
        return framing.upright_size
    if width * height > max_pixels:
        raise ImageError(
            f"the image is part of one of {width}×{height} px, more than the limit of {max_pixels:,} pixels",
            remedy=Remedy("raise {max_pixels} to restore it", max_pixels=...),
        )
    return width, height


def _in_frame(samples: Samples, framing: Framing, size: tuple[int, int], *, exactly: bool = False) -> Samples:
    """Return a copy of the picture's samples in a frame of `size`, 0 where it doesn't reach."""
    upright = turned_view(samples, framing.orientation)
    to_picture = framing.from_marked.after(Pose.filling(framing.frame, size))
    if framing.fills and not framing.stretch:
        return upright.copy()
    if framing.slants or framing.stretch:
        if exactly:  # resampling mixes the outermost pixels with what lies beyond them
            upright = np.pad(upright[2:-2, 2:-2], ((2, 2), (2, 2), (0, 0))) if framing.slants else upright
            return transformed(upright, to_picture, size, Image.Resampling.NEAREST)
        planes = (
            transformed(plane[..., None].astype(np.float32), to_picture, size, Image.Resampling.BICUBIC)
            for plane in np.moveaxis(upright, 2, 0)
        )
        return np.dstack([(plane + 0.5).clip(0, np.iinfo(samples.dtype).max).astype(samples.dtype) for plane in planes])
    middle = np.divide(framing.upright_size, 2)
    x, y = (to_picture.inverse().at(middle) - middle).round().astype(int)
    frame = np.zeros((size[1], size[0], samples.shape[2]), samples.dtype)
    target = frame[max(y, 0) : max(y + len(upright), 0), max(x, 0) : max(x + upright.shape[1], 0)]
    target[:] = upright[max(-y, 0) :, max(-x, 0) :][: len(target), : target.shape[1]]
    return frame


def _retoned(colour: Bytes, look: Look, content: Content, threads: int) -> Bytes:
    """Undo the curve or the conversion, and give back the chroma that the copy has and the adjustment took."""
    colour, tones = look.undone(colour, threads), look.tones
    if tones.changes_colours and colour.shape[2] == 3:
        lost = np.einsum(
            "cp,pyx->yxc", np.linalg.inv(TO_YCC)[:, 1:], (content.ycc - ycc_of(tones.coloured(content.rgb)))[1:]
        )
        change, size = Image.fromarray((lost + 128.5).clip(0, 255).astype(np.uint8)), (colour.shape[1], len(colour))

        def recolour_band(start: int, stop: int) -> None:
            added = _enlarged(change, size, (0, start, size[0], stop), Image.Resampling.BILINEAR).astype(np.int16)
            colour[start:stop] = (colour[start:stop] + added - 128).clip(0, 255)

        run_bands(recolour_band, len(colour), _BAND_ROWS, threads)
    return colour


def restore_under_seal(damage: Damage, threads: int) -> Recovery:
    """Put the copy where the pixel seal has located changes."""
    picture, sampler = damage.picture, Sampler.of(damage.picture, threads)
    found = anywhere(sampler, [damage.key], search=False)
    matches = (each for each in found if each.header.nonce == damage.header.nonce)
    content = next(filter(None, (read(match, damage.context).content for match in matches)), None)
    if content is None:
        raise MarkNotFound(f"nothing to restore from. {TOO_MUCH_GONE}")
    nowhere = np.zeros(content.grid.shape, np.float32)
    replaced = blend_copy(picture.colour, damage.header.fields.depth, content, damage.changed, nowhere, threads)
    return Recovery(picture, replaced * np.uint8(Source.COPY))
