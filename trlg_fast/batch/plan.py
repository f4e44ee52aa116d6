"""Deciding, before any work, what is written where."""

import io
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain
from pathlib import Path
from typing import Self

from ..errors import OptionError, OutputError, Remedy, TrlgError
from ..io.paths import identity
from ..io.writing import stated_format
from ..manifest.line import Entry
from .listing import File, InMemory, Input, Listing, RealNames, has_image_suffix, is_folder

OutputRule = Callable[[Input], File]
"""Where one kind of output goes, for each input."""

IMAGE = "image"
"""The kind of output that `mark` and `restore` write. The command adds others."""
_SUFFIXES = {"png": ".png", "tiff": ".tif", "webp": ".webp", "jpeg": ".jpg"}


@dataclass(frozen=True, slots=True)
class Job:
    """One input and its outputs by kind. With an `error`, or if `skipped`, there is nothing to do.

    Attributes:
        overwrite: Whether outputs that exist are replaced.
        follows: Whether the image's format was chosen by that of the source.
        guarded: The kinds of output whose place is taken by an image within an input folder, perhaps an original.
        resumed: Whether the output exists, and is to be checked against a manifest rather than written.
        listed: What that manifest says of the output or, in an audit, of the source.
    """

    source: File
    outputs: Mapping[str, File] = field(default_factory=dict)
    error: TrlgError | None = None
    skipped: bool = False
    overwrite: bool = False
    follows: bool = False
    guarded: tuple[str, ...] = ()
    resumed: bool = False
    listed: Entry | None = None

    @property
    def name(self) -> Path:
        return name_of(self.source)

    def absolute(self) -> Self:
        """Return the job as a worker with another current folder needs it."""
        outputs = {kind: _absolute(file) for kind, file in self.outputs.items()}
        return replace(self, source=_absolute(self.source), outputs=outputs)


def name_of(file: File) -> Path:
    return file if isinstance(file, Path) else file.name if isinstance(file, InMemory) else Path("-")


def into_folder(folder: Path, format: str | None, keep_suffix: bool = False) -> OutputRule:
    """Keep each input's place and name. The suffix of `format` replaces the input's own, or follows it."""
    stated = stated_format(io.BytesIO(), format)
    if os.path.lexists(folder) and not is_folder(folder):
        raise OutputError(f"{str(folder)!r} is a file; name a folder for the outputs")

    def destination(source: Input) -> Path:
        # What follows the dot in `scan.001` is part of the name.
        stem = source.place.with_suffix("") if has_image_suffix(source.place) and not keep_suffix else source.place
        return folder / f"{stem}{_SUFFIXES[stated or source.format or 'png']}"

    return destination


def plan_jobs(
    listing: Listing,
    destinations: Mapping[str, OutputRule],
    *,
    overwrite: bool = False,
    skip_existing: bool = False,
    also_read: Iterable[File] = (),
    also_written: Sequence[Path] = (),
) -> list[Job]:
    """Give each input its outputs. Raises OutputError if two would share a name, or one would replace an input."""
    if overwrite and skip_existing:
        raise OptionError(
            "outputs can't be both replaced and passed over",
            remedy=Remedy("choose one of {overwrite} and {skip_existing}", overwrite=True, skip_existing=True),
        )
    jobs = [
        Job(source.file, error=source.error)
        if source.error
        else Job(
            source.file,
            {kind: place(source) for kind, place in destinations.items()},
            overwrite=overwrite,
            follows=bool(source.format),
        )
        for source in listing.inputs
    ]
    written = [(file, job.source) for job in jobs for file in job.outputs.values() if isinstance(file, Path)]
    _refuse_shared_names([*written, *((file, None) for file in also_written)])
    _refuse_inputs([*(file for file, _ in written), *also_written], chain((job.source for job in jobs), also_read))
    if skip_existing:
        return [replace(job, skipped=True) if _exists(job.outputs.get(IMAGE)) else job for job in jobs]
    return _with_guards(jobs, listing) if overwrite else list(map(_failed_if_taken, jobs))


def _with_guards(jobs: list[Job], listing: Listing) -> list[Job]:
    images = {identity(file) for files in listing.passed_over.values() for file in files} - {None}
    if not images:
        return jobs
    return [
        replace(job, guarded=tuple(kind for kind, file in job.outputs.items() if identity(file) in images))
        for job in jobs
    ]


def unaccounted_images(listing: Listing, jobs: Sequence[Job]) -> dict[Path, int]:
    """Count, for each output folder within an input folder, the images that are neither inputs nor outputs."""
    if not listing.passed_over:
        return {}
    real = RealNames()
    known = {real(file) for job in jobs for file in (job.source, *job.outputs.values()) if isinstance(file, Path)}
    counts = {folder: sum(real(file) not in known for file in files) for folder, files in listing.passed_over.items()}
    return {folder: count for folder, count in counts.items() if count}


def _refuse_shared_names(written: Sequence[tuple[Path, File | None]]) -> None:
    writers: dict[str, File | None] = {}
    real = RealNames()
    for output, source in written:
        name = real(output)
        if name not in writers:
            writers[name] = source
        elif source is None or source == writers[name]:
            raise OutputError(f"{str(output)!r} is named for two outputs; give each its own name")
        else:
            other = writers[name]
            by_suffix = isinstance(other, Path) and other.name != name_of(source).name
            advice = (
                "rename one, or use {keep_suffix}" if by_suffix else "rename one, or give them different output folders"
            )
            raise OutputError(
                f"{str(other)!r} and {str(source)!r} would both be written to {str(output)!r}",
                remedy=Remedy(advice, keep_suffix=True),
            )


def _refuse_inputs(written: Sequence[Path], read: Iterable[File]) -> None:
    existing = {found: output for output in written if (found := identity(output))}
    for source in read if existing else ():
        if (found := identity(source)) and found in existing:
            raise OutputError(f"{str(existing[found])!r} is an input, which is never overwritten; write elsewhere")


def _failed_if_taken(job: Job) -> Job:
    for file in filter(_exists, job.outputs.values()):
        resume = ", or {skip_existing} to resume" if IMAGE in job.outputs else ""
        remedy = Remedy("use {overwrite} to replace it" + resume, overwrite=True, skip_existing=True)
        return replace(job, error=OutputError(f"{str(file)!r} already exists", remedy=remedy))
    return job


def _exists(file: File | None) -> bool:
    return isinstance(file, Path) and os.path.lexists(file) and not is_folder(file)


def _absolute(file: File) -> File:
    return file.absolute() if isinstance(file, Path) else file
