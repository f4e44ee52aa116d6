"""A JPEG's second record, which proves all that it shows and outlives changes to captions and the like.

Its bytes are in docs/format-signing.md.
"""

import hashlib
import re
from collections.abc import Iterable, Sequence

import numpy as np
from PIL.ExifTags import Base

from ..keys import Key
from .containers.jpeg_segments import APP9, APP11, COMMENT, Segment, leading_segments
from .faults import ambiguity, require
from .file_seal import MAGIC, PICTURE_MAGIC, RECORD_BYTES, Seal, opened_record, record_of
from .metadata import exif, iptc
from .metadata.directories import Directories
from .metadata.jpeg_metadata import EXIF, PHOTOSHOP, XMP, bodies, is_of, read_metadata
from .metadata.stated_colours import renderings_in_exif, space_of

_C2PA = re.compile(rb"JP..\0\0\0\x01....jumb....jumdc2pa", re.DOTALL)
_UPRIGHT = re.compile(rb"""tiff:Orientation=["']1["']|<tiff:Orientation>1</tiff:Orientation>""")
_ACTING_XMP = re.compile(
    rb"[:<]Orientation|camera-raw-settings|darktable|hdr-gain-map|HDRGainMap|ns\.google\.com/photos|/g/img/"
    rb"|<!|\0|&#(?!(?:9|10|13|39|x[9AD]);)"
)
"""What turns, develops or adds a picture, and then the ways in which XML could spell that otherwise."""


def picture_record(data: bytes, seal: Seal) -> bytes:
    """Return the record for a JPEG, which may then be put anywhere before its scan."""
    return record_of(seal, PICTURE_MAGIC, _binding(data, list(leading_segments(data))))


def valid_picture_seal(data: bytes, format: str, keys: Iterable[Key]) -> Seal | None:
    """Return what the record states, if one of the keys made it for all that the file shows."""
    segments = list(leading_segments(data)) if format == "jpeg" else []
    record = next((segment.body for segment in segments if is_of(segment, (APP9, PICTURE_MAGIC))), None)
    seal = opened_record(record, PICTURE_MAGIC, _binding(data, segments), keys) if record else None
    return None if seal is None or ambiguity("JPEG", _check_shows_no_more, segments) else seal


def _binding(data: bytes, segments: Sequence[Segment]) -> bytes:
    """Return the hash of the file without the segments that may differ."""
    manifests = {_box_of(segment) for segment in segments if segment.marker == APP11 and _C2PA.match(segment.body)}
    digest, view, at = hashlib.sha256(), memoryview(data), 0
    for segment in segments:
        is_record = segment.body.startswith((MAGIC, PICTURE_MAGIC)) and len(segment.body) == RECORD_BYTES
        goes_on = segment.body[4:8] > b"\0\0\0\1" and _box_of(segment) in manifests
        if (
            segment.marker == COMMENT
            or is_of(segment, EXIF)
            or is_of(segment, PHOTOSHOP)
            or (is_of(segment, XMP) and not _ACTING_XMP.search(_UPRIGHT.sub(b"", segment.body[len(XMP[1]) :])))
            or (segment.marker == APP9 and is_record)
            or (segment.marker == APP11 and (goes_on or _C2PA.match(segment.body)))
        ):
            digest.update(view[at : segment.start])
            at = segment.stop
    digest.update(view[at:])
    return digest.digest()


def _box_of(segment: Segment) -> bytes:
    """Each part of a box repeats its number, length and type, around the part's own number."""
    return segment.body[:4] + segment.body[8:16]


def _check_shows_no_more(segments: Sequence[Segment]) -> None:
    """Raise NotPlain unless the EXIF and IPTC, which the proof leaves out, only describe the picture."""
    metadata, statements = read_metadata(segments, has_trailer=False)
    statements.check(1)
    is_whole = not statements.stray and metadata.exif == statements.standard
    require(is_whole and iptc.is_only_text(b"".join(bodies(segments, PHOTOSHOP))), "holds other data")
    require(exif.without_thumbnails(metadata.exif) == metadata.exif, "holds a thumbnail")
    tags = Directories(metadata.exif)
    first = tags.tags(tags.first)
    across, down = (tags.ratios(first.get(tag), 1) for tag in (Base.XResolution, Base.YResolution))
    require(across == down, "has pixels that browsers may stretch")
    space, levels = space_of(metadata), np.vstack([np.eye(3), np.eye(3) / 2])
    meant = space.to_light(levels) @ space.primaries
    agrees = all(np.allclose(stated.xyz(levels), meant, 0, 0.01) for stated in renderings_in_exif(metadata.exif))
    agrees &= first.keys().isdisjoint((Base.InterColorProfile, Base.TransferFunction))
    require(agrees and (metadata.icc or not exif.states_adobe_rgb(metadata.exif)), "states other colours")
