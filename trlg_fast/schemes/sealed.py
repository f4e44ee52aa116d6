"""Marking, verifying and restoring under the seal, for any scheme that it covers."""

from dataclasses import replace

import numpy as np

from ..arrays import Bytes, Samples
from ..errors import ImageError, MarkNotFound
from ..keys import Key
from ..options import Query
from ..picture import Picture
from ..report import Report, Source
from ..seal.hashing import make_nonce, make_tag
from ..seal.header import Fields, Header
from ..seal.sighting import Sighting
from ..seal.writing import write_seal
from . import exact, messages, trlg
from .judging import Judgement, judge
from .protocol import Damage, Scheme

SCHEMES: dict[str, Scheme] = {"trlg": trlg, "exact": exact}


def mark(picture: Picture, key: Key, scheme: str, context: bytes, threads: int) -> Header:
    """Mark a picture in place, and return its header."""
    depth = max(8, int(picture.colour.max()).bit_length()) if picture.wide else 8
    fields = Fields.describe(picture, scheme, depth, key, context)
    summary = SCHEMES[scheme].summarise(picture, depth, threads)
    nonce = make_nonce(picture, summary, key, fields, context, threads)
    SCHEMES[scheme].embed(picture, depth, summary, key, nonce, threads)
    del summary  # the seal needs the room
    header = Header(nonce, make_tag(picture, key, nonce, fields, context, threads), fields)
    write_seal(picture, key, header, threads)
    return header


def verify(picture: Picture, query: Query) -> Report:
    return _with_budget(judge(picture, query), query.threads)


def restore(picture: Picture, query: Query, network: bool, max_pixels: int) -> tuple[Picture, Bytes, Report, bool]:
    """Return the restored picture, each pixel's source, the report on the input, and whether it is proven."""
    judgement = judge(picture, query)
    own, report = judgement.own, _with_budget(judgement, query.threads)
    if own is None:
        raise MarkNotFound(f"nothing to restore from. {report.message}")
    width, height = own.frame
    if width * height > max_pixels:
        raise ImageError(
            f"the image is part of one of {width}×{height} px, more than the limit of {max_pixels:,} pixels; "
            "raise max_pixels to restore it"
        )
    whole = _in_frame(own)
    if judgement.proven:
        return whole, np.zeros((height, width), np.uint8), report, True
    changed = own.mask_in_frame(own.masks.replaced())
    damage = Damage(whole, own.distrusted_in_frame(), changed, own.key, own.header, query.context)
    recovery = SCHEMES[own.header.fields.scheme].recover(damage, network, query.threads)
    if (foreign := own.foreign_in_frame()) is not None:  # they change, even where the sample that was read is right
        recovery.source[foreign & (recovery.source == Source.KEPT)] = Source.PARITY
    if not recovery.proven and (note := messages.alpha_left_as_found(whole, own.header.fields.has_alpha)):
        report = replace(report, notes=(*report.notes, note))
    return whole, recovery.source, report, recovery.proven


def _with_budget(judgement: Judgement, threads: int) -> Report:
    own, report = judgement.own, judgement.report
    if own is None or own.header.fields.scheme != "exact":
        return report
    used = 0.0 if judgement.proven else exact.budget_used(own.part, own.overlap[:2], own.key, own.header, threads)
    return replace(report, budget_used=used)


def _in_frame(own: Sighting) -> Picture:
    """Return a copy of the input in the marked image's frame, black and opaque where it doesn't reach."""
    (left, top, right, bottom), (width, height), part = own.overlap, own.frame, own.part

    def framed(samples: Samples, background: int) -> Samples:
        if own.covers_frame:
            return samples.copy()
        canvas = np.full((height, width, *samples.shape[2:]), background, samples.dtype)
        canvas[top:bottom, left:right] = samples
        return canvas

    return Picture(
        framed(part.colour, 0), None if part.alpha is None else framed(part.alpha, np.iinfo(part.alpha.dtype).max)
    )
