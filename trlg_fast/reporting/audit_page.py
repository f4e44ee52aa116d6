"""The report of an audit: one self-contained HTML page."""

import shlex
from collections import Counter
from pathlib import Path
from typing import get_args

from .._util.atomic import write_whole
from ..batch.auditing import Audit
from ..batch.outcome import FileStatus, Finding
from ..image.pixels import MAX_PIXELS
from . import audit_sentences
from .repeating import command_for
from .templates import rendered

_MOST_OK_LISTED = 1000


class AuditPage:
    """Collects an audit's findings: all that need attention, and a bounded number of the others."""

    def __init__(self, file: Path, overwrite: bool, manifest: str, head: str | None, max_pixels: int) -> None:
        self._file, self._overwrite = file, overwrite
        self._manifest, self._head, self._max_pixels = manifest, head, max_pixels
        self._findings: dict[str, list[Finding]] = {status: [] for status in get_args(FileStatus)}
        self._after_head: list[Finding] = []

    def add(self, finding: Finding) -> None:
        if finding.status == "ok" and finding.after_head:
            self._after_head.append(finding)
        elif finding.status != "ok" or len(self._findings["ok"]) < _MOST_OK_LISTED:
            self._findings[finding.status].append(finding)

    def write(self, audit: Audit, counts: Counter[str]) -> None:
        page = rendered(
            "audit.html",
            audit=audit,
            counts=counts,
            found=self._findings,
            after_head=self._after_head,
            manifest=self._manifest,
            given_head=self._head,
            command=self._command(audit),
            closer_look=self._closer_look,
            audit_sentences=audit_sentences,
        )
        write_whole(self._file, page.encode(), overwrite=self._overwrite)

    def _command(self, audit: Audit) -> str:
        """It names a head, so that it fails on any other manifest: the given one, since later lines may overrule."""
        manifest = shlex.quote(f"./{self._manifest}" if self._manifest.startswith("-") else self._manifest)
        keys = ["KEYFILE"] if len(audit.signed) == 1 else [f"KEYFILE{n}" for n, _ in enumerate(audit.signed, 1)]
        words = ["trlg audit", manifest, *(f"--key {key}" for key in keys), "--head", self._head or audit.head]
        words += [f"--max-pixels {self._max_pixels}"] if self._max_pixels != MAX_PIXELS else []
        return " ".join([*words, "--report again.html"])

    def _closer_look(self, finding: Finding) -> str:
        listed = finding.listed or {}
        options = {"context": listed["context"], "expect": listed["mark_id"], "max_pixels": self._max_pixels}
        options["scheme"] = None if listed["mark_id"] else listed["scheme"]
        return command_for([str(Path(self._manifest).parent / (finding.found_at or finding.file))], options)
