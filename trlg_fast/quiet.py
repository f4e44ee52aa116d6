"""Keeping the image libraries' complaints about a damaged file from the host program."""

import logging
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

_LOGGERS = ("PIL.TiffImagePlugin", "tifffile")


class _OnThisThread(threading.local):
    """Stands in for a warning filter's pattern, and matches nothing on a thread that has not set `match`."""

    # Built-in callables, so that no thread is suspended halfway through the filters while they change.
    match: Callable[[str], bool] = frozenset[str]().__contains__


@contextmanager
def quiet() -> Iterator[None]:
    """Drop this thread's warnings and the decoders' log messages.

    `warnings.catch_warnings` would silence every thread, and leave its filter behind when two of them overlap.
    """
    pattern = _OnThisThread()
    pattern.match = bool
    ignore = ("ignore", pattern, Warning, None, 0)
    filters: Any = warnings.filters
    loggers = [logging.getLogger(name) for name in _LOGGERS]

    def from_another_thread(_: logging.LogRecord) -> bool:
        return not pattern.match("any text")

    filters.insert(0, ignore)
    for logger in loggers:
        logger.addFilter(from_another_thread)
    try:
        yield
    finally:
        del pattern.match  # another thread may have copied the filters
        with suppress(ValueError):
            filters.remove(ignore)
        for logger in loggers:
            logger.removeFilter(from_another_thread)
