"""Measures of image quality and of masks."""

import numpy as np

from ..arrays import Array, Mask


def psnr(original: Array, other: Array, peak: int = 255) -> float:
    """Return the PSNR in dB, from one mean squared error over all samples. Equal images give infinity."""
    error = float(np.mean(np.square(original.astype(np.float32) - other), dtype=np.float64))
    return float(10 * np.log10(peak**2 / error)) if error else float("inf")


def changed_pixels(before: Array, after: Array) -> Mask:
    """Return where two images differ in any channel."""
    changed: Mask = np.atleast_3d(before != after).any(axis=2)
    return changed


def recall(mask: Mask, truth: Mask) -> float:
    """Return the share of the truth that the mask covers."""
    return int(np.count_nonzero(mask & truth)) / int(np.count_nonzero(truth))


def iou(mask: Mask, truth: Mask) -> float:
    """Return the intersection over the union."""
    return int(np.count_nonzero(mask & truth)) / int(np.count_nonzero(mask | truth))
