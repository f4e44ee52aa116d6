"""The scheme `exact` at 12 MP, on one thread. Marking and restoring each have a budget of four `DecodePng`."""

import io

import numpy as np
from PIL import Image

import trlg_fast as trlg
from trlg_fast.schemes.exact import coder
from trlg_fast.schemes.exact.layout import layout_for
from trlg_fast.schemes.exact.records import read_records

from .common import KEY, _Job, edited, photo

OPTIONS = {"scheme": "exact", "threads": 1}


class _OnMarked(_Job):
    def setup_cache(self):
        np.save("exact", trlg.mark(photo("12MP"), KEY, **OPTIONS))

    def make_job(self):
        return self.prepare(np.load("exact.npy"))


class DecodePng(_OnMarked):
    def prepare(self, marked):
        Image.fromarray(marked).save(stream := io.BytesIO(), "PNG", compress_level=1)
        return lambda: Image.open(io.BytesIO(stream.getvalue())).load()


class Mark(_Job):
    def make_job(self):
        pixels = photo("12MP")
        return lambda: trlg.mark(pixels, KEY, **OPTIONS)


class Restore30Percent(_OnMarked):
    def prepare(self, marked):
        pixels, _ = edited(marked, 0.3)

        def restore():
            assert trlg.restore(pixels, KEY, **OPTIONS).proven

        return restore


class Coder:
    """A tenth of the tiles."""

    def setup(self):
        pixels = photo("12MP")
        self.layout = layout_for(*pixels.shape[1::-1], 3, 8, 3)
        self.tiles = np.arange(0, self.layout.tiles, 10)
        self.records, _ = read_records(self.layout, self.tiles, pixels)
        self.words, _ = coder.encode(self.layout, self.tiles, self.records)
        self.time_decode()

    def time_encode(self):
        coder.encode(self.layout, self.tiles, self.records)

    def time_decode(self):
        coder.decode(self.layout, self.tiles, self.words, np.zeros_like(self.records), np.empty_like(self.tiles))

    def track_bits_a_pixel(self):
        return 16 * len(self.words) / self.layout.shapes[self.tiles, 0].sum()
