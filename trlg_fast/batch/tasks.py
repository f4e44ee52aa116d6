"""The work on one file, as a worker does it."""

import io
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from ..errors import OutputError
from ..files import ImageFile, checked_destination, mark_file, read_image, restore_image, verify_file
from ..keys import Key
from ..options import MAX_PIXELS, MarkOptions, RestoreOptions, VerifyOptions
from ..report import Report, Restoration, Source
from .finding import File
from .jobs import IMAGE, Job
from .outcome import Outcome

Result = TypeVar("Result")


@dataclass(frozen=True)
class Saving:
    """How images are written."""

    format: str | None = None
    overwrite: bool = False
    strip_metadata: bool = False

    def once(self, file: File, write: Callable[[File, str], Result]) -> Result:
        """Return `write(file, format)`, and accept a file that already holds those very bytes.

        A cluster runs a job again if its worker is lost, perhaps after the output was finished.
        """
        if not isinstance(file, Path):
            return write(file, self.format or "png")
        try:
            file.parent.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise OutputError(
                f"can't make the folder {str(file.parent)!r}: {error.strerror}; write elsewhere"
            ) from None
        format = checked_destination(file, self.format, overwrite=True).format
        try:
            return write(file, format)
        except OutputError:
            if self.overwrite or not file.is_file():
                raise
            again = io.BytesIO()
            result = write(again, format)
            if again.getbuffer() != file.read_bytes():
                raise
            return result


def mark_job(key: Key, saving: Saving, options: MarkOptions, job: Job, threads: int) -> Outcome:
    options = {**options, "threads": threads}
    marked = saving.once(
        job.outputs[IMAGE],
        lambda file, format: mark_file(
            job.source,
            file,
            key,
            format=format,
            overwrite=saving.overwrite,
            strip_metadata=saving.strip_metadata,
            **options,
        ),
    )
    return Outcome(source=job.name, result=marked.to_dict())


def verify_job(keys: tuple[Key, ...], options: VerifyOptions, job: Job, threads: int) -> Outcome:
    options = {**options, "threads": threads}
    return Outcome(source=job.name, result=report_fields(verify_file(job.source, keys, **options)))


def restore_job(keys: tuple[Key, ...], saving: Saving, options: RestoreOptions, job: Job, threads: int) -> Outcome:
    image = read_image(job.source, options.get("max_pixels", MAX_PIXELS))
    restoration = restore_into(job.outputs[IMAGE], image, keys, saving, {**options, "threads": threads})
    return Outcome(source=job.name, result=restoration_fields(restoration))


def restore_into(
    output: File, image: ImageFile, keys: tuple[Key, ...], saving: Saving, options: RestoreOptions
) -> Restoration:
    return saving.once(
        output,
        lambda file, format: restore_image(
            image,
            file,
            keys,
            format=format,
            overwrite=saving.overwrite,
            strip_metadata=saving.strip_metadata,
            **options,
        ),
    )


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
