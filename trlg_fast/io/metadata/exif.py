"""Editing EXIF where it lies. Maker notes hold offsets into it, which parsing and rewriting it would break."""

import re
import struct
from collections.abc import Collection, Mapping

from PIL.ExifTags import IFD, Base

from ..faults import MAX_METADATA_BYTES
from .directories import ENTRY_BYTES, LONG, OFFSET, POINTER_TAGS, SHORT, Directories, Value, append_directory

PREFIX = b"Exif\0\0"
IPTC_TAG = 33723
COLOUR_TAGS = frozenset({Base.WhitePoint, Base.PrimaryChromaticities})
GEO_TAGS = frozenset({33550, 33922, 34264, 34735, 34736, 34737})
DESCRIPTIVE_TAGS = {
    *COLOUR_TAGS | GEO_TAGS,
    *(Base.DocumentName, Base.ImageDescription, Base.Make, Base.Model, Base.PageName, Base.Software),
    *(Base.DateTime, Base.Artist, Base.HostComputer, Base.Rating, Base.RatingPercent, Base.Copyright),
    *(Base.XPTitle, Base.XPComment, Base.XPAuthor, Base.XPKeywords, Base.XPSubject, IFD.Exif, IFD.GPSInfo),
}
"""The tags of the first directory that say nothing of how the pixels are stored."""

_EMPTY = {"<": b"II*\0\x08\0\0\0" + bytes(6), ">": b"MM\0*\0\0\0\x08" + bytes(6)}
_JPEG_START = re.compile(rb"\xff\xd8\xff[\xc4\xdb\xe0-\xef\xfe]")
_THUMBNAIL_DATA, _PADDING = 0x501B, 0xEA1C
_INTEROP_INDEX, _ADOBE_RGB = 1, b"R03"
_MAX_THUMBNAILS = 8


def unprefixed(exif: bytes) -> bytes:
    return exif.removeprefix(PREFIX).removeprefix(PREFIX)


def bare(exif: bytes) -> bytes:
    """Return `exif` from its TIFF header on, or nothing if it has none."""
    exif = unprefixed(exif)
    has_header = exif.startswith((b"II*\0", b"MM\0*")) and len(exif) >= len(_EMPTY["<"])
    return exif if has_header and Directories(exif).first >= 8 else b""


def field(exif: bytes, tag: int) -> bytes:
    """Return the value of a tag in the first directory."""
    tags = Directories(exif)
    return tags.value(tags.tags(tags.first).get(tag))


def orientation(exif: bytes) -> int | None:
    tags = Directories(exif)
    entry = tags.tags(tags.first).get(Base.Orientation)
    return entry and tags.number(entry, 1)


def transposed(exif: bytes) -> bytes:
    """Return `exif` with its two resolutions exchanged."""
    tags, edited = Directories(exif), bytearray(exif)
    first = tags.tags(tags.first)
    if (across := first.get(Base.XResolution)) and (down := first.get(Base.YResolution)):
        for target, source in ((across, down), (down, across)):
            edited[target.at + 2 : target.at + ENTRY_BYTES] = exif[source.at + 2 : source.at + ENTRY_BYTES]
    return bytes(edited)


def refreshed(exif: bytes, size: tuple[int, int]) -> bytes:
    """Return `exif` for an upright image of `size`."""
    tags, edited = Directories(exif), bytearray(exif)
    numbers = {Base.Orientation: 1, Base.ImageWidth: size[0], Base.ImageLength: size[1]}
    numbers |= {Base.ExifImageWidth: size[0], Base.ExifImageHeight: size[1]}
    for directory in (*tags.children().values(), tags.first):
        for entry in tags.entries(directory):
            if entry.tag in numbers:
                type_, layout = (LONG, "HII") if entry.type == LONG else (SHORT, "HIH2x")
                struct.pack_into(tags.order + layout, edited, entry.at + 2, type_, 1, numbers[Base(entry.tag)])
    return bytes(edited)


def without_thumbnails(exif: bytes) -> bytes:
    """Return `exif` with its first directory alone, and with zeros over the pictures in it."""
    tags, edited = Directories(exif), bytearray(exif)
    spans = _thumbnail_spans(exif, tags)
    link = tags.link_at(tags.first)
    if exif and link + 4 <= len(exif):
        spans.append((link, link + 4))
    done = 0
    for start, stop in sorted(spans):
        start, stop = max(start, done, 8), min(stop, len(exif))
        if start < stop:
            edited[start:stop], done = bytes(stop - start), stop
    end = min((start for start, stop in spans if stop >= len(exif) and start > link), default=len(exif))
    return bytes(edited[:end])


def _thumbnail_spans(exif: bytes, tags: Directories) -> list[tuple[int, int]]:
    spans = []
    for directory in tags.chain(_MAX_THUMBNAILS):
        found = tags.tags(directory)
        if entry := found.get(_THUMBNAIL_DATA):
            spans.append((entry.value_at, entry.value_at + entry.length))
        if directory != tags.first:  # the first one's strips are those of a TIFF that it was copied from
            starts, lengths = (tags.numbers(found.get(tag), 1024) for tag in (Base.StripOffsets, Base.StripByteCounts))
            spans += ((start, start + length) for start, length in zip(starts, lengths, strict=False))
        if exif.startswith(b"\xff\xd8", start := tags.number(found.get(Base.JpegIFOffset))):
            spans.append((start, start + tags.number(found.get(Base.JpegIFByteCount))))
    at = 0  # maker notes hold previews too, each maker's in another way
    while len(spans) < 1 << 14 and (jpeg := _JPEG_START.search(exif, at)):
        if (at := exif.find(b"\xff\xd9", jpeg.end())) < 0:
            break
        spans.append((jpeg.start(), at + 2))
    return spans


def with_fields(exif: bytes, fields: Mapping[int, Value], *, only: Collection[int] | None = None) -> bytes:
    """Return `exif` with a new first directory at its end, holding `fields` and the old one's sound entries."""
    exif = exif or _EMPTY["<"]
    tags = Directories(exif)
    kept = {
        tag: exif[entry.at : entry.at + ENTRY_BYTES]
        for tag, entry in tags.tags(tags.first).items()
        # libtiff takes an empty directory for damage.
        if (only is None or tag in only) and (tag not in POINTER_TAGS or tags.entries(tags.number(entry)))
    }
    edited = bytearray(exif)
    struct.pack_into(tags.order + "I", edited, 4, append_directory(edited, tags.order, kept, fields))
    return bytes(edited)


def rebuilt(tags: Directories, wanted: Collection[int], *, unwanted: Collection[int] = ()) -> bytes:
    """Return a new block of the first directory's `wanted` tags and the directories that they point to."""
    left = MAX_METADATA_BYTES

    def copied(directory: int, depth: int) -> dict[int, Value]:
        nonlocal left
        fields: dict[int, Value] = {}
        for tag, entry in tags.tags(directory).items():
            if tag in unwanted or not (depth or tag in wanted):
                continue
            if tag in POINTER_TAGS:
                if depth == (tag == IFD.Interop) and (child := copied(tags.number(entry), depth + 1)):
                    fields[tag] = LONG, child
            elif entry.type < OFFSET and entry.length <= left:
                fields[tag] = entry.type, tags.value(entry)
                left -= entry.length
        return fields

    fields = copied(tags.first, 0)
    return with_fields(_EMPTY[tags.order], fields) if fields else b""


def states_adobe_rgb(exif: bytes) -> bool:
    """Cameras say so by the index of their interoperability directory, and embed no profile."""
    if _ADOBE_RGB not in exif:
        return False
    tags = Directories(exif)
    camera, interop = (tags.tags(tags.children().get(tag, 0)) for tag in (IFD.Exif, IFD.Interop))
    is_srgb = tags.number(camera.get(Base.ColorSpace)) == 1
    return not is_srgb and tags.value(interop.get(_INTEROP_INDEX)).startswith(_ADOBE_RGB)


def without_colours(exif: bytes) -> bytes:
    """Return `exif` with the tags that describe colours given a number that means nothing."""
    tags, edited = Directories(exif), bytearray(exif)
    for directory in (*tags.children().values(), tags.first):
        for entry in tags.entries(directory):
            if entry.tag in (*COLOUR_TAGS, Base.InterColorProfile, Base.TransferFunction, Base.Gamma):
                struct.pack_into(tags.order + "H", edited, entry.at, _PADDING)
    return bytes(edited)
