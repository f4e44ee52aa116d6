"""One mark seen at one place in the input, and what its seal says there.

Three frames meet here: the input as given, the input turned upright, and the marked image's own.
"""

from dataclasses import dataclass

import numpy as np

from .._util.arrays import Array, Bytes, Mask
from .._util.lazy import lazy
from ..image.modes import ModeCandidate
from ..image.morphology import any_in_cells, bounding_box, dilate, doubled
from ..image.orientation import UPRIGHT, inverse, turned_box, turned_crop, turned_size, turned_view
from ..image.picture import Picture
from ..image.pixels import MIN_SIDE
from ..keys import Key, is_paired
from ..report import Box
from .header import Header
from .locating import Masks
from .residue import residue_of, to_failures
from .signature import Carriers, copies_in


@dataclass(frozen=True, eq=False)
class MarkMatch:
    """A header, and where the input lies in its image: turned by `orientation`, with its corner at `offset`.

    `residue` is that of the whole upright input, if it is at hand already.
    """

    candidate: ModeCandidate
    key: Key
    header: Header
    threads: int
    orientation: int = UPRIGHT
    offset: tuple[int, int] = (0, 0)
    residue: Bytes | None = None

    @property
    def frame(self) -> tuple[int, int]:
        """The marked image's (width, height)."""
        return self.header.fields.width, self.header.fields.height

    @property
    def is_possible(self) -> bool:
        """Whether a writer could have put this header into this picture. The kernels rely on that."""
        fields, picture = self.header.fields, self.candidate.picture
        has_room = min(self.frame) >= MIN_SIDE and (not fields.signed or copies_in(self.frame) > 0)
        return (fields.planes, fields.wide) == (picture.planes, picture.wide) and has_room

    @property
    def lacks_signature(self) -> bool:
        """Whether a key of a pair found an unsigned mark, which the holder of the verifying key could have made."""
        return is_paired(self.key) and not self.header.fields.signed

    @property
    def upright_size(self) -> tuple[int, int]:
        return turned_size(self.candidate.picture.size, self.orientation)

    @property
    def fits(self) -> bool:
        """Whether the upright input covers the marked image's frame, and no more."""
        return self.offset == (0, 0) and self.upright_size == self.frame

    @property
    def overlap(self) -> Box:
        """The part of the marked image that the input covers."""
        (x, y), (width, height) = self.offset, self.upright_size
        return max(x, 0), max(y, 0), min(x + width, self.frame[0]), min(y + height, self.frame[1])

    @property
    def covers_frame(self) -> bool:
        return self.overlap == (0, 0, *self.frame)

    @lazy
    def part(self) -> Picture:
        """The pixels of the overlap, upright."""
        return turned_crop(self.candidate.picture, self.orientation, self._in_upright(self.overlap))

    @lazy
    def checked(self) -> Box:
        """The cells of the marked image that can be checked. Along a cut, the outer ring's windows are incomplete."""
        left, top, right, bottom = self._whole_cells
        width, height = self.frame
        rings = left > 0, top > 0, right < width, bottom < height
        return left // 2 + rings[0], top // 2 + rings[1], (right + 1) // 2 - rings[2], (bottom + 1) // 2 - rings[3]

    @property
    def masks(self) -> Masks:
        """The masks of the `checked` cells."""
        return self._seal[0]

    @property
    def signature(self) -> bytes | None:
        """The signature in those cells, if the mark has one and all its copies agree. It is not verified."""
        return self._seal[1]

    @lazy
    def _seal(self) -> tuple[Masks, bytes | None]:
        box = self._whole_cells
        corner = box[0] // 2, box[1] // 2
        if self.residue is not None and self.fits:
            residue = self.residue.copy()
        else:
            residue = residue_of(self.part.crop(_moved(box, *self.overlap[:2])), self.key, self.threads, corner)
        inner = _window(_moved(self.checked, *corner))
        failed = np.ascontiguousarray(to_failures(residue, self.key, self.header, corner).view(np.bool_)[inner])
        signature = None
        if self.header.fields.signed:
            signature = Carriers.of(self.key, self.header).within(self.checked).take_out(failed)
        if self.candidate.unrepresentable is not None:
            unrepresentable = turned_view(self.candidate.unrepresentable, self.orientation)
            cells = any_in_cells(unrepresentable[_window(self._in_upright(box))])
            failed |= dilate(cells, 1)[inner]  # as far as a change that the seal sees would reach
        return Masks.from_failures(failed), signature

    @lazy
    def unchanged(self) -> bool:
        """Whether every seal bit that can be checked is right."""
        return not self.masks.cautious.any()

    @lazy
    def share(self) -> float:
        """The share of the input that this match accounts for."""
        (left, top, right, bottom), tight = self.overlap, self.masks.tight
        kept = 1 - int(np.count_nonzero(tight)) / tight.size
        return kept * (right - left) * (bottom - top) / (self.upright_size[0] * self.upright_size[1])

    @property
    def box(self) -> Box:
        """The box in the input around what this match accounts for."""
        box = self.overlap
        if not self.unchanged and self.share:
            rows, columns = self.masks.tight.shape
            kept, (x, y) = bounding_box(~self.masks.tight), self.checked[:2]
            sides = zip(kept, (0, 0, columns, rows), (x, y, x, y), box, strict=True)
            left, top, right, bottom = (outer if side == last else 2 * (side + by) for side, last, by, outer in sides)
            box = left, top, right, bottom
        return turned_box(self._in_upright(box), self.upright_size, inverse(self.orientation))

    def picture_in_frame(self) -> Picture:
        """Return a copy of the input in the marked image's frame, black and opaque where it doesn't reach."""

        def framed(samples: Array, background: int) -> Array:
            if self.covers_frame:
                return samples.copy()
            canvas = np.full((*self.frame[::-1], *samples.shape[2:]), background, samples.dtype)
            canvas[_window(self.overlap)] = samples
            return canvas

        colour, alpha = self.part.colour, self.part.alpha
        return Picture(framed(colour, 0), None if alpha is None else framed(alpha, np.iinfo(alpha.dtype).max))

    def mask_in_input(self, cells: Mask) -> Mask:
        """Return one of `masks` as the input's pixels, True outside the marked image too."""
        upright = _on_canvas(self._over_overlap(cells), self._in_upright(self.overlap), self.upright_size)
        return np.ascontiguousarray(turned_view(upright, inverse(self.orientation)))

    def mask_in_frame(self, cells: Mask) -> Mask:
        """Return one of `masks` as the marked image's pixels, True where the input doesn't reach too."""
        return np.ascontiguousarray(_on_canvas(self._over_overlap(cells), self.overlap, self.frame))

    def in_frame(self, mask: Mask) -> Mask:
        """Return a mask of the input's pixels as the marked image's, False where the input doesn't reach."""
        part = turned_view(mask, self.orientation)[_window(self._in_upright(self.overlap))]
        return np.ascontiguousarray(~_on_canvas(~part, self.overlap, self.frame))

    def distrusted_in_frame(self) -> Mask:
        """Return the marked image's cells that the seal doesn't vouch for."""
        return _on_canvas(self.masks.cautious, self.checked, ((self.frame[0] + 1) // 2, (self.frame[1] + 1) // 2))

    def unexplained_cells(self) -> Mask:
        """Return the input's cells that this match doesn't account for, to within a pixel."""
        if self.fits and self.orientation == UPRIGHT:
            return self.masks.tight
        return any_in_cells(self.mask_in_input(self.masks.tight))

    @property
    def _whole_cells(self) -> Box:
        left, top, right, bottom = self.overlap
        right, bottom = (
            side if side == end else side // 2 * 2 for side, end in zip((right, bottom), self.frame, strict=True)
        )
        return left + left % 2, top + top % 2, right, bottom

    def _in_upright(self, box: Box) -> Box:
        return _moved(box, *self.offset)

    def _over_overlap(self, cells: Mask) -> Mask:
        """Return the overlap's pixels. Those along a cut, which can't be checked, follow their neighbours."""
        left, top, right, bottom = self.overlap
        x, y = 2 * self.checked[0], 2 * self.checked[1]
        pixels = doubled(cells)[: bottom - y, : right - x]
        margins = (y - top, bottom - y - len(pixels)), (x - left, right - x - pixels.shape[1])
        return np.pad(pixels, margins, "edge") if np.any(margins) else pixels


def _moved(box: Box, x: int, y: int) -> Box:
    """Return the box as seen from a frame whose corner is (x, y)."""
    return box[0] - x, box[1] - y, box[2] - x, box[3] - y


def _window(box: Box) -> tuple[slice, slice]:
    return slice(box[1], box[3]), slice(box[0], box[2])


def _on_canvas(mask: Array, box: Box, size: tuple[int, int]) -> Mask:
    if box == (0, 0, *size):
        return mask
    canvas = np.ones((size[1], size[0]), np.bool_)
    canvas[_window(box)] = mask
    return canvas
