"""What the demo does to an image, told as a row of panels."""

import io
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from PIL import Image

from .. import api
from .._util.arrays import Mask, Samples
from .._util.text import percent
from ..api.array_calls import mark_pixels
from ..api.options import checked_request
from ..batch.worker import restoration_fields
from ..errors import ImageError, MarkNotFound
from ..keys import Key
from ..report import Report, Restoration
from ..reporting import pictures, sentences
from ..research import attacks, metrics, routes
from .contact_sheet import PANEL_SIDE, Panel

_PUBLIC_KEY = Key.from_bytes(bytes(32))
"""No secret, so that the demo gives the same figures each time."""
_CAMERA_QUALITY, _MESSENGER_QUALITY, _MESSENGER_SIDE = 92, 75, 1600
_SAFE_PART = 0.8  # of the restorable share: an edit also loses the tiles along its rim


class Scene(NamedTuple):
    pixels: Samples
    credit: str
    forge: Callable[[Samples], Samples]
    forgery: str


class Story(NamedTuple):
    panels: list[Panel]
    legend: list[pictures.Legend]


def through_a_messenger(scene: Scene, network: bool) -> Story:
    """A JPEG is marked, forged, shrunk and saved again; the forgery is located and undone."""
    source, file = io.BytesIO(), io.BytesIO()
    photo = pictures.viewable(scene.pixels).convert("L" if scene.pixels.ndim == 2 else "RGB")
    photo.save(source, "JPEG", quality=_CAMERA_QUALITY)
    mark = api.mark_file(io.BytesIO(source.getvalue()), file, _PUBLIC_KEY, format="jpeg", remark=True)
    untouched = api.verify_file(io.BytesIO(file.getvalue()), _PUBLIC_KEY)
    marked = np.array(Image.open(file))
    forged = scene.forge(marked)
    side = min(_MESSENGER_SIDE, max(photo.size) * 4 // 5)
    truth, wanted = (routes.shrink(pixels, side) for pixels in (forged, marked))
    sent, honest = (routes.jpeg(pixels, _MESSENGER_QUALITY) for pixels in (truth, wanted))
    restoration = _restored(sent, "robust", network)
    changed, received = metrics.changed_pixels(wanted, truth), pictures.viewable(sent)
    if restoration.image.shape != sent.shape or not changed.any():
        raise ImageError("the forgery can't be shown on this image; give a photograph with more detail")
    before, after = (metrics.psnr(wanted[changed], pixels[changed]) for pixels in (sent, restoration.image))
    quality = f"a JPEG, PSNR {mark.psnr:.1f} dB; verdict: {untouched.verdict}"
    route = f"shrunk from {max(photo.size)} to {side} px, saved at quality {_MESSENGER_QUALITY}"
    control = f"sent alike, but not forged; verdict: {api.verify(honest, _PUBLIC_KEY).verdict}"
    panels = [
        Panel("Marked", quality, pictures.viewable(marked)),
        Panel("Forged", scene.forgery, pictures.viewable(forged)),
        Panel("Sent", route, received),
        _located(received, restoration.report, changed),
        Panel("Restored", _estimate(before, after), pictures.viewable(restoration.image)),
        Panel("Honest copy", control, pictures.viewable(honest)),
    ]
    return Story(panels, [])


def losslessly(scene: Scene, scheme: str, network: bool, *, at_large: bool = False) -> Story:
    """An image is marked and forged, and never saved lossily. `at_large`: nearly as much as can come back exactly."""
    marked, mark = mark_pixels(scene.pixels, checked_request(_PUBLIC_KEY, {"scheme": scheme, "remark": True}))
    untouched = api.verify(marked, _PUBLIC_KEY, scheme=scheme)
    forged, forgery = scene.forge(marked), scene.forgery
    if at_large and mark.restorable_share:
        share = _SAFE_PART * mark.restorable_share
        box, shift = attacks.box_at(marked.shape, "centre", share**0.5), (len(marked) // 3, marked.shape[1] // 3)
        forged, forgery = attacks.copy_move(marked, box, shift), f"{share:.0%} of the picture cloned over"
    restoration = _restored(forged, scheme, network)
    result, changed = restoration_fields(restoration), metrics.changed_pixels(marked, forged)
    if not changed.any():
        raise ImageError("the forgery changes nothing in this image; give a photograph with more detail")

    def psnr(pixels: Samples, where: Mask | slice) -> float:
        original, other = (np.atleast_3d(image)[where][..., :3] for image in (scene.pixels, pixels))
        return metrics.psnr(original, other, 2**mark.depth - 1)

    quality = f"scheme {scheme}, PSNR {psnr(marked, np.s_[:]):.1f} dB; verdict: {untouched.verdict}"
    estimate = _estimate(psnr(forged, changed), psnr(restoration.image, changed))
    rebuilt = f"{percent(1 - result['restored_from'].get('kept', 0))} of the pixels were rebuilt"
    shown = pictures.viewable(forged)
    panels = [
        Panel("Marked", quality, pictures.viewable(marked)),
        Panel("Forged", forgery, shown),
        _located(shown, restoration.report, changed),
        Panel(
            "Restored",
            sentences.proof(result) if restoration.proven else estimate,
            pictures.viewable(restoration.image),
        ),
        Panel("Recovery map", rebuilt, pictures.recovery_map(restoration.source, PANEL_SIDE)),
    ]
    return Story(panels, [pictures.LEGEND[source] for source, _ in sentences.origins(result)])


def _restored(pixels: Samples, scheme: str, network: bool) -> Restoration:
    try:
        return api.restore(pixels, _PUBLIC_KEY, scheme=scheme, network=network)
    except MarkNotFound:
        size = sentences.size(pixels.shape[1::-1])
        raise ImageError(f"at {size} px, too little of the mark outlives the forgery; give a larger image") from None


def _located(image: Image.Image, report: Report, changed: Mask) -> Panel:
    found = f"verdict: {report.verdict}; {percent(metrics.recall(report.mask, changed))} of the changes found"
    return Panel("Located", found, pictures.located(image, report, PANEL_SIDE))


def _estimate(before: float, after: float) -> str:
    return f"an estimate; PSNR there from {before:.1f} dB to {after:.1f} dB"
