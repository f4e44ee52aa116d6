"""SSIM as MATLAB computes it: a Gaussian window over every axis, with replicated edges."""

import numpy as np

WINDOW = np.exp(-(np.arange(-5, 6) ** 2) / (2 * 1.5**2))
WINDOW /= WINDOW.sum()


def blur(values):
    for _ in range(values.ndim):
        padded = np.pad(values, [(5, 5)] + [(0, 0)] * (values.ndim - 1), "edge")
        values = np.moveaxis(sum(weight * padded[at : at + len(values)] for at, weight in enumerate(WINDOW)), 0, -1)
    return values


def ssim(a, b):
    a, b = a.astype(np.float64), b.astype(np.float64)
    mean_a, mean_b = blur(a), blur(b)
    covariance, variances = blur(a * b) - mean_a * mean_b, blur(a * a + b * b) - mean_a**2 - mean_b**2
    c1, c2 = (0.01 * 255) ** 2, (0.03 * 255) ** 2
    return np.mean((2 * mean_a * mean_b + c1) * (2 * covariance + c2) / (mean_a**2 + mean_b**2 + c1) / (variances + c2))
