"""What a batch and an audit return for each file."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, NoReturn

from ..errors import TrlgError

FileStatus = Literal[
    "ok", "rewritten", "tampered", "inconclusive", "replaced", "moved", "missing", "unlisted", "unchecked"
]


@dataclass(frozen=True, kw_only=True)
class Outcome:
    """What became of one file of a batch: it has a `result` or an `error`, or it was `skipped`.

    Attributes:
        source: The input.
        output: The image that was written, or that was already there if `skipped`.
        result: The fields that `--json` prints, in JSON's types. It holds no pixels and no mask.
        error: Why this file failed.
        skipped: Whether `skip_existing` passed it over. With a manifest, it then has a `result` as well.
    """

    source: Path
    output: Path | None = None
    result: dict[str, Any] | None = None
    error: TrlgError | None = None
    skipped: bool = False

    @property
    def intact(self) -> bool:
        """Whether the input was checked, and found intact."""
        return self.result is not None and self.result.get("intact") is True

    def to_dict(self) -> dict[str, Any]:
        """Return the object that `--json` prints for this file."""
        return {
            "file": str(self.source),
            "output": self.output and str(self.output),
            **(self.result or {}),
            "skipped": self.skipped,
            "error": self.error and str(self.error),
            "error_type": self.error and type(self.error).__name__,
        }

    def __bool__(self) -> NoReturn:
        raise TypeError("an outcome is neither true nor false; use outcome.intact or outcome.error")


@dataclass(frozen=True, kw_only=True)
class Finding:
    """What an audit found of one file. Only the status "ok" is a pass.

    Attributes:
        file: The listed path, or that of an unlisted image, relative to the manifest's folder.
        status: See docs/audit.md.
        found_at: Where the listed file is now, if it is under another name. Also relative to the manifest's folder.
        after_head: Whether only lines after the given head list the file, or list it as it now is.
        listed: What the manifest says of the file, or None if it is unlisted.
        result: The fields of the report on a file whose bytes have changed, as `verify_files` gives them.
        error: Why the file couldn't be checked, or couldn't be read as an image.
    """

    file: Path
    status: FileStatus
    found_at: Path | None = None
    after_head: bool = False
    listed: dict[str, Any] | None = None
    result: dict[str, Any] | None = None
    error: TrlgError | None = None

    def to_dict(self) -> dict[str, Any]:
        """Return the object that `trlg audit --json` prints for this file."""
        return {
            "file": str(self.file),
            "status": self.status,
            "found_at": self.found_at and str(self.found_at),
            "after_head": self.after_head,
            "listed": self.listed,
            **(self.result or {}),
            "error": self.error and str(self.error),
            "error_type": self.error and type(self.error).__name__,
        }

    def __bool__(self) -> NoReturn:
        raise TypeError("a finding is neither true nor false; compare finding.status with 'ok'")
