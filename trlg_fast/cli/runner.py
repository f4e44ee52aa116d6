"""Running the jobs of a command, telling the user as each ends, and the exit status."""

import json
import shutil
import sys
from collections import Counter
from contextlib import closing, nullcontext
from enum import IntEnum
from typing import TYPE_CHECKING, TextIO

from .._util.text import percent, without_keys
from ..batch import Outcome
from ..batch.executor import Task, run_jobs
from ..errors import OptionError
from ..reporting import sentences
from .cluster import connected
from .run_plan import RunPlan
from .terminal import complain, emit, notice_of_compiling, progress_bar, say

if TYPE_CHECKING:
    from ..batch.recording import Recorder
    from ..reporting.page import Page

_COLOURS = {"same": "cyan", "edited": "red"}


class Status(IntEnum):
    DONE = 0
    TAMPERED = 1
    FAILED = 2
    UNCONFIRMED = 3
    RESAVED = 4


_WORST_FIRST = (Status.FAILED, Status.TAMPERED, Status.UNCONFIRMED, Status.RESAVED, Status.DONE)
_OF_VERDICT = {
    "intact": Status.DONE,
    "tampered": Status.TAMPERED,
    "no_mark": Status.UNCONFIRMED,
    "inconclusive": Status.UNCONFIRMED,
    "resaved": Status.RESAVED,
}


def status_of(outcome: Outcome) -> Status:
    """A command that writes an image has succeeded once it has, whatever the verdict on its input."""
    if outcome.output is not None:
        return Status.DONE
    return Status.FAILED if outcome.result is None else _OF_VERDICT[outcome.result["verdict"]]


def run(
    task: Task,
    plan: RunPlan,
    *,
    as_json: bool,
    threads: int | None,
    scheduler: str | None,
    page: "Page | None" = None,
    recorder: "Recorder | None" = None,
) -> Status:
    """Do every job, and return the worst status."""
    if scheduler is not None and plan.has_streams:
        raise OptionError("a cluster's workers can't reach standard input or output; give --scheduler files")
    stream = sys.stdout if plan.piped is None else sys.stderr
    status, jobs = Status.DONE, recorder.jobs if recorder else plan.jobs
    counts, unvouched = Counter[str](), 0
    with (
        connected(scheduler) as (executor, in_flight),
        nullcontext() if executor else notice_of_compiling(),
        progress_bar(len(plan.jobs)) as advance,
        closing(run_jobs(task, jobs, threads=threads, executor=executor, in_flight=in_flight)) as outcomes,
    ):
        for outcome in recorder.record(outcomes) if recorder else outcomes:
            status = min(status, status_of(outcome), key=_WORST_FIRST.index)
            counts[sentences.category(outcome)] += 1
            unvouched += (
                outcome.output is None and outcome.result is not None and sentences.is_unvouched(outcome.result)
            )
            if page is not None:
                page.add(outcome)
            _tell(outcome, stream, as_json=as_json, briefly=plan.several)
            advance()
    remarks, summary = sys.stderr if as_json else stream, None
    for file in plan.uncovered:
        counts["not covered"] += 1
        say(f"{file}: not covered: a picture or PDF in a format that can't be read", stream=remarks)
    if plan.several:
        summary = sentences.summary(counts, plan.others) + sentences.unvouched_total(unvouched)
        summary += sentences.passed_over(plan.unaccounted)
        say(summary, stream=remarks)
    if recorder and recorder.head:
        say(sentences.head_to_note(recorder.head), stream=remarks)
    if page is not None:
        page.write(summary)
    if plan.piped is not None:
        plan.piped.seek(0)
        shutil.copyfileobj(plan.piped, sys.stdout.buffer)
        sys.stdout.buffer.flush()
    return status


def _tell(outcome: Outcome, stream: TextIO, *, as_json: bool, briefly: bool) -> None:
    if outcome.error is not None:
        complain(sentences.failure(outcome))
    if as_json:
        fields = {**outcome.to_dict(), "error": outcome.error and sentences.in_flags(outcome.error)}
        emit(without_keys(json.dumps(fields)), stream)
    elif outcome.skipped and not briefly:
        listed = " as the manifest lists it" if outcome.result else ""
        mark = f", with mark id {outcome.result['mark_id']}" if outcome.result and outcome.result["mark_id"] else ""
        say(f"{outcome.source}: skipped, since {outcome.output} exists{listed}{mark}", stream=stream)
    elif outcome.result is not None and not outcome.skipped:
        _tell_result(outcome, outcome.result, stream, briefly)


def _colour(result: sentences.Result) -> str:
    """By what became of the photo, so that an honest screenshot isn't red."""
    return "green" if result["intact"] else _COLOURS.get(result["content"], "yellow")


def _tell_result(outcome: Outcome, result: sentences.Result, stream: TextIO, briefly: bool) -> None:
    if "verdict" not in result:
        say(f"{outcome.source} -> {outcome.output}: {sentences.marking(result)}", stream=stream)
    else:
        finding = sentences.one_line(result) if briefly else sentences.finding(result)
        say(f"{outcome.source}: {finding}", stream=stream, colour=_colour(result))
        for line in sentences.brief_details(result) if briefly else sentences.details(result):
            say(f"  {line}", stream=stream)
        if outcome.output is not None:
            say(f"  restored to {outcome.output}, {sentences.proof(result)}", stream=stream)
            if guessed := result["restored_from"].get("neighbours"):
                say(f"  nothing survived for {percent(guessed)}: filled from neighbours", stream=stream)
    for note in result["notes"]:
        say(f"  note: {note}", stream=stream)
