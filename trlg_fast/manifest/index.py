"""A manifest as an index of marked files. Nothing here is proven: each file has to prove itself."""

import binascii
import json
import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from ..errors import ManifestError
from .line import LONGEST, TEXT, bytes_of, version_of

# Parsing each line as JSON would take twice as long.
_NEEDED = re.compile(
    rf'\{{"version":\d+,"file":({TEXT}),"folder":(?:{TEXT}|null),"scheme":"\w+","mark_id":(?:"(\w+)"|null),'
    rf'"key_id":"(\w+)","context":({TEXT}),"source_sha256":"\w+","sha256":"(\w+)","time":{TEXT}'
    r'(?:,"fingerprint":"([0-9A-Za-z+/]+={0,2})")?'.encode()
)


class Listed(NamedTuple):
    """What a line says of one file. `path` is absolute, and `fingerprint` is empty where the line has none."""

    path: str
    mark_id: str | None
    key_id: str
    context: bytes
    sha256: str
    fingerprint: bytes


def is_manifest(path: Path) -> bool:
    """Whether a file begins as a manifest does. Raises OSError if it can't be opened."""
    with path.open("rb") as stream:
        return version_of(stream.read(32)) is not None


def listed_files(path: Path) -> Iterator[Listed]:
    """Yield what each line lists, and pass over the lines that are damaged."""
    folder = Path(os.path.realpath(path)).parent
    try:
        with path.open("rb") as stream:
            for line in iter(lambda: stream.readline(LONGEST), b""):
                if parts := _NEEDED.match(line):
                    file, mark_id, key_id, context, sha256, fingerprint = parts.groups(b"")
                    yield Listed(
                        f"{folder}/{os.fsdecode(_unquoted(file))}",
                        mark_id.decode() or None,
                        key_id.decode(),
                        _unquoted(context),
                        sha256.decode(),
                        binascii.a2b_base64(fingerprint) if len(fingerprint) % 4 == 0 else b"",
                    )
    except OSError as error:
        raise ManifestError(f"can't read the manifest {str(path)!r}: {error.strerror}; check its name") from None


def _unquoted(text: bytes) -> bytes:
    return bytes_of(json.loads(text)) if b"\\" in text else text[1:-1]
