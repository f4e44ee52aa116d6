"""The work of `verify` and `restore` on one file, with the pictures that were asked for."""

import hashlib
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from ..api.file_calls import CheckedFile
from ..batch.executor import without_traceback
from ..batch.plan import Job
from ..batch.worker import VerifyTask, report_fields, restoration_fields
from ..errors import ImageError, MarkNotFound
from ..io.reading import read_file
from ..io.writing import write_image
from ..keys import is_paired
from . import pictures
from .figures import figures_of
from .page import ReportEntry, as_text

MASK, OVERLAY = "mask", "overlay"


@dataclass(frozen=True, kw_only=True)
class IllustratedTask(VerifyTask):
    """Also writes the job's mask and overlay, and gathers what the report shows.

    Attributes:
        for_page: Whether a report is wanted. That shows a restoration even where none is written.
        alone: Whether the report is on this file alone. That of a folder has pictures only of changed ones.
    """

    for_page: bool
    alone: bool

    def __call__(self, job: Job, threads: int) -> ReportEntry:
        data = read_file(job.source, self.query.max_pixels).data  # the very bytes that are decoded are hashed
        checked = CheckedFile(data, replace(self.query, threads=threads))
        entry = ReportEntry(source=job.name, sha256=hashlib.sha256(data).hexdigest() if self.for_page else None)
        try:
            entry = replace(entry, result=self.finish(job, checked).result)
        except MarkNotFound as error:  # the page still says what was found
            entry = replace(entry, error=without_traceback(error))
        else:
            _write_pictures(job, checked, threads)
        return _completed(entry, checked, alone=self.alone) if self.for_page else entry


def _write_pictures(job: Job, checked: CheckedFile, threads: int) -> None:
    report = checked.lenient_report
    if MASK in job.outputs:
        write_image(job.outputs[MASK], report.mask * np.uint8(255), threads=threads)
    if OVERLAY in job.outputs:
        overlay = pictures.overlay(pictures.viewable(checked.image.pixels), report)
        write_image(job.outputs[OVERLAY], np.asarray(overlay), threads=threads)


def _completed(entry: ReportEntry, checked: CheckedFile, *, alone: bool) -> ReportEntry:
    report, evidence = checked.lenient_report, checked.evidence
    own, judgement = evidence.own, evidence.judgement
    entry = replace(
        entry,
        found=entry.result or report_fields(report),
        basis=judgement.basis if judgement else None,
        original_context=as_text(evidence.original_context or b""),
        signing=own is not None and is_paired(own.key),
    )
    changed, restoration = judgement is not None and report.verdict in ("tampered", "inconclusive"), None
    if not (changed or alone):
        return entry
    only_framed = own and report.content == "same" and own.framing.has_surroundings and own.framing.shows_whole_frame
    if changed and not only_framed:
        with suppress(MarkNotFound, ImageError):  # too little is left, or it is a crop of too large an image
            restoration = checked.restoration
    figures = figures_of(pictures.viewable(checked.image.pixels), report, evidence, restoration)
    return replace(entry, restoration=None if restoration is None else restoration_fields(restoration), figures=figures)
