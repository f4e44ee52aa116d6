"""Voting on the header."""

import numpy as np

from .seal import header_places


def tally(residue, weights):
    signed = weights * (2 * residue.astype(np.int64) - 1)
    return np.bincount(header_places(residue.shape).ravel(), signed.ravel(), 257).astype(np.int64)


def reweigh(residue, eligible, votes, weights):
    matches = np.sign(votes[header_places(residue.shape)] * (2 * residue.astype(np.int64) - 1) - weights)
    scores = np.lib.stride_tricks.sliding_window_view(np.pad(matches, 2), (5, 5)).sum((2, 3))
    return (1 + scores.clip(0) ** 3 // 64) * eligible


def score_repeats(residue, eligible, across, down, shape):
    signs = np.pad((1 - 2 * residue.astype(np.int64)) * eligible, 32)
    agreement = (signs * np.roll(signs, (-down, -across), (0, 1)))[32:, 32:][: 8 * shape[0], : 8 * shape[1]]
    return agreement.reshape(shape[0], 8, shape[1], 8).sum((1, 3))
