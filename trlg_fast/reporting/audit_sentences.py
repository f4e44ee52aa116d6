"""An audit's results in words, for the terminal and the page alike."""

from collections import Counter
from collections.abc import Iterator
from typing import get_args

from .._util.text import counted
from ..batch.auditing import Audit
from ..batch.outcome import FileStatus, Finding
from . import sentences

ALL_MISSING = "Every listed file is missing. If the archive was moved, move the manifest with it."


def details(finding: Finding) -> str:
    """Say what the status alone doesn't. It may be nothing."""
    said = [_what_is_there(finding)]
    if finding.found_at and finding.status == "replaced":
        said.append(f"The listed file is now {finding.found_at}, unchanged.")
    elif finding.found_at:
        said.insert(0, f"It is now {finding.found_at}.")
    if finding.after_head:
        said.append("Only a line after the given hash vouches for it.")
    return " ".join(filter(None, said))


def _what_is_there(finding: Finding) -> str:
    result = finding.result
    if finding.error is not None:
        return f"It can't be read: {sentences.in_flags(finding.error)}."
    if result is None:
        return ""
    if finding.status in ("tampered", "inconclusive"):
        return str(result["message"])
    if finding.status == "rewritten" and result["mark_id"] is None:
        return "It passes the weak check of the paper's method, which can't tell one marked image from another."
    if finding.status == "rewritten" and (result["intact"] or result["reason"] == "same_pixels"):
        return "The image is exactly as marked, but its metadata, such as a date or a credit, is not vouched for."
    if finding.status == "rewritten":
        return "It is a copy that shows the same image, as far as the mark can tell. That is evidence, not proof."
    if result["mark_id"]:
        return f"It holds another marked image, with mark id {result['mark_id']}."
    return "It has no mark of its key: it is another image, or a copy that has lost the mark."


def summary(audit: Audit, counts: Counter[str]) -> Iterator[str]:
    """Yield the closing lines. The last ends in the manifest's head."""
    statuses = (status for status in get_args(FileStatus) if counts[status] and status != "unlisted")
    parts = ", ".join(f"{counts[status]:,} {status}" for status in statuses)
    others = f" Besides them, {counts['unlisted']:,} unlisted." if counts["unlisted"] else ""
    yield f"{counted(audit.files, 'listed file')}: {parts}.{others}"
    if counts["missing"] == audit.files:
        yield ALL_MISSING
    if audit.torn:
        yield "The manifest ends in a part of a line, as a killed run leaves it. That part was ignored."
    if audit.lines_after_head is None:
        yield "The manifest's end is unchecked: without --head, lines could have been cut off it unnoticed."
    elif audit.lines_after_head:
        later = counted(audit.lines_after_head, "later line")
        yield f"The manifest holds the given hash, and {later}. Its end beyond that hash is unchecked."
        if audit.files_after_head:
            yield f"Only later lines list {counted(audit.files_after_head, 'file')}, which the hash doesn't vouch for."
    else:
        yield "The manifest ends with the given hash."
    yield sentences.head_to_note(audit.head)
