"""The public calls on arrays and on files."""

from .array_calls import mark, restore, verify
from .file_calls import restore_file, verify_file
from .marking_files import mark_file
from .warming import warmup

__all__ = ["mark", "mark_file", "restore", "restore_file", "verify", "verify_file", "warmup"]
