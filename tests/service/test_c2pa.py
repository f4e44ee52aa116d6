"""The C2PA recipe in docs/production.md, offline, with a root of its own."""

import datetime
from pathlib import Path

import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.hazmat.primitives.serialization import Encoding, NoEncryption, PrivateFormat
from PIL import Image

from tests.documents import code_blocks
from trlg_fast.research.drawings import photo

pytest.importorskip("c2pa")


def certificate(name, key, root_key):
    def named(common):
        return x509.Name.from_rfc4514_string(f"CN={common},O=Example")

    is_root, now, day = key is root_key, datetime.datetime.now(datetime.UTC), datetime.timedelta(1)
    builder = x509.CertificateBuilder(named("root"), named(name), key.public_key(), 1 + is_root, now - day, now + day)
    extensions = [
        (x509.BasicConstraints(is_root, None), True),
        (x509.KeyUsage(not is_root, False, False, False, False, is_root, is_root, False, False), True),
        (x509.SubjectKeyIdentifier.from_public_key(key.public_key()), False),
        (x509.AuthorityKeyIdentifier.from_issuer_public_key(root_key.public_key()), False),
        *([] if is_root else [(x509.ExtendedKeyUsage([x509.ExtendedKeyUsageOID.EMAIL_PROTECTION]), True)]),
    ]
    for extension in extensions:
        builder = builder.add_extension(*extension)
    return builder.sign(root_key, hashes.SHA256()).public_bytes(Encoding.PEM)


def test_both_checks_hold_and_a_stripped_copy_leads_back(tmp_path, monkeypatch, key):
    monkeypatch.chdir(tmp_path)
    root, signer = (ec.generate_private_key(ec.SECP256R1()) for _ in range(2))
    Path("chain.pem").write_bytes(certificate("desk", signer, root) + certificate("root", root, root))
    Path("signer.pem").write_bytes(signer.private_bytes(Encoding.PEM, PrivateFormat.PKCS8, NoEncryption()))
    Image.fromarray(photo(600, 800)).save("photo.jpg", quality=92)
    key.save("my.key")
    exec(code_blocks("docs/production.md")[1], recipe := {})
    mark_id, manifest_of = recipe["marked"].mark_id, recipe["manifest_of"]

    report, manifest = manifest_of(f"{mark_id}.jpg")
    (binding,) = (each["data"] for each in manifest["assertions"] if each["label"] == "c2pa.soft-binding")
    assert (report.reason, binding["blocks"][0]["value"]) == ("same_pixels", mark_id)

    with Image.open(f"{mark_id}.jpg") as signed:
        signed.save("stripped.jpg", quality=85)
    report, found = manifest_of("stripped.jpg")
    assert (b"c2pa" in Path("stripped.jpg").read_bytes(), report.content, found) == (False, "same", manifest)
    assert manifest_of("photo.jpg")[1] is None
