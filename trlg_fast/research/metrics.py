"""Measures of image quality, and of a mask against the truth. A share of no pixels is NaN."""

import math

import numpy as np

from .._jit.similarity import MEAN_FLOOR, MIDDLE, RADIUS, VARIANCE_FLOOR, WINDOW, blur_planes
from .._util.arrays import Array, Floats, Mask
from ..errors import ImageError
from .arguments import check_alike, checked_array, checked_real

__all__ = ["f1", "false_positive_rate", "iou", "precision", "psnr", "recall", "ssim"]


def psnr(original: Array, other: Array, peak: int = 255) -> float:
    """Return the PSNR in dB, from one mean squared error over all samples. Equal images give infinity."""
    _check_images(original, other)
    top = checked_real("peak", peak, 1, 2**32)
    error = float(np.mean(np.square(original.astype(np.float32) - other), dtype=np.float64))
    return 10 * math.log10(top**2 / error) if error else math.inf


def ssim(original: Array, other: Array) -> float:
    """Return the mean SSIM of two 8-bit images. In colour the window spans the planes too, as MATLAB's does."""
    _check_images(original, other)
    if original.ndim not in (2, 3) or max(original.max(), other.max()) > 255:
        raise ImageError("SSIM is defined here for 8-bit images; pass H×W or H×W×C samples from 0 to 255")
    a, b = (
        np.moveaxis(np.atleast_3d(image), 2, 0).astype(np.float32, order="C") - MIDDLE for image in (original, other)
    )
    mean_a, mean_b = _local_means(a), _local_means(b)
    covariance = _local_means(a * b) - mean_a * mean_b
    variances = _local_means(a * a + b * b) - mean_a**2 - mean_b**2
    mean_a, mean_b = mean_a + MIDDLE, mean_b + MIDDLE
    brightness = (2 * mean_a * mean_b + MEAN_FLOOR) / (mean_a**2 + mean_b**2 + MEAN_FLOOR)
    return float(np.mean(brightness * (2 * covariance + VARIANCE_FLOOR) / (variances + VARIANCE_FLOOR), dtype=float))


def precision(mask: Mask, truth: Mask) -> float:
    """Return the share of the mask that was truly changed."""
    hits, false_alarms, _ = _counts(mask, truth)
    return _share(hits, hits + false_alarms)


def recall(mask: Mask, truth: Mask) -> float:
    """Return the share of the truth that the mask covers."""
    hits, _, misses = _counts(mask, truth)
    return _share(hits, hits + misses)


def f1(mask: Mask, truth: Mask) -> float:
    """Return the harmonic mean of precision and recall."""
    hits, false_alarms, misses = _counts(mask, truth)
    return _share(2 * hits, 2 * hits + false_alarms + misses)


def iou(mask: Mask, truth: Mask) -> float:
    """Return the intersection over the union."""
    hits, false_alarms, misses = _counts(mask, truth)
    return _share(hits, hits + false_alarms + misses)


def false_positive_rate(mask: Mask, truth: Mask) -> float:
    """Return the share of the unchanged pixels that the mask covers."""
    hits, false_alarms, misses = _counts(mask, truth)
    return _share(false_alarms, truth.size - hits - misses)


def changed_pixels(before: Array, after: Array) -> Mask:
    """Return where two images differ in any channel."""
    return np.asarray(np.atleast_3d(before != after).any(axis=2))


def _counts(mask: Mask, truth: Mask) -> tuple[int, int, int]:
    """Return the numbers of hits, false alarms and misses."""
    check_alike(checked_array("mask", mask, "b", "bool"), checked_array("truth", truth, "b", "bool"))
    hits = int(np.count_nonzero(mask & truth))
    return hits, int(np.count_nonzero(mask)) - hits, int(np.count_nonzero(truth)) - hits


def _share(part: int, whole: int) -> float:
    return part / whole if whole else math.nan


def _check_images(original: Array, other: Array) -> None:
    check_alike(checked_array("original", original, "uif", "numbers"), checked_array("other", other, "uif", "numbers"))


def _local_means(planes: Floats) -> Floats:
    blurred = np.empty(planes.shape, np.float32)
    blur_planes(planes, blurred)
    across = np.zeros((len(planes), len(planes)), np.float32)
    for plane in range(len(planes)):
        for step in range(-RADIUS, RADIUS + 1):
            across[plane, min(max(plane + step, 0), len(planes) - 1)] += WINDOW[abs(step)]
    means: Floats = np.einsum("pq,qyx->pyx", across, blurred)
    return means
