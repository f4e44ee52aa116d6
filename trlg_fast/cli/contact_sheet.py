"""The demo's picture: labelled panels in rows of three, and the recovery map's legend after them."""

from collections.abc import Sequence
from typing import NamedTuple

from PIL import Image, ImageDraw, ImageFont

from ..reporting.pictures import Legend, fitted

PANEL_SIDE = 400
_COLUMNS = 3
_GAP = 20
_HEADING, _FOOT = 52, 12
_LEGEND_LINE = 28
_INK, _FAINT = "#1b1f24", "#59636e"


class Panel(NamedTuple):
    title: str
    caption: str
    picture: Image.Image


def contact_sheet(panels: Sequence[Panel], legend: Sequence[Legend], credit: str) -> Image.Image:
    pictures = [fitted(panel.picture, PANEL_SIDE, enlarge=True) for panel in panels]
    height = max(pictures[0].height, _LEGEND_LINE * (len(legend) + 1))
    across, down = PANEL_SIDE + _GAP, _HEADING + height + _GAP
    rows = -(-(len(panels) + bool(legend)) // _COLUMNS)
    image = Image.new("RGB", (_COLUMNS * across + _GAP, rows * down + _GAP + _FOOT), "white")
    draw = ImageDraw.Draw(image)
    large, small = ImageFont.load_default(22), ImageFont.load_default(15)

    def corner(index: int) -> tuple[int, int]:
        return _GAP + index % _COLUMNS * across, _GAP + index // _COLUMNS * down + _HEADING

    for index, (panel, picture) in enumerate(zip(panels, pictures, strict=True)):
        x, y = corner(index)
        draw.text((x, y - _HEADING), f"{index + 1}. {panel.title}", _INK, large)
        draw.text((x, y - 8), panel.caption, _FAINT, small, anchor="ls")
        image.paste(picture, (x, y))
    x, y = corner(len(panels))
    for line, entry in enumerate(legend):
        top = y + line * _LEGEND_LINE
        draw.rectangle((x, top, x + 18, top + 18), entry.colour, _FAINT)
        draw.text((x + 28, top + 9), entry.label, _INK, small, anchor="lm")
    draw.text((_GAP, image.height - _FOOT), credit, _FAINT, small, anchor="ld")
    return image
