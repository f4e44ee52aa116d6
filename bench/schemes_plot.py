"""Plot the restored picture's PSNR against the edited area, with the figures that the TRLG paper prints.

python bench/schemes_plot.py FOLDER [--every N] [--output docs/images/schemes.png]
"""

import argparse
import json
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from PIL import Image

import trlg_fast as trlg
from trlg_fast.research import attacks, metrics

PERCENTS = (2, 10, 20, 30, 40, 50, 62, 75)
STYLES = {"exact": ("#0072b2", "o-"), "trlg": ("#d55e00", "s-")}
MODES = {"RGB": "Colour", "L": "Gray"}
PUBLISHED = json.loads((Path(__file__).parent / "paper/published.json").read_text())["by_place"]["lena"]
KEY = trlg.Key.from_bytes(bytes(range(32)))


def measure(photo, scheme, seed):
    """Return, for each area, the whole picture's PSNR once a box of noise is restored, and whether that was proven."""
    rng = np.random.default_rng(seed)  # the same boxes for every scheme
    marked = trlg.mark(photo, KEY, scheme=scheme)
    rows = []
    for percent in PERCENTS:
        box = attacks.box_of_area(photo.shape, percent / 100, rng)
        edited = attacks.scribble(marked, box, rng)
        try:
            result = trlg.restore(edited, KEY, scheme=scheme)
            restored, proven = result.image, result.proven
        except trlg.MarkNotFound:
            restored, proven = edited, False
        rows.append((metrics.psnr(photo, restored), proven))
    return rows


def draw(axes, scheme, psnrs, proven):
    colour, line = STYLES[scheme]
    axes.plot(PERCENTS, psnrs, line, color=colour, markersize=4, label=scheme)
    if always := [percent for percent, share in zip(PERCENTS, proven, strict=True) if share == 1]:
        axes.axvspan(0, max(always), color=colour, alpha=0.1, linewidth=0, label="exact: all proven, bit for bit")


def draw_published(axes, figures):
    """The paper gives tenths of each side for a box in the centre, and tenths of the area for a strip."""
    tenths = np.arange(1, 10)
    axes.plot(tenths**2, figures["centre"]["psnr"], "+:", color="#333333", label="the paper, Lena: box")
    axes.plot(10 * tenths, figures["left"]["psnr"], "x:", color="#999999", label="the paper, Lena: strip")


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path, help="a folder of PNG photographs")
    parser.add_argument("--every", type=int, default=1, help="use only one image in so many")
    parser.add_argument("--output", type=Path, default=Path(__file__).parents[1] / "docs/images/schemes.png")
    arguments = parser.parse_args()
    paths = sorted(arguments.folder.glob("*.png"))[:: arguments.every]
    if not paths:
        parser.error(f"no PNG files in {arguments.folder}")

    figure = Figure(figsize=(9, 3.8), layout="constrained")
    print("| mean PSNR, dB (share proven) |", " | ".join(f"{percent}%" for percent in PERCENTS), "|")
    print("| --- " * (1 + len(PERCENTS)) + "|")
    for axes, (mode, title) in zip(figure.subplots(1, 2, sharey=True), MODES.items(), strict=True):
        photos = [np.array(Image.open(path).convert(mode)) for path in paths]
        for scheme in STYLES:
            psnrs, proven = np.mean([measure(photo, scheme, seed) for seed, photo in enumerate(photos)], axis=0).T
            draw(axes, scheme, psnrs, proven)
            cells = (f"{psnr:.1f}" + f" ({share:.0%})" * bool(share) for psnr, share in zip(psnrs, proven, strict=True))
            print(f"| {title}, `{scheme}` |", " | ".join(cells), "|", flush=True)
        draw_published(axes, PUBLISHED[title.lower()])
        axes.set(title=f"{title}, mean of {len(photos)} images", xlabel="Edited area (%)", xlim=(0, 80), ylim=(22, 47))
        axes.grid(alpha=0.25)
    figure.axes[0].set_ylabel("Restored picture against the original (dB)")
    figure.axes[0].legend(loc="lower left", fontsize=8)
    arguments.output.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(arguments.output, dpi=100)


if __name__ == "__main__":
    main()
