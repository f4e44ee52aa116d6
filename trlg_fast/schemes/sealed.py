"""The schemes under the pixel seal. Each makes, hides and uses recovery data; the seal does the rest."""

from abc import abstractmethod
from dataclasses import dataclass, replace

import numpy as np

from .._util.arrays import Mask
from ..errors import ImageError, Remedy
from ..image.morphology import any_in_cells
from ..image.picture import Picture
from ..keys import Key
from ..report import Source
from ..restoration.own_mask import distrusted_by_caller
from ..restoration.slight import keep_slight_changes
from ..seal.header import Fields, Header
from ..seal.match import MarkMatch
from ..seal.sealing import write_seal
from . import messages
from .evidence import Recovery
from .interface import Mark, Query, Scheme

_SEAL_OVERSHOOT = 3  # cells by which the cautious mask may reach past an edit


@dataclass(frozen=True)
class Damage:
    """What is left of a marked image, put back in its own frame. What a crop took is black and opaque.

    Attributes:
        picture: A C-contiguous, writable copy.
        distrusted: One flag a 2×2 cell: the seal doesn't vouch for it, so it may hold forged recovery data.
        changed: One flag a pixel: it was edited or cut off, and is to be replaced.
        context: The caller's context, which the header's short check agrees with.
        by_caller: `changed` is the caller's own mask. All of it is to be replaced, even where nothing seems wrong.
    """

    picture: Picture
    distrusted: Mask
    changed: Mask
    key: Key
    header: Header
    context: bytes
    by_caller: bool = False


class SealedScheme(Scheme):
    """A scheme whose `mark` ends with `seal_picture`. `code` stands for it in the seal's header."""

    code: int

    @abstractmethod
    def recover(self, damage: Damage, network: bool, threads: int) -> Recovery:
        """Mend `damage.picture.colour` in place."""

    def budget_used(self, match: MarkMatch, proven: bool) -> float | None:
        """Return the damage as a share of what can be undone bit for bit, if any can."""
        return None


def depth_of(picture: Picture) -> int:
    """Return the number of bits that the colour samples use, and at least 8."""
    return max(8, int(picture.colour.max()).bit_length()) if picture.wide else 8


def seal_picture(picture: Picture, key: Key, code: int, depth: int, nonce: bytes, context: bytes, threads: int) -> Mark:
    """Write the whole pixel seal in place, with a signing key's signature. Only the seal bits change.

    The picture is C-contiguous and has no opaque alpha. The nonce has 8 bytes, and becomes the mark's id.
    """
    fields = Fields.describe(picture, code, depth, key, context)
    return Mark(
        write_seal(picture, key, nonce, fields, context, threads).mark_id, depth, format_version=fields.format_version
    )


def restore_sealed(own: MarkMatch, scheme: SealedScheme, proven: bool, query: Query) -> Recovery:
    """Restore the picture that a seal was found in. `proven`: it holds the whole marked image."""
    width, height = own.frame
    if width * height > query.max_pixels:
        raise ImageError(
            f"the image is part of one of {width}×{height} px, more than the limit of {query.max_pixels:,} pixels",
            remedy=Remedy("raise {max_pixels} to restore it", max_pixels=...),
        )
    fields, whole = own.header.fields, own.picture_in_frame()
    if proven and (query.mask is None or not query.mask.any()):
        return Recovery(whole, np.zeros((height, width), np.uint8), proven=True)
    misfits = _misfits(own, whole)
    notes = [messages.ALPHA_LEFT] if fields.has_alpha else []
    if query.mask is None:
        changed, distrusted = own.mask_in_frame(own.masks.replaced()), own.distrusted_in_frame()
    else:
        changed = ~own.in_frame(~query.mask)  # with what a crop took
        distrusted, left_over = distrusted_by_caller(any_in_cells(changed), own.distrusted_in_frame(), _SEAL_OVERSHOOT)
        if left_over:
            notes.append(messages.CHANGES_LEFT)
    if misfits is not None:
        changed = changed | misfits
    picture = whole if fields.has_alpha else Picture(whole.colour)
    damage = Damage(picture, distrusted, changed, own.key, own.header, query.context, query.mask is not None)
    recovery = scheme.recover(damage, query.network, query.threads)
    if damage.by_caller:
        recovery = _only_within(changed, recovery, own.picture_in_frame())
    elif not recovery.proven:
        recovery = _with_unconfirmed(recovery, own)
    if misfits is not None:  # still kept only where the scheme's own check shows that the samples read are right
        recovery.source[misfits & (recovery.source == Source.KEPT)] = Source.PARITY
    return recovery if recovery.proven else replace(recovery, notes=(*recovery.notes, *notes))


def _misfits(own: MarkMatch, whole: Picture) -> Mask | None:
    """Return the pixels that the marked image's mode can't hold, such as colour in gray or transparency in opaque."""
    misfits = None if own.candidate.unrepresentable is None else own.in_frame(own.candidate.unrepresentable)
    if whole.alpha is not None and not own.header.fields.has_alpha:
        transparent: Mask = whole.alpha != np.iinfo(whole.alpha.dtype).max
        return transparent if misfits is None else misfits | transparent
    return misfits


def _only_within(changed: Mask, recovery: Recovery, found: Picture) -> Recovery:
    """Undo what a scheme mended outside `changed`. Its proof stands only if there was nothing."""
    np.copyto(found.colour, recovery.picture.colour, where=changed[..., None])
    proven = recovery.proven and np.array_equal(found.colour, recovery.picture.colour)
    picture = Picture(found.colour, recovery.picture.alpha)
    return replace(recovery, picture=picture, source=recovery.source * changed, proven=proven)


def _with_unconfirmed(recovery: Recovery, own: MarkMatch) -> Recovery:
    """Label what is kept without the mark's word, and keep the input where it is better than the estimate."""
    if own.lacks_signature or (own.header.fields.signed and own.covers_frame and own.unchanged):
        recovery.source[recovery.source == Source.KEPT] = Source.UNCONFIRMED
        return recovery
    left, top, right, bottom = own.overlap
    restored, source = recovery.picture.crop(own.overlap).colour, recovery.source[top:bottom, left:right]
    if keep_slight_changes(own.part.colour, restored, source, own.header.fields.depth):
        return replace(recovery, notes=(*recovery.notes, messages.SLIGHT_CHANGE))
    return recovery
