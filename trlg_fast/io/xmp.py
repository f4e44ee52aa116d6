"""Editing XMP as text, so that whatever isn't edited stays byte for byte."""

import hashlib
import re

_RDF = b'xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#"'
_EMPTY = b'<x:xmpmeta xmlns:x="adobe:ns:meta/"><rdf:RDF ' + _RDF + b"></rdf:RDF></x:xmpmeta>"
_END = b"</rdf:RDF>"
_STATEMENT = re.compile(rb'<rdf:Description rdf:about="" xmlns:trlg="urn:trlg-fast"[^<>]{0,400}/>')
_PROVEN = "This is a restoration by trlg_fast. It is proven to be the marked picture, bit for bit."
_UNPROVEN = "This is a restoration by trlg_fast. It is an estimate, and not proven to be the marked picture."


def as_restoration(packet: bytes, *, proven: bool) -> bytes:
    """Return `packet` saying that its picture is a restoration, in place of any earlier such statement."""
    sentence = _PROVEN if proven else _UNPROVEN
    attributes = f'xmlns:trlg="urn:trlg-fast" trlg:Restoration="{sentence}" trlg:Proven="{proven}"'
    return _with_descriptions(_STATEMENT.sub(b"", packet), _description(attributes.encode()))


def split(packet: bytes, limit: int) -> tuple[bytes, bytes, bytes]:
    """Return a main packet of at most `limit` bytes, and the name and content of the extension that holds the rest."""
    if len(packet) <= limit:
        return packet, b"", b""
    statement = b"".join(_STATEMENT.findall(packet)[-1:])
    rest = _STATEMENT.sub(b"", packet)
    name = hashlib.md5(rest, usedforsecurity=False).hexdigest().upper().encode()
    pointer = _description(b'xmlns:xmpNote="http://ns.adobe.com/xmp/note/" xmpNote:HasExtendedXMP="%s"' % name)
    return _with_descriptions(b"", statement + pointer), name, rest


def _description(attributes: bytes) -> bytes:
    return b'<rdf:Description rdf:about="" ' + attributes + b"/>"


def _with_descriptions(packet: bytes, descriptions: bytes) -> bytes:
    before, end, after = (packet if _END in packet else _EMPTY).rpartition(_END)
    return before + descriptions + end + after
