"""Changes of tone all over a picture: one curve for R, G and B, white balance, and saturation."""

from dataclasses import dataclass, field, replace

import numpy as np

from ..._util.arrays import Array, Bytes, Floats
from ..._util.threads import run_bands
from ...image.colour_space import TO_YCC, ycc_of
from .fitting import least_absolute

LEVELS = np.arange(256.0)
POWERS = 1.025 ** np.arange(-14, 15)
NO_CHANGE = 2.0
"""The levels by which codecs and their conversions may move luma or chroma all over."""
_MOST_LEVELS, _LEAST_SLOPE, _MOST_BALANCE, _MOST_SATURATION = 72, 0.2, 0.25, 2.2
"""What still counts as an adjustment: how far a level moves, how flat the curve gets, and the gains of the colours."""
_KNOTS, _STIFFNESS = np.arange(16.0, 255, 16), 0.5
"""The levels at which a curve may bend, and what a bend costs."""
_FAR_OFF, _REFITS = 25, 3


@dataclass(frozen=True, eq=False)
class Tones:
    """What was done to a picture's tones. By default, nothing.

    Attributes:
        curve: The marked level that each level of the picture stands for.
        used: The least and the greatest of the levels that the picture mostly has.
        balance, saturation: With the curve undone, the gain of each channel and of the chroma.
    """

    curve: Array = field(default_factory=LEVELS.copy)
    used: tuple[float, float] = 0, 255
    balance: Array = field(default_factory=lambda: np.ones(3))
    saturation: float = 1.0

    @property
    def moves(self) -> Array:
        """By how much the levels that are used were raised."""
        return np.asarray((LEVELS - self.curve)[int(self.used[0]) : int(self.used[1]) + 1])

    @property
    def changes_levels(self) -> bool:
        return bool(np.abs(self.moves).max() > NO_CHANGE)

    @property
    def changes_colours(self) -> bool:
        return self.saturation != 1 or bool((self.balance != 1).any())

    @property
    def is_within_range(self) -> bool:
        rising = (np.diff(self.moves[::8]) < 8 * (1 - _LEAST_SLOPE)).all()
        modest = np.abs(self.moves).max() <= _MOST_LEVELS and np.abs(self.balance - 1).max() <= _MOST_BALANCE
        return bool(rising and modest and 0 <= self.saturation <= _MOST_SATURATION)

    @property
    def adjustments(self) -> list[str]:
        """What was done, each to follow "The image was"."""
        done = []
        if self.changes_levels:
            moves = self.moves
            mean, spread = moves.mean(), (moves[-1] - moves[0]) / max(len(moves) - (moves[-1] - moves[0]), 1)
            if abs(mean) >= 1.5:
                done.append(f"made {'brighter' if mean > 0 else 'darker'} by about {abs(mean):.0f} of 255 levels")
            if abs(spread) >= 0.03:
                done.append(f"given about {abs(spread):.0%} {'more' if spread > 0 else 'less'} contrast")
            done = done or ["changed slightly in tone"]
        if self.saturation < 0.1:
            return [*done, "made black and white"]
        if abs(self.saturation - 1) >= 0.05:
            done.append(
                f"given about {abs(self.saturation - 1):.0%} {'more' if self.saturation > 1 else 'less'} saturation"
            )
        red, green, blue = self.balance
        if np.ptp(self.balance) >= 0.015:
            warmth, tint = red - blue, green - (red + blue) / 2
            done.append(
                ("made warmer" if warmth > 0 else "made cooler")
                if abs(warmth) > abs(tint)
                else f"tinted {'green' if tint > 0 else 'magenta'}"
            )
        return done or (["changed slightly in colour"] if self.changes_colours else [])

    def coloured(self, rgb: Floats) -> Floats:
        """Return planes of R, G and B with this saturation and balance."""
        luma = np.einsum("c,c...->...", TO_YCC[0], rgb)
        return np.asarray(
            (luma + self.saturation * (rgb - luma)) * self.balance.reshape(3, *[1] * luma.ndim), np.float32
        )

    def with_colours(self, seen: Array, reference: Array) -> "Tones":
        """Return these tones with the saturation and balance that lead from 3×N `reference` colours to those `seen`."""
        chroma = ycc_of(reference)[1:].ravel()
        # Tipping red or blue against green, at the same luma.
        tips = np.array([[1, -TO_YCC[0, 0] / TO_YCC[0, 1], 0], [0, -TO_YCC[0, 2] / TO_YCC[0, 1], 1]])
        terms = np.stack([chroma, *(np.einsum("pc,cn->pn", TO_YCC[1:] * tip, seen).ravel() for tip in tips)])
        sizes, _ = least_absolute(
            terms, ycc_of(seen)[1:].ravel() - chroma, np.ones(len(chroma)), np.array([0.05, 2, 2])
        )
        return replace(self, balance=1 / (1 - sizes[1:] @ tips).clip(0.1), saturation=max(1 + float(sizes[0]), 0.0))


def curves_between(seen: Array, reference: Array, weights: Array) -> list[Array]:
    """Return the curves that bring the levels `seen` nearest to the reference's.

    The first is a power with a gain and an offset, as brightness, contrast and gamma are. The second bends freely.
    """

    def fitted(weights: Array, power: float, knots: Array = _KNOTS[:0]) -> tuple[float, Array]:
        terms, everywhere = (
            np.vstack([np.ones(len(levels)), 255 * (levels / 255) ** power, (levels - knots[:, None]).clip(0)])
            for levels in (seen, LEVELS)
        )
        sizes, errors = least_absolute(terms, reference, weights, np.array([1e-6, 1e-3, *[_STIFFNESS] * len(knots)]))
        return float((weights * np.abs(errors)).sum()), np.einsum("i,in->n", sizes, everywhere)

    weights = weights * ((seen > 4) & (seen < 251)) + 1e-9  # what has clipped tells nothing
    curve = power_curve = min((fitted(weights, power) for power in POWERS[::2]), key=lambda each: each[0])[1]
    # A free curve would bend to an edit in levels that nothing else has, so each fit takes what is near the one before.
    for _ in range(_REFITS):
        near = np.abs(np.interp(seen, LEVELS, curve) - reference) < _FAR_OFF
        curve = fitted(weights * near + 1e-9, 1, _KNOTS)[1]
    return [power_curve, curve]


def looked_up(colour: Bytes, curve: Array, threads: int) -> Bytes:
    table, out = (curve + 0.5).clip(0, 255).astype(np.uint8), np.empty_like(colour)
    run_bands(
        lambda start, stop: table.take(colour[start:stop], out=out[start:stop], mode="wrap"), len(out), 32, threads
    )
    return out
