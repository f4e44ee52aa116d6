"""The report of an audit: one self-contained HTML page."""

import shlex
from collections import Counter
from pathlib import Path
from typing import NamedTuple

from .._util.atomic import write_whole
from ..batch.auditing import Audit
from ..batch.outcome import Finding
from ..image.pixels import MAX_PIXELS
from . import audit_messages, findings, messages
from .repeating import command_for
from .templates import rendered

_MOST_OK_LISTED = 1000
_WORDS = "mark", "key", "mark id", "context", "metadata", "SHA-256"


class Meaning(NamedTuple):
    """A status for a layperson. `tone` is the badge's class in `base.html`."""

    label: str
    tone: str
    text: str


MEANINGS = {
    "tampered": Meaning(
        "tampered",
        "bad",
        "The listed image is there, but it was changed. The check can't tell who did this, when or why.",
    ),
    "replaced": Meaning(
        "replaced",
        "bad",
        "What has this name now can't be confirmed as the listed image. It may be another image, a damaged file, "
        "or a copy that has lost its mark.",
    ),
    "inconclusive": Meaning(
        "inconclusive",
        "unsure",
        "The file was changed. It has the listed image's mark, but that is too faint to show whether it was edited.",
    ),
    "missing": Meaning("missing", "bad", "The file is not there, nor anywhere else in the folders that were searched."),
    "unchecked": Meaning("not checked", "none", "The check could not be made. That is no evidence either way."),
    "rewritten": Meaning(
        "rewritten",
        "altered",
        "The file was changed or saved again, but no edit of the image was found. Its metadata is not vouched for.",
    ),
    "moved": Meaning("moved", "likely", "The file is unchanged, but it has another name or is in another folder."),
    "unlisted": Meaning(
        "unlisted",
        "unsure",
        "The picture or PDF lies in the archive, but is not on the list, so nothing vouches for it.",
    ),
    "ok": Meaning(
        "unchanged",
        "good",
        "The file is in its place, and is exactly the one that was listed, its metadata included. This is "
        "cryptographic proof.",
    ),
}
"""In the order in which the page shows them."""


class AuditPage:
    """Collects an audit's findings: all that need attention, and a bounded number of the others."""

    def __init__(self, file: Path, overwrite: bool, manifest: str, head: str | None, max_pixels: int) -> None:
        self._file, self._overwrite = file, overwrite
        self._manifest, self._head, self._max_pixels = manifest, head, max_pixels
        self._findings: dict[str, list[Finding]] = {status: [] for status in MEANINGS}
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
            meanings=MEANINGS,
            manifest=self._manifest,
            given_head=self._head,
            command=self._command(audit),
            closer_look=self._closer_look,
            audit_messages=audit_messages,
            counted=messages.counted,
            glossary={word: findings.GLOSSARY[word] for word in _WORDS},
        )
        write_whole(self._file, page.encode(), overwrite=self._overwrite)

    def _command(self, audit: Audit) -> str:
        """It names the head that was found, so that it fails on any other manifest."""
        manifest = shlex.quote(f"./{self._manifest}" if self._manifest.startswith("-") else self._manifest)
        keys = ["KEYFILE"] if len(audit.signed) == 1 else [f"KEYFILE{n}" for n, _ in enumerate(audit.signed, 1)]
        words = ["trlg audit", manifest, *(f"--key {key}" for key in keys), "--head", audit.head]
        words += [f"--max-pixels {self._max_pixels}"] if self._max_pixels != MAX_PIXELS else []
        return " ".join([*words, "--report again.html"])

    def _closer_look(self, finding: Finding) -> str:
        listed = finding.listed or {}
        options = {"context": listed["context"], "expect": listed["mark_id"], "max_pixels": self._max_pixels}
        options["scheme"] = None if listed["mark_id"] else listed["scheme"]
        return command_for([str(Path(self._manifest).parent / (finding.found_at or finding.file))], options)
