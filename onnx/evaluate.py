"""Print the packaged network's PSNR beside the plain path's, in the restored region only, for a folder of PNGs."""

import argparse
from pathlib import Path

import numpy as np
from PIL import Image

import trlg_fast as trlg
from trlg_fast.digests.halftone import encode_halftone
from trlg_fast.digests.resize import enlarge, shrink
from trlg_fast.research.attacks import box_of_area
from trlg_fast.research.metrics import psnr
from trlg_fast.restoration.estimate import estimate_from_halftone
from trlg_fast.restoration.network.sections import invert_halftone

AREAS = 0.1, 0.5, 0.75, 0.9


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("images", type=Path)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    paths = sorted(options.images.glob("*.png"))
    if not paths:
        parser.error(f"there is no PNG file in {options.images}")
    rng = np.random.default_rng(options.seed)
    key = trlg.Key.from_bytes(rng.bytes(32))
    print("| Images | Lost | Plain | Network | Mean gain | Least gain |\n| --- | --- | ---: | ---: | ---: | ---: |")
    for kind, originals in _by_kind(paths).items():
        images = f"{len(originals)} {kind}"
        for area in AREAS:
            _print_row(images, f"{area:.0%}", [_restored(original, area, key, rng) for original in originals])
        _print_row(images, "all but the halftone", [_from_halftone(original) for original in originals])


def _by_kind(paths):
    """Every image counts as a gray one, and those that have colour as that too."""
    images = [Image.open(path) for path in paths]
    colour = [np.array(image.convert("RGB")) for image in images if Image.getmodebase(image.mode) != "L"]
    gray = [np.array(image.convert("L")) for image in images]
    return {"colour": colour, "gray": gray} if colour else {"gray": gray}


def _restored(original, area, key, rng):
    box = box_of_area(original.shape, area, rng)
    edited = trlg.mark(original, key)
    edited[box] = rng.integers(0, 256, edited[box].shape)
    return [psnr(original[box], trlg.restore(edited, key, network=network).image[box]) for network in (False, True)]


def _from_halftone(original):
    colour = np.atleast_3d(original)
    (height, width, planes), bits = colour.shape, encode_halftone(shrink(colour, 1).half)
    plain = enlarge(estimate_from_halftone(bits, planes, 1).half).round().clip(0, 255)
    images = plain, invert_halftone(bits, planes, 1)
    return [psnr(colour.transpose(2, 0, 1), image[:, :height, :width]) for image in images]


def _print_row(images, lost, pairs):
    plain, network = np.transpose(pairs)
    gains = network - plain
    figures = f"{plain.mean():.2f} | {network.mean():.2f} | {gains.mean():+.2f} | {gains.min():+.2f}"
    print(f"| {images} | {lost} | {figures} |", flush=True)


if __name__ == "__main__":
    main()
