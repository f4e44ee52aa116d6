"""The keyword arguments of the public calls: their types, defaults and checks."""

import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from numbers import Integral
from typing import Any, TypedDict

import numpy as np

from .bands import usable_cpus
from .errors import OptionError
from .keys import Key

MAX_PIXELS = 250_000_000
SCHEMES = ("trlg", "exact", "paper")
WRITING_KEYWORDS = "format", "overwrite", "strip_metadata"

Keys = Key | Iterable[Key]


class CommonOptions(TypedDict, total=False):
    """The keywords that the file and batch calls hand on to `mark`, `verify` and `restore`."""

    context: bytes | str | None
    threads: int | None
    max_pixels: int


class MarkOptions(CommonOptions, total=False):
    scheme: str
    remark: bool
    optimizer: str | None
    population: int | None
    generations: int | None
    seed: int | None


class VerifyOptions(CommonOptions, total=False):
    scheme: str | None
    expect: str | None
    search: bool


class RestoreOptions(VerifyOptions, total=False):
    network: bool


@dataclass(frozen=True)
class Query:
    """What `verify` and `restore` were asked, checked."""

    keys: tuple[Key, ...]
    scheme: str | None
    context: bytes
    expect: str | None
    search: bool
    threads: int


def checked_query(
    keys: Keys, scheme: str | None, context: bytes | str | None, expect: str | None, search: bool, threads: int | None
) -> Query:
    return Query(
        checked_keys(keys),
        None if scheme is None else checked_choice("scheme", scheme, SCHEMES),
        checked_context(context),
        checked_mark_id(expect),
        checked_flag("search", search),
        checked_threads(threads),
    )


def check_keywords(options: Mapping[str, Any], accepted: type, *own: str) -> None:
    """Refuse before any file is read what the array calls would refuse later.

    They would accept `channel_order`, too, and then mark a file that doesn't verify.
    `own` are the caller's other keywords, for the message.
    """
    for name in options:
        checked_choice("a keyword", name, [*own, *accepted.__annotations__])
    get = options.get
    if get("scheme") is not None or accepted is MarkOptions:
        checked_choice("scheme", get("scheme", SCHEMES[0]), SCHEMES)
    checked_context(get("context"))
    checked_mark_id(get("expect"))
    checked_threads(get("threads"))
    checked_number("max_pixels", get("max_pixels", MAX_PIXELS), 1)
    for name in "remark", "search", "network":
        checked_flag(name, get(name, True))


def checked_key(key: object) -> Key:
    if not isinstance(key, Key):
        # The value may be a secret, so only its type is named.
        raise OptionError(
            f"the key is of type {type(key).__name__}; pass a Key, from Key.load, Key.from_bytes or Key.generate"
        )
    return key


def checked_keys(keys: Keys) -> tuple[Key, ...]:
    several = isinstance(keys, Iterable) and not isinstance(keys, str | bytes | bytearray)
    checked = tuple(dict.fromkeys(map(checked_key, keys if several else [keys])))  # type: ignore[arg-type]
    if not checked:
        raise OptionError("the list of keys is empty; pass one Key or several")
    return checked


def checked_context(context: object) -> bytes:
    if context is None:
        return b""
    if isinstance(context, bytes | bytearray | memoryview):
        return bytes(context)
    if not isinstance(context, str):
        raise OptionError(f"context is of type {type(context).__name__}; pass text or bytes")
    try:
        return context.encode("utf-8", "surrogateescape")  # the bytes of a command line come back as they were
    except UnicodeEncodeError:
        raise OptionError("context holds a lone surrogate, which UTF-8 can't encode; pass bytes") from None


def checked_mark_id(expect: object) -> str | None:
    if expect is None:
        return None
    if not isinstance(expect, str) or not re.fullmatch(r"[0-9a-fA-F]{16}", expect):
        raise OptionError(f"expect is {_shown(expect)}; pass a mark_id, which is 16 hex digits")
    return expect.lower()


def checked_threads(threads: object) -> int:
    return usable_cpus() if threads is None else checked_number("threads", threads, 1)


def checked_number(name: str, value: object, least: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise OptionError(f"{name} is {_shown(value)}; pass a whole number of {least} or more")
    return int(value)


def checked_flag(name: str, value: object) -> bool:
    if not isinstance(value, bool | Integral | np.bool_):
        raise OptionError(f"{name} is {_shown(value)}; pass True or False")
    return bool(value)


def checked_choice(name: str, value: object, choices: Collection[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise OptionError(f"{name} is {_shown(value)}; choose from {', '.join(map(repr, choices))}")
    return value


def _shown(value: object) -> str:
    """Long text may be a key in the wrong place, so it is never echoed."""
    if isinstance(value, str) and len(value) > 24:
        return f"a text of {len(value)} characters"
    return repr(value) if value is None or isinstance(value, str | int | float) else f"of type {type(value).__name__}"
