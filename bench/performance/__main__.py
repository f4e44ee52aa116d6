"""Measure speed, finding and memory, and write OUT/performance.md. Needs Linux.

It takes about three minutes, and wants an idle machine with two cores and 4 GB of memory.
The page's last section is kept: `python -m bench.performance.peers` writes that.
"""

import argparse
import platform
import sys
import tempfile
from pathlib import Path

import PIL

from trlg_fast import TrlgError
from trlg_fast._jit.compiler import backend
from trlg_fast._util.threads import usable_cpus

from ..page import Page, literal
from ..timing import processor
from . import finding, memory, reference, service, speed
from .subject import Subject, parts_of, photos_in

SECTIONS = (
    speed.jobs,
    finding.rate,
    speed.throughput,
    speed.scaling,
    service.inside_a_service,
    memory.peaks,
    service.start_up,
    speed.files,
    reference.numpy_reference,
)


def main():
    parser = argparse.ArgumentParser(
        "python -m bench.performance", description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("jpeg", type=Path, metavar="JPEG", help="a large colour photograph")
    parser.add_argument("folder", type=Path, metavar="FOLDER", help="colour photographs, of which ten are used")
    parser.add_argument("-o", "--output", type=Path, metavar="OUT", required=True, help="earlier results are replaced")
    parser.add_argument("--quick", action="store_true", help="only see that it works")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        try:
            photos = photos_in(arguments.folder, 1 if arguments.quick else 10, 3000)
            subject = Subject(arguments.jpeg, photos, Path(scratch), arguments.quick)
            arguments.output.mkdir(parents=True, exist_ok=True)
        except (OSError, ValueError, TrlgError) as error:
            parser.error(str(error))
        page = Page()
        page.parts.append("# Performance")
        page.paragraph(
            f"""`python -m bench.performance JPEG FOLDER -o docs` wrote this page in one run, on {usable_cpus()} CPUs of
            an {platform.machine()} {processor()}, with Python {platform.python_version()}, Pillow {PIL.__version__}
            and {backend()}. The large photograph is {literal(arguments.jpeg.name)}, {subject.size}, and the others
            are from the folder {literal(arguments.folder.resolve().name)}. Times are the best of several runs, on one
            thread unless stated. Trust the ratios more than the seconds.
            [CONTRIBUTING.md](../CONTRIBUTING.md#benchmarks) shows how to guard them."""
        )
        for section in SECTIONS:
            print(section.__name__.replace("_", " "), file=sys.stderr)
            section(page, subject)
    file = arguments.output / "performance.md"
    file.write_text(f"{page}\n{parts_of(file)[1]}".rstrip() + "\n", "utf-8")


if __name__ == "__main__":
    main()
