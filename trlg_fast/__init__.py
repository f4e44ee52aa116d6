"""Mark an image invisibly, then prove it untouched, or locate the edits and restore what was there.

Keep the key secret and backed up: whoever holds it can mark, and nothing can be verified without it.
Images and key files made by one release stay readable in every later one.

The names in `__all__` are the whole public interface. Submodules are private.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from .api import mark, mark_file, restore, restore_file, verify, verify_file, warmup
from .errors import (
    AlreadyMarked,
    ImageError,
    KeyFileError,
    ManifestError,
    MarkNotFound,
    ModelError,
    OptionError,
    OriginalError,
    OutputError,
    TrlgError,
    UnsupportedFormat,
)
from .keys import Key
from .report import FoundMark, MarkedFile, Reason, Report, Restoration, Source, Verdict

__version__ = "1.0.0"

__all__ = [
    "AlreadyMarked",
    "Finding",
    "FoundMark",
    "ImageError",
    "Key",
    "KeyFileError",
    "ManifestError",
    "MarkNotFound",
    "MarkedFile",
    "ModelError",
    "OptionError",
    "OriginalError",
    "Outcome",
    "OutputError",
    "Reason",
    "Report",
    "Restoration",
    "Source",
    "TrlgError",
    "UnsupportedFormat",
    "Verdict",
    "audit",
    "mark",
    "mark_file",
    "mark_files",
    "render_overlay",
    "render_report",
    "restore",
    "restore_file",
    "restore_files",
    "verify",
    "verify_file",
    "verify_files",
    "warmup",
]

if TYPE_CHECKING:
    from .batch.auditing import audit
    from .batch.folder_calls import mark_files, restore_files, verify_files
    from .batch.outcome import Finding, Outcome
    from .reporting.calls import render_overlay, render_report
else:
    _IMPORTED_ON_USE = {
        "audit": "batch.auditing",
        **dict.fromkeys(("mark_files", "restore_files", "verify_files"), "batch.folder_calls"),
        **dict.fromkeys(("Finding", "Outcome"), "batch.outcome"),
        **dict.fromkeys(("render_overlay", "render_report"), "reporting.calls"),
    }

    def __getattr__(name: str) -> object:
        if name not in _IMPORTED_ON_USE:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        value = globals()[name] = getattr(import_module(f".{_IMPORTED_ON_USE[name]}", __name__), name)
        return value

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
