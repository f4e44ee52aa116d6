"""The sentences that explain a report on a `robust` mark."""

import numpy as np

from ...report import Reason, Report
from ..interface import Query
from ..messages import TURNS, changes, not_as_asked
from .framing import Framing
from .reading import Reading
from .tones import Tones

TOO_MUCH_GONE = "Too much of the mark is gone to read its copy of the picture."


def explain(
    report: Report, reading: Reading, framing: Framing, tones: Tones | None, query: Query, *, transparent: bool
) -> str:
    match report.reason:
        case Reason.CONTEXT_MISMATCH | Reason.UNEXPECTED_MARK:
            return not_as_asked(report, query)
        case Reason.UNLOCATED:
            return "The key doesn't vouch for the image's mark: it is unsigned, or was made for another context."
        case Reason.TOO_DEGRADED:
            return (
                "The mark is recognised, but too faint to check the picture by. It was shrunk, compressed, sharpened "
                f"or edited too much. {'' if reading.content else TOO_MUCH_GONE + ' '}Ask for a larger or better copy."
            )
        case Reason.SAME_PICTURE:
            size = "" if round(framing.scale, 2) == 1 else f", at {framing.scale:.0%} of its size"
            return f"This is not the marked file, but as far as the mark can tell it shows the same picture{size}."
    done = [*_turns(framing), *(_adjustments(tones) if tones else [])]
    if report.reason in (Reason.REORIENTED, Reason.DISTORTED, Reason.ADJUSTED):
        return f"The image was {_listed(done)}. As far as the mark can tell, nothing else was changed."
    everything = bool(report.mask.all())
    located = bool(report.regions) and not everything
    if report.reason is Reason.COLLAGE:
        first = f"The image is put together from {len(report.sources)} marked images."
        first += (
            f" Taking {report.mark_id} as the original, what doesn't belong is {changes(report)}." if located else ""
        )
    elif report.reason is Reason.CROPPED:
        first = _framing(framing) + (f" What was changed or added is {changes(report)}." if located else "")
    else:
        first = f"The image was edited after it was marked{f': {changes(report)}' if located else ''}."
    also = f" It was also {_listed(done)}." if done else ""
    if reading.content is None:
        limit = "the rest is unchecked" if located else "nothing in it is vouched for"
        return f"{first}{also} {TOO_MUCH_GONE} So {limit}."
    if tones and not tones.is_within_range:
        return f"{first}{also} Its tones were changed more than an adjustment may."
    if transparent:
        return f"{first}{also} Transparency was added."
    return f"{first}{also}{' The mark is too faint to check what it shows.' if everything else ''}"


def _framing(framing: Framing) -> str:
    (width, height), (x, y) = framing.header.size, framing.offset
    if framing.shows_whole_frame:
        return f"The {width}×{height} px marked image lies inside a larger picture, at {framing.scale:.0%} of its size."
    across, down = (round(side / framing.scale) for side in framing.upright_size)
    left, top, right, bottom = max(x, 0), max(y, 0), min(x + across, width), min(y + down, height)
    part = f"an area of about {right - left}×{bottom - top} px at ({left}, {top}) in the marked {width}×{height} px"
    return f"The image was cropped: it shows {part}{', inside a larger picture' if framing.has_surroundings else ''}."


def _turns(framing: Framing) -> list[str]:
    done = [TURNS[framing.orientation]] if framing.orientation in TURNS else []
    if framing.slants:
        (a, b), (c, d) = framing.from_marked.matrix
        angle, shear = framing.from_marked.angle, np.degrees(abs(np.arctan2(c, a) + np.arctan2(b, d)))
        if abs(angle) > shear or shear < 0.1:
            done.append(f"turned by {abs(angle):.1f}° {'clockwise' if angle > 0 else 'anticlockwise'}")
        if shear >= 0.1:
            done.append(f"sheared by {shear:.1f}°")
    if framing.stretch:
        done.append(f"stretched to be {abs(framing.stretch):.1%} {'wider' if framing.stretch > 0 else 'narrower'}")
    return done


def _adjustments(tones: Tones) -> list[str]:
    done = []
    if tones.changes_levels:
        moves = tones.moves
        mean, spread = moves.mean(), (moves[-1] - moves[0]) / max(len(moves) - (moves[-1] - moves[0]), 1)
        if abs(mean) >= 1.5:
            done.append(f"made {'brighter' if mean > 0 else 'darker'} by about {abs(mean):.0f} of 255 levels")
        if abs(spread) >= 0.03:
            done.append(f"given about {abs(spread):.0%} {'more' if spread > 0 else 'less'} contrast")
        done = done or ["changed slightly in tone"]
    if tones.saturation < 0.1:
        return [*done, "made black and white"]
    if abs(tones.saturation - 1) >= 0.05:
        done.append(
            f"given about {abs(tones.saturation - 1):.0%} {'more' if tones.saturation > 1 else 'less'} saturation"
        )
    red, green, blue = tones.balance
    if np.ptp(tones.balance) >= 0.015:
        warmth, tint = red - blue, green - (red + blue) / 2
        done.append(
            ("made warmer" if warmth > 0 else "made cooler")
            if abs(warmth) > abs(tint)
            else f"tinted {'green' if tint > 0 else 'magenta'}"
        )
    return done or (["changed slightly in colour"] if tones.changes_colours else [])


def _listed(items: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))
