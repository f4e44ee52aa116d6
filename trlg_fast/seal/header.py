"""The 256 bits that the seal repeats all over an image."""

import hmac
from dataclasses import dataclass, field
from typing import Self

import numpy as np

from .._util.arrays import Bytes, Mask
from ..errors import UnsupportedFormat
from ..image.picture import Picture
from ..keys import Key, is_paired, subkey

PERIOD = 257
"""The header's bits and their parity."""
ROW_SHIFT = 16
"""Each row of cells starts this many bits further into the header."""
CORNER = 16
"""The side of the square of cells at the top left, which holds the header once, in order."""
NONCE_BYTES, TAG_BYTES, FIELD_BYTES, CHECK_BYTES = 8, 12, 8, 4

# Widths in bits: version, scheme, width - 1, height - 1, channels - 1, depth code, context check.
_FIELD_WIDTHS = (8, 4, 15, 15, 2, 4, 16)
_DEPTH_BIAS = 7
_VERSIONS = {1: (1, False), 2: (2, True), 3: (3, False), 131: (3, True)}  # the format, and whether the mark is signed
_IN_FORMAT_3 = {2, 3}  # the codes of the schemes whose seal is written in it


@dataclass(frozen=True)
class Fields:
    """What was marked, and how. `depth` is the number of bits in use: 8, or 8 to 16 where samples are `wide`."""

    scheme: int
    width: int
    height: int
    planes: int
    has_alpha: bool
    wide: bool
    depth: int
    context_check: int
    signed: bool
    format_version: int = field(compare=False)  # a mark of an earlier format still describes the same picture

    @classmethod
    def describe(cls, picture: Picture, scheme: int, depth: int, key: Key, context: bytes) -> Self:
        """Return the fields for marking a picture."""
        mode = picture.planes, picture.alpha is not None, picture.wide
        (width, height), signed = picture.size, is_paired(key)
        format_version = 3 if scheme in _IN_FORMAT_3 else 2 if signed else 1
        return cls(scheme, width, height, *mode, depth, context_check(key, context), signed, format_version)

    def pack(self) -> bytes:
        channels = self.planes + self.has_alpha
        depth_code = self.depth - _DEPTH_BIAS if self.wide else 0
        size = self.width - 1, self.height - 1
        version = next(byte for byte, meaning in _VERSIONS.items() if meaning == (self.format_version, self.signed))
        values = version, self.scheme, *size, channels - 1, depth_code, self.context_check
        number = 0
        for value, bits in zip(values, _FIELD_WIDTHS, strict=True):
            number = number << bits | value
        return number.to_bytes(FIELD_BYTES)

    @classmethod
    def unpack(cls, packed: bytes, key: Key) -> Self:
        number, values = int.from_bytes(packed), []
        for bits in reversed(_FIELD_WIDTHS):
            number, value = divmod(number, 1 << bits)
            values.append(value)
        check, depth_code, channels, height, width, code, version = values
        format_version, signed = _VERSIONS.get(version, (0, False))
        known = format_version in (1, 2) or (format_version == 3 and code in _IN_FORMAT_3)
        if not known or (signed and not is_paired(key)) or depth_code + _DEPTH_BIAS > 16:
            raise UnsupportedFormat(f"the mark's format, number {version}, is a later release's: upgrade trlg_fast")
        depth = max(8, depth_code + _DEPTH_BIAS)
        mode = 1 | channels & 2, channels % 2 == 1, depth_code > 0
        return cls(code, width + 1, height + 1, *mode, depth, check, signed, format_version)


@dataclass(frozen=True)
class Header:
    """One mark's identity: its nonce, the tag over its pixels, and its fields."""

    nonce: bytes
    tag: bytes
    fields: Fields

    @property
    def mark_id(self) -> str:
        return self.nonce.hex()

    def to_bits(self, key: Key) -> Bytes:
        """Return the `PERIOD` bits to repeat, one a byte."""
        body = self.nonce + self.tag + _xor_pad(key, self.nonce, self.fields.pack())
        bits = np.unpackbits(np.frombuffer(body + _check(key, body), np.uint8))
        return np.append(bits, np.bitwise_xor.reduce(bits))

    @classmethod
    def from_bits(cls, bits: Mask, key: Key) -> Self | None:
        """Return the header in the first 256 bits, or None if its check fails. The parity bit is never read."""
        packed = np.packbits(bits[: PERIOD - 1]).tobytes()
        body, check = packed[:-CHECK_BYTES], packed[-CHECK_BYTES:]
        if not hmac.compare_digest(check, _check(key, body)):
            return None
        nonce, tag, fields = body[:NONCE_BYTES], body[NONCE_BYTES:-FIELD_BYTES], body[-FIELD_BYTES:]
        return cls(nonce, tag, Fields.unpack(_xor_pad(key, nonce, fields), key))


def context_check(key: Key, context: bytes) -> int:
    """Return the 16 bits by which a wrong context is told from an edit. The tag is what binds the context."""
    return int.from_bytes(hmac.digest(subkey(key, "context"), context, "sha256")[:2])


def _check(key: Key, body: bytes) -> bytes:
    return hmac.digest(subkey(key, "check"), body, "sha256")[:CHECK_BYTES]


def _xor_pad(key: Key, nonce: bytes, fields: bytes) -> bytes:
    return bytes(a ^ b for a, b in zip(fields, subkey(key, "fields", nonce), strict=False))
