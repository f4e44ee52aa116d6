"""The trials that `trlg evaluate` runs on one image with one scheme."""

import math
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
from PIL import Image

from .. import api
from .._util.arrays import Bytes, Mask
from ..errors import ImageError, MarkNotFound
from ..io.reading import read_image
from ..keys import Key
from ..report import Report, Restoration
from ..reporting.pictures import viewable
from . import attacks, metrics, routes
from .attacks import Window

NONE = "none"
AREAS = 0.01, 0.1, 0.25, 0.5
ROUTED_ATTACK, ROUTED_AREA = "splice", 0.1
"""The edit that is also sent by each route."""
_KEY = Key.from_bytes(bytes(32))
"""No secret, so that a run can be repeated."""


class Donor(NamedTuple):
    """The image that a forger takes pieces from."""

    plain: Bytes
    marked: Bytes


def _shift(image: Bytes) -> tuple[int, int]:
    return len(image) // 12 * 4, image.shape[1] // 12 * 4


def _cropped(image: Bytes) -> Bytes:
    return routes.crop(image, attacks.box_at(image.shape, "centre", 0.8))


ATTACKS: dict[str, Callable[[Bytes, Donor, Window], Bytes]] = {
    "splice": lambda image, donor, box: attacks.splice(image, donor.plain, box),
    "copy-move": lambda image, donor, box: attacks.copy_move(image, box, _shift(image)),
    "vector quantisation": lambda image, donor, box: attacks.vector_quantise(image, donor.marked, box, _shift(image)),
    "collage": lambda image, donor, box: attacks.collage(image, donor.marked, box),
    "protocol": lambda image, donor, box: attacks.keep_low_bits(image, donor.plain, box),
}
ROUTES: dict[str, Callable[[Bytes], Bytes]] = {
    NONE: lambda image: image,
    "JPEG 90": lambda image: routes.jpeg(image, 90),
    "JPEG 70": lambda image: routes.jpeg(image, 70),
    "WebP 90": lambda image: routes.webp(image, 90),
    "shrunk to 80%": lambda image: routes.shrink(image, max(image.shape) * 4 // 5),
    "blur 0.5 px": lambda image: routes.blur(image, 0.5),
    "noise 2": lambda image: routes.noise(image, 2, np.random.default_rng(0)),
    "cropped to 80%": _cropped,
    "gamma 0.9": lambda image: routes.tone(image, gamma=0.9),
}
PLAN = [
    *((NONE, 0.0, route) for route in ROUTES),
    *((attack, area, NONE) for attack in ATTACKS for area in AREAS),
    *((ROUTED_ATTACK, ROUTED_AREA, route) for route in ROUTES if route != NONE),
]
"""Each trial's attack, its share of the area, and the route after it."""


@dataclass(frozen=True, kw_only=True)
class Trial:
    """One row of the CSV file. docs/research.md explains the columns."""

    file: str
    width: int
    height: int
    scheme: str
    attack: str
    area: float
    route: str
    verdict: str
    reason: str
    precision: float
    recall: float
    f1: float
    iou: float
    false_positive_rate: float
    restored: bool
    proven: bool
    psnr: float
    ssim: float
    region_psnr: float
    mark_seconds: float
    check_seconds: float


def prepared(path: Path, long_side: int) -> Bytes:
    """Return the image as every scheme takes it: opaque 8-bit gray or RGB, with sides that are multiples of 4."""
    pixels = read_image(path).pixels
    photo = routes.shrink(np.asarray(viewable(pixels).convert("L" if pixels.ndim == 2 else "RGB")), long_side)
    return photo[: len(photo) // 4 * 4, : photo.shape[1] // 4 * 4]


def trials(file: str, photo: Bytes, other: Bytes, scheme: str, *, seed: int, network: bool) -> Iterator[Trial]:
    """Yield a trial for each entry of PLAN. Forged pieces come from `other`, and `seed` places them."""
    other, rng = _like(photo, other), np.random.default_rng(seed)
    donor = Donor(other, api.mark(other, _KEY, scheme=scheme, remark=True))  # first, so that no loading is timed
    start = time.process_time()
    marked = api.mark(photo, _KEY, scheme=scheme, remark=True)
    mark_seconds = time.process_time() - start
    boxes = {area: attacks.box_of_area(photo.shape, area, rng) for area in AREAS}
    for attack, area, route in PLAN:
        truth = attacks.mask_of(photo.shape, boxes[area]) if area else np.zeros(photo.shape[:2], np.bool_)
        received = ROUTES[route](ATTACKS[attack](marked, donor, boxes[area]) if area else marked)
        report, restoration, check_seconds = _checked(received, scheme, network)
        is_crop = ROUTES[route] is _cropped
        mask = np.zeros(received.shape[:2], np.bool_) if report is None or report.verdict != "tampered" else report.mask
        truth_there = _resized(_cropped(truth.view(np.uint8)).view(np.bool_) if is_crop else truth, mask.shape)
        result = received if restoration is None else restoration.image
        comparable = not is_crop or result.shape != received.shape  # a crop has the whole frame only once restored
        result = _like(photo, result)
        yield Trial(
            file=file,
            width=photo.shape[1],
            height=len(photo),
            scheme=scheme,
            attack=attack,
            area=area,
            route=route,
            verdict="no_mark" if report is None else report.verdict.value,
            reason="refused" if report is None else report.reason.value,
            precision=metrics.precision(mask, truth_there),
            recall=metrics.recall(mask, truth_there),
            f1=metrics.f1(mask, truth_there),
            iou=metrics.iou(mask, truth_there),
            false_positive_rate=metrics.false_positive_rate(mask, truth_there),
            restored=restoration is not None and bool(restoration.source.any()),
            proven=restoration is not None and restoration.proven,
            psnr=metrics.psnr(photo, result) if comparable else math.nan,
            ssim=metrics.ssim(photo, result) if comparable else math.nan,
            region_psnr=metrics.psnr(photo[boxes[area]], result[boxes[area]]) if comparable and area else math.nan,
            mark_seconds=mark_seconds,
            check_seconds=check_seconds,
        )


def _checked(image: Bytes, scheme: str, network: bool) -> tuple[Report | None, Restoration | None, float]:
    """Return what there is of a report and a restoration, and the CPU seconds of the call that gave them."""
    start = time.process_time()
    try:
        restoration = api.restore(image, _KEY, scheme=scheme, network=network)
        return restoration.report, restoration, time.process_time() - start
    except MarkNotFound:
        start = time.process_time()
        return api.verify(image, _KEY, scheme=scheme), None, time.process_time() - start
    except ImageError:  # a route has left a size that the scheme doesn't take
        return None, None, math.nan


def _like(photo: Bytes, other: Bytes) -> Bytes:
    """Return `other` in the photo's size and mode."""
    image = Image.fromarray(other).convert("L" if photo.ndim == 2 else "RGB")
    return np.asarray(image.resize((photo.shape[1], len(photo)), Image.Resampling.BICUBIC))


def _resized(mask: Mask, shape: tuple[int, ...]) -> Mask:
    return np.asarray(Image.fromarray(mask).resize((shape[1], shape[0]), Image.Resampling.NEAREST))
