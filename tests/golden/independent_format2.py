"""Readers of a pair's keys, signed marks, the file seal and the manifest, written from the format pages alone.

Like the verifier of format 1, they share no code with the library.
"""

import hashlib
import json
import math
import re
import zlib
from typing import NamedTuple

import numpy as np
from cryptography.exceptions import InvalidSignature
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey, Ed25519PublicKey
from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes

from . import independent_verifier as format1
from .independent_verifier import mac, subkey

MAGIC = b"trlg-file-seal\0"
FACTS = "version file folder scheme mark_id key_id context source_sha256 sha256 time".split()  # noqa: SIM905
MEMBERS = {1: [*FACTS, "previous", "proof"], 3: [*FACTS, "fingerprint", "previous", "proof"]}
LINE_END = rb',"proof":"([0-9a-f]{32}|[0-9a-f]{128})"\}'


class Reader(NamedTuple):
    """What any key gives a reader. A plain key has no public key."""

    secret: bytes
    public: bytes = b""

    @property
    def id(self):
        return subkey(self.secret, "id", self.public)[:8]

    def accepts(self, label, message, proof):
        if not self.public:
            return proof == mac(subkey(self.secret, label), message)[:16]
        try:
            signed = b"trlg/" + label.encode() + b"\0" + self.id + message
            Ed25519PublicKey.from_public_bytes(self.public).verify(proof, signed)
        except InvalidSignature:
            return False
        return True


def sha256(data):
    return hashlib.sha256(data).digest()


def ctr(key, length):
    return Cipher(algorithms.AES(key[:16]), modes.CTR(bytes(16))).encryptor().update(bytes(length))


def read_key(line):
    body, check = line.strip().rsplit("-", 1)
    kind, digits = body.rsplit("-", 1)
    material = bytes.fromhex(digits)
    if sha256(body.encode()).hex()[:8] == check:
        if (kind, len(material)) in (("trlg-key-1", 32), ("trlg-key-2-verifying", 64)):
            return Reader(material[:32], material[32:])
        if (kind, len(material)) == ("trlg-key-2-signing", 32):
            private = Ed25519PrivateKey.from_private_bytes(mac(material, b"trlg/pair/ed25519\0"))
            return Reader(mac(material, b"trlg/pair/reading\0"), private.public_key().public_bytes_raw())
    raise ValueError("not a key")


def carriers(cells, secret, nonce, version=2):
    """Return, for each copy, the (y, x) of the cell that carries each bit of the signature."""
    area = cells[0] * cells[1]
    n = min(area // 2048, min(max(math.isqrt(area) // 32, 4), 32) if version == 3 else 4)
    numbered = [(y, x) for y, x in np.ndindex(cells) if x >= 16 or y >= 16]
    u = np.frombuffer(ctr(subkey(secret, "signature", nonce), 4 * (4 * n + 512 * n)), ">u4").tolist()
    stretch = (area - 256) // (4 * n)
    runs = [numbered[r * stretch + u[r] % (stretch - 127) :][:128] for r in range(4 * n)]
    copies = []
    for k in range(n):
        places = [cell for run in runs[4 * k : 4 * k + 4] for cell in run]
        order = np.argsort(u[4 * n + 512 * k :][:512], kind="stable")
        copies.append([cell for _, cell in sorted(zip(order, places, strict=True))])
    return copies


def verify_signed(pixels, reader, context=b""):
    """Return ("intact" | "tampered" | "no_mark", mark id or None), with either key of a pair."""
    for colour, alpha, fits in format1.readings(pixels):
        residue = format1.residue_of(colour, alpha, reader.secret)
        header = format1.read_header(residue[:16, :16].ravel(), reader.secret, versions=(1, 2, 3, 131))
        if header is None:
            continue
        statement = format1.tagged_bytes(colour, alpha, header, reader.secret, context)
        if not fits or statement is None or header.fields[0] in (1, 3):
            return "tampered", header.nonce.hex()
        wrong, signatures = residue ^ format1.header_bits(residue.shape, header), set()
        for copy in carriers(residue.shape, reader.secret, header.nonce, header.fields[0] % 128):
            cells = tuple(np.transpose(copy))
            signatures.add(np.packbits(wrong[cells]).tobytes())
            wrong[cells] = 0
        intact = not wrong.any() and len(signatures) == 1 and reader.accepts("pixels", statement, *signatures)
        return "intact" if intact else "tampered", header.nonce.hex()
    return "no_mark", None


def record_offset(data):
    if data.startswith(b"\x89PNG"):
        return len(data) - 152
    if not data.startswith(b"\xff\xd8"):
        return len(data) - 136
    at = 2
    for _ in range(4096):
        if data[at : at + 2] == b"\xff\xe9":
            return at + 4
        if data[at : at + 2] < b"\xff\xe0":
            break
        at += 2 + int.from_bytes(data[at + 2 : at + 4])
    return -1


def read_file_seal(data, reader):
    """Return "broken", "absent", or the mark id, scheme, width, height and context's hash of a valid record."""
    failure, at = "broken" if MAGIC in data else "absent", record_offset(data)
    record, rest = data[at : at + 136], data[at + 136 :]
    if at < 0 or len(record) < 136 or record[:16] != MAGIC + b"\2":
        return failure
    if data.startswith(b"\x89PNG"):
        checksum, rest = rest[:4], rest[4:]
        if checksum != zlib.crc32(b"trLG" + record).to_bytes(4):
            return failure
    binding = at.to_bytes(8) + sha256(data[:at] + rest)
    proof = record[72:] if reader.public else record[72:].removesuffix(bytes(48))
    if not reader.accepts("file-seal", binding + record[:72], proof):
        return failure
    pad = ctr(subkey(reader.secret, "file-seal/pad", binding), 56)
    fields = bytes(a ^ b for a, b in zip(record[16:72], pad, strict=True))
    size = int.from_bytes(fields[16:20]), int.from_bytes(fields[20:24])
    return fields[:8].hex(), fields[8:16].rstrip(b"\0").decode(), *size, fields[24:]


def read_manifest(data, readers):
    """Return a manifest's lines and its head, or raise ValueError."""
    *lines, tail = re.split(rb"\r?\n", data)
    start, torn = b'{"version":', tail.rstrip(b"\0")
    if tail.startswith(start) and re.search(LINE_END + rb"\Z", tail):
        lines.append(tail)
    elif not torn.startswith(start) and not start.startswith(torn):
        raise ValueError("something follows the last line")
    by_id, head, entries = {reader.id.hex(): reader for reader in readers}, "0" * 64, []
    for line in lines:
        parts, entry = re.fullmatch(rb"(.*)" + LINE_END, line), json.loads(line.decode("ascii"))
        if not parts or list(entry) != MEMBERS.get(entry["version"]) or entry["previous"] != head:
            raise ValueError("the chain is broken")
        reader = by_id.get(entry["key_id"])
        if not reader or not reader.accepts("manifest", parts[1], bytes.fromhex(entry["proof"])):
            raise ValueError("a line is not proven")
        head = sha256(line).hex()
        entries.append(entry)
    if not entries:
        raise ValueError("there is no line")
    return entries, head
