"""Keeping the image libraries' complaints about a damaged file from the host program."""

import logging
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import cast

_LOGGERS = ("PIL.TiffImagePlugin",)


@contextmanager
def quiet() -> Iterator[None]:
    """Drop this thread's warnings and the decoders' log messages.

    `warnings.catch_warnings` would silence every thread, and leave its filter behind when two of them overlap.
    """
    quieted = {threading.get_ident()}

    class OnThisThread(type):
        def __subclasscheck__(cls, _: type) -> bool:
            return threading.get_ident() in quieted

    class Anything(Warning, metaclass=OnThisThread):
        """A filter applies to the subclasses of its category: here, to every warning of this thread."""

    def from_another_thread(_: logging.LogRecord) -> bool:
        return threading.get_ident() not in quieted

    warnings.simplefilter("ignore", Anything)
    for name in _LOGGERS:
        logging.getLogger(name).addFilter(from_another_thread)
    try:
        yield
    finally:
        quieted.clear()  # another thread may have copied the filters
        with suppress(StopIteration, ValueError):
            cast(list[object], warnings.filters).remove(
                next(entry for entry in warnings.filters[:] if Anything in entry)
            )
        for name in _LOGGERS:
            logging.getLogger(name).removeFilter(from_another_thread)
