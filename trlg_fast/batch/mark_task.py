"""Marking one file of a batch, as a worker does it."""

import hashlib
import io
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .._util.atomic import write_whole
from ..api import mark_file, verify_file
from ..api.options import MarkFileOptions
from ..errors import ImageError, OptionError, OutputError, Remedy
from ..io.reading import read_size
from ..keys import Key
from .inputs import File
from .outcome import Outcome
from .plan import IMAGE, Job, format_of, name_of
from .worker import Saving


@dataclass(frozen=True)
class MarkTask:
    """Marks a file with the first key.

    Attributes:
        rekey: Whether the file must be intact under one of the other keys, whose mark is then replaced.
        hashing: Whether the result holds the SHA-256 of source and output, for a manifest.
    """

    keys: tuple[Key, ...]
    saving: Saving
    options: MarkFileOptions
    rekey: bool = False
    hashing: bool = False

    def __post_init__(self) -> None:
        if self.rekey and len(self.keys) < 2:
            remedy = Remedy("with {rekey}, give the new key first and then the retired ones", rekey=True)
            raise OptionError("only one key is given", remedy=remedy)

    def __call__(self, job: Job, threads: int) -> Outcome:
        output = job.outputs[IMAGE]
        if not (self.rekey or self.hashing):
            result = self.saving.once(output, lambda file, format: self._mark(job.source, file, format, threads))
            return Outcome(source=job.name, result=result)
        # What is checked, hashed and marked must be the same bytes, whatever happens to the files meanwhile.
        source = _content(job.source)
        source_sha256 = hashlib.sha256(source).hexdigest()
        found = _sha256_of_output(name_of(output)) if job.resumed else None
        if job.listed and (job.listed.source_sha256, job.listed.sha256) == (source_sha256, found):
            result = job.listed.fields("mark_id", "key_id", "scheme", "source_sha256", "sha256")
            return Outcome(source=job.name, result=result, skipped=True)
        marked = io.BytesIO()
        result = self._mark_bytes(source, marked, format_of(output, self.saving.format), threads)
        sha256 = hashlib.sha256(marked.getbuffer()).hexdigest()
        if not job.resumed:
            self.saving.once(output, lambda file, _: self._store(file, marked.getvalue()))
        elif sha256 != found:
            raise _not_resumable(job, found)
        hashes = {"source_sha256": source_sha256, "sha256": sha256} if self.hashing else {}
        return Outcome(source=job.name, result=result | hashes, skipped=job.resumed)

    def is_output(self, _kind: str, file: Path) -> bool:
        """Whether a file has a mark, and so is no original. One that is known to be edited is evidence, and stays."""
        if self.rekey or self.options.get("remark"):
            return False
        scheme = "paper" if self.options.get("scheme") == "paper" else None
        report = verify_file(file, self.keys, scheme=scheme, search=False, threads=1, **self._common())
        return report.intact or report.reason == "context_mismatch"

    def _mark(self, source: File, output: File, format: str, threads: int, **changes: Any) -> dict[str, Any]:
        keywords = {**self.options, **vars(self.saving), "format": format, "threads": threads, **changes}
        return mark_file(source, output, self.keys, **keywords).to_dict()

    def _mark_bytes(self, source: bytes, output: File, format: str, threads: int) -> dict[str, Any]:
        if not self.rekey:
            return self._mark(io.BytesIO(source), output, format, threads)
        options = {"threads": threads, **self._common()}
        report = verify_file(io.BytesIO(source), self.keys[1:], **options)
        if not report.mark_id and verify_file(io.BytesIO(source), self.keys[0], **options).mark_id:
            raise ImageError("it already has a mark of the first key; give the new key before the retired ones")
        if not report.intact:
            raise ImageError(
                "it is not intact under a retired key, and a new mark would vouch for it; "
                f"check the keys and the context, or ask for the marked file itself. {report.message}"
            )
        kept = {} if self.options.get("scheme") or format == "jpeg" else {"scheme": report.scheme}
        result = self._mark(io.BytesIO(source), output, format, threads, remark=True, **kept)
        notes = [f"it was intact under the retired key {report.key_id}, with mark id {report.mark_id}"]
        if report.file_seal != "valid" and not self.saving.strip_metadata:
            notes.append(
                f"nothing vouched for its metadata (file seal {report.file_seal}), which the new key now seals"
            )
        return result | {"notes": [*notes, *result["notes"]]}

    def _common(self) -> dict[str, Any]:
        return {name: value for name, value in self.options.items() if name in ("context", "max_pixels")}

    def _store(self, file: File, content: bytes) -> None:
        if isinstance(file, Path):
            write_whole(file, content, overwrite=self.saving.overwrite)
        else:
            file.write(content)


def _content(source: File) -> bytes:
    if not isinstance(source, Path):
        return source.read()
    try:
        if not source.is_fifo():
            read_size(source)  # refuses what is no image before it is all in memory
        return source.read_bytes()
    except OSError as error:
        raise ImageError(f"can't read {str(source)!r}: {error.strerror}; give a readable image file") from None


def _sha256_of_output(file: Path) -> str:
    try:
        if not file.is_file():
            raise OutputError(f"{str(file)!r} exists, but is no file; remove it")
        with file.open("rb") as stream:
            return hashlib.file_digest(stream, "sha256").hexdigest()
    except OSError as error:
        raise OutputError(f"can't read {str(file)!r}: {error.strerror}; check its permissions") from None


def _not_resumable(job: Job, found: str | None) -> OutputError:
    if job.listed is None:
        cause = "is not listed in the manifest by any of these keys, nor is it what marking its source gives"
    elif job.listed.sha256 != found:
        cause = "is no longer the file that the manifest lists"
    else:
        cause = "was marked from other bytes than its source now has"
    return OutputError(f"{str(job.outputs[IMAGE])!r} {cause}; look into it, and move it away to mark the source again")
