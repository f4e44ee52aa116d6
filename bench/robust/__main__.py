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
from ..page import Page, against, percent
from . import forgeries, pictures, routes, trials

_LARGE = 2000
_ANSWERS = "resaved", "inconclusive", "no_mark", "tampered", "edited"
_ALTERED_ANSWERS = "right", "unnoticed", "unchecked", "not found", "edited"
_LABELS, _LABELS_IF_LARGE = 2, 6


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
                    if answer in ("tampered", "edited")
                ),
                sep="",
                end="",
                flush=True,
            )
        edits = list(
            tqdm(pool.map(trials.edited_copies, map(Path.read_bytes, large), range(len(large))), "edits", len(large))
        )
        labelled = [*sources.values()] * _LABELS + [path.read_bytes() for path in large] * (_LABELS_IF_LARGE - _LABELS)
        digits = list(tqdm(pool.map(trials.retyped_copies, labelled, range(len(labelled))), "digits", len(labelled)))
        informed = list(pool.map(trials.informed_copies, map(Path.read_bytes, large), range(len(large))))
        finds = [
            each
            for each in tqdm(pool.map(trials.is_falsely_found, unmarked), "unmarked", len(unmarked))
            if each is not None
        ]
    page = Page(arguments.output)
    groups = [honest.pop(path.name) for path in large], list(honest.values())
    _introduce(page, arguments, groups, finds)
    _rates(page, groups, digits, informed, np.array(edits))
    _honest_tables(page, groups)
    _forged_table(page, digits, informed)
    _edits(page, np.array(edits))
    (arguments.output / "robust-results.md").write_text(f"# The `robust` scheme, measured\n\n{page}")


def _introduce(page, arguments, groups, finds):
    large, others = groups
    _, psnrs, sizes = zip(*large, strict=True)
    page.paragraph(
        f"""`python -m bench.robust FOLDER... -o docs` wrote this page. It tried {len(large)} **large photos**, of over
        {_LARGE:,} px, and {len(others)} **other pictures**: small photos, screenshots and four drawn documents. The
        folders were {", ".join(folder.name for folder in arguments.folders)}. The
        thresholds were set on [other pictures](robust.md#where-the-constants-come-from)."""
    )
    page.paragraph(
        f"""Each picture was marked to JPEG with the default settings. Against their sources, the large photos
        have a median PSNR of {np.median(psnrs):.1f} dB (the worst {min(psnrs):.1f} dB), and a median
        {np.median(sizes):.2f} times the bytes. Three keys found a mark in {sum(finds)} of {len(finds)}
        unmarked pictures, nine of which are drawn fences, brickwork and halftone print."""
    )


def _rates(page, groups, digits, informed, edits):
    honest = [answer for group in groups for each, _, _ in group for answer in each.values()]
    ordinary = [[each[name] for each, _, _ in group for name in routes.ORDINARY] for group in groups]
    retyped = [verdict for each in digits for verdict, _ in each]
    forged = len(retyped) + sum(map(len, informed)) + np.count_nonzero(np.isfinite(edits[..., 0]))

    def share(answers, wanted):
        return answers.count(wanted) / len(answers), f"{answers.count(wanted):,} of {len(answers):,}"

    page.section(
        "The three rates", f"They are counted on the {len(honest):,} honest and {forged:,} forged copies below."
    )
    rows = []
    for name, (rate, count), goal, holds in (
        ("honest copies called edited", share(honest, "edited"), "none", lambda rate: rate == 0),
        (
            "ordinary copies called `resaved`",
            share(ordinary[0] + ordinary[1], "resaved"),
            "95%",
            lambda rate: rate >= 0.95,
        ),
        ("the same, of the large photos alone", share(ordinary[0], "resaved"), "95%", lambda rate: rate >= 0.95),
        ("retyped digits that pass as `resaved`", share(retyped, "resaved"), "under 2%", lambda rate: rate < 0.02),
    ):
        rows.append([name, count, percent(rate), against(goal, met=holds(rate))])
    page.table(["", "count", "share", "goal"], rows)


def _honest_tables(page, groups):
    def rows(names, answers):
        for name in names:
            counts = [Counter(each[name] for each, _, _ in group) for group in groups]
            yield [name, *(f"{counts[0][answer]} + {counts[1][answer]}" for answer in answers)]

    page.section(
        "Honest copies",
        f"""Each figure is that of the large photos, plus that of the other pictures. A picture under {_LARGE:,} px has
        a coarser grid, so its "1600 px" means the size at which a cell has as few pixels: 400 px for a 512 px picture.
        The first {len(routes.ORDINARY)} routes are the **ordinary** ones. For the last, each picture's values were
        taken as Display P3, which makes its colours stronger than a camera's. The column `tampered` has the copies
        that got that verdict without being called edited.""",
    )
    page.table(["route", *_ANSWERS], rows([*routes.ORDINARY, *routes.HARSH, trials.FROM_P3], _ANSWERS))
    page.section(
        "Crops, turns and tones",
        """These copies were changed all over, but not edited, and saved at quality 85. A copy is **right** if it gets
        the expected reason and its `content` is `same`. The change is **unnoticed** if only the reason differs, as when
        a gray picture is made black and white. What brightening clips to white can't be confirmed.""",
    )
    page.table(["route", *_ALTERED_ANSWERS], rows(routes.ALTERED, _ALTERED_ANSWERS))


def _forged_table(page, digits, informed):
    page.section(
        "Retyped digits, and an informed forger",
        f"""Each picture got a label of six random digits, {forgeries.TYPE_CELLS} cells high, before it was marked.
        That is 1% of a large photo, and each of those got {_LABELS_IF_LARGE} labels in turn, where the others got
        {_LABELS}. One digit was then replaced by
        another. The informed forger replaced 3% of each large photo, staying near the signed copy and keeping every
        sample's remainder. The place is **shown** if the mask touches it and covers under half of the picture.""",
    )
    rows = []
    for kind, results in ("one digit", digits), ("informed", informed):
        for name, column in zip(trials.DIGIT_ROUTES, zip(*results, strict=True), strict=True):
            counts = Counter(verdict for verdict, _ in column)
            rows.append([kind, name, *(counts[answer] for answer in _ANSWERS), sum(shown for _, shown in column)])
    page.table(["forgery", "route", *_ANSWERS, "shown"], rows)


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
