"""Running the jobs of a command, and telling the user as each ends."""

import json
import shutil
import sys
from collections import Counter
from contextlib import closing, nullcontext
from typing import TextIO

from ..batch import Outcome
from ..batch.running import Task, run_jobs
from ..errors import OptionError
from . import wording
from .cluster import connected
from .layout import Layout
from .page import Page
from .status import Status, status_of, worst
from .terminal import complain, emit, notice_of_compiling, progress_bar, say, without_keys

_COLOURS = {"intact": "green", "tampered": "red", "no_mark": "yellow"}


def run(
    task: Task, layout: Layout, *, as_json: bool, threads: int | None, scheduler: str | None, page: Page | None = None
) -> Status:
    """Do every job, and return the worst status."""
    if scheduler is not None and layout.has_streams:
        raise OptionError("a cluster's workers can't reach standard input or output; give --scheduler files")
    stream = sys.stdout if layout.piped is None else sys.stderr
    status = Status.DONE
    counts = Counter[str]()
    with (
        connected(scheduler) as (executor, in_flight),
        nullcontext() if executor else notice_of_compiling(),
        progress_bar(len(layout.jobs)) as advance,
        closing(run_jobs(task, layout.jobs, threads=threads, executor=executor, in_flight=in_flight)) as outcomes,
    ):
        for outcome in outcomes:
            status = worst((status, status_of(outcome)))
            counts[wording.category(outcome)] += 1
            if page is not None:
                page.add(outcome)
            _tell(outcome, stream, as_json=as_json, briefly=layout.several)
            advance()
    summary = wording.summary(counts, layout.others) if layout.several else None
    if summary:
        say(summary, stream=sys.stderr if as_json else stream)
    if page is not None:
        page.write(summary)
    if layout.piped is not None:
        layout.piped.seek(0)
        shutil.copyfileobj(layout.piped, sys.stdout.buffer)
        sys.stdout.buffer.flush()
    return status


def _tell(outcome: Outcome, stream: TextIO, *, as_json: bool, briefly: bool) -> None:
    if outcome.error is not None:
        complain(wording.failure(outcome))
    if as_json:
        fields = outcome.to_dict()
        emit(
            without_keys(json.dumps({**fields, "error": fields["error"] and wording.in_flags(fields["error"])})), stream
        )
    elif outcome.result is not None:
        _tell_result(outcome, outcome.result, stream, briefly)
    elif outcome.skipped and not briefly:
        say(f"{outcome.source}: skipped, since {outcome.output} exists", stream=stream)


def _tell_result(outcome: Outcome, result: wording.Result, stream: TextIO, briefly: bool) -> None:
    if "verdict" not in result:
        say(f"{outcome.source} -> {outcome.output}: {wording.marking(result)}", stream=stream)
    else:
        share = f", {change}" if briefly and (change := wording.change(result)) else ""
        say(f"{outcome.source}: {wording.finding(result)}{share}", stream=stream, colour=_COLOURS[result["verdict"]])
        for line in wording.brief_details(result) if briefly else wording.details(result):
            say(f"  {line}", stream=stream)
        if outcome.output is not None:
            say(f"  restored to {outcome.output}, {wording.proof(result)}", stream=stream)
            if guessed := result["restored_from"].get("neighbours"):
                say(f"  nothing survived for {wording.percent(guessed)}: filled from neighbours", stream=stream)
    for note in result["notes"]:
        say(f"  note: {wording.in_flags(note)}", stream=stream)
