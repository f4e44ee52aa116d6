"""Taking a picture's AV1 bitstream out of AVIF's container, where room is scarce, and putting it back for a decoder."""

import struct

SUBSAMPLINGS = "4:4:4", "4:2:0", "4:0:0"
_CONFIGURATIONS = b"\x81\x20\0\0", b"\x81\0\x0c\0", b"\x81\0\x1c\0"


def bitstream_of(avif: bytes) -> bytes:
    """Return the bitstream of an AVIF file that we encoded ourselves."""
    at = 0
    while avif[at + 4 : at + 8] != b"mdat":
        at += int.from_bytes(avif[at : at + 4])
    return avif[at + 8 :]


def avif_file(width: int, height: int, bitstream: bytes, subsampling: str = "4:4:4") -> bytes:
    """Return the AVIF file of an 8-bit picture with full-range BT.601 colours."""
    planes = 1 if subsampling == "4:0:0" else 3

    def box(kind: bytes, *parts: bytes) -> bytes:
        return (8 + sum(map(len, parts))).to_bytes(4) + kind + b"".join(parts)

    def head(offset: int) -> bytes:
        properties = (
            box(b"ispe", struct.pack(">4xII", width, height)),
            box(b"pixi", bytes([0, 0, 0, 0, planes, *[8] * planes])),
            box(b"av1C", _CONFIGURATIONS[SUBSAMPLINGS.index(subsampling)]),
            box(b"colr", b"nclx\0\1\0\x0d\0\6\x80"),
        )
        return box(b"ftyp", b"avif\0\0\0\0avifmif1miaf") + box(
            b"meta",
            bytes(4),
            box(b"hdlr", bytes(8), b"pict", bytes(13)),
            box(b"pitm", b"\0\0\0\0\0\1"),
            box(b"iloc", struct.pack(">4xBxHH2xHII", 0x44, 1, 1, 1, offset, len(bitstream))),
            box(b"iinf", b"\0\0\0\0\0\1", box(b"infe", b"\2\0\0\0\0\1\0\0av01\0")),
            box(b"iprp", box(b"ipco", *properties), box(b"ipma", struct.pack(">4xIH", 1, 1), b"\4\1\2\x83\4")),
        )

    return head(len(head(0)) + 8) + box(b"mdat", bitstream)
