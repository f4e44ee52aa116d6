"""The speed of the public calls."""

import hashlib
import io
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np

from trlg_fast.io.reading import read_image
from trlg_fast.io.writing import write_image

from ..page import against
from ..suite.common import SIZES, edited
from ..suite.service import JOBS, as_png, decoding, mark, restore, verify
from ..timing import seconds
from .subject import middle

_LEAST_GAIN = 0.85


def jobs(page, subject):
    page.section(
        "What a service sees",
        """The unit, a decode, is the time that Pillow takes to decode the marked JPEG, or a PNG of the marked array,
        with its block cache on. A goal is the most decodes that the project means a job to take. JPEG files bear the
        scheme `robust` and are timed from their bytes, so their own decoding counts. Arrays bear `trlg`. A 1600 px
        copy is saved at quality 75, and an edit covers a tenth of the area.""",
    )
    rows = []
    for kind, named in JOBS.items():
        unit, count = subject.unit(kind), len(subject.small) if kind == "512 px array" else 1
        for name, job in named.items():
            time = subject.seconds(job)
            goal = "" if job.goal is None else against(f"{job.goal}", met=time / unit <= job.goal)
            rows.append([kind, name, f"{1000 * time / count:,.1f}", f"{time / unit:.2f}", goal])
    page.table(["input", "job", "ms", "decodes", "goal"], rows)


def files(page, subject):
    stream = io.BytesIO()
    write_image(stream, subject.marked)
    reading = seconds(lambda: read_image(io.BytesIO(stream.getvalue())), 3)
    writing = seconds(lambda: write_image(io.BytesIO(), subject.marked, threads=1), 3)
    page.section(
        "PNG files",
        f"""Writing the marked photograph takes {1000 * writing:.0f} ms: {writing / reading:.2f} times as long as our
        reading of that file, and {writing / decoding(stream.getvalue()):.2f} times Pillow's. It has
        {stream.tell() / 1e6:.1f} MB, against {len(as_png(subject.marked)) / 1e6:.1f} MB from Pillow at its quickest
        level.""",
    )


def throughput(page, subject):
    page.section("Images a second", "The arrays are cut from the middle of the photograph, and all have one key.")
    columns = {size: _rates(middle(subject.pixels, *SIZES[size]), subject.quick) for size in ("512x512", "1080p")}
    rows = [[job, *(f"{column[job]:,.0f}" for column in columns.values())] for job in columns["1080p"]]
    page.table(["job", "512×512", "1080p"], rows)


def _rates(pixels, quick):
    marked = mark(pixels)
    forged = edited(marked)[0]
    calls = {
        "mark": lambda: mark(pixels),
        "verify, intact": lambda: verify(marked),
        "verify, edited": lambda: verify(forged),
        "verify, no mark, with the search": lambda: verify(pixels),
        "verify, no mark, `search=False`": lambda: verify(pixels, search=False),
        'verify, no mark, `search=False, scheme="trlg"`': lambda: verify(pixels, search=False, scheme="trlg"),
        "restore, no network": lambda: restore(forged, network=False),
        "restore": lambda: restore(forged),
    }
    return {name: 1 / seconds(call, 1 if quick else 10) for name, call in calls.items()}


def scaling(page, subject):
    small, large = subject.small[0], subject.pixels
    with ThreadPoolExecutor(2) as pool:

        def callers(call, inputs):
            return lambda: [call(each) for each in inputs], lambda: list(pool.map(call, inputs))

        def threads(call, pixels):
            return partial(call, pixels), partial(call, pixels, threads=2)

        pairs = {
            "hashing": callers(hashlib.sha256, [large] * 4),
            "mark the large array": threads(mark, large),
            "verify it": threads(verify, subject.marked),
            "two callers mark 512 px arrays": callers(mark, [small] * 16),
            "two callers verify them": callers(verify, [mark(small)] * 48),
        }
        # In turns, so that a busy spell on a shared machine doesn't fall on one of them alone.
        rounds = range(1 if subject.quick else 10)
        one, two = np.min([[[seconds(each, 1) for each in pair] for pair in pairs.values()] for _ in rounds], axis=0).T
    gains = dict(zip(pairs, one / two, strict=True))
    hashing = gains.pop("hashing")
    tenth = middle(large, *(int(side / 10**0.5) for side in large.shape[:2]))
    page.section(
        "Threads and size",
        f"""Ten times the pixels take {one[1] / seconds(partial(mark, tenth)):.1f} times as long to mark. Two threads
        hash {hashing:.2f} times as fast as one in this run, which shows what the machine has to give.""",
    )
    rows = [
        [name, f"{gain:.2f}", f"{gain / hashing:.0%}", against(f"{_LEAST_GAIN:.0%}", met=gain / hashing >= _LEAST_GAIN)]
        for name, gain in gains.items()
    ]
    page.table(["job", "speed-up on two threads", "of hashing's", "goal"], rows)
