"""Marked pictures, and what people and programs do to them."""

import io

import numpy as np
from PIL import Image

import trlg_fast as trlg
from trlg_fast._jit.lattice import STEP
from trlg_fast.image.pose import Pose
from trlg_fast.schemes.robust.format.grid import grid_for
from trlg_fast.schemes.robust.sampling import Sampler, mixed
from trlg_fast.schemes.robust.writing.embedding import spread

SIZE = WIDTH, HEIGHT = 800, 600
BOX = np.s_[200:330, 420:600]


def saved(pixels, format="JPEG", **options):
    file = io.BytesIO()
    (pixels if isinstance(pixels, Image.Image) else Image.fromarray(pixels)).save(file, format, **options)
    return file.getvalue()


def opened(data):
    return Image.open(io.BytesIO(data))


def pixels_of(data):
    return np.array(opened(data))


def resaved(pixels, quality=88):
    return pixels_of(saved(pixels, quality=quality))


def resized(pixels, across, down=None, method=Image.Resampling.LANCZOS):
    size = round(pixels.shape[1] * across), round(len(pixels) * (down or across))
    return np.array(Image.fromarray(pixels).resize(size, method))


def slanted(pixels, angle, method=Image.Resampling.BICUBIC, **options):
    return np.array(Image.fromarray(pixels).rotate(angle, method, **options))


def rounded(values):
    return (values + 0.5).clip(0, 255).astype(np.uint8)


def with_remainders_of(marked, forged):
    """Move each sample of `forged`, by at most half a step, onto the lattice that it has in `marked`."""
    size = marked.shape[1::-1]

    def samples_of(pixels):
        return Sampler(pixels, 1).samples(Pose.filling(size, grid_for(size)), grid_for(size))

    wanted, pixels = samples_of(marked), forged.astype(np.float32).clip(3, 252)
    for _ in range(3):
        moves = (wanted - samples_of(rounded(pixels)) + STEP / 2) % STEP - STEP / 2
        pixels += mixed(*spread(moves.astype(np.float32), size))[..., None]
    return rounded(pixels)


def painted(pixels, box=BOX):
    """Return the picture with a box of flat gray that is far from what stood there."""
    edited = pixels.copy()
    edited[box] = 20 if pixels[box].mean() > 128 else 235
    return edited


def mask_of(box, shape=(HEIGHT, WIDTH)):
    mask = np.zeros(shape, np.bool_)
    mask[box] = True
    return mask


def mark_bytes(data, key, format="jpeg", **options):
    """Return the marked file, and what `mark_file` says of it."""
    file = io.BytesIO()
    done = trlg.mark_file(io.BytesIO(data), file, key, format=format, **options)
    return file.getvalue(), done


def verify_bytes(data, key, **options):
    return trlg.verify_file(io.BytesIO(data), key, **options)


def assert_locates(report, truth):
    """The mask has nearly all of the change, and not much else."""
    assert report.verdict == "tampered", report.message
    assert report.mask[truth].mean() > 0.9, report.message
    assert report.mask.sum() < 1.8 * truth.sum(), report.message


def assert_clean(report, reason, mark_id):
    assert (report.reason, report.mark_id) == (reason, mark_id), report.message
    assert not report.mask.any(), report.message
