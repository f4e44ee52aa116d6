import pytest
from PIL import Image

import trlg_fast as trlg

from .folders import paint_over, tree


@pytest.fixture
def old(photos, tmp_path, key):
    list(trlg.mark_files(photos, tmp_path / "old", key, scheme="exact", context="case 7"))
    return tmp_path / "old"


def test_only_what_is_intact_under_a_retired_key_is_marked_again(old, photos, tmp_path, key, other_key):
    paint_over(old / "b.png", old / "b.png")
    (old / "unmarked.png").write_bytes((photos / "a.png").read_bytes())
    outcomes = trlg.mark_files(old, tmp_path / "new", [other_key, key], rekey=True, context="case 7")
    assert [bool(outcome.error) for outcome in outcomes] == [False, True, False, True]
    assert tree(tmp_path / "new") == ["a.png", "trip/c.png"]
    report = trlg.verify_file(tmp_path / "new/a.png", other_key, context="case 7")
    assert (report.intact, report.scheme) == (True, "exact")


def test_the_context_must_be_given_and_a_scheme_may_be(old, tmp_path, key, other_key):
    arguments = old / "a.png", tmp_path / "new", [other_key, key]
    assert "context" in str(next(trlg.mark_files(*arguments, rekey=True)).error)
    assert next(trlg.mark_files(*arguments, rekey=True, context="case 7", scheme="trlg")).result["scheme"] == "trlg"


def test_metadata_that_nothing_vouched_for_is_pointed_out(old, tmp_path, key, other_key):
    Image.open(old / "a.png").save(old / "copy.png")
    (outcome,) = trlg.mark_files(old / "copy.png", tmp_path / "new", [other_key, key], rekey=True, context="case 7")
    assert "nothing vouched for its metadata" in outcome.result["notes"][1]


def test_a_retired_key_is_needed(photos, tmp_path, key):
    with pytest.raises(trlg.OptionError, match="retired"):
        trlg.mark_files(photos, tmp_path / "new", [key, key], rekey=True)


def test_keys_in_the_wrong_order_are_pointed_out(old, tmp_path, key, other_key):
    outcome = next(trlg.mark_files(old, tmp_path / "new", [key, other_key], rekey=True, context="case 7"))
    assert "give the new key before" in str(outcome.error)
