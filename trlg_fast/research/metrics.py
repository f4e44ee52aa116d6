"""Measures of image quality and of masks."""

import numpy as np

from .._jit.similarity import MEAN_FLOOR, MIDDLE, RADIUS, VARIANCE_FLOOR, WINDOW, blur_planes
from .._util.arrays import Array, Floats, Mask


def psnr(original: Array, other: Array, peak: int = 255) -> float:
    """Return the PSNR in dB, from one mean squared error over all samples. Equal images give infinity."""
    error = float(np.mean(np.square(original.astype(np.float32) - other), dtype=np.float64))
    return float(10 * np.log10(peak**2 / error)) if error else float("inf")


def changed_pixels(before: Array, after: Array) -> Mask:
    """Return where two images differ in any channel."""
    return np.asarray(np.atleast_3d(before != after).any(axis=2))


def recall(mask: Mask, truth: Mask) -> float:
    """Return the share of the truth that the mask covers."""
    return int(np.count_nonzero(mask & truth)) / int(np.count_nonzero(truth))


def iou(mask: Mask, truth: Mask) -> float:
    """Return the intersection over the union."""
    return int(np.count_nonzero(mask & truth)) / int(np.count_nonzero(mask | truth))


def ssim(original: Array, other: Array) -> float:
    """Return the mean SSIM of two 8-bit images. In colour the window spans the planes too, as MATLAB's does."""
    a, b = (np.moveaxis(np.atleast_3d(image), 2, 0).astype(np.float32) - MIDDLE for image in (original, other))
    mean_a, mean_b = _local_means(a), _local_means(b)
    covariance = _local_means(a * b) - mean_a * mean_b
    variances = _local_means(a * a + b * b) - mean_a**2 - mean_b**2
    mean_a, mean_b = mean_a + MIDDLE, mean_b + MIDDLE
    brightness = (2 * mean_a * mean_b + MEAN_FLOOR) / (mean_a**2 + mean_b**2 + MEAN_FLOOR)
    return float(np.mean(brightness * (2 * covariance + VARIANCE_FLOOR) / (variances + VARIANCE_FLOOR), dtype=float))


def _local_means(planes: Floats) -> Floats:
    blurred = np.empty(planes.shape, np.float32)
    blur_planes(planes, blurred)
    across = np.zeros((len(planes), len(planes)), np.float32)
    for plane in range(len(planes)):
        for step in range(-RADIUS, RADIUS + 1):
            across[plane, min(max(plane + step, 0), len(planes) - 1)] += WINDOW[abs(step)]
    means: Floats = np.einsum("pq,qyx->pyx", across, blurred)
    return means
