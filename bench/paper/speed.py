"""Time marking with both genetic algorithms against the same search with the NumPy reference fitness.

python -m bench.paper.speed [IMAGE]
"""

import argparse
import time
from pathlib import Path

import numpy as np

from tests.reference import paper as reference
from trlg_fast.keys import secret_of
from trlg_fast.research.drawings import photo
from trlg_fast.schemes.paper.genetic import Search
from trlg_fast.schemes.paper.marking import embed

from ..page import Page, literal
from ..timing import processor
from .subjects import KEY, Subject, featured, load

_THRESHOLDS = {"texture_fitness": lambda tile: reference.similarity_fitness(tile.luma, tile.flat, tile.textured)}
_KEY7 = {"key7_fitness": lambda colour, payload, candidates, _: reference.psnr_fitness(colour, payload, candidates)}


def speed(page, subjects):
    subject = featured(subjects)[0]
    height, width = subject.pixels.shape[:2]
    page.section(
        "Speed of the searches",
        f"""The table gives the CPU time to mark {literal(subject.label)} ({width}×{height}) on one thread of
        {processor()}. Each time is the best of several, all taken in one run. The first three rows run the same genetic
        algorithms, which never score a chromosome twice, and differ only in how the fitness is computed.
        The NumPy fitness for key7 marks the image once for each value, as the paper does; the kernel reads it once for
        all. `python -m bench.paper.speed [IMAGE]` prints this table alone.""",
    )
    unit, marked = _timed(subject, 5, Search())
    runs = {
        "both fitnesses as kernels (the default)": (unit, marked),
        "NumPy for the thresholds only": _timed(subject, 2, Search(), **_THRESHOLDS),
        "NumPy for both": _timed(subject, 2, Search(), **_THRESHOLDS, **_KEY7),
        '`optimizer="direct"`': _timed(subject, 5, Search("direct")),
    }
    rows = [
        [name, f"{1000 * seconds:,.0f}", f"{seconds / unit:.2f}", "yes" if np.array_equal(result, marked) else "no"]
        for name, (seconds, result) in runs.items()
    ]
    page.table(["search", "ms", "times the default", "the same marked image"], rows)


def _timed(subject, runs, search, **fitnesses):
    times = []
    for _ in range(runs):
        start = time.process_time()
        marked = np.atleast_3d(subject.pixels).copy()
        embed(marked, secret_of(KEY), search, 1, **fitnesses)
        times.append(time.process_time() - start)
    return min(times), marked


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("image", type=Path, nargs="?", help="by default, a drawn one of 512×512 px")
    path, page = parser.parse_args().image, Page()
    try:
        subjects = load(path) if path else [Subject("a drawn photograph", photo(512, 512))]
    except (OSError, ValueError) as error:
        parser.error(str(error))
    speed(page, subjects)
    print(page, end="")


if __name__ == "__main__":
    main()
