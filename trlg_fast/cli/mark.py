"""`trlg mark`."""

from collections.abc import Sequence
from typing import Any, cast

import click

from ..api.options import MarkFileOptions, checked_request
from ..batch.mark_task import MarkTask
from ..batch.plan import IMAGE
from ..batch.recording import Recorder
from ..batch.storing import StoringTask
from ..batch.worker import Saving
from ..errors import OptionError
from ..schemes import SCHEMES
from . import flags
from .run_plan import STREAM, RunPlan
from .runner import Status, run

_PAPER_FLAGS = "optimizer", "population", "generations", "seed"


class _WithPaperSection(click.Command):
    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        for heading, of_paper in ("Options", False), ("Options of the paper scheme", True):
            records = (
                each.get_help_record(ctx)
                for each in self.get_params(ctx)
                if isinstance(each, click.Option) and (each.name in _PAPER_FLAGS) == of_paper
            )
            with formatter.section(heading):
                formatter.write_dl(list(filter(None, records)))


@click.command(cls=_WithPaperSection, short_help="Write marked copies of images.")
@flags.inputs
@flags.writing
@flags.key("The key file. Repeat it for retired keys, whose marks are refused too.")
@flags.context
@click.option(
    "--scheme",
    type=click.Choice(SCHEMES),
    help="robust survives JPEG and shrinking; trlg is the least visible; exact undoes edits of up to about half the "
    "picture bit for bit; paper is TRLG as published. Default: robust for a JPEG, or else trlg.",
)
@click.option(
    "--quality", type=click.IntRange(1, 100), metavar="Q", help="A JPEG's quality. Default: the source's, or 92."
)
@click.option(
    "--smallest", type=int, metavar="PX", help="For robust: the long side of the smallest copy to check. Default: 1600."
)
@click.option("--remark", is_flag=True, help="Erase this key's mark and mark again. That hides any edit to the image.")
@click.option("--rekey", is_flag=True, help="Mark again, with the first key, what is intact under a retired one.")
@click.option(
    "--manifest", type=flags.NAME, metavar="FILE", help="Add a line for each output to FILE, for `trlg audit`."
)
@flags.running
@click.option("--optimizer", type=click.Choice(["ga", "direct"]), help="How to search. Default: ga.")
@click.option("--population", type=int, metavar="N", help="The genetic algorithms' population.")
@click.option("--generations", type=int, metavar="N", help="Their number of generations.")
@click.option("--seed", type=int, metavar="N", help="Their seed.")
def mark(
    inputs: Sequence[str],
    output: str,
    key_files: Sequence[str],
    format: str | None,
    strip_metadata: bool,
    skip_existing: bool,
    keep_suffix: bool,
    rekey: bool,
    manifest: str | None,
    force: bool,
    as_json: bool,
    scheduler: str | None,
    **given: Any,
) -> Status:
    """Mark the images IN, which are files, folders, or - for standard input, and write them to OUT.

    Exits with 0 once all are written, and otherwise with 2.
    """
    options = cast(MarkFileOptions, {name: value for name, value in given.items() if value is not None})
    if given["context"] == "":  # most likely a shell variable that was never set
        raise OptionError("--context is empty, and would bind the mark to nothing; give it a text, or leave it out")
    if manifest is not None and STREAM in (manifest, output):
        raise OptionError("a manifest is a file that lists files, so neither it nor the output can be -; name files")
    keys = flags.load_keys(key_files)
    marking = MarkTask(keys, Saving(format, strip_metadata), options, rekey, listing=manifest is not None)
    plan = RunPlan(
        inputs,
        {IMAGE: output},
        key_files=key_files,
        force=force,
        skip_existing=skip_existing,
        keep_suffix=keep_suffix,
        format=format,
        manifest=manifest,
        with_format=marking.with_format,
    )
    checked_request(keys, options, jpeg=plan.format == "jpeg" if plan.format else None)
    recorder = None if manifest is None else Recorder(manifest, plan.jobs, plan.folder, keys, given["context"])
    task = StoringTask(marking, marking.is_output)
    return run(task, plan, as_json=as_json, threads=given["threads"], scheduler=scheduler, recorder=recorder)
