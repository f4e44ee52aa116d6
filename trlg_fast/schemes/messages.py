"""The sentences that explain a report to people."""

from ..errors import AlreadyMarked, Remedy
from ..keys import Key
from ..report import Reason, Report
from ..seal.match import MarkMatch
from .interface import Query

ALPHA_LEFT = "transparency has no recovery data, and was left as it was found"
CHANGES_LEFT = "the image was also changed outside the given mask, and was left so there"
SLIGHT_CHANGE = (
    "the change is slight and all over, as far as the surviving recovery data can tell. Where that data doesn't "
    "contradict them, the pixels were kept and labelled unconfirmed: they may hide an edit"
)
_WHY_NO_MARK = "The image was never marked, was marked with another key, or lost its mark."

TURNS = {
    2: "mirrored left to right",
    3: "turned upside down",
    4: "flipped top to bottom",
    5: "mirrored and turned a quarter anticlockwise",
    6: "turned a quarter anticlockwise",
    7: "mirrored and turned a quarter clockwise",
    8: "turned a quarter clockwise",
}


def already_marked(key: Key) -> AlreadyMarked:
    return AlreadyMarked(
        f"the image already bears a mark of key {key.id}. Marking it again would hide any edit and destroy its "
        "recovery data",
        remedy=Remedy("mark the original, or pass {remark} if you mean to", remark=True),
    )


def no_mark(keys: int, *, swapped: bool) -> str:
    if swapped:
        return (
            f"{_none_found(keys)} as the image stands, but there is one with red and blue swapped. "
            'Arrays from OpenCV need channel_order="bgr", both to mark and to verify; other arrays must not have it.'
        )
    return (
        f"{_none_found(keys)}. {_WHY_NO_MARK} "
        "Only the scheme 'robust' outlives resizing, lossy saving or any other change all over."
    )


def no_mark_in_lossy_file(keys: int, format: str) -> str:
    return (
        f"{_none_found(keys)}. {_WHY_NO_MARK} This {format.upper()} file is stored in a lossy way, which only the "
        "scheme 'robust' outlives. If it is a copy, ask for the marked file itself."
    )


def _none_found(keys: int) -> str:
    return f"No mark of {'this key' if keys == 1 else 'these keys'} was found"


def changes(report: Report) -> str:
    """Return, for instance, "3.2% of the image, in 2 regions"."""
    share, regions = report.changed_share, len(report.regions)
    amount = "less than 0.1%" if share < 0.001 else f"{share:.1%}"
    return f"{amount} of the image, in {regions} region{'' if regions == 1 else 's'}"


def explain(report: Report, own: MarkMatch, query: Query) -> str:
    """Return the message for a report in which a mark was found."""
    turn = TURNS.get(own.orientation)
    also_turned = f" It was also {turn}." if turn else ""
    match report.reason:
        case Reason.SEALED:
            return "The image is exactly as it was marked."
        case Reason.SIGNED:
            return "The image is exactly as it was marked and signed by the holder of the signing key."
        case Reason.REORIENTED:
            return f"The image was {turn}, and is otherwise exactly as it was marked."
        case Reason.EDITED:
            return f"The image was edited after it was marked: {changes(report)}.{also_turned}"
        case Reason.CROPPED:
            return f"{_framing(own)}{also_turned}{'' if own.unchanged else ' Parts of it were edited, too.'}"
        case Reason.COLLAGE:
            framing = "" if own.fits else f" {_framing(own)}"
            return (
                f"The image is put together from {len(report.sources)} marked images. Taking {report.mark_id} as the "
                f"original, what doesn't belong is {changes(report)}.{framing}{also_turned}"
            )
        case Reason.CONTEXT_MISMATCH | Reason.UNEXPECTED_MARK:
            return not_as_asked(report, query)
        case _ if own.lacks_signature:
            return "The image bears a mark without a signature. Anyone who holds the verifying key could have made it."
        case _ if own.header.fields.signed:
            return (
                "The signature doesn't fit the image, and no changed place can be found. Either the change is very "
                "slight, or someone who holds the verifying key made the mark again."
            )
        case _:
            return "The image was changed after it was marked, but too slightly for the place to be found."


def not_as_asked(report: Report, query: Query) -> str:
    """Return the message for a mark with another context, id or scheme than the query's."""
    if report.reason is Reason.CONTEXT_MISMATCH:
        given = "another context than the one given, or none" if query.context else "a context, and none was given"
        return f"The image was marked with {given}. It may belong to another case; if not, pass its own context."
    if query.expect not in (None, report.mark_id):
        return f"The image bears the mark {report.mark_id}, not the expected {query.expect}: it is another image."
    return f"The image bears a mark of the scheme {report.scheme}, not the expected {query.scheme}."


def _framing(own: MarkMatch) -> str:
    (width, height), (left, top, right, bottom) = own.frame, own.overlap
    if own.covers_frame:
        x, y, _, _ = own.box
        return f"The {width}×{height} px marked image lies inside a larger picture, at ({x}, {y})."
    part = f"the {right - left}×{bottom - top} px at ({left}, {top}) of the {width}×{height} px that were marked"
    framed = (right - left, bottom - top) != own.upright_size
    return f"The image was cropped: it shows {part}{', inside a larger picture' if framed else ''}."
