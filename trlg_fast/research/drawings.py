"""Seeded images that the project draws itself, so that tests and benchmarks need no photographs."""

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from .._util.arrays import Bytes, Samples

DOCUMENT_SIZE = 640, 480
AMOUNT_BOX = slice(372, 404), slice(440, 600)
"""The rows and columns of the total in `document`."""
_ITEMS = (
    ("Roof tiles, 240", "1,128.00"),
    ("Gutter, 14 m", "386.40"),
    ("Scaffold, 3 days", "540.00"),
    ("Labour", "1,764.25"),
)


def photo(height: int, width: int, seed: int = 0, *, channels: int = 3, depth: int = 8) -> Samples:
    """Return something like a photograph: smooth shading, sharp shapes and a little grain.

    `channels` is 1 (H×W), 3 or 4. Above a `depth` of 8 bits the samples are uint16.
    """
    rng = np.random.default_rng(seed)
    shading = Image.fromarray(rng.integers(30, 226, (5, 5, 3), np.uint8))
    image = shading.resize((width, height), Image.Resampling.BICUBIC)
    pen = ImageDraw.Draw(image)
    for index in range(12 + height * width // 20_000):
        left, top, across, down = rng.integers((width, height, min(width // 4, 200), min(height // 4, 200))).tolist()
        shape = pen.ellipse if index % 2 else pen.rectangle
        shape((left, top, left + across, top + down), tuple(rng.integers(8, 248, 3).tolist()))
    smooth = np.asarray(image.convert("L") if channels == 1 else image).astype(np.int32) << (depth - 8)
    grain = 2 << (depth - 8)
    pixels = (smooth + rng.integers(-grain, grain + 1, smooth.shape, np.int32)).clip(0, (1 << depth) - 1)
    dtype = np.uint8 if depth == 8 else np.uint16
    if channels == 4:
        fading = np.linspace(0, 2 * np.iinfo(dtype).max, width).clip(max=np.iinfo(dtype).max)
        pixels = np.dstack([pixels, np.broadcast_to(fading, (height, width))])
    drawn: Samples = pixels.astype(dtype)
    return drawn


def document(total: str = "3,818.65") -> Bytes:
    """Return an RGB picture of an invoice, whose total lies in AMOUNT_BOX."""
    image = Image.new("RGB", DOCUMENT_SIZE, (248, 246, 240))
    pen = ImageDraw.Draw(image)

    def write(x: int, y: int, text: str, size: int, anchor: str = "lm") -> None:
        pen.text((x, y), text, (30, 34, 48), ImageFont.load_default(size), anchor)

    write(48, 60, "INVOICE", 36)
    write(592, 60, "No. 2041-77", 16, "rm")
    for line, (item, price) in enumerate(_ITEMS):
        write(48, 160 + 44 * line, item, 16)
        write(592, 160 + 44 * line, price, 16, "rm")
    for y in 112, 348:
        pen.line((48, y, 592, y), (150, 60, 50), 2)
    write(48, 388, "Total due", 18)
    write(592, 388, total, 18, "rm")
    return np.array(image)
