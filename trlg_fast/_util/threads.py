"""Spreading work over our own thread pool. The kernels release the GIL, so threads run them side by side."""

import os
import threading
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import suppress
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")

_pool: ThreadPoolExecutor | None = None
_pool_lock = threading.Lock()


def usable_cpus() -> int:
    """Return the number of CPUs that this process may run on."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def run_bands(work: Callable[[int, int], Result], rows: int, band_rows: int, threads: int) -> list[Result]:
    """Call `work(start, stop)` for each band of `band_rows` rows, and return the results from the top down."""
    return run_each(lambda start: work(start, min(start + band_rows, rows)), range(0, rows, band_rows), threads)


def run_each(work: Callable[[Item], Result], items: Sequence[Item], threads: int) -> list[Result]:
    """Return `[work(item) for item in items]`, on up to `threads` threads.

    The caller works too and never waits for a helper to start, so a busy pool slows a call but can't block it.
    """
    if threads == 1 or len(items) <= 1:
        return [work(item) for item in items]
    waiting = deque(enumerate(items))
    results: dict[int, Result] = {}

    def drain() -> None:
        try:
            while job := _take(waiting):
                results[job[0]] = work(job[1])
        finally:
            waiting.clear()  # after an error, the other threads stop too

    helpers: list[Future[None]] = []
    with suppress(RuntimeError):  # no threads to be had, as at interpreter shutdown
        for _ in range(min(threads, len(items)) - 1):
            helpers.append(_shared_pool().submit(drain))
    try:
        drain()
    finally:
        started = [helper for helper in helpers if not helper.cancel()]
        wait(started)
    for helper in started:
        helper.result()
    return [results[index] for index in range(len(items))]


def _take(waiting: deque[Item]) -> Item | None:
    try:
        return waiting.popleft()
    except IndexError:
        return None


def _shared_pool() -> ThreadPoolExecutor:
    global _pool
    with _pool_lock:
        if _pool is None:
            _pool = ThreadPoolExecutor(max(usable_cpus(), 4), thread_name_prefix="trlg_fast")
        return _pool


def _forget_pool() -> None:
    """A forked child inherits the pool without its threads, and perhaps the lock while it is held."""
    global _pool, _pool_lock
    _pool, _pool_lock = None, threading.Lock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_forget_pool)
