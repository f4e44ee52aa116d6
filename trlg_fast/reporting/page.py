"""The report: one self-contained HTML page, for a file or a folder."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from .._util.atomic import write_whole
from .._util.lazy import lazy
from ..api.options import checked_context
from ..batch import Outcome
from ..batch.listing import File
from ..schemes.evidence import Basis
from . import findings, pictures, sentences
from .figures import Figures
from .findings import Finding
from .templates import rendered

_MOST_ILLUSTRATED = 50


@dataclass(frozen=True, kw_only=True)
class ReportEntry(Outcome):
    """An outcome with what only the page shows.

    Attributes:
        found: The report's fields. A restoration that failed has them too.
        signing: Whether the key that fitted belongs to a signing key's pair.
    """

    found: sentences.Result | None = None
    basis: Basis | None = None
    original_context: str = ""
    sha256: str | None = None
    signing: bool = False
    restoration: sentences.Result | None = None
    figures: Figures | None = None

    @lazy
    def finding(self) -> Finding:
        if self.found is None:
            return findings.SKIPPED if self.skipped else findings.FAILED
        return findings.of(self.found)


class Page:
    """Collects the outcomes of a run, and keeps the pictures of a bounded number of them.

    `command` is the line that repeats the check.
    """

    def __init__(self, file: File, overwrite: bool, options: Mapping[str, Any], command: str) -> None:
        self._file, self._overwrite, self._options, self._command = file, overwrite, options, command
        self._entries: list[ReportEntry] = []
        self._illustrated = 0

    def add(self, outcome: Outcome) -> None:
        entry = outcome if isinstance(outcome, ReportEntry) else ReportEntry(**vars(outcome))
        self._illustrated += bool(entry.figures)
        self._entries.append(entry if self._illustrated <= _MOST_ILLUSTRATED else replace(entry, figures=None))

    def write(self, summary: str | None) -> None:
        """Write the page; with a `summary`, as that of a folder."""
        left_out = max(0, self._illustrated - _MOST_ILLUSTRATED)
        content = rendered_page(self._entries, self._options, self._command, summary, left_out).encode()
        if isinstance(self._file, Path):
            write_whole(self._file, content, overwrite=self._overwrite)
        else:
            self._file.write(content)


def rendered_page(
    entries: Sequence[ReportEntry],
    options: Mapping[str, Any],
    command: str,
    summary: str | None = None,
    left_out: int = 0,
) -> str:
    """Return the HTML. `left_out` counts the entries that have lost their pictures."""
    context = as_text(checked_context(options.get("context")))
    return rendered(
        "page.html",
        entries=sorted(entries, key=lambda entry: findings.rank(entry.finding)),
        summary=summary,
        left_out=left_out,
        context=context,
        expect=options.get("expect"),
        bound=bool(context or options.get("expect")),
        command=command,
        network=options.get("network", True),
        legend=pictures.LEGEND,
    )


def as_text(context: bytes) -> str:
    return context.decode("utf-8", "backslashreplace")
