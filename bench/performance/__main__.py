"""Measure speed and memory on a large photograph, and write OUT/performance.md and its plot. Needs Linux.

It takes some minutes, and wants an idle machine with two cores and 4 GB of memory.
"""

import argparse
import importlib.metadata
import platform
import sys
import tempfile
from pathlib import Path

from trlg_fast import TrlgError
from trlg_fast._util.threads import usable_cpus
from trlg_fast.io.reading import is_image

from ..page import Page, literal
from ..timing import processor
from . import memory, peers, service, speed
from .subject import Subject

SECTIONS = (
    speed.against_decoding,
    speed.jpeg_files,
    speed.files,
    peers.blind_watermark,
    peers.numpy_reference,
    speed.throughput,
    speed.scaling,
    memory.peaks,
    service.start_up,
    service.inside_a_service,
)


def main():
    parser = argparse.ArgumentParser(
        "python -m bench.performance", description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folder", type=Path, metavar="FOLDER", help="its first image is used: colour, 1080p or more")
    parser.add_argument("-o", "--output", type=Path, metavar="OUT", required=True, help="earlier results are replaced")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        try:
            versions = {name: importlib.metadata.version(name) for name in ("numba", "Pillow", "blind-watermark")}
            images = [path for path in sorted(arguments.folder.iterdir()) if path.is_file() and is_image(path)]
            if not images:
                raise ValueError(f"there is no image in {arguments.folder}")
            subject = Subject(images[0], Path(scratch))
            (arguments.output / "images").mkdir(parents=True, exist_ok=True)
        except importlib.metadata.PackageNotFoundError:
            parser.error("the peer is missing: pip install --no-deps blind-watermark==0.4.4")
        except (OSError, ValueError, TrlgError) as error:
            parser.error(str(error))
        page = Page(arguments.output)
        page.parts.append("# Performance")
        page.paragraph(
            f"""`python -m bench.performance FOLDER -o docs` wrote this page in one run, on {usable_cpus()} CPUs of an
            {platform.machine()} {processor()}, with Python {platform.python_version()},
            {", ".join(f"{name} {version}" for name, version in versions.items())}. The photograph is
            {literal(images[0].name)}, {subject.size}. Times are the best of several runs, on one thread unless
            stated. Trust the ratios more than the seconds. [CONTRIBUTING.md](../CONTRIBUTING.md#benchmarks) shows how
            to guard them."""
        )
        for section in SECTIONS:
            print(section.__name__.replace("_", " "), file=sys.stderr)
            section(page, subject)
    (arguments.output / "performance.md").write_text(str(page), "utf-8")


if __name__ == "__main__":
    main()
