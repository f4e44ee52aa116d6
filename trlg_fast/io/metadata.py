"""The orientation that metadata states, and what has to change in it once the pixels have."""

import re
from dataclasses import replace

from .._util.arrays import Samples
from ..image.pillow import Notes
from . import exif
from .file_seal import without_records
from .image_file import Metadata

_XMP_ORIENTATION = re.compile(rb"""(tiff:Orientation\s*(?:=\s*["']|>\s*))(\d)""")


def stated_orientation(metadata: Metadata) -> int:
    """Return the orientation in the EXIF, or else that in the XMP."""
    if (orientation := exif.orientation(metadata.exif)) is not None:
        return orientation
    return int(found[2]) if (found := _XMP_ORIENTATION.search(metadata.xmp)) else 1


def fitted(metadata: Metadata, samples: Samples) -> tuple[Metadata, Notes]:
    """Return `metadata` without what would be untrue of the upright H×W×C `samples` that are written."""
    height, width, channels = samples.shape
    tags = without_records(exif.refreshed(metadata.exif, (width, height)))
    metadata = replace(metadata, exif=tags, xmp=_refreshed_xmp(metadata.xmp))
    space = metadata.icc[16:20]
    if space in (b"CMYK", b"Lab ") or (space == b"GRAY" and channels >= 3):
        note = f"the {space.decode().strip()} ICC profile was left out, as it doesn't describe the pixels written"
        return replace(metadata, icc=b""), (note,)
    return metadata, ()


def left_out(metadata: Metadata, keywords: list[str], format: str) -> Notes:
    """Return notes on what only PNG can hold."""
    notes = []
    if keywords:
        names = ", ".join(map(ascii, keywords[:8])) + (" and more" if keywords[8:] else "")
        notes.append(f"{format} has no place for the text under {names}; PNG keeps it")
    if not metadata.icc and metadata.colour_chunks and b"sRGB" not in dict(metadata.colour_chunks):
        notes.append(f"{format} has no place for the gamma or colour space stated without a profile; PNG keeps it")
    return tuple(notes)


def _refreshed_xmp(xmp: bytes) -> bytes:
    before, _, rest = xmp.partition(b"<xmp:Thumbnails>")
    _, closed, after = rest.partition(b"</xmp:Thumbnails>")
    return _XMP_ORIENTATION.sub(rb"\g<1>1", before + after if closed else xmp)
