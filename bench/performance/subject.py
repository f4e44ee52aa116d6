"""The photographs under test, in the forms that the measurements need."""

import subprocess
import sys
from pathlib import Path

import numpy as np

import trlg_fast as trlg
from trlg_fast.io.reading import is_image
from trlg_fast.research import evaluation, routes

from ..suite.service import Inputs

PEERS_HEADING = "## Beside other watermarks"
"""The page ends with this section, which `peers` writes in a run of its own."""


def photos_in(folder, count, long_side):
    """Return the first colour photos of a folder by name, shrunk to at most that side."""
    paths = [path for path in sorted(folder.iterdir()) if path.is_file() and is_image(path)]
    photos = [evaluation.prepared(path, long_side) for path in paths[:count]]
    if not photos or any(photo.ndim != 3 or min(photo.shape[:2]) < 512 for photo in photos):
        raise ValueError(f"{folder} must hold colour photos of at least 512 px a side")
    return photos


def parts_of(page):
    """Return what the file has before the peers' section, and that section."""
    own, heading, peers = (page.read_text("utf-8") if page.exists() else "").partition(PEERS_HEADING)
    return own, heading + peers


def middle(pixels, height, width):
    top, left = (len(pixels) - height) // 2, (pixels.shape[1] - width) // 2
    return pixels[top : top + height, left : left + width].copy()


class Subject(Inputs):
    """One large JPEG, and other `photos`. If `quick`, the measurements are cut short."""

    def __init__(self, path, photos, scratch, quick):
        small = (routes.shrink(each, 512 * max(each.shape[:2]) // min(each.shape[:2]) + 1) for each in photos[:4])
        super().__init__(path.read_bytes(), [middle(each, 512, 512) for each in small])
        self.photos, self.scratch, self.quick = photos, scratch, quick
        height, width = self.pixels.shape[:2]
        if not self.jpeg.startswith(b"\xff\xd8") or np.less((height, width), (1080, 1920)).any():
            raise ValueError(f"{path} is not a JPEG of at least 1920×1080 px")
        self.size = f"{width}×{height} px ({height * width / 1e6:.0f} MP)"
        trlg.warmup()


def in_new_process(job, *arguments, launcher=()):
    """Run a function of `jobs`, and return what it prints."""
    code = f"from bench.performance import jobs; jobs.{job}(*{arguments!r})"
    command = [*launcher, sys.executable, "-c", code]
    return subprocess.run(command, check=True, capture_output=True, text=True, cwd=Path(__file__).parents[2]).stdout
