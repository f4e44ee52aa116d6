"""`trlg demo`: mark, forge, verify and restore one image, and show each step."""

import itertools
import os
import sys
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import click
import numpy as np

from .. import api
from .._util.arrays import Mask, Samples
from .._util.atomic import atomic_write
from ..api.arrays import mark_pixels
from ..api.options import checked_request
from ..batch.inputs import checked_path
from ..batch.worker import restoration_fields
from ..errors import ImageError, MarkNotFound, OptionError, OutputError
from ..io.paths import identity
from ..io.reading import read_image
from ..io.writing import checked_destination
from ..keys import Key
from ..reporting import messages, pictures
from ..research import attacks, drawings, metrics
from ..schemes import SCHEMES
from . import flags
from .contact_sheet import PANEL_SIDE, Panel, contact_sheet
from .runner import Status
from .terminal import notice_of_compiling, say

_PUBLIC_KEY = Key.from_bytes(bytes(32))
"""No secret, so that the demo gives the same figures each time."""
_FACE, _TOWER = np.s_[108:198, 176:258], np.s_[112:186, 404:438]
_MOSAIC = 15


class Scene(NamedTuple):
    pixels: Samples
    credit: str
    forge: Callable[[Samples], Samples]
    forgery: str


@click.command(short_help="See it all work on one image.")
@click.argument("image", type=flags.NAME, required=False)
@click.option(
    "-o", "--output", type=flags.NAME, metavar="FILE.png", help="Default: trlg-demo.png, or a free name like it."
)
@click.option("--document", is_flag=True, help="Forge the total of an invoice, and get its digits back.")
@click.option("--scheme", type=click.Choice(SCHEMES), help="Default: trlg, or exact with --document.")
@flags.network
@flags.force
def demo(
    image: str | None, output: str | None, document: bool, scheme: str | None, network: bool, force: bool
) -> Status:
    """Mark IMAGE or a sample photo, forge it, find the forgery and restore it; write one picture of the steps."""
    if document and image is not None:
        raise OptionError("--document draws its own image; give it or IMAGE, not both")
    path = _free_name(force) if output is None else checked_path(output)
    if checked_destination(path, None, force, None if image is None else identity(image)).format != "png":
        raise OutputError(f"the demo's picture is a PNG file, and {str(path)!r} is not named as one; end it in .png")
    with notice_of_compiling():
        scene = _invoice() if document else _cameraman() if image is None else _own_image(image)
        panels, legend = _play(scene, scheme or ("exact" if document else "trlg"), network)
    for panel in panels:
        say(f"{panel.title:<13} {panel.caption}", stream=sys.stdout)
    with atomic_write(path, overwrite=force) as stream:
        contact_sheet(panels, legend, scene.credit).save(stream, "PNG", optimize=True)
    say(f"Wrote {path}", stream=sys.stdout)
    return Status.DONE


def _play(scene: Scene, scheme: str, network: bool) -> tuple[list[Panel], list[pictures.Legend]]:
    marked, mark = mark_pixels(scene.pixels, checked_request(_PUBLIC_KEY, {"scheme": scheme, "remark": True}))
    untouched = api.verify(marked, _PUBLIC_KEY, scheme=scheme)
    forged = scene.forge(marked)
    try:
        restoration = api.restore(forged, _PUBLIC_KEY, scheme=scheme, network=network)
    except MarkNotFound:
        size = messages.size(forged.shape[1::-1])
        raise ImageError(f"at {size} px, too little of the mark outlives the forgery; give a larger image") from None
    report, result = restoration.report, restoration_fields(restoration)
    changed = metrics.changed_pixels(marked, forged)

    def psnr(pixels: Samples, where: Mask | slice) -> str:
        original, other = (np.atleast_3d(image)[where][..., :3] for image in (scene.pixels, pixels))
        return f"{metrics.psnr(original, other, 2**mark.depth - 1):.1f} dB"

    quality = f"scheme {scheme}, PSNR {psnr(marked, np.s_[:])}; verdict: {untouched.verdict}"
    found = f"verdict: {report.verdict}; {messages.percent(metrics.recall(report.mask, changed))} of the changes found"
    estimate = f"an estimate; PSNR there from {psnr(forged, changed)} to {psnr(restoration.image, changed)}"
    restored = messages.proof(result) if restoration.proven else estimate
    rebuilt = f"{messages.percent(1 - result['restored_from'].get('kept', 0))} of the pixels were rebuilt"
    shown = pictures.viewable(forged)
    panels = [
        Panel("Marked", quality, pictures.viewable(marked)),
        Panel("Forged", scene.forgery, shown),
        Panel("Located", found, pictures.located(shown, report, PANEL_SIDE)),
        Panel("Restored", restored, pictures.viewable(restoration.image)),
        Panel("Recovery map", rebuilt, pictures.recovery_map(restoration.source, PANEL_SIDE)),
    ]
    return panels, [pictures.LEGEND[source] for source, _ in messages.origins(result)]


def _cameraman() -> Scene:
    import pywt.data

    def forge(marked: Samples) -> Samples:
        forged = attacks.copy_move(marked, _TOWER, (0, -70))
        face = forged[_FACE]
        coarse = face[::_MOSAIC, ::_MOSAIC].repeat(_MOSAIC, 0).repeat(_MOSAIC, 1)
        face[:] = coarse[: face.shape[0], : face.shape[1]]
        return forged

    credit = "Photo: Lav Varshney, CC0, from PyWavelets"
    return Scene(pywt.data.camera(), credit, forge, "the face pixelated, and sky cloned over the tower")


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
