"""Folders of small images, for the tests of batches and of the command."""

import numpy as np
from PIL import Image

from trlg_fast.research import drawings


def make_photos(folder, *names, height=96, width=128):
    for seed, name in enumerate(names):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        Image.fromarray(drawings.photo(height, width, seed)).save(folder / name)
    return folder


def pixels_of(file):
    with Image.open(file) as image:
        return np.array(image)


def paint_over(source, target, box=np.s_[32:64, 40:80]):
    pixels = pixels_of(source)
    pixels[box] = 255 - pixels[box]
    Image.fromarray(pixels).save(target)


def tree(folder):
    return sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file())
