"""A reader of a file's two records, written from docs/format-signing.md alone."""

import re
import struct
import zlib

from .independent_format2 import ctr, sha256
from .independent_verifier import subkey

MAGICS = b"trlg-file-seal\0", b"trlg-jpeg-seal\0"
XMP = b"http://ns.adobe.com/xap/1.0/\0"
ACTING = b":Orientation <Orientation camera-raw-settings darktable hdr-gain-map HDRGainMap"
ACTING += b" ns.google.com/photos /g/img/ <! \0"


def fields_of(record, label, binding, reader):
    """Return the mark's id, scheme, format, width, height and context's hash, if the record holds."""
    proof = record[72:] if reader.public else record[72:].removesuffix(bytes(48))
    if record[:15] != f"trlg-{label}\0".encode() or record[15:16] not in (b"\2", b"\3") or len(record) != 136:
        return None
    if not reader.accepts(label, binding + record[:72], proof):
        return None
    pad = ctr(subkey(reader.secret, label + "/pad", binding), 56)
    mark_id, name, version, *rest = struct.unpack(">8s7sBII32s", bytes(map(int.__xor__, record[16:72], pad)))
    scheme = name.rstrip(b"\0").decode()
    return mark_id.hex(), scheme, version or (2 if reader.public or scheme == "robust" else 1), *rest


def leading_segments(data):
    found, at = [], 2
    while len(found) < 10_000 and data[at : at + 1] == b"\xff" and data[at + 1 : at + 2] not in b"\xda\xff":
        length = int.from_bytes(data[at + 2 : at + 4])
        if length < 2 or at + 2 + length > len(data):
            break
        found.append((at, data[at + 1], data[at + 4 : at + 2 + length]))
        at += 2 + length
    return found


def read_file_record(data, reader):
    is_png, at = data.startswith(b"\x89PNG"), len(data) - 136
    if data.startswith(b"\xff\xd8"):
        at = next((start + 4 for start, marker, _ in leading_segments(data) if marker == 0xE9), 0)
    at -= 16 * is_png
    record, rest = data[at : at + 136], data[at + 136 :]
    if is_png and rest[:4] != zlib.crc32(b"trLG" + record).to_bytes(4):
        return None
    return fields_of(record, "file-seal", at.to_bytes(8) + sha256(data[:at] + rest[4 * is_png :]), reader)


def is_inert(packet):
    packet = re.sub(rb"""tiff:Orientation=["']1["']|<tiff:Orientation>1</tiff:Orientation>""", b"", packet)
    plain = b"9;", b"10;", b"13;", b"39;", b"x9;", b"xA;", b"xD;"
    entities = packet.split(b"&#")[1:]
    return not any(word in packet for word in ACTING.split(b" ")) and all(each.startswith(plain) for each in entities)


def opens_c2pa(body):
    return (body[:2], body[4:8], body[12:16], body[20:28]) == (b"JP", b"\0\0\0\1", b"jumb", b"jumdc2pa")


def read_picture_record(data, reader):
    """The conditions on what the EXIF and Photoshop's resources say are left to the caller."""
    segments = leading_segments(data)
    boxes = [body[:4] + body[8:16] for _, marker, body in segments if marker == 0xEB and opens_c2pa(body)]
    for at, marker, body in reversed(segments):
        free = {
            0xFE: True,
            0xE1: body.startswith(b"Exif\0") or (body.startswith(XMP) and is_inert(body[len(XMP) :])),
            0xE9: len(body) == 136 and body.startswith(MAGICS),
            0xEB: opens_c2pa(body) or (int.from_bytes(body[4:8]) > 1 and body[:4] + body[8:16] in boxes),
            0xED: body.startswith(b"Photoshop 3.0\0"),
        }
        if free.get(marker):
            data = data[:at] + data[at + 4 + len(body) :]
    record = next((body for _, marker, body in segments if marker == 0xE9 and body.startswith(MAGICS[1])), b"")
    return fields_of(record, "jpeg-seal", sha256(data), reader)
