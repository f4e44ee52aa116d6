"""The figures of one file's part of the report, as data URIs of bounded size."""

import base64
import io
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from PIL import Image

from ..image.framing import Framing
from ..image.morphology import regions_of
from ..image.pose import Pose
from ..report import Box, Report, Restoration
from ..schemes.evidence import Evidence
from . import pictures

_SIDE = 900
_CLOSE_UP_SIDES = 440, 1600
"""A small place is enlarged to the first. A large one keeps its full size up to the second."""
_MOST_CLOSE_UPS = 8


class CloseUp(NamedTuple):
    """One place of the input, and the same place of its restoration."""

    place: Box
    before: str
    after: str


@dataclass(frozen=True)
class Figures:
    """`places` counts those that differ, of which the largest have close-ups."""

    located: str
    before: str = ""
    after: str = ""
    map: str = ""
    close_ups: list[CloseUp] = field(default_factory=list)
    places: int = 0


def figures_of(image: Image.Image, report: Report, evidence: Evidence, restoration: Restoration | None) -> Figures:
    judged = evidence.judgement.mask if evidence.judgement else None  # without what surrounds the photo
    if judged is None:
        judged = np.zeros_like(report.mask)
    located = _embedded(pictures.located(image, report, _SIDE, judged))
    if restoration is None or evidence.own is None:
        return Figures(located)
    restored, source = pictures.viewable(restoration.image), restoration.source
    places = regions_of(judged) if pictures.is_located(report) else ()
    return Figures(
        located,
        before=_embedded(pictures.fitted(image, _SIDE)),
        after=_embedded(pictures.fitted(restored, _SIDE)),
        map=_embedded(pictures.recovery_map(source, _SIDE), "PNG") if source.min() < source.max() else "",
        close_ups=[_close_up(place, image, restored, evidence.own.framing) for place in places[:_MOST_CLOSE_UPS]],
        places=len(places),
    )


def _close_up(place: Box, image: Image.Image, restored: Image.Image, framing: Framing) -> CloseUp:
    """Show a place with some of its surroundings. The restoration is laid as the input lies, and keeps its detail."""
    left, top, right, bottom = place
    margin = max(40, max(right - left, bottom - top) // 8)
    left, top = max(0, left - margin), max(0, top - margin)
    before = image.crop((left, top, min(image.width, right + margin), min(image.height, bottom + margin)))
    to_restored = Pose.filling(restored.size, framing.frame).after(framing.pose.inverse()).from_cell(left, top)
    side = round(np.clip(max(before.size) * to_restored.cell, *_CLOSE_UP_SIDES))
    shown = pictures.fitted(before, side, enlarge=True)
    (a, b), (c, d) = (to_restored := to_restored.after(Pose.filling(before.size, shown.size))).matrix
    x, y = to_restored.origin
    after = restored.transform(shown.size, Image.Transform.AFFINE, (a, b, x, c, d, y))
    format = "PNG" if side == _CLOSE_UP_SIDES[0] else "JPEG"
    return CloseUp(place, _embedded(shown, format), _embedded(after, format))


def _embedded(picture: Image.Image, format: str = "JPEG") -> str:
    stream = io.BytesIO()
    picture.save(stream, format, quality=88, subsampling=0)
    return f"data:image/{format.lower()};base64,{base64.b64encode(stream.getbuffer()).decode()}"
