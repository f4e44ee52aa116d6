"""Checks of single arguments."""

from collections.abc import Collection
from numbers import Integral

import numpy as np

from ..errors import OptionError
from .threads import usable_cpus


def checked_threads(threads: object) -> int:
    return usable_cpus() if threads is None else checked_number("threads", threads, 1)


def checked_number(name: str, value: object, least: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise OptionError(f"{name} is {shown(value)}; pass a whole number of {least} or more")
    return int(value)


def checked_flag(name: str, value: object) -> bool:
    if not isinstance(value, bool | Integral | np.bool_):
        raise OptionError(f"{name} is {shown(value)}; pass True or False")
    return bool(value)


def checked_choice(name: str, value: object, choices: Collection[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise OptionError(f"{name} is {shown(value)}; choose from {', '.join(map(repr, choices))}")
    return value


def shown(value: object) -> str:
    """Long text may be a key in the wrong place, so it is never echoed."""
    if isinstance(value, str) and len(value) > 24:
        return f"a text of {len(value)} characters"
    return repr(value) if value is None or isinstance(value, str | int | float) else f"of type {type(value).__name__}"
