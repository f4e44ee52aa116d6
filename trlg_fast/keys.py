"""The three kinds of key, their one-line text form, and the MACs and signatures that they make."""

import hashlib
import hmac
import os
import re
import secrets
from pathlib import Path
from typing import Any, Self

from cryptography.exceptions import InvalidSignature
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey, Ed25519PublicKey

from ._util.atomic import write_whole
from ._util.checks import checked_flag
from .errors import KeyFileError, OptionError, Remedy

KEY_BYTES = 32
MAC_BYTES, SIGNATURE_BYTES = 16, 64
_PLAIN, _SIGNING, _VERIFYING = "1", "2-signing", "2-verifying"
_LINE = re.compile(r"(trlg-key-(1|2-signing|2-verifying)-((?:[0-9a-f]{64}){1,2}))-([0-9a-f]{8})")
_ANY_VERSION = re.compile(r"trlg-key-([0-9]{1,4})-")
_LIKE_A_SECRET = re.compile(r"[0-9a-f]{64}|key-[0-9][a-z0-9-]*-[0-9a-f]{8}")
_LONGEST_FILE = 1 << 16


class Key:
    """A secret that marks and verifies, or one of a pair: a signing key, or its verifying key, which can't mark.

    Its repr shows only `id`; its pickle holds the secret.
    """

    __slots__ = ("_public", "_secret", "_seed")

    def __init__(self, secret: bytes) -> None:
        if not isinstance(secret, bytes | bytearray | memoryview):
            raise KeyFileError(f"a key is {KEY_BYTES} bytes, not {type(secret).__name__}; try Key.generate()")
        self._secret = bytes(secret)
        if len(self._secret) != KEY_BYTES:
            raise KeyFileError(f"a key is {KEY_BYTES} bytes, not {len(self._secret)}; try Key.generate()")
        self._seed = self._public = b""

    @classmethod
    def generate(cls, *, signing: bool = False) -> Self:
        """Return a new random key. A signing key also has a `verifying_key`, which can't mark."""
        return cls._of_kind(_SIGNING if checked_flag("signing", signing) else _PLAIN, secrets.token_bytes(KEY_BYTES))

    @classmethod
    def from_bytes(cls, secret: bytes) -> Self:
        """Return the key made of 32 random bytes. A password is no key."""
        return cls(secret)

    @classmethod
    def from_text(cls, line: str) -> Self:
        """Return the key in a key file's line, as kept in a secret store or in `TRLG_KEY`.

        Quotes, a `NAME=` before it, `#` comments, line breaks and invisible characters are ignored.
        """
        if not isinstance(line, str):
            raise KeyFileError(f"a key's line is text, not {type(line).__name__}")
        return cls._of_kind(*_parse(line, "the key text"))

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        """Return the key in a key file."""
        file = _as_path(path)
        telling = _LIKE_A_SECRET.search(_bare(str(file)))
        if telling and _ANY_VERSION.search(telling.string) and not os.path.lexists(file):
            raise KeyFileError("a key was given in place of a key file's name; use Key.from_text or TRLG_KEY for that")
        name = "the key file" if telling else f"key file {str(file)!r}"
        try:
            with file.open("rb") as stream:
                content = stream.read(_LONGEST_FILE)
        except (OSError, ValueError) as error:
            cause = getattr(error, "strerror", None) or error
            raise KeyFileError(f"can't read {name}: {cause}; give a file made by `trlg keygen`") from None
        return cls._of_kind(*_parse(content.decode(errors="replace"), name))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a key file that only its owner can read. An existing file is never overwritten."""
        write_whole(_as_path(path), f"{self.to_text()}\n".encode(), overwrite=False, mode=0o600)

    def to_text(self) -> str:
        """Return the key file's line, for a secret store. It is as secret as the key."""
        kind, material = self._stored()
        body = f"trlg-key-{kind}-{material.hex()}"
        return f"{body}-{_checksum(body)}"

    def verifying_key(self) -> Self:
        """Return the key that verifies, locates and restores what this signing key marks, but can't mark."""
        if not self._public:
            raise OptionError(
                "this is a plain key, and whoever can verify with it can also mark",
                remedy=Remedy("generate a key with {signing}, and mark with that", signing=True),
            )
        return self._of_kind(_VERIFYING, self._secret + self._public)

    @property
    def can_mark(self) -> bool:
        """False only for a verifying key."""
        return bool(self._seed) or not self._public

    @property
    def id(self) -> str:
        """16 hex digits that name the key and are safe to show. The two keys of a pair have the same."""
        return subkey(self, "id", self._public)[:8].hex()

    @classmethod
    def _of_kind(cls, kind: str, material: bytes) -> Self:
        key = cls(material[:KEY_BYTES])
        key._public = material[KEY_BYTES:]
        if kind == _SIGNING:
            key._seed, key._secret = material, subkey(key, "pair/reading")
            key._public = _signer(key).public_key().public_bytes_raw()
        return key

    def _stored(self) -> tuple[str, bytes]:
        if self._seed:
            return _SIGNING, self._seed
        return _VERIFYING if self._public else _PLAIN, self._secret + self._public

    def __repr__(self) -> str:
        kind = ", signing" if self._seed else ", verifying" if self._public else ""
        return f"Key(id={self.id!r}{kind})"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Key) and hmac.compare_digest(
            self._secret + self._public + self._seed, other._secret + other._public + other._seed
        )

    def __hash__(self) -> int:
        return hash((self._secret, self._public, self._seed))

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self).from_text, (self.to_text(),)


def is_paired(key: Key) -> bool:
    """Return whether the key is a signing or a verifying key. With either, only a signature is accepted."""
    return bool(key._public)


def proof_bytes(key: Key) -> int:
    """Return the length of what `prove` returns."""
    return SIGNATURE_BYTES if is_paired(key) else MAC_BYTES


def prove(key: Key, label: str, message: bytes) -> bytes:
    """Return a plain key's MAC, or a signing key's signature, of a message for the purpose named by `label`."""
    if not is_paired(key):
        return hmac.digest(subkey(key, label), message, "sha256")[:MAC_BYTES]
    if not key.can_mark:
        raise OptionError("a verifying key can't sign; pass the signing key")
    return _signer(key).sign(_signed(key, label, message))


def proof_holds(key: Key, label: str, message: bytes, proof: bytes) -> bool:
    """Return whether `proof` is what `prove` gives for this key, or for the signing key of its pair."""
    if not is_paired(key):
        return hmac.compare_digest(proof, prove(key, label, message))
    try:
        Ed25519PublicKey.from_public_bytes(key._public).verify(proof, _signed(key, label, message))
    except InvalidSignature:
        return False
    return True


def _signer(key: Key) -> Ed25519PrivateKey:
    return Ed25519PrivateKey.from_private_bytes(subkey(Key(key._seed), "pair/ed25519"))


def _signed(key: Key, label: str, message: bytes) -> bytes:
    return b"trlg/" + label.encode() + b"\0" + bytes.fromhex(key.id) + message


def subkey(key: Key, label: str, salt: bytes = b"") -> bytes:
    """Return the 32 bytes that serve the one purpose named by `label`."""
    return hmac.digest(key._secret, b"trlg/" + label.encode() + b"\0" + salt, "sha256")


def marking_subkey(key: Key, label: str) -> bytes:
    """Return a subkey that only those who can mark have: the holder of a verifying key doesn't."""
    return subkey(Key(key._seed) if key._seed else key, label)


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


def _bare(text: str) -> str:
    """Return only the characters that a key's line can hold, in lower case, with every kind of dash as a hyphen."""
    hyphenated = re.sub("[\u2010-\u2015\u2212]", "-", text.lower())
    return re.sub("[^0-9a-z-]", "", hyphenated)


def _parse(text: str, name: str) -> tuple[str, bytes]:
    """Find the one key in text as people paste it. The checksum makes it safe to ignore what is around and between."""
    bare = _bare(re.sub(r"#[^\r\n]*", "", text))
    keys = {_key_at(start, name) for start in _ANY_VERSION.finditer(bare)}
    if not keys:
        raise KeyFileError(f"{name} holds no key: expected one line that starts with 'trlg-key-', from `trlg keygen`")
    if len(keys) > 1:
        raise KeyFileError(f"{name} holds {len(keys)} different keys; keep each one by itself")
    return keys.pop()


def _key_at(start: re.Match[str], name: str) -> tuple[str, bytes]:
    if start[1] not in ("1", "2"):
        raise KeyFileError(f"{name} is of version {start[1]}, which needs a later release; upgrade trlg_fast")
    parts = _LINE.match(start.string, start.start())
    if not parts or _checksum(parts[1]) != parts[4] or (len(parts[3]) > 2 * KEY_BYTES) != (parts[2] == _VERIFYING):
        raise KeyFileError(f"{name} is damaged: its length or checksum is wrong; take it again from your backup")
    return parts[2], bytes.fromhex(parts[3])
