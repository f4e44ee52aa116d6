"""Exit statuses."""

from collections.abc import Iterable
from enum import IntEnum

from ..batch import Outcome


class Status(IntEnum):
    DONE = 0
    TAMPERED = 1
    FAILED = 2
    NO_MARK = 3


_WORST_FIRST = (Status.FAILED, Status.TAMPERED, Status.NO_MARK, Status.DONE)
_OF_VERDICT = {"intact": Status.DONE, "tampered": Status.TAMPERED, "no_mark": Status.NO_MARK}


def status_of(outcome: Outcome) -> Status:
    """A command that writes an image has succeeded once it has, whatever the verdict on its input."""
    if outcome.output is not None:
        return Status.DONE
    return Status.FAILED if outcome.result is None else _OF_VERDICT[outcome.result["verdict"]]


def worst(statuses: Iterable[Status]) -> Status:
    return min(statuses, key=_WORST_FIRST.index)
