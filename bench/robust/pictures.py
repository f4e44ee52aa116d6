"""The pictures that are tried: those in the folders given, and some that are drawn."""

import io
import re

import numpy as np
from PIL import Image, ImageDraw, ImageFont

import trlg_fast as trlg
from trlg_fast.research import drawings

from .routes import Photo, saved

KEY = trlg.Key.from_bytes(bytes(range(32)))


def files_in(folders, leave_out=None, most=None):
    """Return each folder's files; of a large folder, `most` that are evenly spread."""
    chosen = []
    for folder in folders:
        paths = [path for path in sorted(folder.rglob("*")) if path.is_file()]
        paths = [path for path in paths if not (leave_out and re.search(leave_out, path.name))]
        chosen += [paths[int(at)] for at in np.linspace(0, len(paths), min(len(paths), most or len(paths)), False)]
    return chosen


def marked(source):
    stream = io.BytesIO()
    result = trlg.mark_file(io.BytesIO(source), stream, KEY, format="jpeg", threads=1)
    return Photo(stream.getvalue(), result.size), result


def documents():
    """Yield the name and the file of letters as scanned at 100 to 240 dpi."""
    scans = (100, (250, 249, 244), 2.4), (150, "white", 2.2), (240, (240, 238, 230), 1.7), (200, "white", 1.6)
    for dpi, paper, spacing in scans:
        page, rng, size = (
            Image.new("RGB", (827 * dpi // 100, 1169 * dpi // 100), paper),
            np.random.default_rng([dpi, 1]),
            dpi / 6.5,
        )
        for y in np.arange(dpi, page.height - dpi, spacing * size):
            words = ("".join(rng.choice(list("abcdefghilmnoprstu"), rng.integers(2, 10))) for _ in range(12))
            ImageDraw.Draw(page).text((dpi, y), " ".join(words), (20, 20, 30), ImageFont.load_default(size))
        yield f"letter at {dpi} dpi on {paper}", saved(page, 92)


def periodic():
    """Yield unmarked fences, brickwork and halftone print, whose spectra have peaks as the pilots' does."""
    y, x = np.mgrid[:1500, :2000]
    shading = drawings.photo(1500, 2000, channels=1)
    for period in 9.3, 15.625, 31:
        fence = np.minimum((x + y) % period, (x - y) % period) < period / 6
        bricks = (y % period < 2) | ((x + y // period * period) % (2 * period) < 2)
        dots = np.cos(2 * np.pi * x / period) * np.cos(2 * np.pi * y / period) * 128 + 128 > shading
        for pattern in fence, bricks, dots:
            yield saved(Image.fromarray(np.where(pattern, shading // 3, shading)), 90)
