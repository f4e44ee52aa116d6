"""What marking, verifying and restoring return."""

import math
from dataclasses import dataclass, field
from enum import IntEnum, StrEnum
from typing import Any, Literal, NoReturn

import numpy as np

from ._util.arrays import Bytes, Mask, Samples

Box = tuple[int, int, int, int]
"""(left, top, right, bottom) as in Pillow: right and bottom lie just outside."""
FileSeal = Literal["valid", "broken", "absent"]
Content = Literal["same", "edited", "unchecked"]


class Verdict(StrEnum):
    """The answer in one word."""

    INTACT = "intact"
    TAMPERED = "tampered"
    NO_MARK = "no_mark"
    RESAVED = "resaved"
    INCONCLUSIVE = "inconclusive"

    def __bool__(self) -> NoReturn:
        raise TypeError("a verdict is neither true nor false; use report.intact, or compare it with 'intact'")


class Reason(StrEnum):
    """Why the verdict is what it is. Later releases may add reasons, so decide by the verdict."""

    SEALED = "sealed"
    PAPER_CHECK_ONLY = "paper_check_only"
    EDITED = "edited"
    COLLAGE = "collage"
    CROPPED = "cropped"
    REORIENTED = "reoriented"
    CONTEXT_MISMATCH = "context_mismatch"
    UNEXPECTED_MARK = "unexpected_mark"
    UNLOCATED = "unlocated"
    NOT_FOUND = "not_found"
    LOSSY_FORMAT = "lossy_format"
    SIGNED = "signed"
    SAME_PICTURE = "same_picture"
    DISTORTED = "distorted"
    ADJUSTED = "adjusted"
    TOO_DEGRADED = "too_degraded"
    SAME_PIXELS = "same_pixels"


_VERDICTS = {
    **dict.fromkeys((Reason.SEALED, Reason.SIGNED, Reason.PAPER_CHECK_ONLY), Verdict.INTACT),
    **dict.fromkeys((Reason.NOT_FOUND, Reason.LOSSY_FORMAT), Verdict.NO_MARK),
    **dict.fromkeys((Reason.SAME_PICTURE, Reason.SAME_PIXELS), Verdict.RESAVED),
    Reason.TOO_DEGRADED: Verdict.INCONCLUSIVE,
}


class Source(IntEnum):
    """Where a pixel of a restoration came from."""

    KEPT = 0
    PRIMARY_1 = 1
    PRIMARY_2 = 2
    SECONDARY_1 = 3
    SECONDARY_2 = 4
    NEIGHBOURS = 5
    """No recovery data survived for it: it is a blur of what lies around, and no evidence."""
    PARITY = 6
    """Rebuilt bit for bit by the `exact` scheme's erasure code."""
    COPY = 7
    """Taken from the compressed copy of the `exact` or `robust` scheme."""
    UNCONFIRMED = 8
    """Kept from the input, though the mark doesn't vouch for it, as after a slight change all over."""
    ORIGINAL = 9
    """Taken from the marked original that the input was compared with."""


@dataclass(frozen=True, kw_only=True)
class MarkedFile:
    """What `mark_file` wrote.

    Attributes:
        mark_id: Note it, and pass it to `verify_file` as `expect`. None for the `paper` scheme.
        key_id, scheme: What the image was marked with.
        size: (width, height), upright.
        psnr: Of the marked colour channels against the original's, in dB, for the bits in use. For a JPEG of over
            8 MP it is measured on a third of the rows.
        format: "png", "tiff", "webp" or "jpeg".
        notes: The conversions made in reading, and the metadata that the format could not take.
        restorable_share: For `exact`, about what share of the area can be lost and still come back bit for bit.
    """

    mark_id: str | None
    key_id: str
    scheme: str
    size: tuple[int, int]
    psnr: float
    format: str
    notes: tuple[str, ...]
    restorable_share: float | None = None

    def to_dict(self) -> dict[str, Any]:
        """Return the fields in JSON's types. An infinite PSNR, where no pixel changed, becomes None."""
        return {**_in_json(self), "psnr": self.psnr if math.isfinite(self.psnr) else None}


@dataclass(frozen=True)
class FoundMark:
    """One mark found in an image, with the share of the image that it covers and the box around that."""

    mark_id: str
    key_id: str
    share: float
    box: Box


@dataclass(frozen=True, eq=False, kw_only=True)
class Report:
    """The result of verifying an image. Test `intact`: the report itself has no truth value.

    Attributes:
        reason: Why; it also settles the `verdict`.
        message: The same in a sentence or two, for people. Its wording may change.
        content: What became of the part of the photo that is shown, whatever was done to its frame or tones: `same`,
            `edited`, or `unchecked` where some of it can't be confirmed. None without a mark or an original.
        checked_box, smallest_edit: What `content` speaks of, in the input's pixels: the box that was fully checked,
            and the side of the smallest edit that would have shown.
        mask: H×W bool in the input's frame, True where pixels were changed or added or, if the content is
            `unchecked`, can't be confirmed. All True where nothing can be located.
        regions: The boxes of the mask's connected parts, largest first.
        scheme, key_id, mark_id, format_version: What was found, or None.
        original: The name of the original that the input was compared with, or None.
        sources: Every mark found in the image, largest first.
        original_size: The marked image's (width, height).
        offset: The (x, y) in the marked image of the input's top-left corner, once the input is turned back.
        orientation: The EXIF orientation that turns the input back: 1 if it is upright.
        scale: The input's pixels for each marked pixel. `offset` is in marked pixels.
        file_seal: Whether the record that proves every byte of a file is valid, broken or absent. None for an array.
        budget_used: For `exact`, what was lost as a share of what can be rebuilt bit for bit. Up to 1, it can.
        notes: The conversions made on the way, such as a palette expanded or an EXIF orientation applied, and
            what a restoration could not undo.
    """

    reason: Reason
    message: str
    mask: Mask = field(repr=False)
    regions: tuple[Box, ...] = ()
    scheme: str | None = None
    key_id: str | None = None
    mark_id: str | None = None
    sources: tuple[FoundMark, ...] = ()
    original_size: tuple[int, int] | None = None
    offset: tuple[int, int] | None = None
    orientation: int | None = None
    budget_used: float | None = None
    notes: tuple[str, ...] = ()
    scale: float | None = None
    file_seal: FileSeal | None = None
    content: Content | None = None
    checked_box: Box | None = None
    smallest_edit: int | None = None
    format_version: int | None = None
    original: str | None = None

    @property
    def verdict(self) -> Verdict:
        """`intact`, `resaved`, `inconclusive`, `tampered` or `no_mark`."""
        return _VERDICTS.get(self.reason, Verdict.TAMPERED)

    @property
    def intact(self) -> bool:
        """Whether the verdict is `intact`."""
        return self.verdict is Verdict.INTACT

    @property
    def changed_share(self) -> float:
        """The share of the input's pixels that the mask covers."""
        return int(np.count_nonzero(self.mask)) / self.mask.size if self.regions else 0.0

    def to_dict(self) -> dict[str, Any]:
        """Return all but the mask, in JSON's types."""
        names = "verdict", "intact", *vars(self), "changed_share"
        return {name: _in_json(getattr(self, name)) for name in names if name != "mask"}

    def __bool__(self) -> NoReturn:
        raise TypeError("a report is neither true nor false; use report.intact")


@dataclass(frozen=True, eq=False, kw_only=True)
class Restoration:
    """The result of restoring an image.

    Attributes:
        image: The restored pixels in the marked image's frame, with the input's dtype and channels.
        source: H×W uint8 in that frame: a `Source` for each pixel.
        report: The report on the input.
        proven: True only where `image` verifies as intact. Any other restoration is an estimate.
    """

    image: Samples = field(repr=False)
    source: Bytes = field(repr=False)
    report: Report
    proven: bool

    def __bool__(self) -> NoReturn:
        raise TypeError("a restoration is neither true nor false; use restoration.proven or restoration.report.intact")


def _in_json(value: object) -> Any:
    if isinstance(value, tuple):
        return list(map(_in_json, value))
    if isinstance(value, MarkedFile | FoundMark):
        return {name: _in_json(each) for name, each in vars(value).items()}
    return value.value if isinstance(value, StrEnum) else value
