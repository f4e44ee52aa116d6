"""Pictures for people: the regions outlined, a crop in its frame, and the recovery map."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from .._util.arrays import Bytes, Mask, Samples
from ..image.morphology import regions_of
from ..image.orientation import turned_size, turned_view
from ..report import Box, Reason, Report, Source
from . import findings


class Legend(NamedTuple):
    colour: str
    label: str


LEGEND = {
    Source.KEPT: Legend("#000000", "kept as it was"),
    Source.PRIMARY_1: Legend("#ff0000", "from the first hidden half-size copy"),
    Source.PRIMARY_2: Legend("#00ff00", "from the second hidden half-size copy"),
    Source.SECONDARY_1: Legend("#0000ff", "from the first hidden rough copy"),
    Source.SECONDARY_2: Legend("#ffffff", "from the second hidden rough copy"),
    Source.NEIGHBOURS: Legend("#00ffff", "filled from the surroundings: no evidence"),
    Source.PARITY: Legend("#ffd400", "rebuilt exactly from hidden repair data"),
    Source.COPY: Legend("#ff00ff", "from the hidden compressed copy"),
    Source.UNCONFIRMED: Legend("#8c8c8c", "kept, but not confirmed"),
    Source.ORIGINAL: Legend("#00a86b", "from the marked original"),
}

_BADGES = {"bad": "#c4102f", "altered": "#b34700", "unsure": "#f5cf5b", "likely": "#0b5cad"}
_MASKED = {"edited": "#e6002e", "unchecked": "#e09b00"}
_FRAME, _INPUT = "#1464ff", "#1b1f24"
_CUT_OFF = "#c8ccd2"
_BEHIND_ALPHA = "#dcdcdc"
_TINT = 64
_MOST_BOXES = 500
_LONGEST_FRAME = 4096


def viewable(pixels: Samples) -> Image.Image:
    """Return H×W, H×W×3 or H×W×4 samples as 8-bit RGB."""
    samples = np.atleast_3d(pixels)
    return composited(samples[..., :3], samples[..., 3] if samples.shape[2] == 4 else None)


def composited(colour: Samples, alpha: Samples | None) -> Image.Image:
    """Return 8-bit RGB. Deep samples are scaled by the bits in use, so that 12 bits in 16 aren't black."""
    if colour.itemsize > 1:
        colour = (colour >> max(0, int(colour.max()).bit_length() - 8)).astype(np.uint8)
    image = Image.fromarray(colour[..., 0] if colour.shape[2] == 1 else colour).convert("RGB")
    if alpha is None:
        return image
    opacity = Image.fromarray((alpha >> 8 * (alpha.itemsize - 1)).astype(np.uint8))
    return Image.composite(image, Image.new("RGB", image.size, _BEHIND_ALPHA), opacity)


def fitted(image: Image.Image, side: int, *, enlarge: bool = False) -> Image.Image:
    """Scale an image so that its longer side is `side`. Enlarging repeats pixels: it adds no detail."""
    scale = side / max(image.size)
    if scale >= 1 and not enlarge:
        return image.copy()
    return image.resize(_scaled(image.size, scale), Image.Resampling.NEAREST if scale > 1 else Image.Resampling.LANCZOS)


def overlay(image: Image.Image, report: Report) -> Image.Image:
    """Show what `located` does. Unless that is an edit, name the finding, lest a bare picture be taken for intact."""
    picture, finding = located(image, report), findings.of(report.to_dict())
    if report.intact or (is_located(report) and report.content == "edited"):
        return picture
    text = finding.label.upper()
    size = max(8, min(max(picture.size) // 40, picture.width // len(text)))
    draw, font = ImageDraw.Draw(picture), ImageFont.load_default(size)
    draw.rectangle((0, 0, font.getlength(text) + size, 1.6 * size), _BADGES[finding.tone])
    draw.text((size / 2, 0.8 * size), text, "black" if finding.tone == "unsure" else "white", font, "lm")
    return picture


def is_located(report: Report) -> bool:
    """A mask that covers everything locates nothing, and may stand for no more than a forgotten context."""
    return report.content != "same" and 0 < report.changed_share < 1


def located(image: Image.Image, report: Report, side: int | None = None, mask: Mask | None = None) -> Image.Image:
    """Show the report's mask, or a part of it, tinted and boxed, and each source of a collage.

    A crop is shown in its frame.
    """
    picture = fitted(image, side or max(image.size))
    scale = max(picture.size) / max(image.size)
    if is_located(report):
        colour, mask = _MASKED[report.content or "edited"], report.mask if mask is None else mask
        tinted = Image.fromarray(mask).convert("L").resize(picture.size, Image.Resampling.BOX)
        picture.paste(colour, mask=tinted.point([0] + [_TINT] * 255))
        _outline(picture, regions_of(mask)[:_MOST_BOXES], scale, colour)
    if report.reason is Reason.COLLAGE:
        for number, source in enumerate(report.sources, 1):
            _label(picture, source.box, scale, f"{number}: {source.mark_id}")
    if report.reason is not Reason.CROPPED:
        return picture
    turn = report.orientation or 1
    upright = Image.fromarray(turned_view(np.asarray(picture), turn))
    return _in_frame(upright, turned_size(image.size, turn), report, side or max(*picture.size, _LONGEST_FRAME))


def recovery_map(source: Bytes, side: int) -> Image.Image:
    """Colour each pixel of a restoration by where it came from."""
    picture = Image.fromarray(source)
    picture.putpalette(b"".join(bytes.fromhex(LEGEND[kind].colour[1:]) for kind in Source))
    return picture.resize(_scaled(picture.size, min(1, side / max(picture.size))), Image.Resampling.NEAREST)


def _in_frame(picture: Image.Image, size: tuple[int, int], report: Report, side: int) -> Image.Image:
    """Lay `picture`, an upright input that measured `size`, where it belongs in the marked image's frame."""
    x, y, width, height = (
        round(marked_pixels * (report.scale or 1))
        for marked_pixels in (*(report.offset or (0, 0)), *(report.original_size or size))
    )
    left, top = min(x, 0), min(y, 0)
    whole = max(x + size[0], width) - left, max(y + size[1], height) - top
    scale = min(1, side / max(whole))
    canvas = Image.new("RGB", _scaled(whole, scale), _CUT_OFF)
    canvas.paste(picture.resize(_scaled(size, scale)), (round((x - left) * scale), round((y - top) * scale)))
    _outline(canvas, [(x - left, y - top, x - left + size[0], y - top + size[1])], scale, _INPUT)
    _outline(canvas, [(-left, -top, width - left, height - top)], scale, _FRAME)
    return canvas


def _outline(picture: Image.Image, boxes: Iterable[Box], scale: float, colour: str) -> None:
    """Draw round each box, clear of what is in it, with a white edge that shows on any ground."""
    draw, stroke = ImageDraw.Draw(picture), max(2, max(picture.size) // 400)
    edge = stroke // 2
    for left, top, right, bottom in boxes:
        for reach, width, ink in ((stroke + 2 * edge, stroke + 2 * edge, "white"), (stroke + edge, stroke, colour)):
            corners = (
                max(0, math.floor(left * scale) - reach),
                max(0, math.floor(top * scale) - reach),
                min(picture.width, math.ceil(right * scale) + reach) - 1,
                min(picture.height, math.ceil(bottom * scale) + reach) - 1,
            )
            draw.rectangle(corners, outline=ink, width=width)


def _label(picture: Image.Image, box: Box, scale: float, text: str) -> None:
    """Write in the box's top-left corner, and within the picture."""
    size = max(12, max(picture.size) // 48)
    draw, font = ImageDraw.Draw(picture), ImageFont.load_default(size)
    x = max(0, min(box[0] * scale + size / 2, picture.width - font.getlength(text) - 2))
    draw.text((x, box[1] * scale + size / 3), text, fill="white", font=font, stroke_width=2, stroke_fill="black")


def _scaled(size: tuple[int, int], scale: float) -> tuple[int, int]:
    return max(1, round(size[0] * scale)), max(1, round(size[1] * scale))
