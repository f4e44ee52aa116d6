"""`trlg demo`: mark, forge, verify and restore one image, and show each step."""

import io
import itertools
import os
from pathlib import Path

import click
import numpy as np
from PIL import Image

from .._util.arrays import Samples
from .._util.atomic import write_whole
from ..batch.listing import checked_path
from ..errors import ImageError, OptionError, OutputError
from ..io.reading import read_image
from ..io.writing import checked_destination
from ..research import attacks, drawings
from ..schemes import SCHEMES
from . import flags
from .contact_sheet import contact_sheet
from .runner import Status
from .stories import Scene, Story, losslessly, through_a_messenger
from .terminal import notice_of_compiling, say

_FACE, _TOWER = (176, 108, 258, 198), (404, 112, 438, 186)
_MOSAIC = 15
_PHOTO_ZOOM = 4


@click.command(short_help="See it all work on one image.")
@click.argument("image", type=flags.NAME, required=False)
@click.option(
    "-o", "--output", type=flags.NAME, metavar="FILE.png", help="Default: trlg-demo.png, or a free name like it."
)
@click.option("--document", is_flag=True, help="Forge the total of an invoice, and get its digits back.")
@click.option("--scheme", type=click.Choice(SCHEMES), help="Default: robust, or exact with --document.")
@flags.network
@flags.force
def demo(
    image: str | None, output: str | None, document: bool, scheme: str | None, network: bool, force: bool
) -> Status:
    """Mark IMAGE or a sample photo, forge it, find the forgery and restore it; write one picture of the steps.

    With the scheme robust, the forgery is also shrunk and saved as JPEG again, as a messenger would send it.
    """
    if document and image is not None:
        raise OptionError("--document draws its own image; give it or IMAGE, not both")
    path = _free_name(force) if output is None else checked_path(output)
    if checked_destination(path, None, force, image).format != "png":
        raise OutputError(f"the demo's picture is a PNG file, and {str(path)!r} is not named as one; end it in .png")
    with notice_of_compiling():
        zoom = _PHOTO_ZOOM if scheme in (None, "robust") else 1
        scene = _invoice() if document else _cameraman(zoom) if image is None else _own_image(image)
        panels, legend = _story(scene, scheme or ("exact" if document else None), network, at_large=not document)
    for panel in panels:
        say(f"{panel.title:<13} {panel.caption}")
    contact_sheet(panels, legend, scene.credit).save(sheet := io.BytesIO(), "PNG", optimize=True)
    write_whole(path, sheet.getvalue(), overwrite=force)
    say(f"Wrote {path}")
    return Status.DONE


def _story(scene: Scene, scheme: str | None, network: bool, *, at_large: bool) -> Story:
    if scheme not in (None, "robust"):
        return losslessly(scene, scheme, network, at_large=at_large)
    try:
        return through_a_messenger(scene, network)
    except ImageError:
        if scheme is not None:
            raise
    return losslessly(scene, "trlg", network)  # it takes far smaller images


def _cameraman(zoom: int) -> Scene:
    """The sample has 512 px a side. `zoom` gives it the size of a camera's photo."""
    import pywt.data

    face, tower = (
        (slice(zoom * top, zoom * bottom), slice(zoom * left, zoom * right))
        for left, top, right, bottom in (_FACE, _TOWER)
    )

    def forge(marked: Samples) -> Samples:
        forged, step = attacks.copy_move(marked, tower, (0, -70 * zoom)), _MOSAIC * zoom
        height, width = forged[face].shape
        forged[face] = forged[face][::step, ::step].repeat(step, 0).repeat(step, 1)[:height, :width]
        return forged

    photo = Image.fromarray(pywt.data.camera())
    pixels = np.array(photo.resize((zoom * photo.width, zoom * photo.height), Image.Resampling.LANCZOS))
    credit = "Photo: Lav Varshney, CC0, from PyWavelets" + (f", enlarged {zoom} times" if zoom > 1 else "")
    return Scene(pixels, credit, forge, "the face pixelated, and sky cloned over the tower")


def _invoice() -> Scene:
    forged = drawings.document("8,318.65")
    forgery = "two digits of the total swapped"
    return Scene(drawings.document(), "", lambda marked: attacks.splice(marked, forged, drawings.AMOUNT_BOX), forgery)


def _own_image(name: str) -> Scene:
    pixels = read_image(name).pixels
    height, width = pixels.shape[:2]
    middle = slice(height * 7 // 20, height * 13 // 20), slice(width * 7 // 20, width * 13 // 20)
    shift = height // 3, width // 3
    return Scene(pixels, "", lambda marked: attacks.copy_move(marked, middle, shift), "a corner cloned over the middle")


def _free_name(force: bool) -> Path:
    names = (Path("trlg-demo.png" if number == 1 else f"trlg-demo-{number}.png") for number in itertools.count(1))
    return next(name for name in names if force or not os.path.lexists(name))
