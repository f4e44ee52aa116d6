"""Everything that reaches the terminal: lines of text, the progress bar and the notice of compiling."""

import os
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from typing import IO, Any, TextIO

import click

from .._jit.compiler import uses_jit
from .._util.text import printable

_bars: list[Any] = []


def is_terminal(stream: IO[Any] | None) -> bool:
    return stream is not None and stream.isatty()


def say(text: str, *, stream: TextIO | None = None, colour: str | None = None) -> None:
    """Print one line, above the progress bar if there is one. click drops colours where there is no terminal."""
    line = printable(text)
    emit(click.style(line, fg=colour, bold=True) if colour and not os.environ.get("NO_COLOR") else line, stream)


def emit(line: str, stream: TextIO | None = None) -> None:
    """Print a line that is known to be safe as it is."""
    with _bars[0].external_write_mode(file=stream) if _bars else nullcontext():
        click.echo(line, file=stream)


def complain(text: str) -> None:
    say(f"trlg: error: {text}", stream=sys.stderr)


@contextmanager
def progress_bar(total: int) -> Iterator[Callable[[], object]]:
    """Yield the function to call after each file."""
    if total <= 1 or not is_terminal(sys.stderr):
        yield lambda: None
        return
    from tqdm import tqdm

    with tqdm(total=total, unit="image", leave=False, dynamic_ncols=True) as bar:
        _bars.append(bar)
        try:
            yield bar.update
        finally:
            _bars.clear()


@contextmanager
def notice_of_compiling() -> Iterator[None]:
    """Explain the wait, once, if a kernel is not in numba's cache and someone is watching. A wheel's need no wait."""
    if not (is_terminal(sys.stderr) and uses_jit()):
        yield
        return
    from numba.core import event

    first = threading.Lock()

    class Notice(event.Listener):  # type: ignore[misc]
        def on_start(self, _: object) -> None:
            if first.acquire(blocking=False):
                say("Compiling for this machine. Later runs start sooner.", stream=sys.stderr)

        def on_end(self, _: object) -> None:
            pass

    with event.install_listener("numba:compile", Notice()):
        yield
