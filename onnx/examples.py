"""Training examples: varied images, damaged at random, whose digests go through the library's own code."""

import zlib
from typing import NamedTuple

import numpy as np
from PIL import Image, ImageFilter

from trlg_fast.digests.payload import make_digests, pack, unpack
from trlg_fast.digests.placement import place
from trlg_fast.digests.resize import enlarge, shrink
from trlg_fast.image.morphology import doubled
from trlg_fast.restoration.estimate import estimate_around, estimate_from_halftone
from trlg_fast.restoration.network.inputs import stack_inputs

PATCH = 64  # cells
SMALLEST_SIDE, LARGEST_SIDE = 256, 640  # pixels
HELD_OUT = 10  # one scene in so many


class Example(NamedTuple):
    """The network's input, the correction that would give the original, and the pixels where that counts."""

    inputs: np.ndarray
    correction: np.ndarray
    changed: np.ndarray

    def patch(self, top, left):
        cells = np.s_[:, top : top + PATCH, left : left + PATCH]
        pixels = np.s_[:, 2 * top : 2 * (top + PATCH), 2 * left : 2 * (left + PATCH)]
        return Example(self.inputs[cells].copy(), self.correction[pixels].copy(), self.changed[pixels].copy())


def split_by_scene(folder):
    """Return the training and the validation images. Files named alike up to their last `_` show one scene."""
    training, validation = [], []
    for path in sorted(folder.glob("*.png")):
        scene = path.stem.rpartition("_")[0] or path.stem
        with Image.open(path) as image:
            if min(image.size) >= SMALLEST_SIDE:
                (training if zlib.crc32(scene.encode()) % HELD_OUT else validation).append(image.convert("RGB"))
    return training, validation


def random_patches(image, rng):
    """Return patches of one variation of the image under one kind of damage."""
    pixels = _varied(image, rng)
    example = example_of(pixels, None if rng.random() < 0.12 else _random_damage(*pixels.shape[:2], rng), rng)
    rows, columns = example.inputs.shape[1:]
    # Corners lie on whole blocks, so that the network can learn the primary digest's grid.
    corners = 2 * rng.integers(((rows - PATCH) // 2 + 1, (columns - PATCH) // 2 + 1), size=(10, 2))
    patches = [example.patch(top, left) for top, left in corners]
    return [patch for patch in patches if patch.changed.mean() > 0.6 * rng.random()]


def example_of(pixels, lost, rng):
    """Return the example for H×W×C pixels whose `lost` cells changed, or with `None` for the halftone alone."""
    height, width, planes = pixels.shape
    digests = make_digests(shrink(pixels, 1), 1)
    if lost is None:
        estimate = estimate_from_halftone(digests.halftone, planes, 1)
    else:
        placement = place(rng.bytes(32), height, width, planes)
        survivors = unpack(lambda *band: pack(digests, placement, planes, *band), lost, (height, width), placement, 1)
        # Kept pixels bear the mark, which is noise of about this strength.
        marked = (pixels + rng.integers(-2, 3, pixels.shape, np.int16)).clip(0, 255).astype(np.uint8)
        estimate = estimate_around(marked, 8, doubled(lost), survivors, 1)
    rows, columns = (side // 4 * 4 for side in estimate.source.shape)
    original = pixels[estimate.top :, estimate.left :][: 2 * rows, : 2 * columns].transpose(2, 0, 1)
    correction = original - enlarge(estimate.half)[:, : 2 * rows, : 2 * columns]
    return Example(
        stack_inputs(estimate, slice(0, rows), slice(0, columns)),
        np.broadcast_to(correction, (3, 2 * rows, 2 * columns)),
        doubled(estimate.source[:rows, :columns] != 0)[None],
    )


def _varied(image, rng):
    if rng.random() < 0.4:
        image = image.convert("L")
    if rng.random() < 0.35:
        scale = max(rng.uniform(0.6, 1.4), SMALLEST_SIDE / min(image.size))
        image = image.resize([round(side * scale) for side in image.size], Image.Resampling.LANCZOS)
    if rng.random() < 0.1:
        image = image.filter(ImageFilter.GaussianBlur(rng.uniform(0.3, 0.8)))
    pixels = np.atleast_3d(image)
    height, width = (min(side - 3, LARGEST_SIDE) // 4 * 4 for side in pixels.shape[:2])
    top, left = rng.integers((len(pixels) - height + 1, pixels.shape[1] - width + 1))
    pixels = np.rot90(pixels[top : top + height, left : left + width], rng.integers(4))[:: rng.choice((1, -1))]
    if rng.random() < 0.3:
        pixels = pixels[..., rng.permutation(pixels.shape[2])]
    pixels = pixels.astype(np.float32, order="C")
    if rng.random() < 0.6:
        gains = rng.uniform(0.75, 1.3) * rng.uniform(0.88, 1.12, pixels.shape[2])
        mean = pixels[::8, ::8].mean()
        pixels = (pixels - mean) * gains.astype(np.float32) + np.float32(mean + rng.uniform(-15, 35))
    if rng.random() < 0.25:
        grain = rng.standard_normal((*pixels.shape[:2], rng.choice((1, pixels.shape[2]))), np.float32)
        pixels += grain * rng.uniform(1, 4)
    return pixels.round().clip(0, 255).astype(np.uint8)


def _random_damage(height, width, rng):
    """Return the lost cells: a box or a strip of any size, and a few small boxes."""
    rows, columns = height // 2, width // 2
    lost = np.zeros((rows, columns), np.bool_)
    area = rng.uniform(0.08, 0.3) if rng.random() < 0.3 else rng.uniform(0.3, 0.88)
    down = rng.choice((area, 1.0)) if rng.random() < 0.2 else area ** rng.uniform(0.35, 0.65)
    sizes = [(max(int(rows * down), PATCH), max(int(columns * area / down), PATCH))]
    sizes += rng.integers(2, 32, (rng.integers(4), 2)).tolist()
    for tall, wide in sizes:
        top, left = rng.integers((rows - tall + 1, columns - wide + 1))
        lost[top : top + tall, left : left + wide] = True
    return lost
