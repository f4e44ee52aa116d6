"""What the report says, in words for a reader who has never heard of watermarks.

The terminal's shorter lines are in `messages`.
"""

from typing import Literal, NamedTuple

from ..report import Reason, Source
from ..schemes.evidence import Basis
from .messages import Result, origins, place


class Finding(NamedTuple):
    """One kind of result.

    Attributes:
        label, tone: The badge's words, and its class in `base.html`.
        headline: What became of the photo.
        meaning: What follows from that, and what doesn't.
    """

    label: str
    tone: Literal["good", "likely", "unsure", "altered", "bad", "none"]
    headline: str
    meaning: str


_UNCONFIRMED = "can't be confirmed"
_NOT_WHO = "The check can't tell who did this, when or why."
_NO_MARK = Finding(
    _UNCONFIRMED,
    "unsure",
    "No mark of the key was found.",
    "The image may never have been marked, or may have been marked with another key. It may also have lost its "
    "mark, which resizing, compression or heavy editing can cause. Ask for the marked file itself.",
)
_INTACT = Finding(
    "intact", "good", "The image is exactly as it was marked.", "Not one pixel has changed since the image was marked."
)
_OF_REASON = {
    Reason.SEALED: _INTACT,
    Reason.SIGNED: _INTACT,
    Reason.NOT_FOUND: _NO_MARK,
    Reason.LOSSY_FORMAT: _NO_MARK,
    Reason.PAPER_CHECK_ONLY: Finding(
        "weak check only",
        "unsure",
        "The image passes a weak check that is meant for research.",
        "That check misses whole kinds of edit.",
    ),
    Reason.SAME_PIXELS: Finding(
        "resaved",
        "likely",
        "This is the marked picture, in a file whose metadata was changed.",
        "Phones, editors and websites often remove a place or add a caption, and leave the picture as it is.",
    ),
    Reason.SAME_PICTURE: Finding(
        "resaved",
        "likely",
        "This is a copy of the marked image, and no edit was found in it.",
        "It is not the marked file itself. It was saved again, and perhaps shrunk, as messengers and websites do.",
    ),
    Reason.UNLOCATED: Finding(
        "tampered",
        "bad",
        "The image's mark fails its check, and no part of the image is vouched for.",
        f"One changed pixel is enough for that. {_NOT_WHO}",
    ),
    Reason.UNEXPECTED_MARK: Finding(
        "another image",
        "bad",
        "The image holds a mark of the key, but not the one that was asked for.",
        "Either this is not the image that was expected, or the wrong mark id or method was asked for.",
    ),
    Reason.CONTEXT_MISMATCH: Finding(
        _UNCONFIRMED,
        "unsure",
        "The image holds a mark of the key, but the right context was not given.",
        "The context is missing or mistyped, or the image belongs to another case. Repeat the check with the "
        "context that the image was marked with.",
    ),
}
_OF_CONTENT = {
    "same": Finding("no edit found", "likely", "No edit was found in the part of the photo that is shown.", ""),
    "edited": Finding(
        "edited", "bad", "The photo was edited.", f"Parts of it are no longer as they were marked. {_NOT_WHO}"
    ),
    "unchecked": Finding(
        _UNCONFIRMED,
        "unsure",
        "The photo was recognised, but not all of it could be checked.",
        "Shrinking and compression wear a mark away, and so does a small edit. Ask for a larger copy, or for the "
        "marked file itself.",
    ),
}
_LOOK_ALIKE = Finding(
    _UNCONFIRMED,
    "unsure",
    "The image resembles an original, but nothing shows that it is a copy of that one.",
    "That original may be someone else's, so it is named but not shown. Ask for a larger copy, or for the marked file.",
)
_AS_A_WHOLE = {
    Reason.CROPPED: (
        "cropped",
        "Some of the photo was cut off, or something was added around it, as in a screenshot.",
    ),
    Reason.COLLAGE: ("collage", "The image holds pieces of several marked images. Only one photo's part was checked."),
    Reason.REORIENTED: (
        "turned",
        "The whole image was turned or mirrored. Mirroring swaps left and right in the scene.",
    ),
    Reason.DISTORTED: ("distorted", "The whole image was stretched or tilted, so shapes and angles in it may mislead."),
    Reason.ADJUSTED: (
        "adjusted",
        "Its tones were changed all over, so don't rely on how light or colourful things look.",
    ),
}
"""What was done to the frame or the tones, which says nothing of the content: its word, and its meaning."""
_NO_EVIDENCE = "This is no evidence that the photo was edited, and none that it was not."
_OUTLINE = "An outline is evidence of where a change lies, not proof, and the rest is not proven unchanged."
_CERTAIN = "It is certain that the image is not exactly as it was marked."
_CERTAINTY = {
    (Basis.PROOF, "same"): "The photo is proven cryptographically: the chance that a changed one passes is less than "
    "one in a billion billion billion.",
    (Basis.CODED_PROOF, "same"): "The picture, its orientation and its colours are proven cryptographically.",
    (Basis.SEAL, "same"): f"{_CERTAIN} That nothing else was done is strong evidence, not proof.",
    (Basis.SEAL, "edited"): f"{_CERTAIN} {_OUTLINE}",
    (Basis.BROKEN, "edited"): _CERTAIN,
    (Basis.MEASUREMENT, "same"): "This is evidence, not proof. Only the marked file itself can be proven intact.",
    (Basis.MEASUREMENT, "edited"): f"This is a measurement, and a strong filter can look like an edit. {_OUTLINE}",
    (Basis.PARITY, "same"): "This is no proof that the image is unchanged.",
    (Basis.PARITY, "edited"): f"{_OUTLINE} The method's check is weak, so it may have missed other edits.",
}
_BY_THE_NETWORK = {Source.PRIMARY_1, Source.PRIMARY_2, Source.SECONDARY_1, Source.SECONDARY_2}
FAILED = Finding("not checked", "none", "There is no verdict.", "The file could not be read or checked.")
SKIPPED = Finding("skipped", "none", "Its output was there already.", "The file was not checked in this run.")
_TONES_WORST_FIRST = "bad", "altered", "none", "unsure", "likely", "good"

WIDER_SENSE = "here “tampered” also covers a crop, a turn, an adjustment and a wrong context"
METHODS = {
    "trlg": "a fragile mark, which any change to a pixel breaks",
    "exact": "a fragile mark, which any change to a pixel breaks, and which can undo large edits exactly",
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
    "original": "The marked file as its owner kept it. A copy is compared with it only if the key proves it unchanged.",
    "pixel": "One dot of an image. Sizes and places are counted in pixels (px) from the top left corner.",
    "SHA-256": "A fingerprint of a file. A file with the same one is the very file that was checked.",
}


def of(result: Result) -> Finding:
    reason = Reason(result["reason"])
    if reason in _OF_REASON:
        return _OF_REASON[reason]
    if result.get("original") and not result["sources"]:
        return _LOOK_ALIKE
    finding = _OF_CONTENT[result["content"] or "unchecked"]
    if reason not in _AS_A_WHOLE:
        return finding
    word, meaning = _AS_A_WHOLE[reason]
    tone = "altered" if finding.tone == "likely" and reason is not Reason.CROPPED else finding.tone
    return Finding(f"{finding.label}; {word}", tone, finding.headline, f"{finding.meaning} {meaning}".strip())


def rank(finding: Finding) -> tuple[int, bool]:
    """Sorts the findings that need attention first."""
    return len(_TONES_WORST_FIRST) if finding is SKIPPED else _TONES_WORST_FIRST.index(finding.tone), finding is FAILED


def caveats(result: Result, basis: Basis | None, *, bound: bool) -> list[str]:
    """Return how sure a result is. `bound`: a context or a mark id was asked for."""
    sentences = [_CERTAINTY.get((basis, result["content"]), _NO_EVIDENCE) if basis else _NO_EVIDENCE]
    if result["content"] == "same" and result["mark_id"] and not bound:
        sentences.append(
            "No context or mark id was asked for, so another image that was marked with this key could pass too."
        )
    return sentences


def sensitivity(result: Result) -> str | None:
    """Say how small an edit would have been seen, and where."""
    side, box = result["smallest_edit"], result["checked_box"]
    if not side or not box or side == 1 or result["content"] == "unchecked":
        return None
    within = (
        "" if box == [0, 0, *result["size"]] else f" That holds within the {place(box)}, and not for a rim outside it."
    )
    return (
        f"An edit of about {side}×{side} px or more would have been seen. A smaller or very faint one can pass.{within}"
    )


def maker(result: Result, basis: Basis | None, *, signing: bool) -> str | None:
    """Say who could have made the mark. `signing`: the key that fitted belongs to a signing key's pair."""
    if result["content"] not in ("same", "edited"):
        return None
    if not signing:
        return (
            "Anyone who holds the key, which includes whoever made this report: the same key marks and checks. The "
            "result is only as trustworthy as all who have had the key."
        )
    if basis in (Basis.PROOF, Basis.CODED_PROOF) or result["original"]:
        return "Only a holder of the signing key. The verifying key, which an examiner gets, can't make this result."
    if result["content"] == "same":
        return (
            "Only a holder of the signing key could have marked this image. A holder of its verifying key is bound "
            "only by the small signed copy in the mark, and could change finer detail unnoticed."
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
    sources, sentences = {source for source, _ in origins(restored)}, []
    if Source.ORIGINAL in sources:
        return ["The picture shown beside the copy is the original, which the key proves to be the marked image."]
    if restored["proven"]:
        return ["The restored image passes the check as intact: it is the marked image, pixel for pixel."]
    if sources - {Source.KEPT, Source.UNCONFIRMED}:
        sentences.append(
            "The restored parts were rebuilt from small copies of the image that the mark holds. They show roughly "
            "what was there, and are not proven. Don't read fine detail from them, such as a face or a number plate."
        )
        sentences.append(
            "A neural network (a kind of AI) drew the restored pixels from those copies, so some detail is its guess. "
            "It had no part in the verdict or the outline. Add --no-network to the command to restore without it."
            if network and sources & _BY_THE_NETWORK
            else "No neural network (AI) was used."
        )
    else:
        sentences.append("No part of the image was rebuilt, and the result is not proven to be the marked image.")
    if Source.NEIGHBOURS in sources:
        sentences.append("Where no copy survived, the gap was filled with a blur of its surroundings: no evidence.")
    if Source.UNCONFIRMED in sources:
        sentences.append("Some pixels were kept although the mark doesn't confirm them. They may hide an edit.")
    return sentences
