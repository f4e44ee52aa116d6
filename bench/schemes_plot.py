"""Plot the restored region's PSNR against the edited area, for all three schemes.

python bench/schemes_plot.py FOLDER [--images N] [--output docs/images/schemes.png]
"""

import argparse
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from PIL import Image

import trlg_fast as trlg
from trlg_fast.research import attacks, metrics

PERCENTS = (1, 5, 10, 12, 15, 25, 35, 50, 65, 75)
STYLES = {"exact": ("#0072b2", "o-"), "trlg": ("#d55e00", "s-"), "paper": ("#333333", "+:")}
MODES = {"RGB": "Colour", "L": "Gray"}
KEY = trlg.Key.from_bytes(bytes(range(32)))


def measure(photo, scheme, seed):
    """Return, for each area, the PSNR inside a box of noise once restored, and whether that was proven."""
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
        rows.append((metrics.psnr(photo[box], restored[box]), proven))
    return rows


def draw(axes, scheme, psnrs, proven):
    colour, line = STYLES[scheme]
    axes.plot(PERCENTS, psnrs, line, color=colour, markersize=4, label=scheme)
    if always := [percent for percent, share in zip(PERCENTS, proven, strict=True) if share == 1]:
        axes.axvspan(0, max(always), color=colour, alpha=0.1, linewidth=0, label="exact: all proven, bit for bit")


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path, help="a folder of PNG photographs")
    parser.add_argument("--images", type=int, help="use only the first so many")
    parser.add_argument("--output", type=Path, default=Path(__file__).parents[1] / "docs/images/schemes.png")
    arguments = parser.parse_args()
    paths = sorted(arguments.folder.glob("*.png"))[: arguments.images]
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
        axes.set(title=f"{title}, mean of {len(photos)} images", xlabel="Edited area (%)", xlim=(0, 80))
        axes.grid(alpha=0.25)
    figure.axes[0].set_ylabel("Restored region against the original (dB)")
    figure.axes[0].legend()
    arguments.output.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(arguments.output, dpi=100)


if __name__ == "__main__":
    main()
