"""The `trlg` command."""

import gc
import io
import os
import sys
from collections.abc import Sequence
from contextlib import suppress
from typing import NoReturn

import click

from ..errors import TrlgError
from ..reporting.sentences import in_flags
from .commands import trlg
from .runner import Status
from .terminal import complain, say

__all__ = ["main"]


def main(arguments: Sequence[str] | None = None) -> NoReturn:
    """Run the command and exit. Python and click exit with 1 on a failure; here that would mean "tampered"."""
    if arguments is None:  # the process is the command's own
        gc.freeze()  # searching the imported modules for garbage, now and on exit, would take a sixth of a short run
    status = Status.FAILED
    try:
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(errors="backslashreplace")  # not every terminal can show every name
        status = _run(arguments)
    finally:
        _drop_unwritable_output()
        sys.exit(int(status))


def _run(arguments: Sequence[str] | None) -> Status:
    try:
        return Status(trlg.main(arguments, prog_name="trlg", standalone_mode=False))
    except click.exceptions.NoArgsIsHelpError as error:
        error.show()
    except click.UsageError as error:
        complain(error.format_message())
        say(f"Try '{error.ctx.command_path if error.ctx else 'trlg'} --help'.", stream=sys.stderr)
    except TrlgError as error:
        complain(in_flags(error))
    except (click.Abort, KeyboardInterrupt):
        complain(
            "interrupted; the files that were written are whole. --skip-existing resumes, and `trlg verify` prints "
            "the mark ids that were not shown"
        )
    except SystemExit as stop:  # click's own: after shell completion, or on a closed pipe
        return Status.FAILED if stop.code else Status.DONE
    except OSError as error:
        complain(str(error))
    except Exception as error:
        complain(f"unexpected {type(error).__name__}: {error}; please report this as a bug")
    return Status.FAILED


def _drop_unwritable_output() -> None:
    """Otherwise Python tries again on its way out, prints the error and changes the exit status."""
    for stream in filter(None, (sys.stdout, sys.stderr)):
        try:
            stream.flush()
        except OSError:
            with suppress(OSError):
                os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
