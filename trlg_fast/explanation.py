"""The message of a report: its reason and its evidence, in a few sentences."""

import numpy as np

from ._util.arrays import Mask
from ._util.text import counted, percent
from .image.framing import Framing
from .image.pose import corners_of
from .report import Box, Reason
from .schemes.evidence import Basis, Container, Evidence, Judgement, Sighting
from .schemes.interface import Query

_WHY_NO_MARK = "The image was never marked, was marked with another key, or lost its mark."
_TURNS = {
    2: "mirrored left to right",
    3: "turned upside down",
    4: "flipped top to bottom",
    5: "mirrored and turned a quarter anticlockwise",
    6: "turned a quarter anticlockwise",
    7: "mirrored and turned a quarter clockwise",
    8: "turned a quarter clockwise",
}


def message(reason: Reason, evidence: Evidence, query: Query, container: Container, amount: str) -> str:
    """Return the message. `amount` says how much the mask covers."""
    own, judgement = evidence.own, evidence.judgement
    if own is None:
        return _no_mark(query, container.format if container.lossy else "", swapped=evidence.swapped)
    if judgement is None or not query.wants(own):
        return _not_as_asked(own, query)
    if reason is Reason.UNLOCATED and judgement.basis is not Basis.BROKEN:
        return f"No edit was found in the picture as it was read here, but it can't be confirmed: {container.doubt}."
    damage = "The file is damaged or cut off, which may explain this." if container.damaged else ""
    return " ".join(filter(None, [damage, *_findings(reason, evidence, own, judgement, amount), *judgement.remarks]))


def amount(mask: Mask, regions: tuple[Box, ...]) -> str:
    """Return, for instance, "3.2% of the image, in 2 regions", or nothing if the mask locates nothing."""
    share = np.count_nonzero(mask) / mask.size if regions else 0
    return "" if share in (0, 1) else f"{percent(share)} of the image, in {counted(len(regions), 'region')}"


def _findings(reason: Reason, evidence: Evidence, own: Sighting, judgement: Judgement, amount: str) -> list[str]:
    framing, witness = own.framing, "its original" if evidence.original else "the mark"
    done = _listed([*_turns(framing), *judgement.adjustments])
    also = f"It was also {done}." if done else ""
    match reason:
        case Reason.SEALED:
            return ["The image is exactly as it was marked."]
        case Reason.SIGNED:
            return ["The image is exactly as it was marked and signed by the holder of the signing key."]
        case Reason.SAME_PIXELS:
            return ["The picture and its colours are proven to be the marked ones. Only the file's metadata changed."]
        case Reason.SAME_PICTURE:
            size = "" if round(framing.scale, 2) == 1 else f", at {framing.scale:.0%} of its size"
            return [f"This is not the marked file, but as far as {witness} can tell it shows the same picture{size}."]
        case Reason.TOO_DEGRADED if not evidence.marks:  # it only resembles an original
            pass
        case Reason.TOO_DEGRADED if amount:
            return [
                f"The image is recognised, but {amount}, can't be confirmed. That may be an edit, or the wear of "
                "shrinking and saving. Check it against its original, or ask for a larger or better copy."
            ]
        case Reason.TOO_DEGRADED:
            return [
                "The image is recognised, but can't be confirmed. It was shrunk, compressed, sharpened or edited too "
                "much. Check it against its original, or ask for a larger or better copy."
            ]
        case Reason.EDITED:
            return [f"The image was edited after it was marked{amount and f': {amount}'}.", also]
        case Reason.REORIENTED if judgement.basis is Basis.PROOF:
            return [f"The image was {done}, and is otherwise exactly as it was marked."]
        case Reason.REORIENTED | Reason.DISTORTED | Reason.ADJUSTED:
            same = f"As far as {witness} can tell, nothing else was changed."
            return [f"The image was {done}.", same if judgement.content == "same" else _content(judgement, amount)]
        case Reason.CROPPED:
            return [_framing(framing), also, _content(judgement, "" if framing.has_surroundings else amount)]
        case Reason.COLLAGE:
            foreign = f"Taking {own.mark_id} as the original, what doesn't belong is {amount}."
            return [
                f"The image is put together from {len(evidence.marks)} marked images.",
                foreign if amount and judgement.content != "unchecked" else "",
                "" if framing.fills else _framing(framing),
                also,
                "" if judgement.content == "edited" else _content(judgement, ""),
            ]
    return []  # the judgement's remarks say it all


def _content(judgement: Judgement, amount: str) -> str:
    return {
        "same": "No edit was found in what it shows of the marked image.",
        "edited": f"Parts of it were edited, too{amount and f': {amount}'}.",
        "unchecked": f"Not all that it shows can be confirmed{amount and f': the doubt covers {amount}'}.",
    }[judgement.content]


def _no_mark(query: Query, lossy_format: str, *, swapped: bool) -> str:
    none_found = f"No mark of {'this key' if len(query.keys) == 1 else 'these keys'} was found"
    if lossy_format:
        return (
            f"{none_found}. {_WHY_NO_MARK} This {lossy_format.upper()} file is stored in a lossy way, which only the "
            "scheme 'robust' outlives, and that only down to some size and quality. If it is a copy, check it against "
            "its original, or ask for the marked file itself."
        )
    if swapped:
        return (
            f"{none_found} as the image stands, but there is one with red and blue swapped. "
            'Arrays from OpenCV need channel_order="bgr", both to mark and to verify; other arrays must not have it.'
        )
    return (
        f"{none_found}. {_WHY_NO_MARK} "
        "Only the scheme 'robust' outlives resizing, lossy saving or any other change all over."
    )


def _not_as_asked(own: Sighting, query: Query) -> str:
    if not own.in_context:
        given = "another context than the one given, or none" if query.context else "a context, and none was given"
        return f"The image was marked with {given}. It may belong to another case; if not, pass its own context."
    if query.expect not in (None, own.mark_id):
        return f"The image bears the mark {own.mark_id}, not the expected {query.expect}: it is another image."
    return f"The image bears a mark of the scheme {own.scheme}, not the expected {query.scheme}."


def _framing(framing: Framing) -> str:
    (width, height), (x, y) = framing.frame, framing.offset
    if framing.shows_whole_frame:
        left, top = framing.pose.at(corners_of(framing.frame)).min(axis=0).round().astype(int)
        where = f"{framing.scale:.0%} of its size" if framing.slack else f"({left}, {top})"
        return f"The {width}×{height} px marked image lies inside a larger picture, at {where}."
    across, down = (round(side / framing.scale) for side in framing.upright_size)
    left, top, right, bottom = max(x, 0), max(y, 0), min(x + across, width), min(y + down, height)
    return (
        f"The image was cropped: it shows {'about' if framing.slack else 'the'} {right - left}×{bottom - top} px at "
        f"({left}, {top}) of the {width}×{height} px that were marked"
        f"{', inside a larger picture' if framing.has_surroundings else ''}."
    )


def _turns(framing: Framing) -> list[str]:
    done = [_TURNS[framing.orientation]] if framing.orientation in _TURNS else []
    if framing.slack and framing.slants:
        (a, b), (c, d) = framing.from_marked.matrix
        angle, shear = framing.from_marked.angle, np.degrees(abs(np.arctan2(c, a) + np.arctan2(b, d)))
        if abs(angle) > shear or shear < 0.1:
            done.append(f"turned by {abs(angle):.1f}° {'clockwise' if angle > 0 else 'anticlockwise'}")
        if shear >= 0.1:
            done.append(f"sheared by {shear:.1f}°")
    if framing.stretch:
        done.append(f"stretched to be {abs(framing.stretch):.1%} {'wider' if framing.stretch > 0 else 'narrower'}")
    return done


def _listed(items: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))
