"""TRLG as published, for reproducing the paper and comparing with it. Its check is weak, and it has no seal."""

from dataclasses import replace

import numpy as np

from ...arrays import Bytes
from ...digests.payload import unpack
from ...digests.placement import place
from ...digests.rebuild import rebuild
from ...errors import ImageError, MarkNotFound, OptionError
from ...grids import doubled, regions_of
from ...keys import Key, secret_of
from ...options import Query
from ...picture import Picture
from ...pixels import with_red_and_blue_swapped
from ...report import Reason, Report
from .. import messages
from ..judging import flagging_everything
from .detection import Check, find_mark, replaced_blocks, reported_blocks
from .genetic import Search
from .marking import embed

__all__ = ["Search", "check_usable", "find_mark", "mark", "recover", "restore", "verify"]

_REMEDY = "use the default scheme, 'trlg'"
_PASSED = (
    "The image passes the paper's parity check. That proves little: the check ignores the upper six bits of most "
    "samples and misses many deliberate edits. Where it matters, mark with the scheme trlg."
)
_CAUTION = "The paper's check is weak, so there may be other edits that it missed."


def check_usable(picture: Picture, context: bytes, expect: str | None = None) -> None:
    """Refuse what the paper doesn't provide for."""
    for name, given in ("a context", context), ("a mark_id to expect", expect):
        if given:
            raise OptionError(f"the scheme 'paper' has no header to hold {name}; leave that out, or {_REMEDY}")
    if picture.wide:
        found = "has 16-bit samples"
    elif picture.alpha is not None:
        found = "has transparency"
    elif picture.width % 4 or picture.height % 4:
        found = f"is {picture.width}×{picture.height} px"
    else:
        return
    raise ImageError(
        f"the image {found}, and the scheme 'paper' takes only opaque 8-bit gray or RGB with sides that are "
        f"multiples of 4; {_REMEDY}"
    )


def mark(picture: Picture, key: Key, search: Search, threads: int) -> None:
    """Mark in place a picture that `check_usable` accepts."""
    embed(picture.colour, secret_of(key), search, threads)


def verify(picture: Picture, query: Query) -> Report:
    return _judge(picture, query)[0]


def restore(picture: Picture, query: Query, network: bool) -> tuple[Picture, Bytes, Report]:
    """Return the restored picture, each pixel's source, and the report on the input."""
    report, found = _judge(picture, query)
    if found is None:
        raise MarkNotFound(f"nothing to restore from. {report.message}")
    return *recover(found, network, query.threads), report


def recover(found: Check, network: bool, threads: int) -> tuple[Picture, Bytes]:
    """Return a copy of the checked picture with its failed parts rebuilt, and each pixel's source."""
    picture, replaced = found.picture, replaced_blocks(found.failed)
    colour, size = picture.colour.copy(), (picture.height, picture.width)
    if not replaced.any():
        return Picture(colour), np.zeros(size, np.uint8)
    survivors = unpack(
        lambda start, stop: found.cipher.extract(picture.colour, found.key7, start, stop),
        doubled(replaced),
        size,
        place(secret_of(found.key), *size, picture.planes),
        threads,
    )
    return Picture(colour), rebuild(colour, 8, doubled(doubled(replaced)), survivors, network, threads)


def _judge(picture: Picture, query: Query) -> tuple[Report, Check | None]:
    check_usable(picture, query.context, query.expect)
    found = find_mark(picture, query.keys, query.threads)
    if found is None:
        message = messages.no_mark(len(query.keys), swapped=_has_swapped_mark(picture, query))
        return flagging_everything(picture, Reason.NOT_FOUND, message), None
    blocks = reported_blocks(found.failed)
    report = Report(
        reason=Reason.PAPER_CHECK_ONLY,
        message=_PASSED,
        mask=doubled(doubled(blocks)),
        regions=tuple((4 * left, 4 * top, 4 * right, 4 * bottom) for left, top, right, bottom in regions_of(blocks)),
        scheme="paper",
        key_id=found.key.id,
    )
    if report.regions:
        message = f"The image was edited after it was marked: {messages.changes(report)}. {_CAUTION}"
        report = replace(report, reason=Reason.EDITED, message=message)
    return report, found


def _has_swapped_mark(picture: Picture, query: Query) -> bool:
    if picture.planes == 1:
        return False
    return find_mark(with_red_and_blue_swapped(picture, query.threads), query.keys, query.threads) is not None
