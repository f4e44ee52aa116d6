"""What is done to one picture, and what comes of it."""

import io

import numpy as np
from PIL import Image, ImageOps

import trlg_fast as trlg
from trlg_fast.image.colour_space import DISPLAY_P3, SRGB
from trlg_fast.io.metadata.icc import profile_of
from trlg_fast.research import attacks, metrics

from . import forgeries, routes
from .pictures import KEY, marked

AREAS = 0.0001, 0.001, 0.01, 0.05, 0.2, 0.4, 0.6
EDITED_ROUTES = {
    "quality 75": lambda p: routes.saved(p.image, 75),
    "1600 px at 75": routes.messenger,
    "1280 px at 85": lambda p: routes.saved(p.at(1280), 85),
    "15% less contrast": routes.ALTERED["15% less contrast"][1],
    "cropped to 64%": routes.ALTERED["cropped to 64%"][1],
}
FROM_P3 = "Display P3 to sRGB"
DIGIT_ROUTES = {name: EDITED_ROUTES[name] for name in ("quality 75", "1600 px at 75", "1280 px at 85")}


def honest_copies(source):
    """Return what each route's copy is called, and the marked file's PSNR and size."""
    (photo, result), answers = marked(source), {}
    for name, route in (routes.ORDINARY | routes.HARSH).items():
        answers[name] = _verdict(_verified(route(photo)))
    wide, _ = marked(routes.saved(_opened(source), 92, icc_profile=profile_of(DISPLAY_P3)))
    answers[FROM_P3] = _verdict(_verified(routes.converted(wide, DISPLAY_P3, SRGB)))
    for name, (reason, route) in routes.ALTERED.items():
        answers[name] = _answer(_verified(route(photo)), reason)
    return answers, result.psnr, len(photo.data) / len(source)


def retyped_copies(source, seed):
    """Return each route's verdict on a label with one digit retyped, and whether the mask shows the place."""
    before, after = forgeries.labelled_twice(_opened(source), np.random.default_rng(seed))
    photo, _ = marked(routes.saved(Image.fromarray(before), 92))
    forged, changed = forgeries.retyped(np.asarray(photo.image), before, after)
    return _judged(forged, changed)


def informed_copies(source, seed):
    """Do the same for 3% of the picture, replaced by a forger who keeps the remainders."""
    pixels = np.asarray(marked(source)[0].image)
    box = attacks.box_of_area(pixels.shape, 0.03, np.random.default_rng(seed))
    edited = attacks.copy_move(pixels, box, (len(pixels) // 3, pixels.shape[1] // 3))
    return _judged(forgeries.on_old_remainders(pixels, edited), attacks.mask_of(pixels.shape, box))


def _judged(forged, changed):
    photo = routes.Photo(b"", forged.shape[1::-1])
    photo.image, results = Image.fromarray(forged), []
    for route in DIGIT_ROUTES.values():
        report = _verified(route(photo))
        rows, columns = (np.nonzero(changed) * np.divide(report.mask.shape, changed.shape)[:, None]).astype(int)
        results.append((_verdict(report), bool(report.mask[rows, columns].any() and report.changed_share < 0.5)))
    return results


def edited_copies(source, seed):
    """Return, by route and area, whether a copy-move is caught, the mask's IoU, and the restored region's PSNR."""
    (photo, _), rng = marked(source), np.random.default_rng(seed)
    pixels, figures = np.asarray(photo.image), np.full((len(EDITED_ROUTES), len(AREAS), 3), np.nan)
    height, width = pixels.shape[:2]
    kept = np.s_[height // 11 : height // 11 + int(0.8 * height), width // 13 : width // 13 + int(0.8 * width)]
    for column, area in enumerate(AREAS):
        rows, columns = attacks.box_of_area(pixels[kept].shape, area / 0.64, rng)  # within what the crop keeps
        box = tuple(
            slice(each.start + by.start, each.stop + by.start) for each, by in zip((rows, columns), kept, strict=True)
        )
        edited = routes.Photo(b"", photo.marked_size)
        edited.image = Image.fromarray(attacks.copy_move(pixels, box, (height // 3, width // 3)))
        truth = attacks.mask_of(pixels.shape, box)
        for row, (name, route) in enumerate(EDITED_ROUTES.items()):
            if "cropped" in name and area > 0.5:  # that would leave only a crop of what was copied in
                continue
            report, restored = _restored(route(edited))
            shown = Image.fromarray(truth[kept] if "cropped" in name else truth).resize(report.mask.shape[::-1])
            caught = report.verdict == "tampered" and (report.mask & np.asarray(shown)).any()
            figures[row, column, :2] = caught, caught * metrics.iou(report.mask, np.asarray(shown))
            if caught and restored is not None:
                region = np.array([box[1].start, box[0].start, box[1].stop, box[0].stop]) * restored.shape[1] / width
                back = Image.fromarray(restored).resize(
                    pixels[box].shape[1::-1], box=tuple(region.clip(0, restored.shape[1::-1] * 2))
                )
                figures[row, column, 2] = metrics.psnr(pixels[box], np.asarray(back))
    return figures


def is_falsely_found(source):
    """Return whether any of three keys finds a mark in an unmarked file, or None if that can't be read."""
    keys = [trlg.Key.from_bytes(bytes([number]) * 32) for number in (1, 2, 3)]
    try:
        return trlg.verify_file(io.BytesIO(source), keys, threads=1).mark_id is not None
    except trlg.ImageError:
        return None


def _opened(source):
    return ImageOps.exif_transpose(Image.open(io.BytesIO(source))).convert("RGB")


def _verdict(report):
    return "edited" if report.content == "edited" else str(report.verdict)


def _verified(data):
    return trlg.verify_file(io.BytesIO(data), KEY, threads=1)


def _restored(data):
    pixels = np.asarray(Image.open(io.BytesIO(data)))
    try:
        result = trlg.restore(pixels, KEY, threads=1)
    except trlg.MarkNotFound:
        return _verified(data), None
    return result.report, result.image


def _answer(report, reason):
    if report.mark_id is None:
        return "not found"
    if report.content == "same":
        return "right" if report.reason == reason else "unnoticed"
    return report.content
