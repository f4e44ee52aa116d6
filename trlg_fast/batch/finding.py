"""What an audit returns for each file."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, NoReturn

from ..errors import TrlgError

FileStatus = Literal["ok", "rewritten", "tampered", "replaced", "moved", "missing", "unlisted", "unchecked"]


@dataclass(frozen=True, kw_only=True)
class Finding:
    """What an audit found of one file. Only the status "ok" is a pass.

    Attributes:
        file: The listed path, or that of an unlisted image, relative to the manifest's folder.
        status: See docs/audit.md.
        found_at: Where the listed file is now, if it is under another name. Also relative to the manifest's folder.
        listed: What the manifest says of the file, or None if it is unlisted.
        result: The fields of the report on a file whose bytes have changed, as `verify_files` gives them.
        error: Why the file couldn't be checked, or couldn't be read as an image.
    """

    file: Path
    status: FileStatus
    found_at: Path | None = None
    listed: dict[str, Any] | None = None
    result: dict[str, Any] | None = None
    error: TrlgError | None = None

    def to_dict(self) -> dict[str, Any]:
        """Return the object that `trlg audit --json` prints for this file."""
        return {
            "file": str(self.file),
            "status": self.status,
            "found_at": self.found_at and str(self.found_at),
            "listed": self.listed,
            **(self.result or {}),
            "error": self.error and str(self.error),
            "error_type": self.error and type(self.error).__name__,
        }

    def __bool__(self) -> NoReturn:
        raise TypeError("a finding is neither true nor false; compare finding.status with 'ok'")
