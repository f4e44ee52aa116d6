"""Pictures with figures in them, and forgeries of those."""

import numpy as np
from PIL import ImageDraw, ImageFont

from trlg_fast._jit.lattice import STEP
from trlg_fast.image.pose import Pose
from trlg_fast.schemes.robust.format.grid import blurred, grid_for
from trlg_fast.schemes.robust.sampling import Sampler, mixed
from trlg_fast.schemes.robust.writing.embedding import spread

TYPE_CELLS = 5
"""The height of the type: 1% of a large photo's long side."""


def labelled_twice(image, rng):
    """Return the picture with a label of random digits, and the same with one of those replaced by another."""
    size = round(TYPE_CELLS * max(image.size) / max(grid_for(image.size)))
    left, top = rng.integers(size, np.subtract(image.size, (5 * size, 2 * size))).tolist()
    ground, ink = ((255, 0), (225, 25), (0, 255))[rng.integers(3)]
    digits = rng.integers(10, size=6)
    retyped = (digits + (np.arange(6) == rng.integers(6)) * rng.integers(1, 10)) % 10
    for number in digits, retyped:
        labelled = image.copy()
        pen = ImageDraw.Draw(labelled)
        pen.rectangle((left - size // 2, top - size // 4, left + 4 * size, top + 1.5 * size), (ground,) * 3)
        for place, digit in enumerate(number):
            pen.text((left + round(0.6 * size * place), top), str(digit), (ink,) * 3, ImageFont.load_default(size))
        yield np.array(labelled)


def retyped(marked, before, after):
    """Return the marked pixels with the figures of `after`, in the ink and paper as marked, and where they differ."""
    changed, forged = (before != after).any(axis=2), marked.copy()
    rows, columns = np.nonzero(changed)
    nearby = marked[max(rows.min() - 4, 0) : rows.max() + 4, max(columns.min() - 4, 0) : columns.max() + 4]
    forged[changed] = after[changed].clip(*np.percentile(nearby, (2, 98)).astype(int))
    return forged, changed


def on_old_remainders(marked, edited):
    """Forge from the format page alone: stay near the signed copy, and move each sample by whole steps."""
    size = marked.shape[1::-1]
    grid = grid_for(size)

    def samples(pixels):
        return Sampler(pixels.round().clip(0, 255).astype(np.uint8), 1).samples(Pose.filling(size, grid), grid)

    wanted = samples(edited) - (old := samples(marked))
    for _ in range(20):
        smooth = blurred(wanted, 1.6)
        wanted -= blurred(smooth - smooth.clip(-STEP, STEP), 1.6)
    forged = marked + (edited.astype(np.float32) - marked).mean(axis=2, keepdims=True)
    for _ in range(3):
        forged += mixed(*spread(old + STEP * np.round(wanted / STEP) - samples(forged), size))[..., None]
    return forged.round().clip(0, 255).astype(np.uint8)
