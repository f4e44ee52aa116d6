"""The orientation that a file states, and whether all viewers read the same one from it."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from PIL.ExifTags import Base

from ..faults import require
from . import exif, iptc, xmp
from .directories import LONG, MAX_ENTRIES, SHORT, Directories, Entry

TURNS = range(2, 9)

_MAX_BLOCKS = 8
_ODD = "states its orientation in a way that viewers read differently"


@dataclass
class Statements:
    """Everything in a file that some viewer takes an orientation from, and whether its colours are in doubt too.

    Attributes:
        standard: The EXIF in the place that the format has for it. For a TIFF, that is the file itself.
        stray: EXIF in other places.
        numbers: Orientations stated outside EXIF and XMP.
        has_stray_colours: Whether colours are stated twice, or where only some viewers can read them.
    """

    standard: bytes = b""
    stray: list[bytes] = field(default_factory=list)
    packets: list[bytes] = field(default_factory=list)
    numbers: list[int] = field(default_factory=list)
    has_stray_colours: bool = False

    def add_resources(self, resources: dict[int, bytes]) -> None:
        self.stray += filter(None, [resources.get(iptc.EXIF)])
        self.packets += filter(None, [resources.get(iptc.XMP)])
        self.has_stray_colours |= iptc.ICC in resources

    def best_exif(self) -> bytes:
        """Viewers differ in which of several blocks they obey, so one that turns the picture counts."""
        blocks = map(exif.bare, [self.standard, *self.stray[:_MAX_BLOCKS]])
        return max(blocks, key=lambda block: (exif.orientation(block) in TURNS, bool(block)))

    def check(self, applied: int) -> None:
        """Raise NotPlain unless the standard place states `applied`, and nothing else states another turn."""
        applied = applied if applied in TURNS else 1
        require(not self.has_stray_colours, "states its colours twice, or in a way that only some viewers read")
        require(len(self.stray) <= _MAX_BLOCKS, "has its EXIF many times over")
        require(all(_only_reading(block) == applied for block in (self.standard, *self.stray)), _ODD)
        others = set(TURNS) - {applied}
        require(not any(xmp.states_orientation(packet, others) for packet in self.packets), _ODD)
        require(others.isdisjoint(self.numbers), _ODD)


def stated_orientation(tags: bytes, packet: bytes) -> int:
    """Return the orientation in the EXIF, or else that in the XMP."""
    in_exif = exif.orientation(tags) if tags else None
    return xmp.orientation(packet) if in_exif is None else in_exif


def _only_reading(block: bytes) -> int:
    block = exif.unprefixed(block)
    if len(block) < 14:  # too short for an entry
        return 1
    require(block.startswith((b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")), "has EXIF without a valid header")
    tags = Directories(block)
    entries = tags.entries(tags.first)
    require(not 0 < tags.first < 8 and len(entries) < MAX_ENTRIES, "has EXIF without a valid directory")
    own = [entry for entry in entries if entry.tag == Base.Orientation]
    if not own:  # some viewers then take one from another directory
        others = [*tags.children().values(), *tags.chain(2)[1:]]
        strays = [entry for at in others for entry in tags.entries(at) if entry.tag == Base.Orientation]
        require(_says_upright(tags, strays), _ODD)
    if _says_upright(tags, own):
        return 1
    # Some viewers stop at the first unsound entry, and some know only one type.
    is_whole = len(entries) == tags.listed(tags.first) and all(entry.sound for entry in entries)
    require(is_whole and [(entry.type, entry.items) for entry in own] == [(SHORT, 1)], _ODD)
    return tags.number(own[0])


def _says_upright(tags: Directories, entries: Sequence[Entry]) -> bool:
    return all(entry.type in (SHORT, LONG) and entry.items == 1 and tags.number(entry) <= 1 for entry in entries)
