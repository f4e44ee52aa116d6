"""Many files at once, on this machine's cores or on any executor."""

from .calls import mark_files, restore_files, verify_files
from .outcome import Outcome

__all__ = ["Outcome", "mark_files", "restore_files", "verify_files"]
