"""The work of `verify` and `restore` on one file, with the pictures that were asked for."""

import hashlib
import io
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from .. import api
from ..arrays import Samples
from ..batch.finding import File
from ..batch.jobs import IMAGE, Job
from ..batch.tasks import Saving, report_fields, restoration_fields, restore_into
from ..errors import ImageError, MarkNotFound
from ..files import ImageFile, read_image, read_size, verify_image, write_image
from ..keys import Key
from ..options import MAX_PIXELS, RestoreOptions, VerifyOptions
from ..report import Report
from . import pictures
from .page import Exhibit, figures_of

MASK, OVERLAY = "mask", "overlay"


@dataclass(frozen=True)
class Examination:
    """A task that verifies a file, or restores it if the job has an image to write.

    Attributes:
        for_page: Whether a report is wanted. That shows a restoration even where none is written.
        alone: Whether the report is on this file alone. That of a folder has pictures only of tampered ones.
    """

    keys: tuple[Key, ...]
    options: VerifyOptions
    network: bool
    saving: Saving
    for_page: bool
    alone: bool

    def __call__(self, job: Job, threads: int) -> Exhibit:
        verifying: VerifyOptions = {**self.options, "threads": threads}
        restoring: RestoreOptions = {**verifying, "network": self.network}
        image, sha256 = self._read(job.source)
        restoration = None
        if IMAGE in job.outputs:
            restoration = restore_into(job.outputs[IMAGE], image, self.keys, self.saving, restoring)
            report, result = restoration.report, restoration_fields(restoration)
        else:
            report = verify_image(image, self.keys, **verifying)
            result = report_fields(report)
        self._write_pictures(job, image, report, threads)
        tampered = report.verdict == "tampered"
        if not (self.for_page and (tampered or self.alone)):
            return Exhibit(source=job.name, result=result, sha256=sha256)
        if tampered and restoration is None:
            with suppress(MarkNotFound, ImageError):  # not the mark asked for, or a crop of too large an image
                restoration = api.restore(image.pixels, self.keys, **restoring)
        return Exhibit(
            source=job.name,
            result=result,
            sha256=sha256,
            restoration=None if restoration is None else restoration_fields(restoration),
            figures=figures_of(pictures.viewable(image.pixels), report, restoration),
        )

    def _read(self, source: File) -> tuple[ImageFile, str | None]:
        """For a report, hash the very bytes that are decoded."""
        max_pixels = self.options.get("max_pixels", MAX_PIXELS)
        if not self.for_page:
            return read_image(source, max_pixels), None
        if isinstance(source, Path) and not source.is_fifo():
            read_size(source)  # refuses what is no image before it is all in memory
        content = source.read_bytes() if isinstance(source, Path) else source.read()
        return read_image(io.BytesIO(content), max_pixels), hashlib.sha256(content).hexdigest()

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
