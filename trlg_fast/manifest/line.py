"""One line of a manifest, as docs/format-signing.md gives it."""

import hashlib
import json
import re
from dataclasses import dataclass
from typing import Any, NamedTuple

from ..keys import Key, proof_holds, prove

NO_LINE = "0" * 64
"""What the first line gives as the hash of the line before."""
LONGEST = 1_048_000
VERSION = 3

_LABEL = "manifest"
TEXT = r'"(?:[ !#-\[\]-~]++|\\["\\/bfnrt]|\\u[0-9a-f]{4})*+"'
_ID, _HASH = '"[0-9a-f]{16}"', '"[0-9a-f]{64}"'
_MEMBERS = {
    "file": TEXT,
    "folder": f"(?:{TEXT}|null)",
    "scheme": '"[a-z]+"',
    "mark_id": f"(?:{_ID}|null)",
    "key_id": _ID,
    "context": TEXT,
    "source_sha256": _HASH,
    "sha256": _HASH,
    "time": r'"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\dZ"',
}
_OF_VERSION = {1: _MEMBERS, VERSION: {**_MEMBERS, "fingerprint": '(?:"[0-9A-Za-z+/=]+"|null)'}}
_BODIES = (
    rf'\{{"version":{version},' + "".join(f'"{name}":{value},' for name, value in members.items())
    for version, members in _OF_VERSION.items()
)
_END = r',"proof":"([0-9a-f]{128}|[0-9a-f]{32})"\}'
_LINE = re.compile(f'((?:{"|".join(_BODIES)})"previous":{_HASH}){_END}'.encode())
_ENDING = re.compile(rf"{_END}(?!\x00)".encode())
_ANY_VERSION = re.compile(rb'\{"version":(\d{1,4}),"file":')


@dataclass(frozen=True, slots=True)
class Entry:
    """What a line says of one marked file. `file`, `folder` and `context` are bytes, as `text_of` writes them."""

    file: str
    folder: str | None
    scheme: str
    mark_id: str | None
    key_id: str
    context: str
    source_sha256: str
    sha256: str
    time: str
    fingerprint: str | None = None

    def fields(self, *names: str) -> dict[str, Any]:
        return {name: getattr(self, name) for name in names or self.__slots__}


class Line(NamedTuple):
    """A line of the right form, whose proof has yet to be checked."""

    entry: Entry
    previous: str
    body: bytes
    proof: bytes

    def is_proven_by(self, key: Key) -> bool:
        return proof_holds(key, _LABEL, self.body, self.proof)


def encoded(entry: Entry, previous: str, key: Key) -> bytes:
    members = {"version": VERSION, **entry.fields(), "previous": previous}
    body = json.dumps(members, separators=(",", ":")).encode()[:-1]
    return body + b',"proof":"%b"}' % prove(key, _LABEL, body).hex().encode()


def parsed(line: bytes) -> Line | None:
    if len(line) >= LONGEST or not (parts := _LINE.fullmatch(line)):
        return None
    members = json.loads(parts[1] + b"}")
    del members["version"]
    previous = members.pop("previous")
    return Line(Entry(**members), previous, parts[1], bytes.fromhex(parts[2].decode()))


def version_of(line: bytes) -> int | None:
    return int(version[1]) if (version := _ANY_VERSION.match(line)) else None


def is_torn(rest: bytes, *, first: bool) -> bool:
    """Whether what follows the last line feed is a line whose writing was cut off. A crash can leave zeros.

    A torn line gets removed, so with no line before it, it must look like a manifest's.
    """
    starts = (b'{"version":%d,"file":"' % version for version in _OF_VERSION)
    begins_well = not first or any(start.startswith(rest.rstrip(b"\0")[: len(start)]) for start in starts)
    return begins_well and len(rest) < LONGEST and not _ENDING.search(rest)


def hash_of(line: bytes) -> str:
    return hashlib.sha256(line).hexdigest()


def text_of(raw: bytes) -> str:
    return raw.decode("utf-8", "surrogateescape")


def bytes_of(text: str) -> bytes:
    return text.encode("utf-8", "surrogateescape")
