"""The kinds of result that the report and the overlay tell apart. `words.html` says what each means."""

from typing import Literal, NamedTuple

from .sentences import Result


class Finding(NamedTuple):
    """One kind of result.

    Attributes:
        label, tone: The badge's words, and its class in `base.html`.
        as_a_whole: What was done to the frame or the tones, which says nothing of the content.
    """

    kind: str
    label: str
    tone: Literal["good", "likely", "unsure", "altered", "bad", "none"]
    as_a_whole: str = ""


_UNCONFIRMED = "can't be confirmed"
_OF_REASON = {
    **dict.fromkeys(("sealed", "signed"), Finding("intact", "intact", "good")),
    **dict.fromkeys(("not_found", "lossy_format"), Finding("no_mark", _UNCONFIRMED, "unsure")),
    "paper_check_only": Finding("paper_check_only", "weak check only", "unsure"),
    "same_pixels": Finding("same_pixels", "resaved", "likely"),
    "same_picture": Finding("same_picture", "resaved", "likely"),
    "unlocated": Finding("unlocated", "tampered", "bad"),
    "unexpected_mark": Finding("unexpected_mark", "another image", "bad"),
    "context_mismatch": Finding("context_mismatch", _UNCONFIRMED, "unsure"),
}
_OF_CONTENT = {
    "same": Finding("same", "no edit found", "likely"),
    "edited": Finding("edited", "edited", "bad"),
    "unchecked": Finding("unchecked", _UNCONFIRMED, "unsure"),
}
FAILED, SKIPPED = Finding("failed", "not checked", "none"), Finding("skipped", "skipped", "none")
_TONES_WORST_FIRST = "bad", "altered", "none", "unsure", "likely", "good"


def of(result: Result) -> Finding:
    reason = result["reason"]
    if reason in _OF_REASON:
        return _OF_REASON[reason]
    if result["original"] and not result["sources"]:
        return Finding("look_alike", _UNCONFIRMED, "unsure")
    finding = _OF_CONTENT[result["content"] or "unchecked"]
    if reason in ("edited", "too_degraded"):
        return finding
    word = "turned" if reason == "reoriented" else reason
    tone = "altered" if finding.tone == "likely" and reason != "cropped" else finding.tone
    return Finding(finding.kind, f"{finding.label}; {word}", tone, word)


def rank(finding: Finding) -> tuple[int, bool]:
    """Sorts the findings that need attention first."""
    return len(_TONES_WORST_FIRST) if finding is SKIPPED else _TONES_WORST_FIRST.index(finding.tone), finding is FAILED
