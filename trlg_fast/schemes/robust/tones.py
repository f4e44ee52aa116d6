"""Changes of tone all over a picture: one curve for R, G and B, white balance, and saturation."""

from dataclasses import dataclass, replace

import numpy as np

from ..._jit.lattice import STEP
from ..._util.arrays import Array, Bytes, Floats, Mask
from ..._util.threads import run_bands
from .cells import Cells
from .content import Content
from .equaliser import ToneHint
from .grid import blurred
from .reading import Reading, refitted
from .sampling import TO_YCC, Sampler

LEVELS = np.arange(256.0)
_NO_CHANGE_LEVELS, _NO_CHANGE_CHROMA = 2.0, 2.5
"""How far a copy's tones may be off, in luma and in chroma, and still count as they were."""
_MOST_LEVELS, _MOST_BALANCE, _MOST_SATURATION = 72, 0.25, 2.2
"""How far an adjustment may move a level, tip one channel against the others, and multiply the saturation."""
_BIN_LEVELS, _FEWEST_IN_A_BIN = 12, 25
_MOST_SAMPLES = 6000


@dataclass(frozen=True, eq=False)
class Tones:
    """What was done to a picture's tones.

    Attributes:
        curve: The marked level that each level of the picture stands for.
        used: The least and the greatest of the levels that the picture mostly has.
        balance, saturation: With the curve undone, the gain of each channel and of the chroma.
    """

    curve: Array
    used: tuple[float, float]
    balance: Array
    saturation: float

    @property
    def moves(self) -> Array:
        """By how much the levels that are used were raised."""
        return np.asarray((LEVELS - self.curve)[int(self.used[0]) : int(self.used[1]) + 1])

    @property
    def changes_levels(self) -> bool:
        return bool(np.abs(self.moves).max() > _NO_CHANGE_LEVELS)

    @property
    def changes_colours(self) -> bool:
        return self.saturation != 1 or bool((self.balance != 1).any())

    @property
    def is_within_range(self) -> bool:
        rising = (np.diff(self.moves[::8]) < 8 * 0.8).all()
        modest = np.abs(self.moves).max() <= _MOST_LEVELS and np.abs(self.balance - 1).max() <= _MOST_BALANCE
        return bool(rising and modest and 0 <= self.saturation <= _MOST_SATURATION)

    def coloured(self, rgb: Floats) -> Floats:
        """Return planes of R, G and B with this saturation and balance."""
        luma = np.einsum("c,c...->...", TO_YCC[0], rgb)
        return np.asarray(
            (luma + self.saturation * (rgb - luma)) * self.balance.reshape(3, *[1] * luma.ndim), np.float32
        )


def with_tones_undone(reading: Reading, content: Content) -> tuple[Reading, Tones]:
    """Return the reading of the picture with its curve undone, if it has one that makes the mark fit better."""
    original, curve = reading.cells.sampler, _curve_by_copy(reading, content)
    used = _used_levels(reading)
    tones = Tones(curve, used, np.ones(3), 1.0)
    if reading.equalised.tone or np.abs(tones.moves).max() > 1 or _misfits_by_level(reading):
        undone = reading
        for _ in range(2):
            sampler = Sampler(looked_up(original.colour, curve, original.threads), original.threads)
            hint = ToneHint(float(np.median(undone.equalised.samples[undone.cells.usable])), 1.0)
            undone = refitted(undone, Cells(sampler, undone.cells.pose, undone.cells.grid), hint)
            before, curve = curve, undone.equalised.curve(curve)
            if np.abs(curve - before)[int(used[0]) : int(used[1]) + 1].max() < 1.5:
                break
        if _agreement(undone, content) > _agreement(reading, content) + 0.003 or reading.equalised.tone:
            reading, tones = undone, replace(tones, curve=curve)
        else:
            tones = replace(tones, curve=reading.equalised.curve(LEVELS))
    return reading, _with_colours(tones, reading, content)


def looked_up(colour: Bytes, curve: Array, threads: int) -> Bytes:
    table, out = (curve + 0.5).clip(0, 255).astype(np.uint8), np.empty_like(colour)
    run_bands(
        lambda start, stop: table.take(colour[start:stop], out=out[start:stop], mode="wrap"), len(out), 32, threads
    )
    return out


def _calm_and_trusted(reading: Reading) -> Array:
    """Return the flat indices of some cells at which both the mark and the copy can be believed."""
    trusted: Mask = reading.trust > 0.9
    if np.count_nonzero(calm := trusted & (reading.cells.roughness < 14)) > _MOST_SAMPLES // 3:
        trusted = calm
    at = np.flatnonzero(trusted) if trusted.any() else np.flatnonzero(reading.cells.usable)
    return at[:: len(at) // _MOST_SAMPLES | 1]


def _used_levels(reading: Reading) -> tuple[float, float]:
    low, high = np.percentile(reading.cells.samples.take(_calm_and_trusted(reading)), (2, 98)).clip(0, 255)
    return float(low), float(high)


def _curve_by_copy(reading: Reading, content: Content) -> Array:
    """The mark gives the curve only modulo a step. The copy gives it roughly, and so settles the steps."""
    at = _calm_and_trusted(reading)
    levels, errors = reading.cells.samples.take(at), blurred(content.ycc[0] - reading.cells.samples, 2).take(at)
    curve, bins = reading.equalised.curve(LEVELS), levels // _BIN_LEVELS
    members = [member for each in np.unique(bins) if np.count_nonzero(member := bins == each) >= _FEWEST_IN_A_BIN]
    if not members:
        return curve + STEP * round(float(np.median(errors + levels - reading.equalised.curve(levels))) / STEP)
    middles, marked, counts = np.array(
        [(levels[each].mean(), np.median(errors[each]), each.sum()) for each in members]
    ).T
    marked += middles
    misses = marked - reading.equalised.curve(middles)
    steps = STEP * np.round(np.average(misses, weights=counts) / STEP)
    if np.abs(misses - steps).max() < STEP / 2:
        return np.asarray(curve + steps)
    degree = min(3, len(members) // 3)
    return np.asarray(LEVELS + np.polynomial.Polynomial.fit(middles, marked - middles, degree, w=counts**0.25)(LEVELS))


def _misfits_by_level(reading: Reading) -> bool:
    """Whether the cells of some level are off their lattices by a common amount, as no edit leaves them."""
    angles = (reading.equalised.samples.ravel() * np.float32(1 / STEP) - reading.phases * np.float32(1 / 256))[::3]
    bins = (reading.cells.samples.ravel()[::3].clip(0, 255) // 8).astype(np.intp)
    usable = reading.cells.usable.ravel()[::3]
    sines, cosines = (np.bincount(bins, wave(angles * np.float32(2 * np.pi)) * usable) for wave in (np.sin, np.cos))
    return bool(((sines**2 + cosines**2 > 12 * np.bincount(bins, usable)) & (np.abs(sines) > 1.2 * cosines)).any())


def _agreement(reading: Reading, content: Content) -> float:
    """Return the mean fit, where the picture is also within half a step of the copy."""
    near = np.abs(blurred(content.ycc[0] - reading.equalised.samples, 4)) < STEP / 2
    return float(np.mean(reading.fit * near, where=reading.cells.usable))


def _with_colours(tones: Tones, reading: Reading, content: Content) -> Tones:
    """Fit saturation and balance to the cells that agree best, so that a change to one part or hue doesn't count."""
    at = _calm_and_trusted(reading)
    seen, copy = (planes.reshape(3, -1).take(at, axis=1) for planes in (reading.cells.colours.rgb, content.rgb))
    chroma = np.einsum("pc,cn->pn", TO_YCC[1:], copy)
    change = (np.einsum("pc,cn->pn", TO_YCC[1:], seen) - chroma).ravel()
    if np.percentile(np.abs(change), 60) < _NO_CHANGE_CHROMA / 3 and np.abs(seen - seen[0]).max() > 2:
        return tones
    # Tipping red or blue against green, at the same luma.
    tips = np.array([[1, -TO_YCC[0, 0] / TO_YCC[0, 1], 0], [0, -TO_YCC[0, 2] / TO_YCC[0, 1], 1]])
    terms = np.stack([chroma.ravel(), *(np.einsum("pc,cn->pn", TO_YCC[1:] * tip, seen).ravel() for tip in tips)])
    weights = np.ones(len(change))
    for _ in range(8):
        normal = np.einsum("in,jn->ij", terms * weights, terms) + np.eye(3) * weights.sum() * 0.05
        sizes = np.linalg.solve(normal, np.einsum("in,n->i", terms * weights, change))
        explained = np.einsum("i,in->n", sizes, terms)
        weights = 1 / (1 + np.abs(change - explained))
    if np.percentile(np.abs(explained), 90) < _NO_CHANGE_CHROMA:
        return tones
    return replace(tones, balance=1 / (1 - sizes[1:] @ tips), saturation=max(1 + float(sizes[0]), 0.0))
