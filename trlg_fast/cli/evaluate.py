"""`trlg evaluate`: measure the schemes on a folder of images."""

import csv
import io
import math
from collections.abc import Sequence
from dataclasses import astuple, fields
from importlib.util import find_spec
from pathlib import Path
from statistics import fmean

import click

from .._util.atomic import make_folders, write_whole
from .._util.text import counted, printable
from ..batch.listing import Input, checked_path, find_images, is_folder
from ..errors import ImageError, OptionError, TrlgError
from ..io.writing import writable
from ..reporting.sentences import in_flags
from ..research import evaluation
from ..research.evaluation import NONE, Trial
from ..schemes import SCHEMES
from . import flags
from .runner import Status
from .terminal import complain, progress_bar, say

_TABLE, _PLOTS = "results.csv", ("attacks.png", "routes.png")


@click.command(short_help="Measure the schemes on your own images.")
@click.argument("folder", type=flags.NAME)
@click.option(
    "-o", "--output", type=flags.NAME, metavar="OUT", default="trlg-evaluation", help="Default: trlg-evaluation."
)
@click.option("--scheme", "schemes", type=click.Choice(SCHEMES), multiple=True, help="May be repeated. Default: all.")
@click.option(
    "--long-side",
    type=click.IntRange(min=64),
    metavar="PX",
    default=2048,
    help="Shrink larger images to this first. Default: 2048.",
)
@click.option("--seed", type=click.IntRange(min=0), metavar="N", default=0, help="Places the edits. Default: 0.")
@click.option("--no-plots", is_flag=True, help="Write only the CSV file, which needs no matplotlib.")
@flags.network
@flags.force
def evaluate(
    folder: str,
    output: str,
    schemes: Sequence[str],
    long_side: int,
    seed: int,
    no_plots: bool,
    network: bool,
    force: bool,
) -> Status:
    """Mark each image in FOLDER, attack it, send it by a photo's routes, and check and restore it each time.

    Writes results.csv, attacks.png and routes.png into the folder OUT. Exits with 2 if any image failed.
    """
    if not no_plots and find_spec("matplotlib") is None:
        raise OptionError("the plots need matplotlib; run `pip install 'trlg_fast[bench]'`, or give --no-plots")
    out = checked_path(output)
    if not is_folder(checked_path(folder)):
        raise OptionError(f"{folder!r} is no folder; name one that holds images")
    images = find_images(folder, leave_out=[out]).inputs
    if not images:
        raise ImageError(f"there are no images in {folder!r} outside the output folder; name a folder that has some")
    make_folders(out)
    table, *plots = (writable(out / name, force) for name in (_TABLE, *(() if no_plots else _PLOTS)))

    trials, complete = _measured(images, list(dict.fromkeys(schemes or SCHEMES)), long_side, seed, network)
    if not trials:
        raise ImageError(f"no image in {folder!r} could be evaluated; see the errors above")
    _write_table(trials, table, force)
    if plots:
        _write_plots(trials, plots, force)
    _summarise(trials)
    say(f"Wrote {', '.join(map(str, (table, *plots)))}")
    return Status.DONE if complete else Status.FAILED


def _measured(
    images: Sequence[Input], schemes: Sequence[str], long_side: int, seed: int, network: bool
) -> tuple[list[Trial], bool]:
    """Return the trials, and whether none failed. Each image is forged from the one before it."""
    trials: list[Trial] = []
    previous = None
    with progress_bar(len(images) * len(schemes)) as advance:
        for number, image in enumerate(images):
            try:
                if image.error:
                    raise image.error
                photo = evaluation.prepared(Path(str(image.file)), long_side)
            except TrlgError as error:
                complain(f"{image.place}: {in_flags(error)}")
                for _ in schemes:
                    advance()
                continue
            other, previous = photo[::-1, ::-1] if previous is None else previous, photo
            for scheme in schemes:
                try:
                    run = evaluation.trials(str(image.place), photo, other, scheme, seed=seed + number, network=network)
                    trials += list(run)
                except TrlgError as error:
                    complain(f"{image.place}, with the scheme {scheme}: {in_flags(error)}")
                advance()
    return trials, len(trials) == len(images) * len(schemes) * len(evaluation.PLAN)


def _write_table(trials: Sequence[Trial], path: Path, force: bool) -> None:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(field.name for field in fields(trials[0]))
    writer.writerows(map(_cell, astuple(trial)) for trial in trials)
    write_whole(path, text.getvalue().encode(), overwrite=force)


def _cell(value: object) -> str:
    if isinstance(value, float):
        return "" if math.isnan(value) else f"{value:.6g}"
    text = printable(str(value))
    return f"./{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text  # a spreadsheet would run it


def _write_plots(trials: Sequence[Trial], paths: Sequence[Path], force: bool) -> None:
    from ..research import plots

    for path, plot in zip(paths, (plots.by_attack, plots.by_route), strict=True):
        plot(trials).savefig(picture := io.BytesIO(), format="png", dpi=100)
        write_whole(path, picture.getvalue(), overwrite=force)


def _summarise(trials: Sequence[Trial]) -> None:
    for scheme in dict.fromkeys(trial.scheme for trial in trials):
        own = [trial for trial in trials if trial.scheme == scheme]
        marked = [trial for trial in own if trial.attack == trial.route == NONE]
        edited = [trial for trial in own if trial.attack != NONE and trial.route == NONE]
        sent = [trial for trial in own if trial.attack == NONE and trial.route != NONE]
        say(
            f"{scheme}: {counted(len(marked), 'image')} marked at {fmean(trial.psnr for trial in marked):.1f} dB; "
            f"{sum(trial.verdict == 'tampered' for trial in edited)} of {len(edited)} edits called tampered, "
            f"mean IoU {fmean(trial.iou for trial in edited):.2f}; "
            f"mark found after {sum(trial.verdict != 'no_mark' for trial in sent)} of {len(sent)} routes"
        )
