import pytest
from PIL import Image, ImageCms

import trlg_fast as trlg

from .folders import make_photos, paint_over, tree


@pytest.fixture
def old(photos, tmp_path, key):
    list(trlg.mark_files(photos, tmp_path / "old", key, scheme="exact", context="case 7"))
    return tmp_path / "old"


def test_only_what_is_intact_under_a_retired_key_is_marked_again(old, photos, tmp_path, key, other_key):
    paint_over(old / "b.png", old / "b.png")
    (old / "unmarked.png").write_bytes((photos / "a.png").read_bytes())
    outcomes = trlg.mark_files(old, tmp_path / "new", [other_key, key], rekey=True, context="case 7")
    assert [bool(outcome.error) for outcome in outcomes] == [False, True, False, True]
    assert tree(tmp_path / "new") == ["a.png", "trip/c.tif"]
    report = trlg.verify_file(tmp_path / "new/a.png", other_key, context="case 7")
    assert (report.intact, report.scheme) == (True, "exact")


def test_the_context_must_be_given_and_a_scheme_may_be(old, tmp_path, key, other_key):
    arguments = old / "a.png", tmp_path / "new", [other_key, key]
    assert "context" in str(next(trlg.mark_files(*arguments, rekey=True)).error)
    assert next(trlg.mark_files(*arguments, rekey=True, context="case 7", scheme="trlg")).result["scheme"] == "trlg"


CREDIT = Image.Exif()
CREDIT[315] = "someone else"
PROFILE = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()


@pytest.mark.parametrize(
    ("added", "strip", "refusal"),
    [
        ({}, False, None),
        ({"exif": CREDIT}, False, "strip_metadata=True"),
        ({"dpi": (300, 300)}, False, "strip_metadata=True"),
        ({"exif": CREDIT}, True, None),
        ({"icc_profile": PROFILE}, False, "colour profile"),
        ({"icc_profile": PROFILE}, True, "colour profile"),
    ],
)
def test_metadata_that_nothing_vouches_for_is_never_sealed(old, tmp_path, key, other_key, added, strip, refusal):
    Image.open(old / "a.png").save(old / "copy.png", **added)
    options = {"rekey": True, "context": "case 7", "strip_metadata": strip}
    (outcome,) = trlg.mark_files(old / "copy.png", tmp_path / "new", [other_key, key], **options)
    if refusal:
        assert (refusal in str(outcome.error), tree(tmp_path / "new")) == (True, [])
    else:
        assert b"someone else" not in outcome.output.read_bytes()


def test_a_sealed_jpeg_stays_one_and_keeps_its_metadata(tmp_path, key, other_key):
    photo = make_photos(tmp_path, "a.png", height=400, width=480) / "a.jpg"
    Image.open(tmp_path / "a.png").save(photo, exif=CREDIT, quality=90)
    list(trlg.mark_files(photo, tmp_path / "old", key))
    (outcome,) = trlg.mark_files(tmp_path / "old", tmp_path / "new", [other_key, key], rekey=True)
    assert (outcome.output.name, Image.open(outcome.output).getexif()[315]) == ("a.jpg", "someone else")
    assert trlg.verify_file(outcome.output, other_key).scheme == "robust"


def test_a_retired_key_is_needed(photos, tmp_path, key):
    with pytest.raises(trlg.OptionError, match="retired"):
        trlg.mark_files(photos, tmp_path / "new", [key, key], rekey=True)


def test_keys_in_the_wrong_order_are_pointed_out(old, tmp_path, key, other_key):
    outcome = next(trlg.mark_files(old, tmp_path / "new", [key, other_key], rekey=True, context="case 7"))
    assert "give the new key before" in str(outcome.error)
