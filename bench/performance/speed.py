"""The speed of the public calls."""

import io
from functools import partial

import numpy as np
from PIL import Image

import trlg_fast as trlg
from trlg_fast.io.reading import read_image
from trlg_fast.io.writing import write_image

from .. import plots
from ..suite.common import KEY, SIZES, as_jpeg, edited
from ..timing import seconds

mark, verify, restore = (partial(call, key=KEY, threads=1) for call in (trlg.mark, trlg.verify, trlg.restore))


def decoding(file):
    return seconds(lambda: Image.open(file).load())


def against_decoding(page, subject):
    pixels, marked, unit = subject.pixels, subject.marked, decoding(subject.marked_png)
    forged, cropped = edited(marked)[0], np.rot90(marked[31:, 53:]).copy()
    exact = mark(pixels, scheme="exact")
    exact_forged = edited(exact)[0]
    assert restore(exact_forged).proven
    jobs = {
        "verify, intact": (lambda: verify(marked), 0.33),
        "verify, edited": (lambda: verify(forged), 0.6),
        "verify, no mark, with the search": (lambda: verify(pixels), 2),
        "verify, cropped and turned": (lambda: verify(cropped), None),
        "mark": (lambda: mark(pixels), 1),
        "mark, with a key not used before": (lambda: mark(pixels, key=trlg.Key.generate()), 1),
        "restore, no network": (lambda: restore(forged, network=False), 1.2),
        "restore": (lambda: restore(forged), 5),
        "exact: mark": (lambda: mark(pixels, scheme="exact"), 10),
        "exact: restore, proven": (lambda: restore(exact_forged), 6),
    }
    times = {name: seconds(job) for name, (job, _) in jobs.items()}
    page.section(
        "Against opening the image",
        f"""The unit is the time that Pillow takes to decode the marked photograph from PNG: {1000 * unit:.0f} ms. The
        calls take arrays, and an edit is a box of noise over a tenth of the area.""",
    )
    rows = [[name, f"{1000 * time:,.0f}", f"{time / unit:.2f}", jobs[name][1] or ""] for name, time in times.items()]
    page.table(["job", "ms", "PNG decodes", "budget"], rows)
    figure, [[axes]] = plots.panels(1, 1)
    axes.bar_label(axes.barh(list(times), [time / unit for time in times.values()], color="#0072b2"), fmt=" %.2f")
    axes.axvline(1, color="#d55e00", linestyle="--")
    axes.set(xlabel="time on one thread, where Pillow's decoding of the PNG is 1")
    axes.invert_yaxis()
    page.plot("performance", "Each job's time, in PNG decodes", figure)


def jpeg_files(page, subject):
    def marked():
        stream = io.BytesIO()
        trlg.mark_file(io.BytesIO(subject.jpeg), stream, KEY, format="jpeg", threads=1)
        return stream.getvalue()

    def verifying(file):
        return lambda: trlg.verify_file(io.BytesIO(file), KEY, threads=1)

    untouched = marked()
    forged = as_jpeg(edited(np.asarray(Image.open(io.BytesIO(untouched))))[0])
    unit = seconds(lambda: Image.open(io.BytesIO(untouched)).load())
    jobs = {
        "verify, untouched": (verifying(untouched), 0.1),
        "verify, edited and saved again": (verifying(forged), 2.5),
        "verify, no mark": (verifying(subject.jpeg), 4),
        "mark": (marked, 6),
    }
    page.section(
        "JPEG files",
        f"""The scheme `robust` is timed from file to file. The unit is the time that Pillow takes to decode the marked
        JPEG: {1000 * unit:.0f} ms.""",
    )
    times = {name: seconds(job) for name, (job, _) in jobs.items()}
    rows = [[name, f"{1000 * time:,.0f}", f"{time / unit:.2f}", jobs[name][1]] for name, time in times.items()]
    page.table(["job", "ms", "JPEG decodes", "budget"], rows)


def files(page, subject):
    stream = io.BytesIO()
    write_image(stream, subject.marked)
    reading = seconds(lambda: read_image(io.BytesIO(stream.getvalue())))
    pillow = seconds(lambda: Image.open(io.BytesIO(stream.getvalue())).load())
    writing = seconds(lambda: write_image(io.BytesIO(), subject.marked, threads=1))
    page.section(
        "PNG files",
        f"""Writing the marked photograph takes {1000 * writing:.0f} ms: {writing / reading:.2f} times as long as our
        reading of that file, and {writing / pillow:.2f} times Pillow's. It has {stream.tell() / 1e6:.1f} MB, against
        {subject.marked_png.stat().st_size / 1e6:.1f} MB from Pillow at its quickest level.""",
    )


def throughput(page, subject):
    page.section("Images a second", "The arrays are cut from the middle of the photograph, and all have one key.")
    columns = {size: _rates(subject.middle(*SIZES[size])) for size in ("512x512", "1080p")}
    rows = [[job, *(f"{column[job]:,.0f}" for column in columns.values())] for job in columns["1080p"]]
    page.table(["job", "512×512", "1080p"], rows)


def _rates(pixels):
    marked = mark(pixels)
    forged = edited(marked)[0]
    jobs = {
        "mark": lambda: mark(pixels),
        "verify, intact": lambda: verify(marked),
        "verify, edited": lambda: verify(forged),
        "verify, no mark, with the search": lambda: verify(pixels),
        "verify, no mark, `search=False`": lambda: verify(pixels, search=False),
        'verify, no mark, `search=False, scheme="trlg"`': lambda: verify(pixels, search=False, scheme="trlg"),
        "restore, no network": lambda: restore(forged, network=False),
        "restore": lambda: restore(forged),
    }
    return {name: 1 / seconds(job, 15) for name, job in jobs.items()}


def scaling(page, subject):
    tenth = subject.middle(*(int(side / 10**0.5) for side in subject.pixels.shape[:2]))
    rows = []
    for name, call, whole, part in (
        ("mark", mark, subject.pixels, tenth),
        ("verify", verify, subject.marked, mark(tenth)),
    ):
        # In turns, so that a busy spell on a shared machine doesn't fall on one of them alone.
        turns = [[seconds(partial(call, whole, threads=threads), 1) for threads in (1, 2)] for _ in range(25)]
        one, two = np.min(turns, axis=0)
        rows.append([name, f"{one / two:.2f}", f"{one / seconds(partial(call, part), 9):.1f}"])
    page.section("Threads and size", "One thread is compared with two, and the whole photograph with a tenth of it.")
    page.table(["job", "speed-up on two threads", "time for ten times the pixels"], rows)
