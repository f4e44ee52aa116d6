"""`trlg verify` and `trlg restore`."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click
import numpy as np

from ..api.options import RestoreOptions, checked_query
from ..batch.plan import IMAGE
from ..batch.storing import StoringTask
from ..batch.worker import Saving, VerifyTask
from ..io.reading import read_image
from . import flags
from .run_plan import RunPlan
from .runner import Status, run


@click.command(short_help="Tell whether marked images were changed, and where.")
@flags.inputs
@flags.checking
@flags.keep_suffix
@flags.running
def verify(**arguments: Any) -> Status:
    """Check the images IN, which are files, folders, or - for standard input.

    Exits with 0 for intact, 1 for tampered, 3 for no mark or inconclusive, 4 for resaved,
    and 2 for any failure. Several images give the worst: 2, then 1, then 3, then 4.
    """
    return _check(**arguments)


@click.command(short_help="Rebuild what was changed in marked images.")
@flags.inputs
@flags.writing
@flags.checking
@flags.running
def restore(**arguments: Any) -> Status:
    """Rebuild what was changed in the images IN, which are files, folders, or - for standard input.

    Each restoration is called proven, if it is the marked image bit for bit, or else an estimate.
    Exits with 0 once all are written, and otherwise with 2.
    """
    return _check(**arguments)


def _check(
    *,
    inputs: Sequence[str],
    key_files: Sequence[str],
    report: str | None,
    overlay: str | None,
    mask: str | None,
    keep_suffix: bool,
    force: bool,
    as_json: bool,
    scheduler: str | None,
    output: str | None = None,
    format: str | None = None,
    strip_metadata: bool = False,
    skip_existing: bool = False,
    **options: Any,
) -> Status:
    query = checked_query(flags.load_keys(key_files), options, RestoreOptions)
    saving, outputs = Saving(format, strip_metadata), {IMAGE: output}
    illustrated = (report, overlay, mask) != (None, None, None)
    if illustrated:  # a plain check starts sooner without the code that draws
        from ..reporting.illustrating import MASK, OVERLAY, IllustratedTask
        from ..reporting.page import Page
        from ..reporting.repeating import command_for

        outputs |= {MASK: mask, OVERLAY: overlay}
    plan = RunPlan(
        inputs,
        outputs,
        key_files=[*key_files, *filter(None, [options["originals"]])],  # never replaced either
        force=force,
        skip_existing=skip_existing,
        keep_suffix=keep_suffix,
        format=format,
        page=report,
    )
    task = VerifyTask(query, saving)
    if illustrated:
        task = IllustratedTask(query, saving, for_page=report is not None, alone=not plan.several)
    page = None if plan.page is None else Page(plan.page, force, options, command_for(inputs, options))
    storing = StoringTask(task, _is_a_mask)
    return run(storing, plan, as_json=as_json, threads=options["threads"], scheduler=scheduler, page=page)


def _is_a_mask(kind: str, file: Path) -> bool:
    """No marked image is only black and white."""
    from ..reporting.illustrating import MASK

    return kind == MASK and bool(np.isin(read_image(file).pixels, (0, 255)).all())
