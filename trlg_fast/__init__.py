"""Mark an image invisibly, then prove it untouched, or locate the edits and restore what was there.

Keep the key secret and backed up: whoever holds it can mark, and nothing can be verified without it.
Images and key files made by one release stay readable in every later one.

The names in `__all__` are the whole public interface. Submodules are private.
"""

import sys

from .api import mark, mark_file, restore, restore_file, verify, verify_file, warmup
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
from .keys import Key
from .report import FoundMark, MarkedFile, Reason, Report, Restoration, Source, Verdict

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

# Pickles name the module that an object had when they were made.
for _former in "files", "files.calls", "warming":
    sys.modules[f"{__name__}.{_former}"] = sys.modules[__name__]
