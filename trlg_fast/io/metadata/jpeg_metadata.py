"""The metadata in JPEG's segments, in both directions."""

import struct
from collections.abc import Iterator, Sequence
from dataclasses import replace

from PIL.ExifTags import Base

from ...image.pillow import Notes
from ..containers.jpeg_segments import APP0, APP1, APP2, APP9, APP13, APP14, COMMENT, MAX_BODY, METADATA, Segment
from ..file_seal import MAGIC, PICTURE_MAGIC
from ..image_file import Metadata, comments, listed, present
from . import exif, iptc, resolution, xmp
from .carrying import in_tags
from .directories import Directories
from .stated_turn import Statements

_JFIF, EXIF, _ICC = (APP0, b"JFIF\0"), (APP1, b"Exif\0"), (APP2, b"ICC_PROFILE\0")
XMP, _EXTENDED_XMP = (APP1, b"http://ns.adobe.com/xap/1.0/\0"), (APP1, b"http://ns.adobe.com/xmp/extension/\0")
PHOTOSHOP, _COMMENT, _MULTI_PICTURE = (APP13, b"Photoshop 3.0\0"), (COMMENT, b""), (APP2, b"MPF\0")
_ADOBE, _SEALS = (APP14, b"Adobe"), ((APP9, MAGIC), (APP9, PICTURE_MAGIC))
_KNOWN = (_JFIF, EXIF, _ICC, XMP, _EXTENDED_XMP, PHOTOSHOP, _COMMENT, _MULTI_PICTURE, _ADOBE, *_SEALS)
_PART = 65400

Kind = tuple[int, bytes]
"""A segment's marker, and the name that its body starts with."""


def is_multi_picture(segments: Sequence[Segment]) -> bool:
    return bool(bodies(segments, _MULTI_PICTURE))


def read_metadata(segments: Sequence[Segment], *, has_trailer: bool) -> tuple[Metadata, Statements]:
    segments = [segment for segment in segments if segment.marker in METADATA]
    statements = Statements(packets=bodies(segments, XMP))
    if blocks := [body[1:] for body in bodies(segments, EXIF)]:
        # Long EXIF goes on in further segments, which only some viewers join.
        further = [block for block in blocks[1:] if exif.bare(block)]
        statements.standard, statements.stray = blocks[0], ([b"".join(blocks), *further] if blocks[1:] else [])
        tags = statements.best_exif() if further else exif.bare(b"".join(blocks))
    else:
        tags, further = b"", []
    resources = iptc.resources(b"".join(bodies(segments, PHOTOSHOP)))
    statements.add_resources(resources)
    packet, jfif = next(iter(statements.packets), b"").rstrip(b"\0"), next(iter(bodies(segments, _JFIF)), b"")
    profile, extensions = sorted(bodies(segments, _ICC)), bodies(segments, _EXTENDED_XMP)
    is_whole = [tuple(part[:2]) for part in profile] == [(at + 1, len(profile)) for at in range(len(profile))]
    icc = b"".join(part[2:] for part in profile) if is_whole else b""
    statements.has_stray_colours |= not is_whole
    extension = _joined_extension(extensions, packet)
    unknown = [f"APP{each.marker - APP0}" for each in segments if not any(is_of(each, kind) for kind in _KNOWN)]
    unread = {
        f"the JPEG's other segments ({listed(unknown)})": unknown,
        "the video, gain map or other data after the picture": has_trailer,
        "the JFIF thumbnail": any(jfif[7:9]),
        "Photoshop's own data": iptc.has_more_than_records(resources),
        "damaged or repeated EXIF": further or (blocks and not tags),
        "damaged or repeated XMP": (extensions and not extension) or bodies(segments, XMP)[1:],
        "a damaged ICC profile": profile and not icc,
    }
    unit, across, down = struct.unpack_from(">BHH", jfif.ljust(7, b"\0"), 2)
    in_jfif = resolution.stated(across, down, unit + 1)
    metadata = Metadata(
        icc=icc,
        exif=tags,
        xmp=packet,
        extended_xmp=extension,
        iptc=resources.get(iptc.RECORDS, b""),
        text=comments(bodies(segments, _COMMENT)),
        resolution=in_jfif if unit else (tags and resolution.from_tags(Directories(tags))) or in_jfif,
        unread=present(unread),
    )
    return metadata, statements


def is_of(segment: Segment, kind: Kind) -> bool:
    return segment.marker == kind[0] and segment.body.startswith(kind[1])


def bodies(segments: Sequence[Segment], kind: Kind) -> list[bytes]:
    return [segment.body[len(kind[1]) :] for segment in segments if is_of(segment, kind)]


def _joined_extension(parts: list[bytes], packet: bytes) -> bytes:
    """Each part starts with the extension's name, its length and the part's offset."""
    own = sorted({part for part in parts if part[:32] in packet})
    whole = b"".join(part[40:] for part in own)
    return whole if own and len(whole) == int.from_bytes(own[0][32:36]) else b""


def metadata_segments(metadata: Metadata) -> tuple[list[tuple[int, bytes]], Notes]:
    """Return the markers and bodies of the APP segments, and then of the comments."""
    remarks = [text for keyword, text in metadata.text if keyword.capitalize() == "Comment"]
    others = tuple(entry for entry in metadata.text if entry[0].capitalize() != "Comment")
    fields, _, notes = in_tags(replace(metadata, text=others), "JPEG")
    density, is_exact = _density(metadata.resolution)
    if metadata.resolution and not is_exact:
        fields |= metadata.resolution.fields()
    tags, too_long = _within_a_segment(exif.with_fields(metadata.exif, fields) if fields else metadata.exif)
    found = [(_JFIF, b"\1\1" + density + bytes(2)), *([(EXIF, b"\0" + tags)] if tags else []), *_xmp_parts(metadata)]
    if len(profile := _parts(metadata.icc)) < 256:
        found += ((_ICC, bytes([at, len(profile)]) + part) for at, part in enumerate(profile, 1))
    else:
        notes += ("the ICC profile was left out, as JPEG holds only 16 MB of it; TIFF keeps it",)
    found += ((PHOTOSHOP, part) for part in _parts(metadata.iptc and iptc.as_resource(metadata.iptc)))
    found += ((_COMMENT, part) for remark in remarks for part in _parts(remark))
    return [(marker, name + body) for (marker, name), body in found], notes + too_long


def _parts(data: bytes) -> list[bytes]:
    return [data[at : at + _PART] for at in range(0, len(data), _PART)]


def _density(stated: resolution.Resolution | None) -> tuple[bytes, bool]:
    """Return JFIF's unit and whole numbers, and whether they say all."""
    if stated is None:
        return struct.pack(">BHH", 0, 1, 1), True
    for unit, scale in ((1, 1.0), (2, 2.54)) if stated.absolute else ():
        sides = [side / scale for side in stated[:2]]
        if all(1 <= side < 65535 and abs(side - round(side)) < 1e-6 for side in sides):
            return struct.pack(">BHH", unit, *map(round, sides)), True
    return struct.pack(">BHH", 0, *stated.ratio()), not stated.absolute


def _within_a_segment(tags: bytes) -> tuple[bytes, Notes]:
    """Return EXIF that fits, rebuilt without its maker note and its longest values if it must be."""
    limit = MAX_BODY - len(exif.PREFIX)
    if len(tags) <= limit:
        return tags, ()
    block = Directories(tags)
    entries = [entry for at in (block.first, *block.children().values()) for entry in block.entries(at)]
    unwanted = {entry.tag for entry in entries if entry.length > limit // 4 or entry.tag == Base.MakerNote}
    rest = exif.rebuilt(block, block.tags(block.first), unwanted=unwanted)
    if len(rest) > limit:
        return b"", ("the EXIF was left out, as JPEG holds only 64 kB of it; PNG keeps it",)
    note = f"the EXIF tags {listed(sorted(unwanted))} were left out, as JPEG holds only 64 kB of EXIF; PNG keeps them"
    return rest, (note,) if unwanted else ()


def _xmp_parts(metadata: Metadata) -> Iterator[tuple[Kind, bytes]]:
    main, name, rest = xmp.split(metadata.xmp, metadata.extended_xmp, MAX_BODY - len(XMP[1]))
    if main:
        yield XMP, main
    for index, part in enumerate(_parts(rest)):
        yield _EXTENDED_XMP, name + struct.pack(">II", len(rest), index * _PART) + part
