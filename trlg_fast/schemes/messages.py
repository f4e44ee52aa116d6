"""The notes and errors that several schemes share."""

from ..errors import AlreadyMarked, Remedy
from ..keys import Key

ALPHA_LEFT = "transparency has no recovery data, and was left as it was found"
CHANGES_LEFT = "the image was also changed outside the given mask, and was left so there"
SLIGHT_CHANGE = (
    "the change is slight and all over, as far as the surviving recovery data can tell. Where that data doesn't "
    "contradict them, the pixels were kept and labelled unconfirmed: they may hide an edit"
)


def already_marked(key: Key, mark_id: str | None = None) -> AlreadyMarked:
    error = AlreadyMarked(
        f"the image already bears a mark of key {key.id}{f', with the id {mark_id}' if mark_id else ''}. Marking it "
        "again would hide any edit and destroy its recovery data",
        remedy=Remedy("mark the original, or pass {remark} if you mean to", remark=True),
    )
    error.mark_id = mark_id
    return error
