"""What the names on the command line stand for: files, folders, or the standard streams."""

import io
import os
import sys
from collections.abc import Callable, Mapping, Sequence
from itertools import chain
from pathlib import Path

from ..batch.listing import File, Input, Listing, checked_path, files_behind, find_images, has_image_suffix, is_folder
from ..batch.plan import IMAGE, Job, OutputRule, into_folder, name_of, plan_jobs, unaccounted_images
from ..errors import ImageError, OptionError, OutputError
from ..io.writing import checked_destination, stated_format, writable
from .terminal import is_terminal

STREAM = "-"


class RunPlan:
    """The jobs of one run, checked before any work.

    Attributes:
        several: Whether the user named a folder or several files, and so expects a list and a summary.
        uncovered: The pictures and PDFs in the folders that can't be read.
        others: How many files of each suffix in the folders are no images.
        unaccounted: For each output folder within an input folder, how many of its images are no outputs of this run.
        folder: The folder that the images are written to, unless one file is named that lies above its source.
        format: The format of those images, or None where it is left open.
        piped: What is to go to standard output once it is complete, if anything is.
    """

    def __init__(
        self,
        names: Sequence[str],
        outputs: Mapping[str, str | None],
        *,
        key_files: Sequence[str],
        force: bool,
        skip_existing: bool = False,
        keep_suffix: bool = False,
        format: str | None = None,
        page: str | None = None,
        manifest: str | None = None,
        with_format: Callable[[Input], Input] | None = None,
    ) -> None:
        named = {kind: name for kind, name in outputs.items() if name is not None}
        self.several = len(names) > 1 or (names[0] != STREAM and is_folder(checked_path(names[0])))
        self.piped: io.BytesIO | None = None
        self._from_stream, self._keep_suffix = STREAM in names, keep_suffix
        self.page = None if page is None else self._file(page) if page == STREAM else new_page(page, force)
        destinations = {
            kind: self._destination(name, format if kind == IMAGE else None) for kind, name in named.items()
        }
        listing = self._listing(names, [Path(name) for name in named.values()])
        self.others, self.uncovered = listing.others, [name_of(found.file) for found in listing.uncovered]
        output = named.get(IMAGE, STREAM)
        into_a_folder = output != STREAM and self._means_folder(output)
        self.format = stated_format(io.BytesIO() if into_a_folder or output == STREAM else output, format)
        self.folder = Path(output) if into_a_folder else _folder_of_one(names[0], output)
        piped_in: list[File] = [sys.stdin.buffer] if self._from_stream else []
        read = chain(piped_in, *(files_behind(name) if force else [Path(name)] for name in key_files))
        if with_format and into_a_folder and not self.format:
            listing.inputs = list(map(with_format, listing.inputs))
        self.jobs: list[Job] = plan_jobs(
            listing,
            destinations,
            overwrite=force,
            skip_existing=skip_existing,
            also_read=read,
            also_written=[checked_path(name) for name in (page, manifest) if name not in (None, STREAM)],
        )
        self.unaccounted = unaccounted_images(listing, self.jobs)

    @property
    def has_streams(self) -> bool:
        """Whether a job reads or writes something that only this process can reach."""
        return self._from_stream or self.piped not in (None, self.page)

    def _listing(self, names: Sequence[str], outputs: Sequence[Path]) -> Listing:
        if not self._from_stream:
            listing = find_images(names, leave_out=outputs)
            if not listing.inputs:
                but = " outside the output folder" if listing.passed_over else ""
                raise ImageError(
                    f"there are no images in {', '.join(map(repr, names))}{but}; name a folder that has some"
                )
            return listing
        if self.several:
            raise OptionError("- stands for standard input, and must be the only input")
        if sys.stdin is None or is_terminal(sys.stdin):
            raise OptionError("- reads an image from standard input, but nothing is piped to it")
        return Listing([Input(sys.stdin.buffer, Path("image"))])

    def _destination(self, name: str, format: str | None) -> OutputRule:
        if name == STREAM and self.several:
            raise OptionError("standard output takes one image; name a folder for several")
        if name != STREAM and self._means_folder(name):
            return into_folder(checked_path(name), format, self._keep_suffix)
        file = self._file(name)
        checked_destination(file, format, overwrite=True)  # each job looks for its own outputs
        return lambda _: file

    def _means_folder(self, name: str) -> bool:
        """`-o marked` is a folder even if `*.jpg` happens to match one file."""
        path = checked_path(name)
        if is_folder(path) or name.endswith(("/", os.sep)):
            return True
        if self.several and has_image_suffix(path):
            raise OutputError(f"{name!r} names one file, but the input is a folder or several files; name a folder")
        return self.several or not (path.suffix or os.path.lexists(path))

    def _file(self, name: str) -> File:
        if name != STREAM:
            return checked_path(name)
        if self.piped is not None:
            raise OptionError("- is given for two outputs; standard output takes one")
        if sys.stdout is None or is_terminal(sys.stdout):
            raise OptionError("- writes to standard output, which is no pipe or file here; redirect it")
        self.piped = io.BytesIO()
        return self.piped


def _folder_of_one(source: str, output: str) -> Path | None:
    folder = Path(output).parent
    holds_source = Path(os.path.realpath(Path(source).parent)).is_relative_to(os.path.realpath(folder))
    return None if holds_source and source != STREAM else folder


def new_page(name: str, may_replace: bool) -> Path:
    if checked_path(name).suffix.lower() not in (".html", ".htm"):  # `--report *.png` must not cost an image
        raise OutputError(f"the report is a web page, and {name!r} is not named as one; end its name in .html")
    return writable(Path(name), may_replace)
