"""Speed beside other code that marks images."""

import numpy as np

import trlg_fast as trlg
from tests.reference import seal as reference_seal
from tests.reference import trlg as reference
from trlg_fast.keys import secret_of

from ..suite.common import KEY
from ..timing import seconds


def blind_watermark(page, subject):
    from blind_watermark import WaterMark, bw_notes

    bw_notes.close()
    bits = np.random.default_rng(0).random(256) < 0.5
    ours, theirs = subject.scratch / "ours.png", str(subject.scratch / "theirs.png")

    def they_mark():
        marker = WaterMark()
        marker.read_img(str(subject.original_png))
        marker.read_wm(bits, mode="bit")
        marker.embed(theirs)

    def they_read():
        assert np.array_equal(WaterMark().extract(theirs, wm_shape=len(bits), mode="bit"), bits)

    def we_verify():
        assert trlg.verify_file(ours, KEY, threads=1).intact

    jobs = {
        "mark": (they_mark, lambda: trlg.mark_file(subject.original_png, ours, KEY, overwrite=True, threads=1)),
        "verify, or read the bits": (they_read, we_verify),
    }
    page.section(
        "Beside blind-watermark",
        """Both read and write PNG files. blind-watermark hides 256 bits with its default settings, and is run once. It
        does another job: its mark is made to survive compression, and it neither locates edits nor restores them. Our
        untouched file is proven by its file seal, without decoding a pixel.""",
    )
    page.table(["job", "blind-watermark, s", "trlg_fast, s", "times as fast"], _compared(jobs, "{:.2f}".format, 1))


def numpy_reference(page, subject):
    pixels, secret = subject.middle(1080, 1920), secret_of(KEY)
    marked = trlg.mark(pixels, KEY)
    assert np.array_equal(reference.mark(pixels, None, secret), marked)
    jobs = {
        "mark": (lambda: reference.mark(pixels, None, secret), lambda: trlg.mark(pixels, KEY, threads=1)),
        "verify": (
            lambda: (reference_seal.residue(secret, marked, None), reference_seal.band_hashes(marked, None)),
            lambda: trlg.verify(marked, KEY, threads=1),
        ),
    }
    page.section(
        "Beside the NumPy reference",
        """`tests/reference` marks the same bytes in plain NumPy and PyWavelets, written for clarity. The image is
        1080p. For verifying, the reference is timed only on the seal's bits and the hashes.""",
    )
    page.table(["job", "reference, ms", "trlg_fast, ms", "times as fast"], _compared(jobs, _milliseconds, 2))


def _milliseconds(time):
    return f"{1000 * time:,.0f}"


def _compared(jobs, shown, their_runs):
    for name, (theirs, ours) in jobs.items():
        slow, fast = seconds(theirs, their_runs), seconds(ours)
        yield [name, shown(slow), shown(fast), f"{slow / fast:.0f}"]
