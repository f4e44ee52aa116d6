"""Try the `robust` scheme on folders of pictures, and write OUT/robust-results.md and its plot.

It needs ImageMagick, vips, and npm's `sharp` (for mozjpeg) where node can find it.
"""

import argparse
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
from PIL import Image
from tqdm import tqdm

from .. import plots
from ..page import Page
from . import pictures, routes, trials

_LARGE = 2000
_ANSWERS = {
    "same_picture": "resaved",
    "too_degraded": "too degraded",
    "lossy_format": "no mark",
    "tampered": "**tampered**",
}
_ALTERED_ANSWERS = "right", "recognised", "not found", "false edit"


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folders", nargs="+", type=Path, help="unmarked pictures, some of them over 2,000 px long")
    parser.add_argument("-o", "--output", type=Path, required=True)
    parser.add_argument("--leave-out", metavar="REGEX", help="file names, such as those that thresholds were set on")
    parser.add_argument("--most", type=int, help="pictures from each folder")
    parser.add_argument(
        "--unmarked", type=Path, nargs="+", help="folders to look for false finds in; by default the same"
    )
    arguments = parser.parse_args()
    if missing := routes.missing_programs():
        sys.exit(f"install {' and '.join(missing)} first")
    paths = pictures.files_in(arguments.folders, arguments.leave_out, arguments.most)
    large = [path for path in paths if max(Image.open(path).size) > _LARGE]
    sources = {path.name: path.read_bytes() for path in paths} | dict(pictures.documents())
    unmarked = [
        *(path.read_bytes() for path in pictures.files_in(arguments.unmarked or arguments.folders)),
        *pictures.periodic(),
    ]
    with ProcessPoolExecutor() as pool:
        honest = dict(
            zip(sources, tqdm(pool.map(trials.honest_copies, sources.values()), "copies", len(sources)), strict=True)
        )
        for name, (answers, _, _) in honest.items():
            print(
                *(
                    f"{name}: {route}: {answer}\n"
                    for route, answer in answers.items()
                    if answer in ("tampered", "false edit")
                ),
                sep="",
                end="",
                flush=True,
            )
        edits = list(
            tqdm(pool.map(trials.edited_copies, map(Path.read_bytes, large), range(len(large))), "edits", len(large))
        )
        finds = [
            each
            for each in tqdm(pool.map(trials.is_falsely_found, unmarked), "unmarked", len(unmarked))
            if each is not None
        ]
    page = Page(arguments.output)
    groups = [honest.pop(path.name) for path in large], list(honest.values())
    _introduce(page, arguments, groups, finds)
    _honest_tables(page, groups)
    _edits(page, np.array(edits))
    (arguments.output / "robust-results.md").write_text(f"# The `robust` scheme, measured\n\n{page}")


def _introduce(page, arguments, groups, finds):
    large, others = groups
    _, psnrs, sizes = zip(*large, strict=True)
    page.paragraph(
        f"""`python -m bench.robust FOLDER... -o docs` wrote this page. It tried {len(large)} **large photos**, of over
        {_LARGE:,} px, and {len(others)} **other pictures**: small photos, screenshots and four drawn documents. The
        folders were {", ".join(folder.name for folder in arguments.folders)}. [robust.md](robust.md#how-it-was-tuned)
        says which pictures the thresholds were set on."""
    )
    page.paragraph(
        f"""Each picture was marked to JPEG with the default settings. Against their sources, the large photos
        have a median PSNR of {np.median(psnrs):.1f} dB (the worst {min(psnrs):.1f} dB), and a median
        {np.median(sizes):.2f} times the bytes. Three keys found a mark in {sum(finds)} of {len(finds)}
        unmarked pictures, nine of which are drawn fences, brickwork and halftone print."""
    )


def _honest_tables(page, groups):
    def rows(names, answers):
        for name in names:
            counts = [Counter(each[name] for each, _, _ in group) for group in groups]
            yield [name, *(f"{counts[0][answer]} + {counts[1][answer]}" for answer in answers)]

    unedited = routes.ORDINARY | routes.HARSH
    answers = [each[name] for group in groups for each, _, _ in group for name in unedited]
    page.section(
        "Honest copies",
        f"""Of {len(answers):,} copies that were only shrunk and saved again, **the number called tampered is
        {answers.count("tampered")}**. Each figure is that of the large photos, plus that of the other pictures. A
        picture under {_LARGE:,} px has a coarser grid, so its "1600 px" means the size at which a cell has as few
        pixels: 400 px for a 512 px picture. The last {len(routes.HARSH)} routes are meant to be too harsh.""",
    )
    page.table(["route", *_ANSWERS.values()], rows(unedited, _ANSWERS))
    page.section(
        "Crops, turns and tones",
        """These copies were changed all over, but not edited, and saved at quality 85. A copy is **right** if it
        gets the
        expected reason, with nothing masked inside the picture. It is only **recognised** if its mark is found but
        can't vouch for it, or if the change isn't noticed, as when a gray picture is made black and white. A **false
        edit** masks a part of the picture. That is intended where brightening has clipped something away.""",
    )
    page.table(["route", *_ALTERED_ANSWERS], rows(routes.ALTERED, _ALTERED_ANSWERS))


def _edits(page, figures):
    page.section(
        "Edits",
        f"""In each of the {len(figures)} large photos, a box was filled from elsewhere in the photo, and the result was
        sent by a route. The edit is **caught** if the verdict is `tampered` and the mask touches the box. It is
        **located** as well as the mask and the box overlap: their intersection over their union (IoU). It is
        **restored** if the mark's copy can still be read, and the last panel compares that region with the
        marked photo.""",
    )
    restored = np.isfinite(figures[..., 2])
    quality = np.nansum(figures[..., 2], axis=0) / np.where(restored.any(axis=0), restored.sum(axis=0), np.nan)
    panels = {
        "share caught": figures[..., 0].mean(axis=0),
        "mean IoU": figures[..., 1].mean(axis=0),
        "share restored": np.where(np.isnan(figures[0, ..., 0]), np.nan, restored.mean(axis=0)),
        "restored region, dB": quality,
    }
    figure, grid = plots.panels(1, len(panels))
    for axes, (title, values) in zip(grid.flat, panels.items(), strict=True):
        for name, line, marker in zip(trials.EDITED_ROUTES, values, "os^vx", strict=True):
            axes.semilogx(100 * np.array(trials.AREAS), line, marker=marker, markersize=5, fillstyle="none", label=name)
        axes.set(title=title, xlabel="edited area, %")
        axes.xaxis.set_major_formatter("{x:g}")
    plots.add_legend(figure, grid[0, 0])
    page.plot("robust-edits", "Edits caught, located and restored, by route and size", figure)


if __name__ == "__main__":
    main()
