"""The jobs that a service sees most, each in units of the time that Pillow takes to decode its file."""

import io
import timeit
from collections.abc import Callable
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
from PIL import Image

import trlg_fast as trlg
from trlg_fast.research import attacks, drawings, routes

from .common import KEY, as_jpeg, edited, marked_jpeg, photo, pixels_of

mark, verify, restore, verify_file = (
    partial(call, key=KEY, threads=1) for call in (trlg.mark, trlg.verify, trlg.restore, trlg.verify_file)
)


def decoding(file):
    """Return the seconds that Pillow takes to decode a file into memory that it has used before, which is steady."""
    Image.core.set_blocks_max(64)
    try:
        return min(timeit.repeat(lambda: Image.open(io.BytesIO(file)).load(), number=1, repeat=5))
    finally:
        Image.core.set_blocks_max(0)


def as_png(pixels):
    stream = io.BytesIO()
    Image.fromarray(pixels).save(stream, "PNG", compress_level=1)
    return stream.getvalue()


def sent(pixels):
    """Return the file that a messenger makes of a photo."""
    return as_jpeg(routes.shrink(pixels, 1600), 75)


def moved(pixels, area=0.1):
    box = attacks.box_of_area(pixels.shape, area, np.random.default_rng(0))
    return attacks.copy_move(pixels, box, (len(pixels) // 3, pixels.shape[1] // 3))


class Job(NamedTuple):
    """`prepare` makes the input from the `Inputs`. The `goal` is the most decodes that the call should take."""

    goal: float | None
    call: Callable
    prepare: Callable


def _on_each(call):
    return lambda images: [call(each) for each in images]


JOBS = {
    "1600 px JPEG": {
        "verify a copy": Job(6, verify_file, lambda i: sent(i.robust)),
        "verify an edited copy": Job(8, verify_file, lambda i: sent(moved(i.robust))),
        "verify, no mark": Job(8, verify_file, lambda i: sent(i.pixels)),
    },
    "512 px array": {
        "mark": Job(0.8, _on_each(mark), lambda i: i.small),
        "verify, intact": Job(0.25, _on_each(verify), lambda i: [mark(each) for each in i.small]),
        "verify, no mark": Job(2, _on_each(verify), lambda i: i.small),
    },
    "large JPEG": {
        "mark": Job(5, marked_jpeg, lambda i: i.jpeg),
        "verify, untouched": Job(0.1, verify_file, lambda i: i.robust_file),
        "verify an edited copy": Job(2.2, verify_file, lambda i: as_jpeg(moved(i.robust))),
        "verify, no mark": Job(1.7, verify_file, lambda i: i.jpeg),
    },
    "large array": {
        "mark": Job(0.45, mark, lambda i: i.pixels),
        "mark, with a new key": Job(None, lambda pixels: mark(pixels, key=trlg.Key.generate()), lambda i: i.pixels),
        "verify, intact": Job(0.17, verify, lambda i: i.marked),
        "verify, edited": Job(0.2, verify, lambda i: edited(i.marked)[0]),
        "verify, cropped and turned": Job(None, verify, lambda i: np.rot90(i.marked[31:, 53:]).copy()),
        "verify, no mark": Job(0.25, verify, lambda i: i.pixels),
        "restore, no network": Job(0.4, partial(restore, network=False), lambda i: edited(i.marked)[0]),
        "restore": Job(3, restore, lambda i: edited(i.marked)[0]),
        "mark with `exact`": Job(None, partial(mark, scheme="exact"), lambda i: i.pixels),
        "restore with `exact`": Job(None, restore, lambda i: edited(mark(i.pixels, scheme="exact"))[0]),
    },
}


class Inputs:
    """A large JPEG file and some arrays of 512×512 px, in the forms that the jobs take."""

    def __init__(self, jpeg, small):
        self.jpeg, self.pixels, self.small = jpeg, pixels_of(jpeg), small

    @cached_property
    def marked(self):
        return mark(self.pixels)

    @cached_property
    def robust_file(self):
        return marked_jpeg(self.jpeg)

    @cached_property
    def robust(self):
        return pixels_of(self.robust_file)

    def unit(self, kind):
        """Return the seconds of one decode for that kind of input. An array's file is a PNG of it, marked."""
        files = {
            "1600 px JPEG": lambda: [sent(self.robust)],
            "512 px array": lambda: [as_png(mark(each)) for each in self.small],
            "large JPEG": lambda: [self.robust_file],
            "large array": lambda: [as_png(self.marked)],
        }
        return sum(map(decoding, files[kind]()))

    def seconds(self, job):
        """Return the best time of at least three runs, and of as many as fit into half a second."""
        call = partial(job.call, job.prepare(self))
        warm = min(timeit.repeat(call, number=1, repeat=2))
        return min(warm, *timeit.repeat(call, number=1, repeat=max(1, int(0.5 / warm))))


class Decodes:
    param_names = ("job",)
    params = ([f"{kind}: {name}" for kind, jobs in JOBS.items() for name in jobs],)
    unit = "decodes"

    def track_decodes(self, job):
        kind, name = job.split(": ")
        inputs = Inputs(as_jpeg(photo("12MP")), [drawings.photo(512, 512, seed) for seed in range(4)])
        return inputs.seconds(JOBS[kind][name]) / inputs.unit(kind)
