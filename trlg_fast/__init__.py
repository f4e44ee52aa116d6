"""Mark an image invisibly, then prove it untouched, or locate the edits and restore what was there.

Keep the key secret and backed up: whoever holds it can mark, and nothing can be verified without it.
Images and key files made by one release stay readable in every later one.

The names in `__all__` are the whole public interface. Submodules are private.
"""

from .api import mark, restore, verify
from .batch import Outcome, mark_files, restore_files, verify_files
from .errors import (
    AlreadyMarked,
    ImageError,
    KeyFileError,
    MarkNotFound,
    ModelError,
    OptionError,
    OutputError,
    TrlgError,
    UnsupportedFormat,
)
from .files import MarkedFile, mark_file, restore_file, verify_file
from .keys import Key
from .report import FoundMark, Reason, Report, Restoration, Source, Verdict
from .warming import warmup

__version__ = "1.0.0"

__all__ = [
    "AlreadyMarked",
    "FoundMark",
    "ImageError",
    "Key",
    "KeyFileError",
    "MarkNotFound",
    "MarkedFile",
    "ModelError",
    "OptionError",
    "Outcome",
    "OutputError",
    "Reason",
    "Report",
    "Restoration",
    "Source",
    "TrlgError",
    "UnsupportedFormat",
    "Verdict",
    "mark",
    "mark_file",
    "mark_files",
    "restore",
    "restore_file",
    "restore_files",
    "verify",
    "verify_file",
    "verify_files",
    "warmup",
]
