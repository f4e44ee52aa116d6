"""What the benchmarks share."""

import io

import numpy as np
from PIL import Image

import trlg_fast as trlg
from trlg_fast.research import attacks, drawings, metrics

KEY = trlg.Key.from_bytes(bytes(range(32)))
SIZES = {"512x512": (512, 512), "1080p": (1080, 1920), "12MP": (3000, 4000)}
SCHEMES = ["trlg", "exact", "paper"]


def photo(size):
    """Repeat a smaller drawing: drawing a large one would take more memory than the call that is measured."""
    height, width = SIZES[size]
    tile = drawings.photo(min(height, 600), min(width, 1000))
    return np.pad(tile, [(0, height - len(tile)), (0, width - tile.shape[1]), (0, 0)], "wrap")


def edited(marked, area=0.1):
    """Return the image with a box of noise in it, and the box."""
    rng = np.random.default_rng(0)
    box = attacks.box_of_area(marked.shape, area, rng)
    return attacks.scribble(marked, box, rng), box


def as_jpeg(pixels, quality=90):
    stream = io.BytesIO()
    Image.fromarray(pixels).save(stream, "JPEG", quality=quality)
    return stream.getvalue()


def marked_jpeg(file):
    stream = io.BytesIO()
    trlg.mark_file(file, stream, KEY, format="jpeg", threads=1)
    return stream.getvalue()


def pixels_of(file):
    return np.array(Image.open(io.BytesIO(file)).convert("RGB"))


def rms_error(original, other):
    return 255 / 10 ** (metrics.psnr(original, other) / 20)


class _Job:
    """The time and the peak memory of the call that `make_job` returns. The peak includes what `setup` holds."""

    repeat = (3, 10, 3.0)  # at least, at most, seconds
    warmup_time = 0.3

    def setup(self, *params):
        trlg.verify(np.zeros((32, 32), np.uint8), KEY)  # starting numba would outlast the warm-up
        self.job = self.make_job(*params)

    def time_job(self, *_):
        self.job()

    def peakmem_job(self, *_):
        self.job()
