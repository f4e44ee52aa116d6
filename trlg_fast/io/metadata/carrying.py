"""Fitting a source's metadata to the pixels and the format that are written, with a note on all that is left out."""

from dataclasses import replace

from PIL.ExifTags import Base

from ..._util.arrays import Samples
from ...image.pillow import Notes
from ..file_seal import without_records
from ..image_file import COMMENT, Metadata, listed
from . import exif, iptc, xmp
from .directories import ASCII, Directories, Value
from .icc import profile_of
from .stated_colours import is_followed, space_of

_TEXT_TAGS = {
    "Title": Base.DocumentName,
    "Description": Base.ImageDescription,
    COMMENT: Base.ImageDescription,
    "Author": Base.Artist,
    "Copyright": Base.Copyright,
    "Software": Base.Software,
    "Source": Base.Model,
}
"""Where a PNG keyword's text goes in a format that has only EXIF."""


def fitted(metadata: Metadata, samples: Samples, format: str) -> tuple[Metadata, Notes]:
    """Return `metadata` without what would be untrue of the upright H×W×C `samples` that are written."""
    height, width, channels = samples.shape
    notes = [f"not carried over: {', '.join(dict.fromkeys(metadata.unread))}"] if metadata.unread else []
    packets = [xmp.without(packet, *xmp.THUMBNAILS) for packet in (metadata.xmp, metadata.extended_xmp)]
    tags, records = exif.without_thumbnails(metadata.exif), iptc.without_preview(metadata.iptc)
    if (tags, records, *packets) != (metadata.exif, metadata.iptc, metadata.xmp, metadata.extended_xmp):
        notes.append("the thumbnails were left out, as no mark covers them")
    alone = [xmp.without(packet, *xmp.ATTACHMENTS) for packet in packets]
    if alone != packets:
        notes.append("the XMP on a video, gain map or depth map was left out, as the file written has none")
    icc, space = metadata.icc, metadata.icc[16:20]
    if space in (b"CMYK", b"Lab ", b"GRAY" if channels >= 3 else b"RGB "):
        notes.append(
            f"the {space.decode().strip()} ICC profile was left out, as it doesn't describe the pixels written"
        )
        icc = b""
    if format != "png" and metadata.colour_chunks:
        if not is_followed(Metadata(colour_chunks=metadata.colour_chunks)):
            notes.append(f"{format.upper()} has no place for the HDR or other colours that are stated; PNG keeps them")
        elif not (stated := space_of(replace(metadata, icc=icc))).is_like(space_of(Metadata(icc=icc))):
            icc = profile_of(stated, gray=channels < 3)
    tags = without_records(exif.refreshed(tags, (width, height)))
    main, extension = map(xmp.upright, alone)
    return replace(metadata, icc=icc, exif=tags, xmp=main, extended_xmp=extension, iptc=records), tuple(notes)


def joined_text(metadata: Metadata) -> dict[str, str]:
    """Return one text for each keyword, since many readers keep only one. Bytes that aren't UTF-8 are spelt out."""
    texts: dict[str, list[bytes]] = {}
    for keyword, text in metadata.text:
        texts.setdefault(keyword, []).append(text)
    return {keyword: b"\n".join(parts).decode(errors="backslashreplace") for keyword, parts in texts.items()}


def in_tags(metadata: Metadata, format: str) -> tuple[dict[int, Value], bytes, Notes]:
    """Return the EXIF fields and the XMP that hold the text outside a PNG, and notes on what they can't hold."""
    tags = Directories(metadata.exif)
    taken, packet = tags.tags(tags.first), xmp.merged(metadata.xmp, metadata.extended_xmp)
    fields: dict[int, Value] = {}
    keywords, notes = [], []
    for keyword, text in sorted(joined_text(metadata).items(), key=lambda entry: entry[0].capitalize() == COMMENT):
        tag = _TEXT_TAGS.get(keyword.capitalize())
        if tag is not None and tag not in taken and tag not in fields:
            fields[tag] = ASCII, text.encode() + b"\0"
        elif keyword.capitalize() == COMMENT and (commented := xmp.with_comment(packet, text)):
            packet = commented
        else:
            keywords.append(keyword)
    if keywords:
        notes.append(f"{format} has no place for the text under {listed(map(ascii, keywords))}; PNG keeps it")
    return fields, packet, tuple(notes)
