"""The work of `verify` and `restore` on one file, with the pictures that were asked for."""

import hashlib
import io
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from .._util.arrays import Samples
from ..batch.inputs import File
from ..batch.plan import IMAGE, Job
from ..batch.worker import Saving, VerifyTask, restoration_fields
from ..errors import ImageError, MarkNotFound
from ..io.image_file import ImageFile
from ..io.reading import read_size
from ..io.writing import write_image
from ..report import Report
from . import pictures
from .page import ReportEntry, figures_of

MASK, OVERLAY = "mask", "overlay"


@dataclass(frozen=True, kw_only=True)
class IllustratedTask(VerifyTask):
    """Also writes the job's mask and overlay, and gathers what the report shows.

    Attributes:
        for_page: Whether a report is wanted. That shows a restoration even where none is written.
        alone: Whether the report is on this file alone. That of a folder has pictures only of tampered ones.
    """

    for_page: bool
    alone: bool

    def __call__(self, job: Job, threads: int) -> ReportEntry:
        source, sha256 = _hashed(job.source) if self.for_page else (job.source, None)
        checked = self.check(source, threads)
        entry = ReportEntry(source=job.name, result=self.finish(job, checked).result, sha256=sha256)
        self._write_pictures(job, checked.image, checked.report, threads)
        tampered, restoration = checked.report.verdict == "tampered", None
        if not (self.for_page and (tampered or self.alone)):
            return entry
        if tampered or IMAGE in job.outputs:
            with suppress(MarkNotFound, ImageError):  # not the mark asked for, or a crop of too large an image
                restoration = checked.restoration
        figures = figures_of(pictures.viewable(checked.image.pixels), checked.report, restoration)
        return replace(
            entry, restoration=None if restoration is None else restoration_fields(restoration), figures=figures
        )

    def _write_pictures(self, job: Job, image: ImageFile, report: Report, threads: int) -> None:
        def save(kind: str, pixels: Samples) -> None:
            overwrite = self.saving.overwrite
            Saving(overwrite=overwrite).once(
                job.outputs[kind],
                lambda file, format: write_image(file, pixels, format=format, overwrite=overwrite, threads=threads),
            )

        if MASK in job.outputs:
            save(MASK, report.mask * np.uint8(255))
        if OVERLAY in job.outputs:
            save(OVERLAY, np.asarray(pictures.located(pictures.viewable(image.pixels), report)))


def _hashed(source: File) -> tuple[File, str]:
    """Hash the very bytes that are decoded."""
    if isinstance(source, Path) and not source.is_fifo():
        read_size(source)  # refuses what is no image before it is all in memory
    content = source.read_bytes() if isinstance(source, Path) else source.read()
    return io.BytesIO(content), hashlib.sha256(content).hexdigest()
