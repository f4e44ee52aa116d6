"""What a batch returns for each file."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, NoReturn

from ..errors import TrlgError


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
