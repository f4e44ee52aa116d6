"""The commands. Each returns its exit status."""

import sys
from collections.abc import Sequence
from functools import partial
from typing import Any, Unpack, cast

import click

from .. import __version__
from ..api.options import MarkOptions, RestoreOptions, VerifyOptions, checked_query, checked_request
from ..batch.plan import IMAGE
from ..batch.worker import Saving, mark_job
from ..errors import OptionError, OutputError
from ..keys import Key
from ..reporting.checking import MASK, OVERLAY, IllustratedTask
from ..reporting.page import Page
from ..schemes import SCHEMES
from . import flags
from .demo import demo
from .run_plan import STREAM, RunPlan
from .runner import Status, run
from .terminal import say


class _InWorkingOrder(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)


@click.group(cls=_InWorkingOrder, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(__version__, "--version", message="trlg %(version)s")
def trlg() -> None:
    """Mark an image invisibly, then prove it untouched, or locate the edits and restore what was there.

    \b
      trlg keygen my.key
      trlg mark photo.jpg -o marked.jpg --key my.key
      trlg verify marked.jpg --key my.key
      trlg restore edited.jpg -o restored.png --key my.key
    """


@trlg.command(short_help="Make a secret key.")
@click.argument("file", type=flags.NAME, metavar="KEYFILE")
@click.option("--signing", is_flag=True, help="Make a key that signs, so that others can check without marking.")
def keygen(file: str, signing: bool) -> Status:
    """Write a new secret key to KEYFILE, readable by you alone. An existing file is never overwritten."""
    key = Key.generate(signing=signing)
    _save(key, file)
    if signing:
        say(f"Wrote signing key {key.id} to {file}. Keep it secret, and back it up.", stream=sys.stdout)
        say("`trlg verifying-key` makes the key to give to an examiner.", stream=sys.stdout)
    else:
        say(
            f"Wrote key {key.id} to {file}. Keep it secret, and back it up: nothing verifies without it.",
            stream=sys.stdout,
        )
    return Status.DONE


@trlg.command("verifying-key", short_help="Make the key that checks a signing key's marks, but can't mark.")
@click.argument("file", type=flags.NAME, metavar="KEYFILE")
@flags.key("The signing key's file.")
def verifying_key(file: str, key_files: Sequence[str]) -> Status:
    """Write the verifying key of a signing key to KEYFILE. An existing file is never overwritten.

    Its holder can verify, restore and audit, but can't make an image that is intact.
    """
    if len(key_files) > 1:
        raise OptionError(f"--key is given {len(key_files)} times; name the one signing key")
    key = flags.load_keys(key_files)[0].verifying_key()
    _save(key, file)
    say(f"Wrote verifying key {key.id} to {file}. It can't mark.", stream=sys.stdout)
    say("Give it to an examiner, but don't publish it: it reads what was cropped off an image.", stream=sys.stdout)
    return Status.DONE


def _save(key: Key, file: str) -> None:
    if file == STREAM:
        raise OutputError("a key is never printed; name a file for it")
    key.save(file)


@trlg.command(short_help="Write marked copies of images.")
@flags.inputs
@flags.writing
@flags.key("The key file. Repeat it for retired keys, whose marks are refused too.")
@flags.context
@click.option(
    "--scheme",
    type=click.Choice(SCHEMES),
    help="robust survives JPEG and shrinking; trlg is the least visible; exact undoes small edits bit for bit; "
    "paper is TRLG as published. Default: robust for a JPEG, or else trlg.",
)
@click.option(
    "--quality", type=click.IntRange(1, 100), metavar="Q", help="A JPEG's quality. Default: the source's, or 92."
)
@click.option(
    "--smallest", type=int, metavar="PX", help="For robust: the long side of the smallest copy to check. Default: 1600."
)
@click.option("--remark", is_flag=True, help="Mark an image that holds this key's mark. That hides any edit to it.")
@flags.running
@click.option("--optimizer", type=click.Choice(["ga", "direct"]), help="For paper: how to search. Default: ga.")
@click.option("--population", type=int, metavar="N", help="For paper: the genetic algorithms' population.")
@click.option("--generations", type=int, metavar="N", help="For paper: their number of generations.")
@click.option("--seed", type=int, metavar="N", help="For paper: their seed.")
def mark(
    inputs: Sequence[str],
    output: str,
    key_files: Sequence[str],
    format: str | None,
    strip_metadata: bool,
    skip_existing: bool,
    force: bool,
    as_json: bool,
    scheduler: str | None,
    **given: Any,
) -> Status:
    """Mark the images IN, which are files, folders, or - for standard input, and write them to OUT.

    Exits with 0 once all are written, and otherwise with 2.
    """
    options = cast(MarkOptions, {name: value for name, value in given.items() if value is not None})
    if given["context"] == "":  # most likely a shell variable that was never set
        raise OptionError("--context is empty, and would bind the mark to nothing; give it a text, or leave it out")
    keys = flags.load_keys(key_files)
    checked_request(keys, options)
    plan = RunPlan(
        inputs, {IMAGE: output}, key_files=key_files, force=force, skip_existing=skip_existing, format=format
    )
    task = partial(mark_job, keys, Saving(format, force, strip_metadata), options)
    return run(task, plan, as_json=as_json, threads=given["threads"], scheduler=scheduler)


@trlg.command(short_help="Tell whether marked images were changed, and where.")
@flags.inputs
@flags.checking
@flags.running
def verify(**arguments: Any) -> Status:
    """Check the images IN, which are files, folders, or - for standard input.

    Exits with 0 for intact, 1 for tampered, 3 for no mark, 4 for resaved, and 2 for any failure.
    Several images give the worst: 2, then 1, then 3, then 4.
    """
    return _check(**arguments)


@trlg.command(short_help="Rebuild what was changed in marked images.")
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


trlg.add_command(demo)


def _check(
    *,
    inputs: Sequence[str],
    key_files: Sequence[str],
    report: str | None,
    overlay: str | None,
    mask: str | None,
    network: bool,
    force: bool,
    as_json: bool,
    scheduler: str | None,
    output: str | None = None,
    format: str | None = None,
    strip_metadata: bool = False,
    skip_existing: bool = False,
    **options: Unpack[VerifyOptions],
) -> Status:
    query = checked_query(flags.load_keys(key_files), {**options, "network": network}, RestoreOptions)
    outputs = {IMAGE: output, MASK: mask, OVERLAY: overlay}
    plan = RunPlan(
        inputs, outputs, key_files=key_files, force=force, skip_existing=skip_existing, format=format, page=report
    )
    saving = Saving(format, force, strip_metadata)
    task = IllustratedTask(query, saving, for_page=report is not None, alone=not plan.several)
    page = None if plan.page is None else Page(plan.page, force, options)
    return run(task, plan, as_json=as_json, threads=options["threads"], scheduler=scheduler, page=page)
