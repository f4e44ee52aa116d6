"""What an examination of a picture finds. `verdict.py` makes the report of it."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any, Self

from .._util.arrays import Bytes, Mask
from ..image.colour_space import ColourSpace
from ..image.framing import Framing
from ..image.picture import Picture
from ..io.file_seal import Seal, context_hash
from ..io.image_file import Metadata
from ..io.reading import StoredFile
from ..keys import Key
from ..report import Box, Content, FileSeal, Source


class Basis(Enum):
    """What a judgement rests on."""

    PROOF = auto()
    """A tag or signature over every pixel holds."""
    CODED_PROOF = auto()
    """One over a JPEG's coded picture holds."""
    SEAL = auto()
    """The bits of the pixel seal, which fail only where something was changed."""
    MEASUREMENT = auto()
    """A comparison that allows for resizing and lossy saving."""
    PARITY = auto()
    """The paper's weak check."""
    BROKEN = auto()
    """The key doesn't vouch for the mark, so nothing can be located."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Sighting:
    """One mark in the input: whose it is, how it lies there, and the share and the box that it accounts for."""

    scheme: str
    key: Key
    mark_id: str | None
    format_version: int | None
    in_context: bool
    framing: Framing
    share: float
    box: Box

    @classmethod
    def of_seal(cls, seal: Seal, framing: Framing, context: bytes) -> Self:
        """Return the mark that a file's record states, as the whole of an input."""
        return cls(
            scheme=seal.scheme,
            key=seal.key,
            mark_id=seal.mark_id,
            format_version=seal.format_version,
            in_context=seal.context_hash == context_hash(context),
            framing=framing,
            share=1.0,
            box=(0, 0, *framing.size),
        )


@dataclass(frozen=True, eq=False, kw_only=True)
class Judgement:
    """What became of the part of the marked picture that the input shows.

    Attributes:
        content: It is `same` only if all of `checked_box` is confirmed.
        mask: The input's pixels that were edited or, if none was, that can't be confirmed. None for no pixels.
        checked_box, smallest_edit: In the input's pixels, as in `Report`.
        adjustments: What was done to the tones all over, each to follow "The image was", as "made warmer" does.
        remarks: Whole sentences for the end of the report's message.
    """

    basis: Basis
    content: Content
    mask: Mask | None = None
    checked_box: Box | None = None
    smallest_edit: int | None = None
    adjustments: tuple[str, ...] = ()
    remarks: tuple[str, ...] = ()
    budget_used: float | None = None

    @classmethod
    def of(cls, basis: Basis, edited: Mask, unchecked: Mask | None = None, **fields: Any) -> Self:
        """Return the judgement of masks of the input's pixels. All that is in neither is confirmed."""
        if edited.any():
            return cls(basis=basis, content="edited", mask=edited, **fields)
        if unchecked is not None and unchecked.any():
            return cls(basis=basis, content="unchecked", mask=unchecked, **fields)
        return cls(basis=basis, content="same", **fields)


@dataclass(frozen=True)
class Recovery:
    """A restored picture, and a `Source` for each pixel. `proven`: it is the marked image, seal and all."""

    picture: Picture
    source: Bytes
    proven: bool = False
    notes: tuple[str, ...] = ()
    colour_space: ColourSpace | None = None
    """That of the marked picture, where the mark tells it."""
    file: StoredFile | None = None
    metadata: Metadata | None = None
    """Both are an original's, if its file seal holds."""

    @property
    def is_original(self) -> bool:
        return bool(self.source[0, 0] == Source.ORIGINAL)


@dataclass(frozen=True, eq=False)
class Evidence:
    """All that was found in an input of `size`.

    Attributes:
        marks: The largest first.
        own: The one that the input is taken to be a copy of.
        judgement: None unless that is the one that was asked for.
        recover: Restores the picture, if there is something to restore from.
        original: The name of the original that the input was compared with.
        original_context: The context that it was marked with, if that is known and may be shown.
        swapped: There is no mark, but there would be one with red and blue swapped.
    """

    size: tuple[int, int]
    marks: tuple[Sighting, ...] = ()
    own: Sighting | None = None
    judgement: Judgement | None = None
    recover: Callable[[], Recovery] | None = None
    original: str | None = None
    notes: tuple[str, ...] = ()
    swapped: bool = False
    original_context: bytes | None = None


@dataclass(frozen=True, kw_only=True)
class Container:
    """What a file says beside its pixels. The defaults are those of an array.

    Attributes:
        lossy: Saving in this way would have destroyed a pixel seal.
        damaged: The pixels could only be salvaged.
        doubt: Why other viewers might show another picture than the one examined, if they might.
    """

    format: str = ""
    file_seal: FileSeal | None = None
    lossy: bool = False
    damaged: bool = False
    doubt: str = ""
    notes: tuple[str, ...] = ()
