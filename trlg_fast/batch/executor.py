"""Running one task for each job, here or on an executor, with a bounded number under way."""

import functools
import math
import secrets
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import CancelledError, Executor, Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path

from .._util.checks import checked_number, checked_threads
from ..errors import OptionError, TrlgError
from ..io.reading import read_header
from .listing import File
from .outcome import Outcome
from .plan import IMAGE, Job, name_of

Task = Callable[[Job, int], Outcome]
"""Does a job on that many threads. It must be picklable."""
Runner = Callable[[Task, Sequence[Job]], Generator[Outcome, None, None]]

IN_FLIGHT = 64
_PIXELS_AT_ONCE = 100_000_000


def checked_runner(executor: Executor | None, in_flight: int | None, threads: int | None) -> Runner:
    """Return `run_jobs` with a public call's keywords."""
    if not isinstance(executor, Executor | None):
        raise OptionError(
            f"executor is of type {type(executor).__name__}; pass a concurrent.futures.Executor, "
            "such as a Dask client's get_executor()"
        )
    in_flight = None if in_flight is None else checked_number("in_flight", in_flight, 1)
    return functools.partial(run_jobs, executor=executor, in_flight=in_flight, threads=threads)


def run_jobs(
    task: Task,
    jobs: Sequence[Job],
    *,
    threads: int | None = None,
    executor: Executor | None = None,
    in_flight: int | None = None,
) -> Generator[Outcome, None, None]:
    """Yield an outcome for each job, in order. Closing the generator cancels the jobs that haven't begun."""
    if executor is not None:
        # Dask answers a call that it has seen before from memory, though the file may have changed since.
        attempt = functools.partial(_attempt_for_run, secrets.token_hex(8), task, threads or 1)
        yield from _in_order(lambda job: executor.submit(attempt, job.absolute()), jobs, in_flight or IN_FLIGHT)
        return
    threads = checked_threads(threads)
    if threads == 1 or len(jobs) <= 1:
        yield from (_named(job, _attempt(task, job, threads) if _has_work(job) else None) for job in jobs)
        return
    budget = PixelBudget(threads, len(jobs))
    with ThreadPoolExecutor(threads, thread_name_prefix="trlg_fast_batch") as pool:
        try:
            yield from _in_order(lambda job: pool.submit(budget.attempt, task, job), jobs, in_flight or 4 * threads)
        finally:
            budget.close()


def _in_order(submit: Callable[[Job], Future[Outcome]], jobs: Sequence[Job], in_flight: int) -> Iterator[Outcome]:
    window: deque[tuple[Job, Future[Outcome] | None]] = deque()
    lost: TrlgError | None = None

    def begin(job: Job) -> tuple[Job, Future[Outcome] | None]:
        nonlocal lost
        if _has_work(job) and not lost:
            try:
                return job, submit(job)
            except Exception as error:
                lost = _executor_failure(error)
        return replace(job, error=lost) if _has_work(job) else job, None

    def finish(job: Job, future: Future[Outcome] | None) -> Outcome:
        nonlocal lost
        if future is None:
            return _named(job, None)
        if lost:
            future.cancel()  # Dask never ends what it was given after it had lost its scheduler
        try:
            return _named(job, future.result())
        except CancelledError:
            lost = lost or TrlgError("the workers were shut down or lost; see to them, and run the batch again")
            return _named(replace(job, error=lost), None)
        except Exception as error:
            return _named(replace(job, error=_executor_failure(error)), None)

    try:
        for job in jobs:
            window.append(begin(job))
            if len(window) >= in_flight:
                yield finish(*window.popleft())
        while window:
            yield finish(*window.popleft())
    finally:
        for _, future in window:
            if future is not None:
                future.cancel()


def _has_work(job: Job) -> bool:
    return job.error is None and not job.skipped


def _executor_failure(error: BaseException) -> TrlgError:
    return TrlgError(f"the workers failed ({_described(error)}); see to them, and run the batch again")


def _named(job: Job, outcome: Outcome | None) -> Outcome:
    """Give an outcome the names that the caller used."""
    source, output = job.name, job.outputs.get(IMAGE)
    if outcome is None:
        outcome = Outcome(source=source, error=job.error, skipped=job.skipped)
    return replace(outcome, source=source, output=None if output is None or outcome.error else name_of(output))


def _attempt(task: Task, job: Job, threads: int) -> Outcome:
    try:
        return task(job, threads)
    except TrlgError as error:
        failure = without_traceback(error)
    except MemoryError:
        failure = TrlgError("the memory ran out; use fewer threads, or a machine with more")
    except Exception as error:
        failure = TrlgError(f"unexpected {_described(error)}; please report this as a bug")
    return Outcome(source=job.name, error=failure)


def without_traceback(error: TrlgError) -> TrlgError:
    """Return an error that can be kept: a traceback's frames hold the pixels."""
    copy = type(error)(*error.args)  # once Dask is imported, `copy.copy` keeps the traceback
    vars(copy).update(vars(error))
    return copy


def _attempt_for_run(_run: str, task: Task, threads: int, job: Job) -> Outcome:
    return _attempt(task, job, threads)


def _described(error: BaseException) -> str:
    return f"{type(error).__name__}: {error}" if str(error) else type(error).__name__


class PixelBudget:
    """Shares this machine among files: large ones run fewer at a time, on more threads each."""

    def __init__(self, threads: int, files: int) -> None:
        self._threads = threads
        self._least_threads = max(1, threads // files)
        self._free_pixels = _PIXELS_AT_ONCE
        self._open = True
        self._changed = threading.Condition()

    def attempt(self, task: Task, job: Job) -> Outcome:
        pixels = min(_pixels_in(job.source), _PIXELS_AT_ONCE)
        with self._room_for(pixels):
            return _attempt(task, job, max(self._least_threads, math.ceil(self._threads * pixels / _PIXELS_AT_ONCE)))

    def close(self) -> None:
        """Turn away the files that still wait for room."""
        with self._changed:
            self._open = False
            self._changed.notify_all()

    @contextmanager
    def _room_for(self, pixels: int) -> Iterator[None]:
        with self._changed:
            self._changed.wait_for(lambda: pixels <= self._free_pixels or not self._open)
            if not self._open:
                raise CancelledError
            self._free_pixels -= pixels
        try:
            yield
        finally:
            with self._changed:
                self._free_pixels += pixels
                self._changed.notify_all()


def _pixels_in(source: File) -> int:
    """A bad file counts as nothing: its task will say what is wrong. A pipe can be read only once."""
    with suppress(TrlgError, OSError):
        if isinstance(source, Path) and source.is_file():
            return math.prod(read_header(source)[1].size)
    return 0
