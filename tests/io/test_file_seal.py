import hashlib
import hmac
import io
from dataclasses import replace

import numpy as np
import pytest
from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes
from PIL import Image

import trlg_fast as trlg
from trlg_fast.io import reading
from trlg_fast.io.file_seal import MAGIC, Seal, context_hash, valid_seal
from trlg_fast.io.image_file import Metadata
from trlg_fast.io.writing import checked_destination
from trlg_fast.keys import Key, subkey

from .making import SRGB, chunk, picture, read, saved, tags

LOSSLESS = ["png", "tiff", "webp"]
SOURCE = saved(picture(size=(171, 161)), "PNG", exif=tags(Artist="Ann"))


def marked(key, format="png", source=SOURCE, **options):
    out = io.BytesIO()
    result = trlg.mark_file(io.BytesIO(source), out, key, format=format, **options)
    return out.getvalue(), result


def verified(data, key, **options):
    return trlg.verify_file(io.BytesIO(data), key, **options)


def sealed(key, format):
    out, seal = io.BytesIO(), Seal(key, "0123456789abcdef", "robust", 3, (45, 38), context_hash(b"case"))
    checked_destination(out, format, False).write(picture(), Metadata(icc=SRGB), 1, seal=seal)
    return out.getvalue(), seal


@pytest.mark.parametrize("scheme", ["trlg", "exact"])
@pytest.mark.parametrize("format", LOSSLESS)
def test_the_seal_gives_the_pixels_report_without_decoding(key, other_key, monkeypatch, format, scheme):
    data, _ = marked(key, format, scheme=scheme, context="a")
    by_pixels = trlg.verify(read(data).pixels, key, context="a")
    monkeypatch.delattr(reading.StoredFile, "decoded")
    report = verified(data, [other_key, key], context="a")
    assert report.to_dict() == replace(by_pixels, file_seal="valid", message=report.message).to_dict()
    assert np.array_equal(report.mask, by_pixels.mask)


@pytest.mark.parametrize("format", [*LOSSLESS, "jpeg"])
def test_every_byte_is_proven(key, format):
    data, seal = sealed(key, format)
    assert valid_seal(data, format, [key]) == seal
    assert (data, data.count(MAGIC)) == (sealed(key, format)[0], 1)
    assert bytes.fromhex(seal.mark_id) not in data
    assert Image.open(io.BytesIO(data)).info["icc_profile"] == SRGB
    changed = [data[:at] + bytes([data[at] ^ 1]) + data[at + 1 :] for at in range(len(data))]
    changed += [data + b"\0", data + data, data[:-1], data[:20]]
    assert not any(valid_seal(copy, format, [key]) for copy in changed)


def test_the_record_is_as_documented(key):
    data, result = marked(key, context="a")
    at = len(data) - 152
    binding, record = at.to_bytes(8) + hashlib.sha256(data[:at] + data[-12:]).digest(), data[at:-16]
    cipher = Cipher(algorithms.AES(subkey(key, "file-seal/pad", binding)[:16]), modes.CTR(bytes(16)))
    fields = bytes.fromhex(result.mark_id) + b"trlg\0\0\0\1" + (171).to_bytes(4) + (161).to_bytes(4)
    body = b"trlg-file-seal\0\3" + cipher.encryptor().update(fields + hashlib.sha256(b"a").digest())
    assert record == body + hmac.digest(subkey(key, "file-seal"), binding + body, "sha256")[:16] + bytes(48)


@pytest.mark.parametrize("format", ["png", "jpeg"])
def test_a_pair_accepts_only_a_signature(format):
    signing = Key.generate(signing=True)
    expert = signing.verifying_key()
    assert verified(sealed(signing, format)[0], expert, context="case").reason == "signed"
    reading_secret = Key(bytes.fromhex(expert.to_text().split("-")[-2][:64]))
    assert valid_seal(sealed(reading_secret, format)[0], format, [expert, signing]) is None


def test_what_was_asked_for_still_applies(key, other_key):
    data, _ = marked(key, context="a")
    asked = [{}, {"context": "a", "expect": "0" * 16}, {"context": "a", "scheme": "exact"}]
    reasons = [verified(data, key, **options).reason for options in asked]
    assert reasons == ["context_mismatch", "unexpected_mark", "unexpected_mark"]
    assert verified(data, other_key).verdict == "no_mark"
    with pytest.raises(trlg.ImageError, match="max_pixels"):
        verified(data, key, context="a", max_pixels=20_000)


def test_the_pixels_decide_without_a_valid_seal(key):
    data, _ = marked(key)
    copies = [data[:33] + chunk(b"tEXt", b"Author\0Bob") + data[33:], saved(read(data).pixels, "PNG")]
    reports = [verified(copy, key) for copy in copies]
    assert [(report.intact, report.file_seal) for report in reports] == [(True, "broken"), (True, "absent")]


@pytest.mark.parametrize("format", LOSSLESS)
def test_a_record_is_never_carried_over(key, format):
    with Image.open(io.BytesIO(marked(key, "tiff")[0])) as image:
        source = saved(image, "PNG", exif=image.getexif())
    assert MAGIC in source
    assert marked(key, format, source, remark=True)[0].count(MAGIC) == 1
    assert MAGIC not in marked(key, format, saved(picture(size=(64, 64)), "PNG"), scheme="paper")[0]


@pytest.mark.parametrize("strip", [False, True])
@pytest.mark.parametrize("format", [*LOSSLESS, "jpeg"])
def test_a_restoration_says_so_and_has_no_seal(key, format, strip):
    def restored(data):
        out = io.BytesIO()
        result = trlg.restore_file(io.BytesIO(data), out, key, format=format, strip_metadata=strip, network=False)
        assert MAGIC not in out.getvalue()
        xmp = Image.open(io.BytesIO(out.getvalue())).info["xmp"]
        assert (xmp.count(b"trlg:Proven"), f'trlg:Proven="{result.proven}"'.encode() in xmp) == (1, True)
        return result.proven

    first = io.BytesIO()
    trlg.restore_file(io.BytesIO(marked(key)[0]), first, key)
    assert restored(first.getvalue()) == (format != "jpeg")
    edited = read(first.getvalue()).pixels
    edited[20:40, 20:40] = 0
    assert not restored(saved(edited, "PNG"))
