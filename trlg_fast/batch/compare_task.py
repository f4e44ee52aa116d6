"""Comparing one file with its line in a manifest, as a worker does it."""

import hashlib
import stat
from dataclasses import dataclass, replace
from pathlib import Path

from ..api.file_calls import CheckedFile
from ..errors import ImageError, UnsupportedFormat
from ..manifest.line import Entry, bytes_of
from ..report import Report
from ..schemes.interface import Query
from .executor import without_traceback
from .outcome import FileStatus, Outcome
from .plan import Job
from .worker import report_fields


@dataclass(frozen=True, kw_only=True)
class Comparison(Outcome):
    """A file's status as far as it alone shows it, and the SHA-256 that it has."""

    status: FileStatus
    sha256: str | None = None


@dataclass(frozen=True)
class CompareTask:
    """Hashes a file and, only if it is listed with other bytes, verifies it with its line's key and context."""

    query: Query

    def __call__(self, job: Job, threads: int) -> Comparison:
        sha256, entry = sha256_of(job.name), job.listed
        if sha256 is None:
            return Comparison(source=job.name, status="missing")
        if entry is None or sha256 == entry.sha256:
            return Comparison(source=job.name, status="ok" if entry else "unlisted", sha256=sha256)
        query = replace(
            self.query,
            keys=tuple(key for key in self.query.keys if key.id == entry.key_id),
            context=bytes_of(entry.context),
            expect=entry.mark_id,
            scheme=entry.scheme if entry.mark_id is None else None,
            threads=threads,
        )
        try:
            report = CheckedFile(job.source, query).report
        except (ImageError, UnsupportedFormat) as error:
            return Comparison(source=job.name, status="replaced", sha256=sha256, error=without_traceback(error))
        return Comparison(source=job.name, status=_status(report, entry), sha256=sha256, result=report_fields(report))


def _status(report: Report, entry: Entry) -> FileStatus:
    """Only a file with its own mark is accused of edits."""
    if report.verdict == "no_mark" or report.mark_id != entry.mark_id:
        return "replaced"
    if report.verdict in ("intact", "resaved"):
        return "rewritten"
    return "tampered" if report.verdict == "tampered" else "inconclusive"


def sha256_of(file: Path) -> str | None:
    """Return None where there is no such file. A pipe in its place would block."""
    try:
        if not stat.S_ISREG(file.stat().st_mode):
            return None
        with file.open("rb") as stream:
            return hashlib.file_digest(stream, "sha256").hexdigest()
    except (FileNotFoundError, NotADirectoryError):
        return None
    except OSError as error:
        raise ImageError(f"can't read {str(file)!r}: {error.strerror}; check its disk and its permissions") from None
