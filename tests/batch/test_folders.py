"""Folders that link, nest or hold their own outputs lose no work."""

import os
import shutil

import pytest

import trlg_fast as trlg
from trlg_fast.batch.listing import find_images

from .folders import make_photos, paint_over, tree


def test_an_original_in_an_output_folder_within_the_input_is_never_replaced(tmp_path, key):
    make_photos(tmp_path, "a.png", "sub/a.png")
    original = (tmp_path / "sub/a.png").read_bytes()
    (outcome,) = trlg.mark_files(tmp_path, tmp_path / "sub", key, overwrite=True)
    assert "may be an original" in str(outcome.error)
    assert (tmp_path / "sub/a.png").read_bytes() == original


def test_an_earlier_run_s_output_there_is_replaced_unless_it_was_edited(photos, key):
    first = list(trlg.mark_files(photos, photos / "marked", key))
    paint_over(first[1].output, first[1].output)
    again = list(trlg.mark_files(photos, photos / "marked", key, overwrite=True, scheme="exact"))
    assert [type(outcome.error) for outcome in again] == [type(None), trlg.OutputError, type(None)]
    assert trlg.verify_file(first[0].output, key).scheme == "exact"


def test_a_restoration_there_replaces_only_its_own_bytes(tmp_path, key):
    list(trlg.mark_files(make_photos(tmp_path / "in", "a.png", "b.png"), tmp_path / "marked", key))
    arguments = tmp_path / "marked", tmp_path / "marked/back", key
    list(trlg.restore_files(*arguments))
    shutil.copy(tmp_path / "in/a.png", tmp_path / "marked/back/b.png")
    assert [bool(outcome.error) for outcome in trlg.restore_files(*arguments, overwrite=True)] == [False, True]


def test_two_outputs_that_are_one_file_through_a_link_are_refused(tmp_path, key):
    make_photos(tmp_path / "in", "one/a.png", "two/a.png")
    (tmp_path / "out").mkdir()
    (tmp_path / "out/two").symlink_to("one")
    with pytest.raises(trlg.OutputError, match="both"):
        trlg.mark_files(tmp_path / "in", tmp_path / "out", key, overwrite=True)


def test_a_linked_folder_is_listed_under_each_name_but_a_maze_is_not(tmp_path):
    for level in range(31):
        (tmp_path / f"{level}").mkdir()
        for name in "ab" if level else "":
            (tmp_path / f"{level}/{name}").symlink_to(f"../{level - 1}")
    make_photos(tmp_path / "0", "x.png")
    assert [str(found.place) for found in find_images(tmp_path / "1").inputs] == ["a/x.png", "b/x.png"]
    assert 1 <= len(find_images(tmp_path / "30").inputs) <= 8
    assert tmp_path / "0/x.png" in [found.file for found in find_images(tmp_path).inputs]


def test_a_folder_behind_too_many_links_is_reported(tmp_path):
    for level in range(50):
        (tmp_path / f"{level}").mkdir()
        (tmp_path / f"{level}/next").symlink_to(f"../{level + 1}")
    (found,) = find_images(tmp_path / "0").inputs
    assert "can't list" in str(found.error)


def test_folders_nested_deeper_than_python_recurses_are_searched(tmp_path, key):
    deepest = {side: tmp_path.joinpath(side, *"d" * 1100) for side in ("in", "out")}
    for folder in [*reversed(deepest["in"].parents[:1100]), deepest["in"]]:
        folder.mkdir()
    make_photos(deepest["in"], "a.png")
    try:
        (outcome,) = trlg.mark_files(tmp_path / "in", tmp_path / "out", key)
        assert (outcome.source, type(outcome.error)) == (deepest["in"] / "a.png", trlg.OutputError)
    finally:  # pytest's own clearing up recurses
        for folder in filter(os.path.exists, deepest.values()):
            (folder / "a.png").unlink(missing_ok=True)
            for level in [folder, *folder.parents[:1100]]:
                level.rmdir()


def test_keep_suffix_tells_apart_inputs_of_one_stem(tmp_path, key):
    photos = make_photos(tmp_path / "in", "a.jpg", "a.png")
    with pytest.raises(trlg.OutputError, match="keep_suffix=True"):
        trlg.mark_files(photos, tmp_path / "out", key)
    list(trlg.mark_files(photos, tmp_path / "out", key, keep_suffix=True))
    assert tree(tmp_path / "out") == ["a.jpg.png", "a.png.png"]
