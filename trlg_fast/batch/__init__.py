"""Many files at once, on this machine's cores or on any executor, and their manifests."""

from .outcome import Outcome

__all__ = ["Outcome"]
