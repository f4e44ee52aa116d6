"""One bit a sample, in double precision."""

import numpy as np

STEP = 7


def fits(samples, phases):
    return np.cos(2 * np.pi * (samples.astype(float) / STEP - phases / 256))


def wave_sums(samples, phases, weights, bins, count):
    sums = np.zeros(count, complex)
    np.add.at(
        sums, bins.clip(0, count - 1), weights * np.exp(4j * np.pi * (samples.astype(float) / STEP - phases / 256))
    )
    return sums
