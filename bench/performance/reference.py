"""Speed beside the plain code that the kernels are tested against."""

import numpy as np

import trlg_fast as trlg
from tests.reference import seal as reference_seal
from tests.reference import trlg as reference
from trlg_fast.keys import secret_of

from ..suite.common import KEY
from ..timing import seconds
from .subject import middle


def numpy_reference(page, subject):
    pixels, secret = middle(subject.pixels, 1080, 1920), secret_of(KEY)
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
    times = {name: (seconds(slow, 2), seconds(fast)) for name, (slow, fast) in jobs.items()}
    rows = [[name, f"{1000 * a:,.0f}", f"{1000 * b:,.0f}", f"{a / b:.0f}"] for name, (a, b) in times.items()]
    page.table(["job", "reference, ms", "trlg_fast, ms", "times as fast"], rows)
