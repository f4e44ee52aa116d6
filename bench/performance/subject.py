"""The photograph under test, in the forms that the measurements need."""

import subprocess
import sys
from pathlib import Path

import numpy as np
from PIL import Image

import trlg_fast as trlg
from trlg_fast.io.reading import read_image

from ..suite.common import KEY, as_jpeg


class Subject:
    """`original_png` and `marked_png` are files that Pillow wrote, at its quickest level."""

    def __init__(self, path, scratch):
        image, self.scratch = read_image(path), scratch
        self.pixels = image.pixels
        height, width = self.pixels.shape[:2]
        if self.pixels.shape[2:] != (3,) or self.pixels.dtype != np.uint8 or height < 1080 or width < 1920:
            raise ValueError(f"{path} is not an 8-bit RGB image of at least 1920×1080 px")
        self.size = f"{width}×{height} px ({height * width / 1e6:.0f} MP)"
        self.jpeg = path.read_bytes() if image.format == "jpeg" else as_jpeg(self.pixels)
        trlg.warmup()
        self.marked = trlg.mark(self.pixels, KEY)
        self.original_png, self.marked_png = scratch / "original.png", scratch / "marked.png"
        for pixels, file in (self.pixels, self.original_png), (self.marked, self.marked_png):
            Image.fromarray(pixels).save(file, compress_level=1)

    def middle(self, height, width):
        top, left = (len(self.pixels) - height) // 2, (self.pixels.shape[1] - width) // 2
        return self.pixels[top : top + height, left : left + width].copy()


def in_new_process(job, *arguments, launcher=()):
    """Run a function of `jobs`, and return what it prints."""
    code = f"from bench.performance import jobs; jobs.{job}(*{arguments!r})"
    command = [*launcher, sys.executable, "-c", code]
    return subprocess.run(command, check=True, capture_output=True, text=True, cwd=Path(__file__).parents[2]).stdout
