"""The paper's measures of ciphered bytes."""

import numpy as np

from trlg_fast._util.arrays import Bytes


def entropy(values: Bytes) -> float:
    """Return the Shannon entropy of the bytes' histogram, in bits."""
    shares = np.unique_counts(values).counts / values.size
    return float(-np.sum(shares * np.log2(shares)))


def mean_absolute_error(plain: Bytes, ciphered: Bytes) -> float:
    return float(np.mean(np.abs(plain.astype(np.int16) - ciphered)))


def npcr(plain: Bytes, ciphered: Bytes) -> float:
    """Return the number of pixels change rate: the share of bytes that differ."""
    return float(np.mean(plain != ciphered))


def uaci(plain: Bytes, ciphered: Bytes) -> float:
    """Return the unified average changing intensity: the mean absolute error as a share of 255."""
    return mean_absolute_error(plain, ciphered) / 255


def encryption_quality(plain: Bytes, ciphered: Bytes) -> float:
    """Return the mean absolute difference between the two histograms."""
    before, after = (np.bincount(values.ravel(), minlength=256) for values in (plain, ciphered))
    return float(np.mean(np.abs(before - after)))
