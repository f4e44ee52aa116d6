"""Replacing outputs in a folder that lies within an input folder, where an original may have an output's name."""

import io
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

from .._util.atomic import write_whole
from ..errors import ImageError, OutputError
from ..io.reading import is_image
from .executor import Task
from .outcome import Outcome
from .plan import Job, name_of


@dataclass(frozen=True)
class GuardedTask:
    """Does a task, but lets it replace a guarded image only if that is known to be the output of an earlier run.

    It is if it has the very bytes of the new output, or if `is_output(kind, file)` says so.
    """

    task: Task
    is_output: Callable[[str, Path], bool] | None = None

    def __call__(self, job: Job, threads: int) -> Outcome:
        drafts = {kind: io.BytesIO() for kind in job.guarded}
        outcome = self.task(replace(job, outputs={**job.outputs, **drafts}), threads)
        for kind, draft in drafts.items():
            file, content = name_of(job.outputs[kind]), draft.getvalue()
            if not self._may_replace(kind, file, content):
                raise OutputError(
                    f"{str(file)!r} lies within an input folder and may be an original, so it is not replaced; "
                    "write to a folder outside the inputs, or delete it first"
                )
            write_whole(file, content, overwrite=True)
        return outcome

    def _may_replace(self, kind: str, file: Path, content: bytes) -> bool:
        try:
            if not is_image(file) or file.read_bytes() == content:
                return True
            return self.is_output is not None and self.is_output(kind, file)
        except (OSError, ImageError):
            return False
