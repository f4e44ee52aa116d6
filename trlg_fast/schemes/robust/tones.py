"""Changes of tone all over a picture: one curve for R, G and B, white balance, and saturation."""

from dataclasses import dataclass, replace

import numpy as np

from ..._jit.lattice import STEP
from ..._util.arrays import Array, Bytes, Floats, Mask
from ..._util.threads import run_bands
from ...image.morphology import erode
from .cells import STEPS, Cells
from .equaliser import ToneHint
from .format.content import Content
from .format.grid import blurred
from .header_search import POWERS
from .reading import Reading, refitted
from .sampling import TO_YCC, Sampler

LEVELS = np.arange(256.0)
_NO_CHANGE_LEVELS, _NO_CHANGE_CHROMA = 2.0, 2.0
"""How far a copy's tones may be off, in luma and in chroma, and still count as they were."""
_NO_CHANGE_BALANCE = 0.06
_MOST_LEVELS, _MOST_BALANCE, _MOST_SATURATION = 72, 0.25, 2.2
"""How far an adjustment may move a level, tip one channel against the others, and multiply the saturation."""
_BIN_LEVELS, _FEWEST_IN_A_BIN = 12, 25
_MOST_SAMPLES, _BLOCK = 6000, 8
_FAR_OFF, _REFITS = 25, 3
_KNOTS, _STIFFNESS = np.arange(16.0, 255, 16), 0.5
"""The levels at which a curve may bend, and what a bend costs."""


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


def with_curve_undone(reading: Reading, content: Content) -> tuple[Reading, Tones]:
    """Return the reading of the picture with its curve undone, if it has one that makes the mark fit better."""
    original, (curve, disputed) = reading.cells.sampler, _curve_of_the_mark(reading, content)
    tones = Tones(curve, _used_levels(reading), np.ones(3), 1.0)
    if not (reading.equalised.tone or disputed or np.abs(tones.moves).max() > 1 or _misfits_by_level(reading)):
        return reading, tones

    def undone(curve: Array, power: float | None) -> tuple[float, Reading, Tones]:
        sampler = Sampler(looked_up(original.colour, _folded(curve), original.threads), original.threads)
        cells = Cells(sampler, reading.equalised.pose, reading.cells.grid)
        result = refitted(reading, cells, ToneHint(float(np.median(cells.samples[cells.usable])), 1.0, power))
        return _agreement(result, content), result, replace(tones, curve=result.equalised.curve(curve))

    tries = [undone(curve, 1.0 if reading.equalised.tone else None)]
    if tones.changes_levels or disputed:
        tries += map(undone, _curves_of_the_copy(reading, content), (1.0, None))
    best = max(tries, key=lambda each: each[0])
    best = max(best, undone(best[2].curve, 1.0), key=lambda each: each[0] + 0.01 * (each is not best))
    if reading.equalised.tone or best[0] > _agreement(reading, content) + 0.003:
        return best[1:]
    return reading, replace(tones, curve=reading.equalised.curve(LEVELS))


def _folded(curve: Array) -> Array:
    """Levels that no marked level leads to were painted in. Clipping them would hide that, so they are turned back."""
    return np.asarray(255 - np.abs(255 - np.abs(curve)))


def looked_up(colour: Bytes, curve: Array, threads: int) -> Bytes:
    table, out = (curve + 0.5).clip(0, 255).astype(np.uint8), np.empty_like(colour)
    run_bands(
        lambda start, stop: table.take(colour[start:stop], out=out[start:stop], mode="wrap"), len(out), 32, threads
    )
    return out


def _calm_and_trusted(reading: Reading) -> Array:
    """Return the flat indices of some cells at which both the mark and the copy can be believed."""
    trusted: Mask = reading.trust > 0.9
    if np.count_nonzero(calm := trusted & (reading.cells.kinds < STEPS // 2)) > _MOST_SAMPLES // 3:
        trusted = calm
    at = np.flatnonzero(trusted) if trusted.any() else np.flatnonzero(reading.cells.usable)
    return at[:: len(at) // _MOST_SAMPLES | 1]


def _used_levels(reading: Reading) -> tuple[float, float]:
    """On a page, the samples between paper and ink are all at edges, where clipping passes for a curve."""
    at = _calm_and_trusted(reading)
    plain = at[reading.cells.kinds.take(at) < STEPS + STEPS // 2]
    low, high = np.percentile(reading.cells.samples.take(plain if len(plain) else at), (2, 98)).clip(0, 255)
    return float(low), float(high)


def _curve_of_the_mark(reading: Reading, content: Content) -> tuple[Array, bool]:
    """Return the curve that the mark gives, and whether the copy gives another.

    The mark tells it only modulo a step, so the copy also settles the steps.
    """
    at = _calm_and_trusted(reading)
    levels, errors = reading.cells.samples.take(at), blurred(content.ycc[0] - reading.cells.samples, 2).take(at)
    curve, bins = reading.equalised.curve(LEVELS), levels // _BIN_LEVELS
    if _is_level(reading, content, curve, at, errors):
        return curve, False
    members = [member for each in np.unique(bins) if np.count_nonzero(member := bins == each) >= _FEWEST_IN_A_BIN]
    if not members:
        return curve + STEP * round(float(np.median(errors + levels - reading.equalised.curve(levels))) / STEP), False
    middles, marked, counts = np.array(
        [(levels[each].mean(), np.median(errors[each]), each.sum()) for each in members]
    ).T
    marked += middles
    misses = marked - reading.equalised.curve(middles)
    steps = STEP * np.round(np.average(misses, weights=counts) / STEP)
    return curve + steps, bool(np.average(np.abs(misses - steps) > STEP / 2, weights=counts) >= 0.03)


def _curves_of_the_copy(reading: Reading, content: Content) -> list[Array]:
    """Return the curves that bring R, G and B nearest to the copy's. They hold even at levels that few cells have.

    The first is a power with a gain and an offset, as brightness, contrast and gamma are. The second bends freely.
    """
    at = np.flatnonzero(erode(reading.cells.usable, 3))
    at = at[:: len(at) // (_MOST_SAMPLES // 3) | 1]
    seen, copy = (
        np.concatenate([blurred(plane, 1.5).take(at) for plane in planes])
        for planes in (reading.cells.colours.rgb, content.rgb)
    )
    weights = np.tile(1 / (blurred(reading.cells.roughness, 1.5).take(at) + 4), 3) * (np.abs(seen - 127.5) < 123)
    if np.count_nonzero(weights) < _FEWEST_IN_A_BIN:
        return []

    def fitted(weights: Array, power: float, knots: Array = _KNOTS[:0]) -> tuple[float, Array]:
        """Aim at the least absolute error, which an edit hardly pulls."""
        terms, everywhere = (
            np.vstack([np.ones(len(levels)), 255 * (levels / 255) ** power, (levels - knots[:, None]).clip(0)])
            for levels in (seen, LEVELS)
        )
        misses, stiffness = np.ones_like(seen), np.diag([1e-9, 1e-6, *[_STIFFNESS] * len(knots)])
        for _ in range(6):
            weighted = terms * (weights / misses / (weights / misses).sum())
            normal = np.einsum("in,jn->ij", weighted, terms) + stiffness
            sizes = np.linalg.solve(normal, np.einsum("in,n->i", weighted, copy))
            misses = np.abs(np.einsum("i,in->n", sizes, terms) - copy) + 0.5
        return float((weights * misses).sum()), np.einsum("i,in->n", sizes, everywhere)

    power_curve = min((fitted(weights, power) for power in POWERS), key=lambda each: each[0])[1]
    # A free curve would bend to an edit in levels that nothing else has, so each fit takes what is near the one before.
    curve = power_curve
    for _ in range(_REFITS):
        near = weights * (np.abs(np.interp(seen, LEVELS, curve) - copy) < _FAR_OFF)
        if not near.any():
            return [power_curve]
        curve = fitted(near, 1, _KNOTS)[1]
    return [power_curve, curve]


def _is_level(reading: Reading, content: Content, curve: Array, at: Array, errors: Floats) -> bool:
    """Whether the tones are as they were, though the copy has `errors` at the calm cells.

    Beside strong detail a coarse copy can be a whole step off. But its bounds then say so, and its mean is right.
    """
    samples = reading.cells.samples
    return bool(
        np.abs(curve - LEVELS)[samples.take(at).clip(0, 255).astype(np.intp)].mean() < _NO_CHANGE_LEVELS
        and abs(np.mean(content.ycc[0] - samples, where=reading.cells.usable)) < 0.65 * STEP
        and np.mean(np.abs(errors) > content.bounds.on(content.grid)[0].take(at) + 1) < 0.05
    )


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


def with_colours(tones: Tones, reading: Reading, content: Content) -> list[Tones]:
    """Return the tones without a change of colour and, if one may have been made, with it: the likelier first.

    Saturation and balance are fitted to the parts that agree best, so that a change to one part or hue doesn't count.
    """
    sound = _block_means(reading.trust) > 0.7
    sound = sound if np.count_nonzero(sound) > 30 else _block_means(reading.cells.usable) > 0.99
    seen, copy = (_block_means(planes)[:, sound] for planes in (reading.cells.colours.rgb, content.rgb))
    chroma = np.einsum("pc,cn->pn", TO_YCC[1:], copy)
    change = (np.einsum("pc,cn->pn", TO_YCC[1:], seen) - chroma).ravel()
    if not len(change) or np.abs(change).max() < _NO_CHANGE_CHROMA:
        return [tones]
    # Tipping red or blue against green, at the same luma.
    tips = np.array([[1, -TO_YCC[0, 0] / TO_YCC[0, 1], 0], [0, -TO_YCC[0, 2] / TO_YCC[0, 1], 1]])
    terms = np.stack([chroma.ravel(), *(np.einsum("pc,cn->pn", TO_YCC[1:] * tip, seen).ravel() for tip in tips)])
    weights = np.ones(len(change))
    for _ in range(8):
        normal = np.einsum("in,jn->ij", terms * weights, terms) + np.diag([0.05, 2, 2]) * weights.sum()
        sizes = np.linalg.solve(normal, np.einsum("in,n->i", terms * weights, change))
        explained = np.einsum("i,in->n", sizes, terms)
        weights = 1 / (1 + np.abs(change - explained))
    if np.abs(explained).max() < _NO_CHANGE_CHROMA:
        return [tones]
    coloured = replace(tones, balance=1 / (1 - sizes[1:] @ tips).clip(0.1), saturation=max(1 + float(sizes[0]), 0.0))
    # The copy's own errors can pass for a change, but not for one near its bounds, or as large as the rest of them.
    bounds = _block_means(content.bounds.on(content.grid)[0])[sound]
    beyond = np.hypot(*explained.reshape(2, -1)) > 0.6 * bounds + _NO_CHANGE_CHROMA
    clear = beyond.mean() > 0.02 and np.std(change - explained) < np.sqrt(np.mean(explained**2))
    clear |= np.ptp(coloured.balance) > _NO_CHANGE_BALANCE and reading.equalised.agrees_with(coloured.balance)
    return [coloured, tones] if clear else [tones, coloured]


def _block_means(planes: Array) -> Floats:
    """Over blocks of cells, the copy's errors mostly cancel."""
    rows, columns = (side // _BLOCK * _BLOCK for side in planes.shape[-2:])
    down = sum(planes[..., step:rows:_BLOCK, :] * np.float32(_BLOCK**-2) for step in range(_BLOCK))
    return np.asarray(sum(np.asarray(down)[..., step:columns:_BLOCK] for step in range(_BLOCK)))
