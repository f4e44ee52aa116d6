"""Marking one file of a batch, as a worker does it."""

import base64
import hashlib
import io
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from .._util.arrays import Samples
from ..api import verify_file
from ..api.marking_files import marked_file, output_format
from ..api.options import MarkFileOptions
from ..errors import ImageError, OptionError, OutputError, Remedy, TrlgError
from ..image.pixels import MAX_PIXELS, to_picture
from ..io.image_file import ImageSource, Metadata
from ..io.reading import read_file, read_image
from ..io.writing import stated_format
from ..keys import Key
from ..originals.fingerprint import fingerprint_of, sealed_fingerprint
from .compare_task import sha256_of
from .executor import without_traceback
from .listing import InMemory, Input
from .outcome import Outcome
from .plan import IMAGE, Job, name_of
from .worker import Saving


@dataclass(frozen=True)
class MarkTask:
    """Marks a file with the first key.

    Attributes:
        rekey: Whether the file must be intact under one of the other keys, whose mark is then replaced.
        listing: Whether the result holds what a manifest needs of source and output.
    """

    keys: tuple[Key, ...]
    saving: Saving
    options: MarkFileOptions
    rekey: bool = False
    listing: bool = False

    def __post_init__(self) -> None:
        if self.rekey and len(self.keys) < 2:
            remedy = Remedy("with {rekey}, give the new key first and then the retired ones", rekey=True)
            raise OptionError("only one key is given", remedy=remedy)

    def __call__(self, job: Job, threads: int) -> Outcome:
        if not (self.rekey or self.listing):
            return Outcome(source=job.name, result=self._mark(job.source, job, threads))
        # What is checked, hashed and marked must be the same bytes, whatever happens to the files meanwhile.
        source = read_file(job.source, self._max_pixels).data
        source_sha256 = hashlib.sha256(source).hexdigest()
        found = sha256_of(name_of(job.outputs[IMAGE])) if job.resumed else None
        if job.listed and (job.listed.source_sha256, job.listed.sha256) == (source_sha256, found):
            result = job.listed.fields("mark_id", "key_id", "scheme", "source_sha256", "sha256")
            return Outcome(source=job.name, result=result, skipped=True)
        result = self._rekey(source, job, threads) if self.rekey else self._mark(source, job, threads)
        if self.listing:
            result["source_sha256"] = source_sha256
        if job.resumed and result["sha256"] != found:
            raise _not_resumable(job, found)
        return Outcome(source=job.name, result=result, skipped=job.resumed)

    def with_format(self, source: Input) -> Input:
        """Return an input with the format that its output takes where none is stated."""
        try:
            if source.error:
                return source
            if isinstance(source.file, Path) and not source.file.is_fifo():
                return replace(source, format=output_format(source.file, self.keys, self.options))
            piped = read_file(source.file, self._max_pixels).data  # it can be read only once
            file = InMemory(name_of(source.file), piped)
            return replace(source, file=file, format=output_format(piped, self.keys, self.options))
        except TrlgError as error:
            return replace(source, error=without_traceback(error))

    def is_output(self, _kind: str, file: Path) -> bool:
        """Whether a file has a mark, and so is no original. One that is known to be edited is evidence, and stays."""
        if self.rekey or self.options.get("remark"):
            return False
        scheme = "paper" if self.options.get("scheme") == "paper" else None
        report = verify_file(file, self.keys, scheme=scheme, search=False, **self._checking(1))
        return report.intact or report.reason == "context_mismatch"

    def _mark(self, source: ImageSource, job: Job, threads: int, **changes: Any) -> dict[str, Any]:
        output, draft, fingerprints = job.outputs[IMAGE], io.BytesIO(), []
        format = stated_format(output, self.saving.format)

        def look(pixels: Samples) -> None:
            if self.listing:
                fingerprints.append(fingerprint_of(to_picture(pixels, "rgb", self._max_pixels, threads)[0]))

        result = marked_file(
            source,
            draft,
            self.keys,
            {**self.options, "threads": threads, **changes},
            format=None if job.follows else format,  # left to choose, it notes why a photo can't become a JPEG
            strip_metadata=self.saving.strip_metadata,
            look=look,
        ).to_dict()
        if format not in (None, result["format"]):
            raise ImageError("the file was replaced during the run; mark it again")
        assert not isinstance(output, Path)
        output.write(draft.getbuffer())
        if self.listing:
            result["sha256"] = hashlib.sha256(draft.getbuffer()).hexdigest()
            sealed = sealed_fingerprint(fingerprints[0], self.keys[0], result["sha256"])
            result["fingerprint"] = result["mark_id"] and base64.b64encode(sealed).decode()
        return result

    def _rekey(self, source: bytes, job: Job, threads: int) -> dict[str, Any]:
        report = verify_file(source, self.keys[1:], **self._checking(threads))
        if not report.mark_id and verify_file(source, self.keys[0], **self._checking(threads)).mark_id:
            raise ImageError("it already has a mark of the first key; give the new key before the retired ones")
        if not report.intact:
            raise ImageError(
                "it is not intact under a retired key, and a new mark would vouch for it; "
                f"check the keys and the context, or ask for the marked file itself. {report.message}"
            )
        notes = [f"it was intact under the retired key {report.key_id}, with mark id {report.mark_id}"]
        if report.file_seal != "valid":
            self._refuse_unvouched(read_image(source, self._max_pixels).metadata)
            notes.append(f"its file seal was {report.file_seal}, so it may have lost metadata")
        is_jpeg = stated_format(job.outputs[IMAGE], self.saving.format) == "jpeg"
        kept = {} if self.options.get("scheme") or is_jpeg else {"scheme": report.scheme}
        result = self._mark(source, job, threads, remark=True, **kept)
        return result | {"notes": [*notes, *result["notes"]]}

    def _refuse_unvouched(self, metadata: Metadata) -> None:
        cause = "no valid file seal vouches for its {}, and the new key would"
        advice = "take the marked file itself from a backup, or "
        if metadata.stripped() != Metadata(gray_alpha=metadata.gray_alpha):
            remedy = Remedy(advice + "look it over and use {remark} in place of {rekey}", remark=True, rekey=True)
            raise ImageError(cause.format("colour profile"), remedy=remedy)
        if metadata != metadata.stripped() and not self.saving.strip_metadata:
            remedy = Remedy(advice + "drop the metadata with {strip_metadata}", strip_metadata=True)
            raise ImageError(cause.format("metadata, such as a date or a credit"), remedy=remedy)

    def _checking(self, threads: int) -> dict[str, Any]:
        return {"context": self.options.get("context"), "max_pixels": self._max_pixels, "threads": threads}

    @property
    def _max_pixels(self) -> int:
        return self.options.get("max_pixels", MAX_PIXELS)


def _not_resumable(job: Job, found: str | None) -> OutputError:
    if job.listed is None:
        cause = "is not listed in the manifest by any of these keys, nor is it what marking its source gives"
    elif job.listed.sha256 != found:
        cause = "is no longer the file that the manifest lists"
    else:
        cause = "was marked from other bytes than its source now has"
    output = str(name_of(job.outputs[IMAGE]))
    return OutputError(f"{output!r} {cause}; look into it, and move it away to mark the source again")
