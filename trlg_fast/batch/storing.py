"""Putting a job's outputs on the disk. The tasks themselves write only to memory."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from .._util.atomic import make_folders, write_whole
from ..errors import ImageError, OutputError
from ..io.reading import is_image
from ..io.writing import checked_destination
from .executor import Task
from .listing import InMemory
from .outcome import Outcome
from .plan import Job


@dataclass(frozen=True)
class StoringTask:
    """Does a task, and stores what it wrote.

    A guarded image may be an original. It is replaced only if `is_output(kind, file)` says that it is none.
    """

    task: Task
    is_output: Callable[[str, Path], bool] | None = None

    def __call__(self, job: Job, threads: int) -> Outcome:
        drafts = {kind: InMemory(file) for kind, file in job.outputs.items() if isinstance(file, Path)}
        for draft in drafts.values():
            make_folders(draft.name.parent)
            checked_destination(draft.name, None, overwrite=True)
        outcome = self.task(replace(job, outputs={**job.outputs, **drafts}), threads)
        for kind, draft in () if job.resumed else drafts.items():
            self._store(job, kind, draft.name, draft.getvalue())
        return outcome

    def _store(self, job: Job, kind: str, file: Path, content: bytes) -> None:
        # A cluster runs a job again if its worker is lost, perhaps after the output was finished.
        if (kind in job.guarded or not job.overwrite) and _holds(file, content):
            return
        if kind in job.guarded and not self._may_replace(kind, file):
            raise OutputError(
                f"{str(file)!r} lies within an input folder and may be an original, so it is not replaced; "
                "write to a folder outside the inputs, or delete it first"
            )
        write_whole(file, content, overwrite=job.overwrite)

    def _may_replace(self, kind: str, file: Path) -> bool:
        with suppress(OSError, ImageError):
            return not is_image(file) or bool(self.is_output and self.is_output(kind, file))
        return False


def _holds(file: Path, content: bytes) -> bool:
    with suppress(OSError):
        return file.stat().st_size == len(content) and file.read_bytes() == content
    return False
