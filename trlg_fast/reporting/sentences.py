"""Results in words, for the terminal and the page alike. They are read from the fields that `--json` prints."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from .._util.text import counted, percent, printable
from ..batch import Outcome
from ..errors import TrlgError, message_of
from ..report import Source

Result = Mapping[str, Any]

_REGIONS_SHOWN, _KINDS_SHOWN = 5, 8
_SUMMED_UP = (
    *("marked", "restored", "intact", "resaved", "tampered", "inconclusive"),
    *("with no mark", "skipped", "failed", "not covered"),
)
_FINDINGS = {
    "sealed": "intact",
    "same_picture": "resaved (the same picture, as far as can be told)",
    "same_pixels": "resaved (the same pixels, with other metadata)",
}
_AS_A_WHOLE = {
    "cropped": "cropped",
    "collage": "collage",
    "reoriented": "reoriented",
    "adjusted": "tones or colours adjusted all over",
    "distorted": "stretched or tilted",
}
_CONTENTS = {
    "same": "no edit found in the photo",
    "edited": "the photo is edited",
    "unchecked": "the photo is unchecked",
}
_UNVOUCHED = {
    "broken": "The file was changed since, so its metadata, such as a date or a credit, is not vouched for.",
    "absent": "The file has no file seal, so its metadata, such as a date or a credit, is not vouched for.",
}


def in_flags(error: TrlgError) -> str:
    """Return an error's message, with flags where its remedy names keywords."""

    def flag(keyword: str, value: object) -> str:
        name = "force" if keyword == "overwrite" else keyword.replace("_", "-")
        return f"--no-{name}" if value is False else f"--{name}" if value in (True, ...) else f"--{name} {value}"

    return message_of(error, flag)


def size(sides: Sequence[int]) -> str:
    return f"{sides[0]}×{sides[1]}"


def place(box: Sequence[int]) -> str:
    left, top, right, bottom = box
    return f"{size((right - left, bottom - top))} px at ({left}, {top})"


def change(result: Result) -> str | None:
    """Say how much was changed or can't be confirmed, where that is known: a mask of everything locates nothing."""
    if result["content"] == "same" or not 0 < result["changed_share"] < 1:
        return None
    return f"{percent(result['changed_share'])} of the image, in {counted(len(result['regions']), 'region')}"


def masked(result: Result) -> str:
    """The words for what the mask covers."""
    if result["content"] != "edited":
        return "not confirmed"
    return "changed or added" if result["reason"] in _AS_A_WHOLE else "changed"


def budget(result: Result) -> str | None:
    if not result["budget_used"]:
        return None
    enough = "small enough" if result["budget_used"] <= 1 else "too large"
    return f"{enough} to undo bit for bit ({percent(result['budget_used'])} of the budget)"


def proof(result: Result) -> str:
    sources = set(result["restored_from"])
    if "original" in sources:
        return "from its original" + (", bit for bit" if result["proven"] else "")
    if result["proven"]:
        return "proven: the marked image, bit for bit"
    if sources - {"kept", "unconfirmed"}:
        return "an estimate"
    return "with nothing to rebuild" if result["content"] == "same" else "but nothing in it could be rebuilt"


def origins(result: Result) -> list[tuple[Source, float]]:
    """Return the shares of a restoration's pixels, by where they came from."""
    return [(Source[name.upper()], share) for name, share in result["restored_from"].items()]


def failure(outcome: Outcome) -> str:
    """An error's message, with the file's name unless the message has it."""
    message = in_flags(outcome.error) if outcome.error else ""
    return message if repr(str(outcome.source)) in message else f"{outcome.source}: {message}"


def marking(result: Result) -> str:
    mark = f", mark id {result['mark_id']}" if result["mark_id"] else ""
    quality = f", PSNR {result['psnr']:.1f} dB" if result["psnr"] else ""
    share = result.get("restorable_share")
    restorable = f", about {share:.0%} of this picture can come back bit for bit" if share else ""
    return f"marked{mark}, scheme {result['scheme']}{quality}{restorable}"


def finding(result: Result) -> str:
    """The verdict, its reason if that adds to it, and the content if the reason doesn't tell it."""
    reason, verdict = result["reason"], result["verdict"].replace("_", " ")
    if reason in _AS_A_WHOLE:
        return f"{verdict} ({_AS_A_WHOLE[reason]}); {_CONTENTS[result['content'] or 'unchecked']}"
    return _FINDINGS.get(reason) or f"{verdict} ({reason.replace('_', ' ')})"


def is_unvouched(result: Result) -> bool:
    """Whether the picture is intact, while nothing proves the rest of the file."""
    return bool(result.get("intact")) and result["file_seal"] in _UNVOUCHED


def unvouched_total(number: int) -> str:
    """The sentence that a summary adds for such files, with its leading space."""
    return f" The metadata of {counted(number, 'intact image')} is not vouched for." if number else ""


def one_line(result: Result) -> str:
    """The finding as a batch lists it."""
    if is_unvouched(result):
        return f"{finding(result)}, but its metadata is not vouched for (file seal {result['file_seal']})"
    return f"{finding(result)}, {masked(result)}: {change(result)}" if change(result) else finding(result)


def brief_details(result: Result) -> Iterator[str]:
    """Yield the explanation of a verdict whose one line could mislead, as that of a forgotten context does."""
    says_more = result["reason"] != "edited" or ". " in result["message"]  # such as that the rest is unchecked
    if result["verdict"] == "tampered" and says_more:
        yield result["message"]
    yield from _original(result)


def details(result: Result) -> Iterator[str]:
    """Yield the lines that explain a verdict."""
    yield result["message"]
    if is_unvouched(result):
        yield _UNVOUCHED[result["file_seal"]]
    elif result["file_seal"] == "valid" and result["intact"]:
        yield "The file seal proves every byte of the file, and so its metadata too."
    if change(result):
        regions = result["regions"]
        yield from (f"{masked(result)}: {place(box)}" for box in regions[:_REGIONS_SHOWN])
        if len(regions) > _REGIONS_SHOWN:
            yield f"and {counted(len(regions) - _REGIONS_SHOWN, 'smaller region')}"
    if len(result["sources"]) > 1:
        for source in result["sources"]:
            yield f"source: mark id {source['mark_id']}, {percent(source['share'])}, within {place(source['box'])}"
    if result["scale"] and round(result["scale"], 2) != 1:
        yield f"scale: {result['scale']:.0%} of the marked size"
    if (side := result["smallest_edit"] or 0) > 1 and result["checked_box"] and result["content"] != "unchecked":
        yield f"checked: {place(result['checked_box'])}, for edits of about {side} px and more"
    yield from _original(result)
    if used := budget(result):
        yield f"the edit is {used}"
    if result["key_id"]:
        mark = f"mark id {result['mark_id']}, " if result["mark_id"] else ""
        yield f"{mark}key id {result['key_id']}, scheme {result['scheme']}"


def _original(result: Result) -> Iterator[str]:
    if result["original"]:
        yield f"{'original' if result['sources'] else 'resembles'}: {result['original']}"


def category(outcome: Outcome) -> str:
    """The word under which the summary counts an outcome."""
    if outcome.result is None or outcome.skipped:
        return "skipped" if outcome.skipped else "failed"
    if "verdict" not in outcome.result:
        return "marked"
    if outcome.output is not None:
        return "restored"
    return "with no mark" if outcome.result["verdict"] == "no_mark" else str(outcome.result["verdict"])


def summary(counts: Counter[str], others: Counter[str]) -> str:
    parts = ", ".join(f"{counts[name]:,} {name}" for name in _SUMMED_UP if counts[name])
    kinds = ", ".join(
        f"{number:,} {printable(suffix) or 'with no suffix'}" for suffix, number in others.most_common(_KINDS_SHOWN)
    )
    ignored = f" Passed over {counted(others.total(), 'file')} of other kinds ({kinds})." if others else ""
    return f"{counted(counts.total(), 'image')}: {parts}.{ignored}"


def passed_over(images: Mapping[Path, int]) -> str:
    """The sentences that a summary adds for output folders within its input, with their leading spaces."""
    return "".join(
        f" Left out {counted(number, 'other image')} in {printable(str(folder))}, since that is an output folder."
        for folder, number in images.items()
    )


def head_to_note(head: str) -> str:
    return f"Note the manifest's last hash somewhere else, for `trlg audit --head`: {head}"
