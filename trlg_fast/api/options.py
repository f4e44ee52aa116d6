"""The keyword arguments of the public calls: their types, defaults and checks."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any, TypedDict

import numpy as np

from .._util.arrays import Mask
from .._util.checks import checked_choice, checked_flag, checked_number, checked_threads, shown
from ..errors import OptionError, OutputError, Remedy
from ..image.picture import Picture
from ..image.pixels import MAX_PIXELS
from ..keys import Key, is_paired
from ..schemes import SCHEMES
from ..schemes.interface import Query, Request

if TYPE_CHECKING:
    from ..originals import OriginalsOption

DEFAULT_SCHEME, DEFAULT_JPEG_SCHEME = "trlg", "robust"
WRITING_KEYWORDS = "format", "overwrite", "strip_metadata"

Keys = Key | Iterable[Key]


class CommonOptions(TypedDict, total=False):
    """The keywords that the file and batch calls hand on to `mark`, `verify` and `restore`."""

    context: bytes | str | None
    threads: int | None
    max_pixels: int


class MarkOptions(CommonOptions, total=False):
    scheme: str | None
    remark: bool
    smallest: int | None
    optimizer: str | None
    population: int | None
    generations: int | None
    seed: int | None


class MarkFileOptions(MarkOptions, total=False):
    quality: int | None


class VerifyOptions(CommonOptions, total=False):
    scheme: str | None
    expect: str | None
    search: bool
    originals: "OriginalsOption | None"


class RestoreOptions(VerifyOptions, total=False):
    network: bool
    mask: Mask | None


def checked_request(keys: Keys, options: Mapping[str, Any], *own: str, jpeg: bool | None = False) -> Request:
    """Check the arguments of a call that marks, to a `jpeg` or not. `own` are its other keywords, for the message.

    While the format is still open, `jpeg` is None.
    """
    _check_names(options, MarkFileOptions, own)
    name, jpeg = options.get("scheme"), asks_for_jpeg(options) if jpeg is None else jpeg
    scheme = SCHEMES[
        (DEFAULT_JPEG_SCHEME if jpeg else DEFAULT_SCHEME) if name is None else checked_choice("scheme", name, SCHEMES)
    ]
    if jpeg and not scheme.survives_jpeg:
        raise OutputError(
            f"JPEG is a lossy format, and saving in it would destroy the mark of the scheme {scheme.name!r}",
            remedy=Remedy("write PNG, TIFF or WebP, or use {scheme}", scheme=DEFAULT_JPEG_SCHEME),
        )
    if (quality := options.get("quality")) is not None:
        if checked_number("quality", quality, 1) > 100:
            raise OptionError(f"quality is {quality}; pass 1 to 100")
        if not jpeg:
            raise OptionError(
                "a quality was given, but the output is lossless",
                remedy=Remedy("leave {quality} out, or write JPEG", quality=...),
            )
    settings: dict[str, object] = {}
    for owner in SCHEMES.values():
        given = {name: options[name] for name in owner.settings if options.get(name) is not None}
        if given and owner is not scheme:
            names = " and ".join(given)
            spelt = " and ".join(f"{{{name}}}" for name in given)
            raise OptionError(
                f"{names} can't be used with the scheme {scheme.name!r}, only with {owner.name!r}",
                remedy=Remedy(f"leave {spelt} out, or pass {{scheme}}", scheme=owner.name, **dict.fromkeys(given, ...)),
            )
        settings |= given
    key, *retired = checked_keys(keys)
    if not key.can_mark:
        raise OptionError(f"key {key.id} is a verifying key, which can't mark; pass its signing key")
    remark = checked_flag("remark", options.get("remark", False))
    return Request(key=key, retired=tuple(retired), scheme=scheme, settings=settings, remark=remark, **_common(options))


def asks_for_jpeg(options: Mapping[str, Any]) -> bool:
    """Return whether the options name the scheme that JPEG holds, or a keyword that only goes with that."""
    if (name := options.get("scheme")) is not None:
        return SCHEMES[checked_choice("scheme", name, SCHEMES)].survives_jpeg
    return any(options.get(keyword) is not None for keyword in ("quality", *SCHEMES[DEFAULT_JPEG_SCHEME].settings))


def checked_query(keys: Keys, options: Mapping[str, Any], accepted: type, *own: str) -> Query:
    """Check the arguments of a call that verifies or restores, and takes the keywords of `accepted`."""
    _check_names(options, accepted, own)
    scheme = options.get("scheme")
    query = Query(
        # On a cluster a query travels to every worker, and nothing that reads needs a signing key.
        keys=tuple(key.verifying_key() if is_paired(key) else key for key in checked_keys(keys)),
        scheme=None if scheme is None else checked_choice("scheme", scheme, SCHEMES),
        expect=checked_mark_id(options.get("expect")),
        search=checked_flag("search", options.get("search", True)),
        network=checked_flag("network", options.get("network", True)),
        **_common(options),
    )
    if (originals := options.get("originals")) is None:
        return query
    from ..originals import originals_of  # a check without them starts sooner

    return replace(query, originals=originals_of(originals, query.keys, query.max_pixels))


def with_mask(query: Query, mask: object, picture: Picture) -> Query:
    """Return the query with the caller's own mask, which can only be checked once the picture is known."""
    if mask is None:
        return query
    shape = picture.height, picture.width
    if not isinstance(mask, np.ndarray) or mask.dtype != np.bool_ or mask.shape != shape:
        given = f"an array of {mask.dtype} with the shape {mask.shape}" if isinstance(mask, np.ndarray) else shown(mask)
        raise OptionError(f"mask is {given}; pass an array of bool with the image's shape, {shape}")
    return replace(query, mask=np.ascontiguousarray(mask))


def _check_names(options: Mapping[str, Any], accepted: type, own: tuple[str, ...]) -> None:
    for name in options:
        checked_choice("a keyword", name, [*own, *accepted.__annotations__])


def _common(options: Mapping[str, Any]) -> dict[str, Any]:
    return {
        "context": checked_context(options.get("context")),
        "threads": checked_threads(options.get("threads")),
        "max_pixels": checked_number("max_pixels", options.get("max_pixels", MAX_PIXELS), 1),
    }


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
        raise OptionError(f"expect is {shown(expect)}; pass a mark_id, which is 16 hex digits")
    return expect.lower()
