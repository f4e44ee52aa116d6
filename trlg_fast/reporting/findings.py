"""What the report says, in words for a reader who has never heard of watermarks.

The terminal's shorter lines are in `messages`.
"""

from typing import Literal, NamedTuple

from ..report import Reason
from .messages import Result


class Finding(NamedTuple):
    """One kind of result.

    Attributes:
        label, tone: The badge's words, and its class in `base.html`.
        headline: What was found. None where the result's own message says it, with its particulars.
        meaning: What follows from that, and what doesn't.
        certainty: How sure it is.
    """

    label: str
    tone: Literal["good", "likely", "unsure", "altered", "bad", "none"]
    headline: str | None
    meaning: str
    certainty: str


_UNCONFIRMED = "can't be confirmed"
_NO_EVIDENCE = "This is no evidence that the image was changed, and none that it was not."
_NOT_WHO = "The check can't tell who did this, when or why."
_OUTLINE = "An outline is evidence of where a change lies, not proof, and the rest is not proven unchanged."
_NO_LOCAL_EDIT = "That nothing else was done is evidence, not proof."

_INTACT = Finding(
    "intact",
    "good",
    "The image is exactly as it was marked.",
    "Not one pixel has changed since the image was marked.",
    "This is cryptographic proof: the chance that a changed image passes is less than one in a billion billion "
    "billion.",
)
_NO_MARK = Finding(
    _UNCONFIRMED,
    "unsure",
    "No mark of the key was found.",
    "The image may never have been marked, or may have been marked with another key. It may also have lost its "
    "mark, which resizing, compression or heavy editing can cause. Ask for the marked file itself.",
    _NO_EVIDENCE,
)
_OF_REASON = {
    Reason.EDITED: Finding(
        "tampered", "bad", None, f"Parts of the image are no longer as they were marked. {_NOT_WHO}", _OUTLINE
    ),
    Reason.COLLAGE: Finding(
        "tampered", "bad", None, f"The image holds pieces of several marked images. {_NOT_WHO}", _OUTLINE
    ),
    Reason.UNLOCATED: Finding(
        "tampered",
        "bad",
        None,
        f"The image's mark fails its check. One changed pixel is enough for that. {_NOT_WHO}",
        "The place of the change is unknown, so no part of the image is vouched for.",
    ),
    Reason.UNEXPECTED_MARK: Finding(
        "another image",
        "bad",
        "The image holds a mark of the key, but not the one that was asked for.",
        "Either this is not the image that was expected, or the wrong mark id or method was asked for.",
        "The image was not checked for edits, so nothing in it is vouched for.",
    ),
    Reason.CROPPED: Finding(
        "cropped",
        "altered",
        None,
        f"The image's frame is not the one that was marked: something was cut off or added round it. {_NOT_WHO}",
        f"No edit was found in the part that remains. {_NO_LOCAL_EDIT}",
    ),
    Reason.REORIENTED: Finding(
        "turned",
        "altered",
        None,
        "The whole image was turned or mirrored. Mirroring swaps left and right in the scene.",
        "Turned back, it is proven to be the marked image.",
    ),
    Reason.DISTORTED: Finding(
        "distorted",
        "altered",
        None,
        "The whole image was stretched, slanted or tilted, so shapes and angles in it may mislead. No part of it "
        "was found to be edited.",
        _NO_LOCAL_EDIT,
    ),
    Reason.ADJUSTED: Finding(
        "adjusted",
        "altered",
        None,
        "The brightness, contrast or colour of the whole image was changed, so don't rely on how light, dark or "
        "colourful things look in it. No part of it was found to be edited.",
        _NO_LOCAL_EDIT,
    ),
    Reason.CONTEXT_MISMATCH: Finding(
        _UNCONFIRMED,
        "unsure",
        "The image holds a mark of the key, but the right context was not given.",
        "The context is missing or mistyped, or the image belongs to another case. Repeat the check with the "
        "context that the image was marked with.",
        _NO_EVIDENCE,
    ),
    Reason.TOO_DEGRADED: Finding(
        _UNCONFIRMED,
        "unsure",
        "The image's mark was recognised, but is too faint to check.",
        "Strong shrinking or compression wears a mark away. Ask for a larger copy, or for the marked file itself.",
        _NO_EVIDENCE,
    ),
    Reason.NOT_FOUND: _NO_MARK,
    Reason.LOSSY_FORMAT: _NO_MARK,
    Reason.PAPER_CHECK_ONLY: Finding(
        "weak check only",
        "unsure",
        "The image passes a weak check that is meant for research.",
        "That check misses whole kinds of edit.",
        "This is no proof that the image is unchanged.",
    ),
    Reason.SAME_PICTURE: Finding(
        "resaved",
        "likely",
        "This is a copy of the marked image, and no edit was found in it.",
        "It is not the marked file itself. It was saved again, and perhaps shrunk, as messengers and websites do.",
        "This is evidence, not proof. An edit smaller than about a hundredth of a large photo's longer side can pass, "
        "or a twenty-fifth of a small picture's, and so can a faint one by an expert. "
        "Only the marked file itself can be proven intact.",
    ),
    Reason.SAME_PIXELS: Finding(
        "resaved",
        "likely",
        "This is the marked picture, in a file whose metadata was changed.",
        "Phones, editors and websites often remove a place or add a caption. The picture was not saved again.",
        "The picture, its orientation and its colours are proven. The rest of the file is not.",
    ),
    Reason.SEALED: _INTACT,
    Reason.SIGNED: _INTACT,
}
_CROPPED_AND_EDITED = _OF_REASON[Reason.EDITED]._replace(
    meaning=f"The image's frame is not the one that was marked, and parts were edited, or added round it. {_NOT_WHO}"
)
_CROPPED_AND_UNCHECKED = _OF_REASON[Reason.CROPPED]._replace(
    certainty="The part that remains could not be checked. It may or may not have been edited."
)
_CHANGED_ALL_OVER = _OF_REASON[Reason.UNLOCATED]._replace(
    meaning=f"The image is no longer as it was marked. {_NOT_WHO}"
)
_TURNED_COPY = _OF_REASON[Reason.REORIENTED]._replace(certainty=_NO_LOCAL_EDIT)
FAILED = Finding("not checked", "none", None, "The file could not be read or checked.", "Nothing is known of it.")
SKIPPED = Finding(
    "skipped",
    "none",
    "Its output was there already.",
    "The file was not checked in this run.",
    "Nothing is known of it.",
)
_TONES_WORST_FIRST = "bad", "altered", "none", "unsure", "likely", "good"

WIDER_SENSE = "here “tampered” also covers a crop, a turn, an adjustment and a wrong context"
METHODS = {
    "trlg": "a fragile mark, which any change to a pixel breaks",
    "exact": "a fragile mark, which any change to a pixel breaks, and which can undo small edits exactly",
    "robust": "a mark that is made to outlast shrinking and saving as JPEG",
    "paper": "a published research method with a weak check",
}
GLOSSARY = {
    "mark": "An invisible pattern that was hidden in the image's pixels at some earlier time, so that later changes "
    "can be found. It says nothing of what was done to the image before then, nor of whether the scene was real.",
    "key": "The secret that a mark is made and checked with. Its id names it, but doesn't reveal it.",
    "mark id": "The number of one marked image. Compare it with the one that was noted when the image was marked.",
    "context": "A text, such as a case number, that a mark can be tied to. The check then needs the same text.",
    "scheme": "The program's word for the method of marking.",
    "metadata": "What a file holds besides the image, such as a date, a place, a credit or a colour profile.",
    "pixel": "One dot of an image. Sizes and places are counted in pixels (px) from the top left corner.",
    "SHA-256": "A fingerprint of a file. A file with the same one is the very file that was checked.",
}


def of(result: Result) -> Finding:
    reason = Reason(result["reason"])
    if reason is Reason.CROPPED and result["changed_share"]:
        return _CROPPED_AND_UNCHECKED if result["changed_share"] == 1 else _CROPPED_AND_EDITED
    if reason is Reason.EDITED and result["changed_share"] == 1:
        return _CHANGED_ALL_OVER
    if reason is Reason.REORIENTED and result["scheme"] == "robust":
        return _TURNED_COPY
    return _OF_REASON[reason]


def rank(finding: Finding) -> tuple[int, bool]:
    """Sorts the findings that need attention first."""
    return len(_TONES_WORST_FIRST) if finding is SKIPPED else _TONES_WORST_FIRST.index(finding.tone), finding is FAILED


def was_compared(result: Result) -> bool:
    """Whether the image was held against its mark. Otherwise a mask that covers everything accuses it of nothing."""
    return result["verdict"] not in ("no_mark", "inconclusive") and result["reason"] not in (
        Reason.CONTEXT_MISMATCH,
        Reason.UNEXPECTED_MARK,
    )


def caveats(result: Result, *, bound: bool) -> list[str]:
    """Return how sure a result is. `bound`: a context or a mark id was asked for."""
    sentences = [of(result).certainty]
    changed = result["verdict"] == "tampered" and was_compared(result) and result["reason"] != Reason.UNLOCATED
    if changed and result["scheme"] in ("trlg", "exact"):
        sentences.insert(0, "It is certain that the image is not exactly as it was marked.")
    if changed and result["scheme"] == "robust" and of(result).tone == "bad":
        sentences.append("The finding is a measurement, and a strong filter can look like an edit.")
    if changed and result["scheme"] == "paper":
        sentences.append("The method's check is weak, so there may be other edits that it missed.")
    if result["verdict"] in ("intact", "resaved") and result["mark_id"] and not bound:
        sentences.append(
            "No context or mark id was asked for, so another image that was marked with this key could pass too."
        )
    return sentences


def maker(result: Result, *, signing: bool) -> str | None:
    """Say who could have made the mark. `signing`: the key that fitted belongs to a signing key's pair."""
    if not was_compared(result):
        return None
    if not signing:
        return (
            "Anyone who holds the key, which includes whoever made this report: the same key marks and checks. The "
            "result is only as trustworthy as all who have had the key."
        )
    if result["verdict"] == "intact":
        return "Only a holder of the signing key. The verifying key, which an examiner gets, can't make this result."
    if result["verdict"] == "resaved":
        return (
            "Only a holder of the signing key could have marked this image. A holder of its verifying key could "
            "change fine detail unnoticed, but not the image's main content."
        )
    return (
        "A holder of the signing key or of its verifying key. The verifying key can't make an image pass as intact, "
        "but its holder could fake an outline or an estimate."
    )


def metadata(result: Result) -> str | None:
    """Say whether the rest of the file is vouched for, where the image is."""
    if result["verdict"] not in ("intact", "resaved"):
        return None
    if result["file_seal"] == "valid":
        return "The whole file is as it was marked, its metadata included."
    if result["file_seal"] == "broken":
        return "The file was changed after it was marked, so its metadata is not vouched for."
    return "The file's metadata is not vouched for."


def restoration(restored: Result, *, network: bool) -> list[str]:
    """Say how a restoration was made, and what it is worth. `network`: the neural network was allowed."""
    if restored["proven"]:
        return ["The restored image passes the check as intact: it is the marked image, pixel for pixel."]
    sources = restored["restored_from"].keys()
    sentences = []
    if sources - {"kept", "unconfirmed"}:
        sentences.append(
            "The restored parts were rebuilt from small copies of the image that the mark holds. They show roughly "
            "what was there, and are not proven. Don't read fine detail from them, such as a face or a number plate."
        )
        drawn = network and restored["scheme"] in ("trlg", "paper")
        sentences.append(
            "A neural network (a kind of AI) drew the restored pixels from those copies, so some detail is its guess. "
            "It had no part in the verdict or the outline. Add --no-network to the command to restore without it."
            if drawn
            else "No neural network (AI) was used."
        )
    else:
        sentences.append("No part of the image was rebuilt, and the result is not proven to be the marked image.")
    if "neighbours" in sources:
        sentences.append("Where no copy survived, the gap was filled with a blur of its surroundings: no evidence.")
    if "unconfirmed" in sources:
        sentences.append("Some pixels were kept although the mark doesn't confirm them. They may hide an edit.")
    return sentences
