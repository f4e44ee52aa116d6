"""The prominence of a spectrum's bins, in double precision."""

import numpy as np

BLOCK = 16


def prominence(spectrum):
    here, beside = spectrum[:, :-1], spectrum[:, 1:]
    below, diagonal = np.roll(here, -1, axis=0), np.roll(beside, -1, axis=0)
    places = here, (here - beside) / 2**0.5, (here - below) / 2**0.5, (here - beside - below + diagonal) / 2
    means = np.abs(here).reshape(len(here) // BLOCK, BLOCK, -1, BLOCK).mean(axis=(1, 3))
    noise = np.kron(
        4 / np.pi * means**2, np.ones((BLOCK, BLOCK))
    )  # the mean power, if magnitudes follow Rayleigh's law
    return np.abs(places).max(axis=0) ** 2 / (noise + 1e-12)
