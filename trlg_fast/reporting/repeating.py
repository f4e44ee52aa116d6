"""The command that repeats a check."""

import shlex
from collections.abc import Mapping, Sequence
from typing import Any

from ..api.options import checked_context
from ..image.pixels import MAX_PIXELS

_MOST_NAMED = 6


def command_for(names: Sequence[str], options: Mapping[str, Any]) -> str:
    """Return a line for a shell. Capitals stand for what the reader must fill in, and always for the key."""
    words = ["trlg", "verify", *(map(_as_input, names) if 0 < len(names) <= _MOST_NAMED else ["FILES"])]
    words += ["--key", "KEYFILE"]
    if context := checked_context(options.get("context")):
        words += ["--context", _quoted(context.decode("utf-8", "surrogateescape"))]
    for name in "expect", "scheme":
        if options.get(name):
            words += [f"--{name}", _quoted(options[name])]
    if (originals := options.get("originals")) is not None:
        words += ["--originals", _quoted(originals) if isinstance(originals, str) else "ORIGINALS"]
    words += [f"--no-{name}" for name in ("search", "network") if not options.get(name, True)]
    if options.get("max_pixels", MAX_PIXELS) != MAX_PIXELS:
        words += ["--max-pixels", str(options["max_pixels"])]
    return " ".join([*words, "--report", "again.html"])


def _as_input(name: str) -> str:
    return "FILE" if name == "-" else _quoted(f"./{name}" if name.startswith("-") else name)


def _quoted(text: str) -> str:
    """A page can't show control characters, so a text that has one is spelt byte by byte."""
    if text.isprintable():
        return shlex.quote(text)
    return "$'" + "".join(f"\\x{byte:02x}" for byte in text.encode("utf-8", "surrogateescape")) + "'"
