"""The images under test, their marked copies, and what the paper printed for them."""

import json
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
from PIL import Image

import trlg_fast as trlg
from trlg_fast.research import metrics

KEY = trlg.Key.from_bytes(bytes(range(32)))
SCHEMES = "paper", "trlg"
MODES = "colour", "gray"
MEASURES = {"psnr": metrics.psnr, "ssim": metrics.ssim}
PUBLISHED = json.loads(Path(__file__).with_name("published.json").read_text())
LEAST_SIDE = 128
_SUFFIXES = ".png", ".tif", ".tiff", ".bmp", ".jpg", ".jpeg", ".webp"


@dataclass(frozen=True, eq=False)
class Subject:
    """One image in one mode."""

    name: str
    pixels: np.ndarray

    @property
    def mode(self):
        return "colour" if self.pixels.ndim == 3 else "gray"

    @property
    def label(self):
        return f"{self.name}, {self.mode}"

    @cached_property
    def marked(self):
        return {scheme: trlg.mark(self.pixels, KEY, scheme=scheme) for scheme in SCHEMES}

    def published(self, table, *path):
        """Return the paper's figure for this image, or None if it has none."""
        found = PUBLISHED[table].get(self.name, {}).get(self.mode) if self.pixels.shape[:2] == (512, 512) else None
        for step in path:
            found = found and found[step]
        return found

    def scores(self, image):
        return {name: measure(self.pixels, image) for name, measure in MEASURES.items()}

    def as_donor_for(self, other):
        """Return this image in the other's size and mode."""
        image = Image.fromarray(self.pixels).convert("RGB" if other.mode == "colour" else "L")
        if image.size == other.pixels.shape[1::-1] and self.mode == other.mode:
            return self
        return Subject(self.name, np.asarray(image.resize(other.pixels.shape[1::-1])))


def load(path):
    """Return an image in colour, if it has any, and in gray, cut to multiples of 4."""
    with Image.open(path) as image:
        if min(image.size) < LEAST_SIDE or image.mode.startswith(("I", "F")):
            raise ValueError(f"{path} is not an 8-bit image of at least {LEAST_SIDE} px a side")
        whole = image.convert("RGB").crop((0, 0, image.width // 4 * 4, image.height // 4 * 4))
    colour, gray = np.asarray(whole), np.asarray(whole.convert("L"))
    versions = [colour, gray] if (colour != colour[..., :1]).any() else [gray]
    return [Subject(path.stem.lower(), pixels) for pixels in versions]


def load_folder(folder):
    paths = [path for path in sorted(folder.iterdir()) if path.suffix.lower() in _SUFFIXES]
    if len(paths) < 2:
        raise ValueError(f"a collage needs two images, and {folder} holds {len(paths)}")
    return [subject for path in paths for subject in load(path)]


def in_mode(subjects, mode):
    return [subject for subject in subjects if subject.mode == mode]


def find(subjects, name, mode):
    return next((subject for subject in in_mode(subjects, mode) if subject.name == name), None)


def featured(subjects):
    """Return Lena in both modes, as the paper's tables use her; failing that, the first image of each."""
    return [find(subjects, "lena", mode) or found[0] for mode in MODES if (found := in_mode(subjects, mode))]


def donor_for(subject, subjects):
    """Return the image before it, in the same mode if there is one."""
    peers = in_mode(subjects, subject.mode)
    if len(peers) > 1:
        return peers[peers.index(subject) - 1].as_donor_for(subject)
    return next(other for other in subjects if other.name != subject.name).as_donor_for(subject)
