"""What can be wrong with a file: it is past a limit, unsupported, or outside its format's plain structure."""

import struct
from collections.abc import Callable
from typing import ParamSpec

from ..errors import ImageError

Arguments = ParamSpec("Arguments")

MAX_PARTS = 10_000
"""Chunks, segments, blocks or boxes, other than a PNG's IDAT."""
MAX_METADATA_BYTES = 64 << 20


class Damaged(Exception):
    """No picture can be read. The argument is a clause that says why."""


class NotPlain(Exception):
    """Honest writers don't do this, and viewers may differ on it. The argument follows "the PNG" or the like."""


def require(condition: object, otherwise: str) -> None:
    if not condition:
        raise NotPlain(otherwise)


def ambiguity(format: str, check: Callable[Arguments, object], *args: Arguments.args, **kw: Arguments.kwargs) -> str:
    """Return what `check` finds outside the plain structure, or nothing."""
    try:
        check(*args, **kw)
    except NotPlain as error:
        return f"the {format} {error}"
    except (IndexError, struct.error):
        return f"the {format} has a part that is too short"
    return ""


def check_limit(count: int, limit: int, format: str, things: str) -> None:
    if count > limit:
        raise ImageError(
            f"the {format} has more than {limit:,} {things}, which is past the limit and more than real files have; "
            "save it again with an image editor"
        )
