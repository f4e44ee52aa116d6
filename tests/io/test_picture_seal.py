"""A JPEG's second record: what may change around the picture, and what may not."""

import io

import pytest

from trlg_fast.image.colour_space import ADOBE_RGB
from trlg_fast.io.file_seal import MAGIC, PICTURE_MAGIC, Seal, context_hash, valid_seal
from trlg_fast.io.image_file import Metadata
from trlg_fast.io.metadata.icc import profile_of
from trlg_fast.io.picture_seal import valid_picture_seal
from trlg_fast.io.writing import checked_destination
from trlg_fast.keys import Key

from .making import SRGB, directories, jpeg, numbers, picture, segment, text

KEY = Key(bytes(range(32)))
ADOBE_TAGS = {
    318: numbers(5, 313, 1000, 329, 1000),
    319: numbers(5, 64, 100, 33, 100, 21, 100, 71, 100, 15, 100, 6, 100),
    0x8769: {0xA001: numbers(3, 0xFFFF), 0xA500: numbers(5, 22, 10), 0xA005: {1: text(b"R03")}},
}


def sealed(key=KEY, **metadata):
    out, seal = io.BytesIO(), Seal(key, "0123456789abcdef", "robust", 3, (45, 38), context_hash(b"case"))
    checked_destination(out, "jpeg", False).write(picture(), Metadata(**metadata), 1, seal=seal)
    return out.getvalue(), seal


DATA, SEAL = sealed()


def holds(data, *added, key=KEY):
    return valid_picture_seal(data[:2] + b"".join(added) + data[2:], "jpeg", [key])


def exif(*arguments):
    return segment(0xE1, b"Exif\0\0" + directories(*arguments))


def xmp(content):
    return segment(0xE1, b"http://ns.adobe.com/xap/1.0/\0<rdf:RDF><rdf:Description " + content + b"</rdf:RDF>")


def photoshop(number, data, signature=b"8BIM"):
    return segment(0xED, b"Photoshop 3.0\0" + signature + number.to_bytes(2) + len(data).to_bytes(6) + data)


def box(kind, label=b"c2pa", part=1, number=1):
    return segment(0xEB, b"JP" + number.to_bytes(2) + part.to_bytes(4) + b"\0\1\0\0" + kind + b"\0\0\0\x1ejumd" + label)


FREE = {
    "a comment": segment(0xFE, b"a caption"),
    "a comment that holds a JPEG's bytes": segment(0xFE, jpeg()),
    "EXIF": exif({315: text(b"Ann Other"), 274: numbers(3, 1), 0x8769: {0xA001: numbers(3, 0xFFFF)}}),
    "XMP": xmp(b'tiff:Orientation="1" dc:title="Ann&#39;s&#xA;Orientation day"/>'),
    "IPTC": photoshop(0x0404, b"\x1c\2\x78\0\3abc"),
    "C2PA in two parts": box(b"jumb") + box(b"jumb", b"more", part=2),
}
BOUND = {
    "a turn in EXIF": exif({274: numbers(3, 3)}),
    "a turn of another type": exif({274: numbers(4, 3)}),
    "a turn in the camera's directory": exif({0x8769: {274: numbers(3, 3)}}),
    "a turn in further EXIF": exif({274: numbers(3, 1)}) + exif({274: numbers(3, 6)}),
    "a turn in Photoshop's EXIF": photoshop(0x0422, directories({274: numbers(3, 3)})),
    "a turn in XMP": xmp(b'tiff:Orientation="6"/>'),
    "a turn under another prefix": xmp(b'xmlns:t="http://ns.adobe.com/tiff/1.0/"><t:Orientation>6</t:Orientation>'),
    "a turn as an entity": xmp(b'tiff:Orientation="&#54;"/>'),
    "XMP in UTF-16": xmp('tiff:Orientation="6"/>'.encode("utf-16-le")),
    "Camera Raw's retouching": xmp(b'xmlns:c="http://ns.adobe.com/camera-raw-settings/1.0/"/>'),
    "the same, spelt otherwise": xmp(b'xmlns:c="http://ns.adobe.com/camera-r&#97;w-settings/1.0/"/>'),
    "a gain map's XMP": xmp(b'xmlns:g="http://ns.adobe.com/hdr-gain-map/1.0/"/>'),
    "extended XMP": segment(0xE1, b"http://ns.adobe.com/xmp/extension/\0" + bytes(50)),
    "a thumbnail in EXIF": exif({}, {513: numbers(4, 8), 514: numbers(4, len(jpeg()))}, jpeg()),
    "a preview in a maker note": exif({0x8769: {0x927C: (7, len(jpeg()), jpeg())}}),
    "Photoshop's thumbnail": photoshop(0x040C, bytes(28)),
    "a resource under another signature": photoshop(0x040C, bytes(28), b"PHUT"),
    "IPTC's preview": photoshop(0x0404, b"\x1c\2\xca\0\3abc"),
    "stretched pixels": exif({282: numbers(5, 72, 1), 283: numbers(5, 1, 100)}),
    "Adobe RGB in EXIF": exif({0x8769: {0xA005: {1: text(b"R03")}}}),
    "primaries in EXIF": exif({319: ADOBE_TAGS[319]}),
    "swapped primaries in EXIF": exif({319: numbers(5, 30, 100, 60, 100, 64, 100, 33, 100, 15, 100, 6, 100)}),
    "a gamma in EXIF": exif({0x8769: {0xA500: numbers(5, 1, 1)}}),
    "a curve in EXIF": exif({301: numbers(3, *range(256))}),
    "a profile in EXIF": exif({34675: (7, len(SRGB), SRGB)}),
    "a profile": segment(0xE2, b"ICC_PROFILE\0\1\1" + SRGB),
    "Photoshop's profile": photoshop(0x040F, SRGB),
    "Adobe's word that it is RGB": segment(0xEE, b"Adobe\0\x64\0\0\0\0\0"),
    "a list of pictures": segment(0xE2, b"MPF\0" + bytes(20)),
    "a gain map's parameters": segment(0xE2, b"urn:iso:std:iso:ts:21496:-1\0\0\0\0\0"),
    "a layer of JPEG XT": box(b"RESI"),
    "a layer that poses as C2PA's next part": box(b"jumb") + box(b"RESI", part=2),
    "another kind of box": box(b"jumb") + box(b"jumb", b"link", number=2),
    "a further table": segment(0xDB, bytes(65)),
    "a restart interval": segment(0xDD, b"\0\1"),
    "a comment without a length": b"\xff\xfe\0\0",
    "stray bytes": b"\0\0",
    "a picture in front": jpeg()[2:],
    "a long record": segment(0xE9, MAGIC + bytes(999)),
}


@pytest.mark.parametrize("added", FREE.values(), ids=FREE)
def test_what_only_describes_the_picture_may_change(added):
    assert holds(DATA, added) == SEAL
    at = DATA.index(b"\xff\xda")
    assert holds(DATA[:at] + added + DATA[at:]) == SEAL


@pytest.mark.parametrize("added", BOUND.values(), ids=BOUND)
def test_nothing_else_may_be_added(added):
    assert holds(DATA, added) is None


def test_nothing_may_follow_or_be_taken_away():
    assert not any(holds(data) for data in (DATA + b"\0", DATA + jpeg(), DATA[:-2], DATA[:2] + DATA[20:]))
    tagged = sealed(icc=SRGB)[0]
    assert not holds(tagged.replace(segment(0xE2, b"ICC_PROFILE\0\1\1" + SRGB), b""))


def test_every_byte_but_the_first_record_is_proven():
    first = DATA.index(MAGIC)
    passing = [at for at in range(len(DATA)) if holds(DATA[:at] + bytes([DATA[at] ^ 1]) + DATA[at + 1 :])]
    assert passing == list(range(first + len(MAGIC), first + 136))


def test_a_camera_s_own_colour_tags_may_stay_while_others_change():
    tags = directories(ADOBE_TAGS | {0x8825: {2: numbers(5, 52, 1, 31, 1, 12, 1)}})
    data = sealed(icc=profile_of(ADOBE_RGB), exif=tags)[0]
    assert holds(data.replace(numbers(5, 52, 1, 31, 1, 12, 1)[2], bytes(24))) == SEAL


def test_one_record_never_stands_in_for_the_other():
    first, second = (DATA[at : at + 136] for at in (DATA.index(MAGIC), DATA.index(PICTURE_MAGIC)))
    assert not holds(DATA.replace(second, PICTURE_MAGIC + first[15:]))
    assert not valid_seal(DATA.replace(first, MAGIC + second[15:]), "jpeg", [KEY])
    assert first[16:72] != second[16:72]


def test_a_pair_accepts_only_a_signature():
    signing = Key.generate(signing=True)
    expert = signing.verifying_key()
    assert holds(sealed(signing)[0], FREE["a comment"], key=expert)
    reading_secret = Key(bytes.fromhex(expert.to_text().split("-")[-2][:64]))
    assert not holds(sealed(reading_secret)[0], key=expert)
