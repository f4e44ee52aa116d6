"""Run the paper's evaluation on a folder of images, and write the results to OUT/paper.md and OUT/images.

Files named as in the paper (lena.png, baboon.png, ...) and 512×512 px in size are set beside its figures.
"""

import argparse
import sys
from pathlib import Path

from . import convergence, detection, quality, recovery, security, speed
from .page import ComparingPage
from .subjects import load_folder

SECTIONS = (
    quality.marked_images,
    quality.digests,
    security.payload_statistics,
    detection.five_attacks,
    detection.weaknesses,
    recovery.by_place,
    recovery.by_image,
    recovery.worked_attacks,
    convergence.convergence,
    speed.speed,
)


def main():
    parser = argparse.ArgumentParser(
        "python -m bench.paper", description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folder", type=Path, metavar="FOLDER", help="two or more images")
    parser.add_argument("-o", "--output", type=Path, metavar="OUT", required=True, help="earlier results are replaced")
    arguments = parser.parse_args()
    try:
        subjects = load_folder(arguments.folder)
        (arguments.output / "images").mkdir(parents=True, exist_ok=True)
    except (OSError, ValueError) as error:
        parser.error(str(error))
    page = ComparingPage(arguments.output)
    page.section(
        "Results",
        f"""`python -m bench.paper FOLDER -o docs` wrote the rest of this page from
        {len({each.name for each in subjects})} images. Three figures in a cell are **published / `paper` / `trlg`**;
        ours are bold where they are below the published one, and a dash means that the paper has none. PSNR is in
        dB.""",
    )
    for section in SECTIONS:
        print(section.__name__.replace("_", " "), file=sys.stderr)
        section(page, subjects)
    page.list_misses()
    path = arguments.output / "paper.md"
    method = path.read_text("utf-8").partition("## Results\n")[0] if path.exists() else ""
    path.write_text(method + str(page), "utf-8")
    print(path)


if __name__ == "__main__":
    main()
