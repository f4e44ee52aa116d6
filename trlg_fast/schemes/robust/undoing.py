"""Finding out, from the lattices and the signed copy, what was done to a picture's colours, and undoing it."""

from dataclasses import replace
from functools import partial
from itertools import product

import numpy as np

from ..._jit.lattice import STEP
from ..._jit.measures import PATCH, fill_block_means
from ..._util.arrays import Array, Bytes, Floats, Mask
from ...image.colour_space import TO_YCC, USUAL_SPACES, ColourSpace, ycc_of
from ...image.morphology import dilate, erode
from ..route.look import Look, in_space
from ..route.tones import LEVELS, NO_CHANGE, Tones, curves_between
from .body_reading import Reading, refitted
from .cells import Cells, fit_of
from .equaliser import ToneHint
from .format.content import Content
from .format.grid import blurred
from .sampling import Sampler
from .statistic import Statistic

_BLOCK = 8
"""Over so many cells each way, the copy's own errors mostly cancel."""
_MOST_SAMPLES = 2000
_CLIPPED_SHARE = 0.2
"""Of a colour's strength, what its coarse chroma can take from the luma."""
_SAVED_NOISE = 12
"""The levels by which saving scatters a channel that was clipped."""
_IF_STATED = 0.7
"""The space that a file states is the likelier one, so its miss counts for less."""


def with_space_undone(reading: Reading, content: Content, stated: ColourSpace | None) -> Reading:
    """Try the conversion that the file's profile implies, or one that explains the colours clearly better."""
    seen, copy, _ = _blocks(reading, content, marked_only=False)  # what a conversion clips has lost the mark
    marked = content.colour_space
    is_relabelled = content.is_relabelled_as(stated)

    def miss(look: Look) -> float:
        is_stated = marked and stated and stated.is_like(look.saved)
        errors = ycc_of(in_space(copy, look.marked, look.saved) - seen)[1:]
        return float(np.sqrt(np.mean(np.square(errors).clip(0, 100)))) * (_IF_STATED if is_stated else 1)

    if len(reading.cells.sampler.colour[0, 0]) == 1 or (not is_relabelled and miss(reading.look) < NO_CHANGE / 2):
        return reading
    pairs = product([marked] if marked else USUAL_SPACES, dict.fromkeys(filter(None, [stated, *USUAL_SPACES])))
    best = min((look for pair in pairs if (look := Look(*pair)).is_converted), key=miss)
    is_likely = miss(best) < 0.9 * miss(reading.look)
    if not (is_likely or is_relabelled):
        return reading
    # A conversion moves the luma of strong colours, and a change of saturation doesn't. The equaliser would hide that.
    tried, moved = _under(best, reading, None), _moved_by(best, content) & reading.cells.usable
    before, after = (fit_of(each.cells.samples, each.phases)[moved].sum() for each in (reading, tried))
    if abs(after - before) > 6 * np.sqrt(np.count_nonzero(moved)):  # neighbours share their errors
        return tried if after > before else reading
    return tried if is_likely or miss(reading.look) > 2 * NO_CHANGE else reading


def _moved_by(look: Look, content: Content) -> Mask:
    """Return the cells whose luma that conversion moves without clipping. The signed copy tells them free of noise."""
    moves, lost = (
        np.einsum("c,cyx->yx", TO_YCC[0], each - content.rgb)
        for each in (in_space(content.rgb, look.marked, look.saved), look.in_gamut(content.rgb))
    )
    return np.asarray((np.abs(moves) > 1.5) & ~dilate(np.abs(lost) > 1, 2))


def keeps_its_levels(reading: Reading, content: Content) -> bool:
    return not (
        reading.equalised.tone
        or np.abs(_tones_of(reading, content).moves).max() > NO_CHANGE / 2
        or _misfits_by_level(reading)
    )


def with_luma(reading: Reading, content: Content, luma: Bytes | None) -> Reading:
    """A JPEG's own luma still has what clipping took from R, G and B beside strong colours.

    It counts only as far as the signed copy has such colours, or a forger could draw in chroma that clips.
    """
    if luma is None:
        return reading
    stored = Sampler(luma[..., None], reading.cells.sampler.threads)
    most = _CLIPPED_SHARE * blurred(np.ptp(content.rgb, axis=0), 2.0) + 1
    cells = reading.cells.corrected(
        lambda each: (stored.samples(each.pose, each.grid) - each.samples).clip(-most, most)
    )
    return replace(reading, equalised=replace(reading.equalised, cells=cells))


def _tones_of(reading: Reading, content: Content) -> Tones:
    """The lattices tell a curve modulo a step, and the copy's mean tells the steps."""
    fits = _block_means(reading.fit)
    sound = np.flatnonzero(fits >= min(0.3, fits.max()))
    rows, columns = np.divmod(sound, reading.cells.grid.columns // _BLOCK)
    rows, columns, samples = rows * _BLOCK + _BLOCK // 2, columns * _BLOCK + _BLOCK // 2, reading.equalised.samples
    copy = sum(share * _block_means(plane) for share, plane in zip(TO_YCC[0], content.rgb, strict=True))
    offset, roughness = (copy - _block_means(samples)).take(sound).mean(), reading.cells.roughness[rows, columns]
    calm = reading.cells.samples[rows, columns][roughness < roughness.mean() + 4]
    low, high = np.percentile(calm, (2, 98)).clip(0, 255).tolist()
    return Tones(reading.equalised.curve(LEVELS) + STEP * round(offset / STEP * 0.8), (low, high))


def closest(plain: Reading, converted: Reading, content: Content) -> Reading:
    """Return the closest fit. What looked like a conversion may be a change of tone."""
    if not converted.look.is_converted:
        return _with_curve_undone(plain, content)
    converted = refitted(converted, converted.cells.corrected(partial(_clipped_luma, converted, content)), fine=True)
    if keeps_its_levels(converted, content):
        return converted
    curved = _with_curve_undone(plain, content)
    return curved if _agreement(curved, content) > _agreement(converted, content) + 0.05 else converted


def _clipped_luma(reading: Reading, content: Content, cells: Cells) -> Floats:
    """Return the luma that a conversion's clipping took. The copy tells it roughly, and smooth lattices finely."""
    lost = np.einsum("c,cyx->yx", TO_YCC[0], content.rgb - reading.look.in_gamut(content.rgb))
    is_clipped = dilate(np.abs(lost) > 0.5, 4) & (reading.look.room(cells.colours.rgb) < _SAVED_NOISE)
    rough = blurred(lost, 1.0)
    cosine, sine = (blurred(fit_of(cells.samples + rough - turn, reading.phases), 2.0) for turn in (0, STEP / 4))
    return np.asarray((rough - np.arctan2(sine, cosine) * np.float32(STEP / (2 * np.pi))) * dilate(is_clipped, 2))


def _with_curve_undone(reading: Reading, content: Content) -> Reading:
    """Return the closest fit: without a curve, with that of the lattices, or with one that the copy gives."""
    plain = refitted(reading, reading.cells, fine=True)
    if keeps_its_levels(plain, content) and not reading.equalised.tone:
        return plain
    tones = _tones_of(reading, content)
    curve = tones.curve

    def undone(curve: Array, power: float | None = 1.0, fine: bool = False) -> tuple[float, Reading]:
        tried = _under(replace(reading.look, tones=replace(tones, curve=curve)), reading, power, bends=True, fine=fine)
        return _agreement(tried, content), tried

    def refined(each: Reading) -> Array:
        return np.asarray(each.equalised.curve(each.look.tones.curve) + STEP * _steps_off(each))

    tries = [
        undone(curve, 1.0 if reading.equalised.tone else None),
        *map(undone, _curves(reading, content), (1.0, None)),
    ]
    best = undone(refined(max(tries, key=lambda each: each[0])[1]), fine=True)
    tones = replace(tones, curve=refined(best[1]))
    if best[0] <= _agreement(plain, content) + 0.003 and not _tones_of(plain, content).changes_levels:
        return plain
    return replace(best[1], look=replace(best[1].look, tones=tones))


def _steps_off(reading: Reading) -> int:
    """Return the whole steps that all samples lack. Where the copy is too coarse to tell them, parity does."""
    samples, parity, sigmas = reading.equalised.samples, reading.match.lattices.parity, np.ones_like(reading.fit)
    sums = {
        steps: Statistic(samples + np.float32(STEP * steps), reading.phases, parity, sigmas).with_parity()
        for steps in ((0, -1, 1) if parity else (0,))
    }
    return max(sums, key=lambda steps: np.count_nonzero(sums[steps] < -10))


def with_colours_fitted(reading: Reading, content: Content) -> Reading:
    """Saturation and balance count as changed if that moves some colours further than the copy's own errors could."""
    seen, copy, bounds = _blocks(reading, content, marked_only=True)
    limits = 0.6 * bounds + NO_CHANGE
    if (
        np.ptp(seen, axis=0).max() < 0.5 and np.ptp(content.rgb, axis=0).max() > 4 * NO_CHANGE
    ):  # however few its colours
        return replace(reading, look=replace(reading.look, tones=replace(reading.look.tones, saturation=0.0)))
    if np.mean(np.hypot(*ycc_of(seen - copy)[1:]) > limits) <= 0.02:
        return reading
    tones = reading.look.tones.with_colours(seen[:, 0], copy[:, 0])
    if np.mean(np.hypot(*ycc_of(tones.coloured(copy) - copy)[1:]) > limits) <= 0.02:
        return reading
    return replace(reading, look=replace(reading.look, tones=tones))


def _under(look: Look, reading: Reading, power: float | None, *, bends: bool = False, fine: bool = False) -> Reading:
    found = reading.match.cells.sampler
    cells = Cells(
        Sampler(look.undone(found.colour, found.threads), found.threads), reading.equalised.pose, reading.cells.grid
    )
    hint = ToneHint(float(np.median(cells.samples[cells.usable])), 1.0, power) if bends else None
    return refitted(replace(reading, look=look), cells, hint, fine=fine)


def _curves(reading: Reading, content: Content) -> list[Array]:
    at = np.flatnonzero(erode(reading.cells.usable, 3))
    at = at[:: len(at) // _MOST_SAMPLES | 1]
    seen, copy = (
        np.concatenate([blurred(plane, 1.5).take(at) for plane in planes])
        for planes in (reading.cells.colours.rgb, content.rgb)
    )
    return curves_between(seen, copy, np.tile(1 / (blurred(reading.cells.roughness, 1.5).take(at) + 4), 3))


def _misfits_by_level(reading: Reading) -> bool:
    """Whether the cells of some level are off their lattices by a common amount, as no edit leaves them."""
    samples, usable = reading.equalised.samples.ravel()[::7], reading.cells.usable.ravel()[::7]
    angles = (samples * np.float32(1 / STEP) - reading.phases[::7] * np.float32(1 / 256)) * np.float32(2 * np.pi)
    bins = (samples.clip(0, 255) * np.float32(1 / 8)).astype(np.intp)
    sines, cosines = (np.bincount(bins, wave(angles) * usable) for wave in (np.sin, np.cos))
    return bool(((sines**2 + cosines**2 > 12 * np.bincount(bins, usable)) & (np.abs(sines) > 1.2 * cosines)).any())


def _agreement(reading: Reading, content: Content) -> float:
    """Return the mean fit, where the picture is also within half a step of the copy."""
    near = np.abs(blurred(content.ycc[0] - reading.equalised.samples, 4)) < STEP / 2
    return float(np.mean(reading.fit * near, where=reading.cells.usable))


def _blocks(reading: Reading, content: Content, *, marked_only: bool) -> tuple[Floats, Floats, Floats]:
    """Return, as rows, the mean colours of the picture and of the copy, and the bound, in the usable blocks."""
    usable = reading.cells.usable[_BLOCK // 2 :: _BLOCK, _BLOCK // 2 :: _BLOCK]
    seen, copy = (np.stack([_block_means(plane) for plane in rgb]) for rgb in (reading.cells.colours.rgb, content.rgb))
    rows, columns = np.ogrid[: seen.shape[1], : seen.shape[2]]
    chosen = erode(usable, 1)[rows, columns]
    if marked_only and chosen.any():
        fits = _block_means(reading.fit)
        chosen &= fits >= 0.5 * np.percentile(fits[chosen], 80)
    chosen |= not chosen.any()
    limits = content.bounds.levels[0][rows * _BLOCK // PATCH, columns * _BLOCK // PATCH]
    return seen[:, None, chosen], reading.look.in_gamut(copy[:, None, chosen]), limits[None, chosen]


def _block_means(plane: Floats) -> Floats:
    means = np.empty([side // _BLOCK for side in plane.shape], np.float32)
    fill_block_means(plane, _BLOCK, means)
    return means
