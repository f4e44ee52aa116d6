"""What an audit finds in an archive."""

import json
import os
import pickle
import shutil
from pathlib import Path

import pytest
from PIL import Image

import trlg_fast as trlg

from .folders import make_photos, paint_over


@pytest.fixture(autouse=True)
def archive(tmp_path, monkeypatch, key):
    """The current folder holds `list`, and `x` with a.png and b.png of one case and c.png of another."""
    make_photos(tmp_path / "in", "a.png", "b.png", "c.png")
    (tmp_path / "disk").mkdir()
    monkeypatch.chdir(tmp_path / "disk")
    for names, context in ("ab", "one"), ("c", "two"):
        list(trlg.mark_files([f"../in/{name}.png" for name in names], "x", key, manifest="list", context=context))


@pytest.fixture
def found(key):
    """Returns all but the files that are ok."""

    def found(manifest="list"):
        findings = list(trlg.audit(manifest, key))
        assert len({finding.file for finding in findings}) == len(findings)
        for finding in findings:
            assert json.loads(json.dumps(finding.to_dict())) == pickle.loads(pickle.dumps(finding)).to_dict()
        return {
            f.file.stem: (f.status, f.found_at.stem) if f.found_at else f.status for f in findings if f.status != "ok"
        }

    return found


def test_an_archive_moves_with_its_manifest(found, tmp_path):
    shutil.move(tmp_path / "disk", tmp_path / "in/other disk")
    (tmp_path / "link").symlink_to("in/other disk/list")
    assert found(tmp_path / "in/other disk/list") == found(tmp_path / "link") == {}


def test_an_archive_behind_a_link_can_be_moved_by_itself(found, tmp_path, key):
    Path("y").symlink_to(make_photos(tmp_path / "first", "z.png"))
    list(trlg.mark_files("../in/a.png", "y/sub", key, manifest="list"))
    Path("y").unlink()
    Path("y").symlink_to(shutil.move(tmp_path / "first", tmp_path / "second"))
    assert found() == {}


def test_deleted_moved_and_added(found):
    Path("x/a.png").unlink()
    Path("x/sub").mkdir()
    Path("x/b.png").rename("x/sub/new.png")
    shutil.copy("x/c.png", "x/copy.png")
    Path("x/notes.txt").write_text("no image")
    assert found() == {"a": "missing", "b": ("moved", "new"), "copy": "unlisted"}


def test_swapped(found):
    for old, new in ("a", "t"), ("c", "a"), ("t", "c"):
        Path(f"x/{old}.png").rename(f"x/{new}.png")
    assert found() == {"a": ("replaced", "c"), "c": ("replaced", "a")}


def test_another_picture_of_the_same_case_is_never_taken_for_a_rewriting(found, key):
    Image.open("x/b.png").save("x/a.png")
    shutil.copy("../in/c.png", "x/c.png")
    assert found() == {"a": "replaced", "c": "replaced"}
    assert not any(finding.to_dict().get("intact") for finding in trlg.audit("list", key))


def test_saved_again_edited_and_ruined(found):
    Image.open("x/a.png").save("x/a.png")
    paint_over("x/b.png", "x/b.png")
    Path("x/c.png").write_bytes(b"")
    assert found() == {"a": "rewritten", "b": "tampered", "c": "replaced"}


def test_a_file_that_is_renamed_and_changed_is_found_by_its_mark(found):
    Image.open("x/a.png").save("x/converted.tif")
    paint_over("x/c.png", "x/edited.png")
    Path("x/a.png").unlink(), Path("x/c.png").unlink()
    assert found() == {"a": ("rewritten", "converted"), "c": ("tampered", "edited")}


def test_pipes_and_links_neither_block_nor_count_twice(found):
    Path("x/a.png").unlink(), Path("x/b.png").unlink()
    os.mkfifo("x/a.png")
    Path("x/b.png").symlink_to("b.png")
    Path("x/again").symlink_to(".")
    assert found() == {"a": "missing", "b": "unchecked"}


def test_the_paper_s_marks_are_audited_too(found, key):
    list(trlg.mark_files("../in", "x", key, manifest="list", scheme="paper", optimizer="direct", overwrite=True))
    paint_over("x/a.png", "x/a.png")
    assert found() == {"a": "tampered"}


@pytest.mark.parametrize(("manifest", "options"), [("x", {}), ("none", {}), (3, {}), ("list", {"head": "12"})])
def test_bad_arguments_are_refused_at_the_call(key, manifest, options):
    with pytest.raises((trlg.ManifestError, trlg.OptionError)):
        trlg.audit(manifest, key, **options)


def test_a_link_to_another_case_answers_for_none_of_its_own_files(found, key):
    list(trlg.mark_files("../in/a.png", "y", key, manifest="list", context="three"))
    shutil.rmtree("y")
    Path("y").symlink_to("x")
    findings = [(str(finding.file), finding.status) for finding in trlg.audit("list", key)]
    assert findings == [("x/a.png", "ok"), ("x/b.png", "ok"), ("x/c.png", "ok"), ("y/a.png", "replaced")]


def test_a_link_that_shows_one_case_within_another_is_unlisted(found, key):
    list(trlg.mark_files("../in/a.png", "y", key, manifest="list"))
    Path("x/more").symlink_to("../y")
    assert [str(finding.file) for finding in trlg.audit("list", key) if finding.status != "ok"] == ["x/more/a.png"]


@pytest.mark.parametrize("format", ["ppm", "jp2", "pdf", "eps", "qoi", "dds"])
def test_a_picture_that_we_cannot_read_is_unlisted_under_any_name(found, format):
    Image.open("../in/a.png").save(f"x/named.{format}")
    shutil.copy(f"x/named.{format}", "x/disguised.txt")
    Path("x/layers.PSD").touch()
    Path("x/drawing").write_text('<?xml version="1.0"?>\n<svg/>')
    Path("x/notes.txt").write_text("P1 is parked outside")
    Path("x/._named.pdf").write_text("a resource fork")
    assert found() == dict.fromkeys(("named", "disguised", "layers", "drawing"), "unlisted")


def test_what_was_listed_up_to_the_head_stands(key):
    head = trlg.audit("list", key).head
    make_photos(Path("../forged"), "new.png", "a.png")
    list(trlg.mark_files("../forged", "x", key, manifest="list", context="one", overwrite=True))
    assert {
        finding.file.stem: (finding.status, finding.after_head) for finding in trlg.audit("list", key, head=head)
    } == {"a": ("replaced", True), "b": ("ok", False), "c": ("ok", False), "new": ("ok", True)}
    assert {(finding.status, finding.after_head) for finding in trlg.audit("list", key)} == {("ok", False)}


def test_a_copy_that_cannot_be_checked_is_not_called_rewritten(key):
    make_photos(Path("../large"), "d.jpg", height=800, width=1200)
    list(trlg.mark_files("../large", "x", key, manifest="list"))
    Image.open("x/d.jpg").save("x/d.jpg", quality=30)
    (finding,) = (finding for finding in trlg.audit("list", key) if finding.status != "ok")
    assert (finding.status, finding.result["content"]) == ("inconclusive", "unchecked")
