"""Verifying and restoring one file of a batch, as a worker does it."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..api.file_calls import CheckedFile
from ..io.writing import checked_destination
from ..report import Report, Restoration, Source
from ..schemes.interface import Query
from .outcome import Outcome
from .plan import IMAGE, Job


@dataclass(frozen=True)
class Saving:
    """How images are written."""

    format: str | None = None
    strip_metadata: bool = False


@dataclass(frozen=True)
class VerifyTask:
    """Verifies a file, and restores it if the job has an image to write."""

    query: Query
    saving: Saving = Saving()

    def __call__(self, job: Job, threads: int) -> Outcome:
        return self.finish(job, CheckedFile(job.source, replace(self.query, threads=threads)))

    def finish(self, job: Job, checked: CheckedFile) -> Outcome:
        if IMAGE not in job.outputs:
            return Outcome(source=job.name, result=report_fields(checked.report))
        destination = checked_destination(job.outputs[IMAGE], self.saving.format, overwrite=False)
        restoration = checked.write_restoration(destination, self.saving.strip_metadata)
        return Outcome(source=job.name, result=restoration_fields(restoration))


def report_fields(report: Report) -> dict[str, Any]:
    return {**report.to_dict(), "size": list(report.mask.shape[::-1])}


def restoration_fields(restoration: Restoration) -> dict[str, Any]:
    source = restoration.source
    counts = {kind.name.lower(): int(np.count_nonzero(source == kind.value)) for kind in Source}
    return {
        **report_fields(restoration.report),
        "proven": restoration.proven,
        "restored_from": {name: count / source.size for name, count in counts.items() if count},
    }
