"""The secret key, and its one-line text form."""

import codecs
import hashlib
import hmac
import os
import re
import secrets
from pathlib import Path
from typing import Self

from ._util.atomic import atomic_write
from .errors import KeyFileError, OptionError

KEY_BYTES = 32
_VERSION = "1"
_LINE = re.compile(r"(trlg-key-1-([0-9a-f]{64}))-([0-9a-f]{8})")
_ANY_VERSION = re.compile(r"trlg-key-([0-9]{1,4})-")
_LONGEST_FILE = 4096


class Key:
    """A 256-bit secret that both marks and verifies. Its repr shows only `id`; its pickle holds the secret."""

    __slots__ = ("_secret",)

    def __init__(self, secret: bytes) -> None:
        if not isinstance(secret, bytes | bytearray | memoryview):
            raise KeyFileError(f"a key is {KEY_BYTES} bytes, not {type(secret).__name__}; try Key.generate()")
        self._secret = bytes(secret)
        if len(self._secret) != KEY_BYTES:
            raise KeyFileError(f"a key is {KEY_BYTES} bytes, not {len(self._secret)}; try Key.generate()")

    @classmethod
    def generate(cls) -> Self:
        """Return a new random key."""
        return cls(secrets.token_bytes(KEY_BYTES))

    @classmethod
    def from_bytes(cls, secret: bytes) -> Self:
        """Return the key made of 32 random bytes. A password is no key."""
        return cls(secret)

    @classmethod
    def from_text(cls, line: str) -> Self:
        """Return the key in a key file's line, as kept in a secret store or in `TRLG_KEY`."""
        if not isinstance(line, str):
            raise KeyFileError(f"a key's line is text, not {type(line).__name__}")
        return cls(_parse(line, "the key text"))

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        """Return the key in a key file."""
        file = _as_path(path)
        if _ANY_VERSION.search(str(file)) and not os.path.lexists(file):
            raise KeyFileError("a key was given in place of a key file's name; use Key.from_text or TRLG_KEY for that")
        name = f"key file {str(file)!r}"
        try:
            with file.open("rb") as stream:
                content = stream.read(_LONGEST_FILE)
        except (OSError, ValueError) as error:
            cause = getattr(error, "strerror", None) or error
            raise KeyFileError(f"can't read {name}: {cause}; give a file made by `trlg keygen`") from None
        # Windows editors and shells add a byte order mark, or save as UTF-16.
        encoding = "utf-16" if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else "utf-8-sig"
        return cls(_parse(content.decode(encoding, "replace"), name))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a key file that only its owner can read. An existing file is never overwritten."""
        body = f"trlg-key-{_VERSION}-{self._secret.hex()}"
        with atomic_write(_as_path(path), mode=0o600) as stream:
            stream.write(f"{body}-{_checksum(body)}\n".encode())

    @property
    def id(self) -> str:
        """16 hex digits that name the key and are safe to show."""
        return subkey(self, "id")[:8].hex()

    def __repr__(self) -> str:
        return f"Key(id={self.id!r})"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Key) and hmac.compare_digest(self._secret, other._secret)

    def __hash__(self) -> int:
        return hash(self._secret)

    def __reduce__(self) -> tuple[type[Self], tuple[bytes]]:
        return type(self), (self._secret,)


def subkey(key: Key, label: str, salt: bytes = b"") -> bytes:
    """Return the 32 bytes that serve the one purpose named by `label`."""
    return hmac.digest(key._secret, b"trlg/" + label.encode() + b"\0" + salt, "sha256")


def secret_of(key: Key) -> bytes:
    """Return the key itself, from which the paper seeds its chaotic streams."""
    return key._secret


def _as_path(path: str | os.PathLike[str]) -> Path:
    try:
        return Path(path)
    except TypeError:
        raise OptionError(f"a key file's name is text or a path, not {type(path).__name__}") from None


def _checksum(body: str) -> str:
    return hashlib.sha256(body.encode()).hexdigest()[:8]


def _parse(text: str, name: str) -> bytes:
    line = text.strip().lower()
    version = _ANY_VERSION.match(line)
    if not version:
        raise KeyFileError(f"{name} holds no key: expected one line that starts with 'trlg-key-', from `trlg keygen`")
    if version[1] != _VERSION:
        raise KeyFileError(f"{name} is of version {version[1]}, and this release reads {_VERSION}; upgrade trlg_fast")
    parts = _LINE.fullmatch(line)
    if not parts or _checksum(parts[1]) != parts[3]:
        raise KeyFileError(f"{name} is damaged: its length or checksum is wrong; take it again from your backup")
    return bytes.fromhex(parts[2])
