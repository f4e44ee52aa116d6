"""TRLG as published, for reproducing the paper and comparing with it. Its check is weak, and it has no seal."""

from collections.abc import Sequence

import numpy as np

from ..._util.arrays import Mask
from ...digests.payload import unpack
from ...digests.placement import place
from ...errors import ImageError, OptionError
from ...image.framing import Framing
from ...image.morphology import any_in_cells, doubled
from ...image.picture import Picture
from ...image.pixels import with_red_and_blue_swapped
from ...keys import Key, is_paired, secret_of
from ...restoration.own_mask import distrusted_by_caller
from ...restoration.rebuild import rebuild
from .. import messages
from ..evidence import Basis, Evidence, Judgement, Recovery, Sighting
from ..interface import Mark, Query, Request, Scheme
from .detection import Check, find_mark, replaced_blocks, reported_blocks
from .genetic import Search

_GLANCE_PIXELS = 1 << 15
_OVERSHOOT = 1  # blocks by which the mask that is found may reach past an edit
_REMEDY = "use the default scheme, 'trlg'"
_PASSED = (
    "The image passes the paper's parity check. That proves little: the check ignores the upper six bits of most "
    "samples and misses many deliberate edits. Where it matters, mark with the scheme trlg."
)
_CAUTION = "The paper's check is weak, so there may be other edits that it missed."


class Paper(Scheme):
    name, settings = "paper", tuple(vars(Search()))

    def check(self, picture: Picture, request: Request) -> None:
        Search.checked(request.settings)
        _check_usable(picture, [request.key], request.context)
        keys = [] if request.remark else [key for key in (request.key, *request.retired) if not is_paired(key)]
        if found := find_mark(picture, keys, request.threads):  # an edit at the top hides it from the quick look
            raise messages.already_marked(found.key)

    def mark(self, picture: Picture, request: Request) -> Mark:
        from .marking import embed

        embed(picture.colour, secret_of(request.key), Search.checked(request.settings), request.threads)
        return Mark(None, 8)

    def has_unsealed_mark(self, picture: Picture, key: Key, threads: int, *, thorough: bool = False) -> bool:
        """Look only at the top rows, which the keyed streams reach first."""
        if is_paired(key) or picture.width % 4 or picture.height % 4:
            return False
        rows = min(4 * -(-_GLANCE_PIXELS // (4 * picture.width)), picture.height)
        return find_mark(Picture(np.ascontiguousarray(picture.colour[:rows])), [key], 1) is not None

    def examine_unsealed(self, picture: Picture, query: Query) -> Evidence:
        _check_usable(picture, query.keys, query.context, query.expect)
        found = find_mark(picture, query.keys, query.threads)
        if found is None:
            return Evidence(picture.size, swapped=_has_swapped_mark(picture, query))
        edited, size = doubled(doubled(reported_blocks(found.failed))), picture.size
        own = Sighting(
            scheme=self.name,
            key=found.key,
            mark_id=None,
            format_version=self.format_version,
            in_context=True,
            framing=Framing.exact(size, size),
            share=1.0,
            box=(0, 0, *size),
        )
        remark = _CAUTION if edited.any() else _PASSED
        judgement = Judgement.of(Basis.PARITY, edited, remarks=(remark,))
        return Evidence(size, (own,), own, judgement, lambda: recover(found, query.network, query.threads, query.mask))


def _check_usable(picture: Picture, keys: Sequence[Key], context: bytes, expect: str | None = None) -> None:
    """Refuse what the paper doesn't provide for."""
    if any(map(is_paired, keys)):
        raise OptionError(
            "the scheme 'paper' has no room for a signature, so it takes no signing or verifying key; "
            f"pass only plain keys, or {_REMEDY}"
        )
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


def recover(found: Check, network: bool, threads: int, mask: Mask | None = None) -> Recovery:
    """Return a copy of the checked picture with its failed parts rebuilt, or else the pixels of the caller's mask."""
    picture, distrusted, left_over = found.picture, replaced_blocks(found.failed), False
    colour, size = picture.colour.copy(), (picture.height, picture.width)
    changed = doubled(doubled(distrusted)) if mask is None else np.ascontiguousarray(mask)
    if mask is not None:  # one changed sample garbles what its whole block carries
        distrusted, left_over = distrusted_by_caller(any_in_cells(any_in_cells(mask)), distrusted, _OVERSHOOT)
    notes = (messages.CHANGES_LEFT,) if left_over else ()
    if not changed.any():
        return Recovery(Picture(colour), np.zeros(size, np.uint8), notes=notes)
    survivors = unpack(
        lambda start, stop: found.cipher.extract(picture.colour, found.key7, start, stop),
        doubled(distrusted),
        size,
        place(secret_of(found.key), *size, picture.planes),
        threads,
    )
    return Recovery(Picture(colour), rebuild(colour, 8, changed, survivors, network, threads), notes=notes)


def _has_swapped_mark(picture: Picture, query: Query) -> bool:
    if picture.planes == 1:
        return False
    return find_mark(with_red_and_blue_swapped(picture, query.threads), query.keys, query.threads) is not None
