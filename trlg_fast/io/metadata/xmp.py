"""Editing XMP as text, so that whatever isn't edited stays byte for byte."""

import hashlib
import itertools
import re
from collections.abc import Collection

_RDF = b'xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#"'
_EMPTY = (
    b'<?xpacket begin="\xef\xbb\xbf" id="W5M0MpCehiHzreSzNTczkc9d"?><x:xmpmeta xmlns:x="adobe:ns:meta/">'
    b'<rdf:RDF %s></rdf:RDF></x:xmpmeta><?xpacket end="w"?>' % _RDF
)
_END = b"</rdf:RDF>"
_STATEMENT = re.compile(rb'<rdf:Description rdf:about="" xmlns:trlg="urn:trlg-fast"[^<>]{0,400}/>')
_PROVEN = "This is a restoration by trlg_fast. It is proven to be the marked picture, bit for bit."
_UNPROVEN = "This is a restoration by trlg_fast. It is an estimate, and not proven to be the marked picture."
_ORIENTATION = rb"""(tiff:Orientation\s*+(?:=\s*+["']|>\s*+))"""
_NAME = rb"[\w.-]{1,64}"
_DECLARATION = re.compile(rb"""\sxmlns:(%s)\s*+=\s*+["']([^"'<>]{0,200})["']""" % _NAME)
_RDF_START = re.compile(rb"<rdf:RDF[^<>]*+>")
_NOT_IN_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_MAX_PREFIXES = 8

Properties = tuple[bytes, bytes, bytes]
"""A namespace's usual prefix, the start of its address, and a pattern for names in it."""

_POINTER: Properties = b"xmpNote", b"http://ns.adobe.com/xmp/note/", b"HasExtendedXMP"
THUMBNAILS: tuple[Properties, ...] = (
    (b"xmp", b"http://ns.adobe.com/xap/1.0/", b"Thumbnails|PageInfo"),
    (b"GImage", b"http://ns.google.com/photos/1.0/image/", _NAME),
)
ATTACHMENTS: tuple[Properties, ...] = (
    (b"GCamera", b"http://ns.google.com/photos/1.0/camera/", rb"(?:MotionPhoto|MicroVideo)\w{0,64}"),
    (b"Container", b"http://ns.google.com/photos/1.0/container/", b"Directory"),
    (b"Device", b"http://ns.google.com/photos/dd/1.0/device", b"Container|Profiles|Cameras"),
    (b"hdrgm", b"http://ns.adobe.com/hdr-gain-map/", _NAME),
    (b"HDRGainMap", b"http://ns.apple.com/HDRGainMap/", _NAME),
    (b"apdi", b"http://ns.apple.com/pixeldatainfo/", _NAME),
)
"""What promises a video, a gain map or a depth map elsewhere in the file."""


def orientation(packet: bytes) -> int:
    return int(found[2]) if (found := re.search(_ORIENTATION + rb"(\d)", packet)) else 1


def states_orientation(packet: bytes, orientations: Collection[int]) -> bool:
    return re.search(_ORIENTATION + b"[%s]" % bytes(48 + number for number in sorted(orientations)), packet) is not None


def upright(packet: bytes) -> bytes:
    return re.sub(_ORIENTATION + b"[2-8]", rb"\g<1>1", packet)


def without(packet: bytes, *unwanted: Properties) -> bytes:
    """Return `packet` without those properties, whether they are attributes or elements."""
    for usual, address, names in unwanted:
        declared = re.finditer(rb"""xmlns:(%s)\s*+=\s*+["']%s""" % (_NAME, re.escape(address)), packet)
        prefixes = {usual, *(found[1] for found in itertools.islice(declared, _MAX_PREFIXES))}
        name = b"(?:%s):(?:%s)" % (b"|".join(map(re.escape, sorted(prefixes))), names)
        if any(prefix + b":" in packet for prefix in prefixes):
            packet = re.sub(rb"""\s%s\s*+=\s*+(?:"[^"]*+"|'[^']*+')""" % name, b"", _without_elements(packet, name))
    return packet


def _without_elements(packet: bytes, name: bytes) -> bytes:
    opening, kept, at = re.compile(rb"<(%s)(?=[\s/>])[^<>]*+>" % name), bytearray(), 0
    while found := opening.search(packet, at):
        closing = b"" if found[0].endswith(b"/>") else b"</" + found[1] + b">"
        if (end := packet.find(closing, found.end())) < 0:
            break
        kept += packet[at : found.start()]
        at = end + len(closing)
    return bytes(kept) + packet[at:]


def with_comment(packet: bytes, comment: str) -> bytes | None:
    """Return `packet` with a user comment, or None if it has one or is not XMP that can be added to."""
    if b"exif:UserComment" in packet or (packet and _END not in packet):
        return None
    text = _NOT_IN_XML.sub("", comment).replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;").encode()
    return _with_descriptions(
        packet,
        b'<rdf:Description rdf:about="" xmlns:exif="http://ns.adobe.com/exif/1.0/"><exif:UserComment><rdf:Alt>'
        b'<rdf:li xml:lang="x-default">' + text + b"</rdf:li></rdf:Alt></exif:UserComment></rdf:Description>",
    )


def as_restoration(packet: bytes, *, proven: bool) -> bytes:
    """Return `packet` saying that its picture is a restoration, in place of any earlier such statement."""
    sentence = _PROVEN if proven else _UNPROVEN
    attributes = f'xmlns:trlg="urn:trlg-fast" trlg:Restoration="{sentence}" trlg:Proven="{proven}"'
    return _with_descriptions(_STATEMENT.sub(b"", packet), _description(attributes.encode()))


def merged(packet: bytes, extension: bytes) -> bytes:
    """Return one packet for the two that a JPEG holds."""
    packet = without(packet, _POINTER)
    theirs, ours = _RDF_START.search(extension), _RDF_START.search(packet)
    if not (theirs and _END in extension):
        return packet
    if not (ours and _END in packet):
        return extension
    declared = dict(_DECLARATION.findall(ours[0]))
    missing = [found[0] for found in _DECLARATION.finditer(extension, 0, theirs.end()) if found[1] not in declared]
    packet = packet[: ours.end() - 1] + b"".join(dict.fromkeys(missing)) + packet[ours.end() - 1 :]
    return _with_descriptions(packet, extension[theirs.end() : extension.rindex(_END)])


def split(packet: bytes, extension: bytes, limit: int) -> tuple[bytes, bytes, bytes]:
    """Return a main packet of at most `limit` bytes, and the name and content of the extension that holds the rest."""
    packet = without(packet, _POINTER)
    if not extension and len(packet) <= limit:
        return packet, b"", b""
    if len(packet) + len(_pointer(bytes(32))) > limit:
        extension = merged(_STATEMENT.sub(b"", packet), extension)
        packet = _with_descriptions(b"", b"".join(_STATEMENT.findall(packet)[-1:]))
    name = hashlib.md5(extension, usedforsecurity=False).hexdigest().upper().encode()
    return _with_descriptions(packet, _pointer(name)), name, extension


def _pointer(name: bytes) -> bytes:
    return _description(b'xmlns:%s="%s" xmpNote:HasExtendedXMP="%s"' % (*_POINTER[:2], name))


def _description(attributes: bytes) -> bytes:
    return b'<rdf:Description rdf:about="" ' + attributes + b"/>"


def _with_descriptions(packet: bytes, descriptions: bytes) -> bytes:
    before, end, after = (packet if _END in packet else _EMPTY).rpartition(_END)
    return before + descriptions + end + after
