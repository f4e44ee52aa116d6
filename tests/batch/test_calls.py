import json
import os
import pickle
import shutil
import threading

import numpy as np
import pytest

import trlg_fast as trlg

from .folders import make_photos, paint_over, tree


def test_a_folder_is_marked_verified_and_restored_with_its_tree(photos, tmp_path, key):
    marked = list(trlg.mark_files(photos, tmp_path / "marked", key, context="case 7", threads=2))
    assert [outcome.source for outcome in marked] == [photos / "a.png", photos / "b.jpg", photos / "trip/c.TIF"]
    assert tree(tmp_path / "marked") == ["a.png", "b.png", "trip/c.tif"]
    paint_over(marked[1].output, marked[1].output)

    verified = list(trlg.verify_files(tmp_path / "marked", key, context="case 7"))
    assert [outcome.intact for outcome in verified] == [True, False, True]
    assert [outcome.result["mark_id"] for outcome in verified] == [outcome.result["mark_id"] for outcome in marked]

    restored = list(trlg.restore_files(tmp_path / "marked", tmp_path / "back", key, context="case 7", network=False))
    assert tree(tmp_path / "back") == ["a.png", "b.png", "trip/c.png"]
    assert [outcome.result["proven"] for outcome in restored] == [True, False, True]
    assert sum(restored[1].result["restored_from"].values()) == pytest.approx(1)
    for outcome in marked + verified + restored:
        assert len(pickle.dumps(outcome)) < 2000
        assert json.loads(json.dumps(outcome.to_dict())) == outcome.to_dict()


def test_bad_files_fail_alone(photos, tmp_path, key):
    (photos / "b.jpg").write_bytes(b"hello")
    outcomes = list(trlg.mark_files([photos, tmp_path / "missing.png"], tmp_path / "out", key))
    assert [type(outcome.error) for outcome in outcomes] == [type(None), trlg.ImageError] * 2
    assert (outcomes[1].output, outcomes[1].result, outcomes[1].error.__traceback__) == (None, None, None)
    assert tree(tmp_path / "out") == ["photos/a.png", "photos/trip/c.tif"]


def test_images_are_told_by_name_or_content(photos, key):
    shutil.copy(photos / "a.png", photos / "scan.001")
    (photos / "notes.txt").write_text("no image")
    (photos / "._a.png").write_text("no image")
    (photos / "gone.png").symlink_to("nowhere")
    (photos / "trip/loop").symlink_to(photos)
    os.mkfifo(photos / "pipe.png")
    found = [outcome.source.name for outcome in trlg.verify_files(photos, key, search=False)]
    assert found == ["a.png", "b.jpg", "gone.png", "scan.001", "c.TIF"]


def test_one_output_name_for_two_inputs_is_refused_before_any_work(photos, tmp_path, key):
    make_photos(photos, "trip/c.jpg")
    with pytest.raises(trlg.OutputError, match=r"c\.TIF.*c\.jpg.*both"):
        trlg.mark_files(photos, tmp_path / "out", key, overwrite=True, format="png")
    assert not (tmp_path / "out").exists()


def test_an_input_is_not_overwritten_under_another_name(photos, tmp_path, key):
    (tmp_path / "link").symlink_to(photos)
    with pytest.raises(trlg.OutputError, match="is an input"):
        trlg.mark_files(photos, tmp_path / "link", key, overwrite=True)


def test_existing_outputs_are_refused_skipped_or_replaced(photos, key):
    out = photos / "marked"  # within the input, yet never taken for it
    out.mkdir()
    (out / "a.png").write_bytes(b"mine")
    first = list(trlg.mark_files(photos, out, key))
    assert [type(outcome.error) for outcome in first] == [trlg.OutputError, type(None), type(None)]
    (out / "b.png").unlink()
    assert [outcome.skipped for outcome in trlg.mark_files(photos, out, key, skip_existing=True)] == [True, False, True]
    assert (out / "a.png").read_bytes() == b"mine"
    assert not any(outcome.error for outcome in trlg.mark_files(photos, out, key, overwrite=True))
    assert [outcome.intact for outcome in trlg.verify_files(out, key)] == [True] * 3


def test_a_file_that_appears_during_the_run_is_kept(photos, tmp_path, key):
    outcomes = trlg.mark_files(photos / "a.png", tmp_path, key)
    (tmp_path / "a.png").write_bytes(b"mine")
    assert isinstance(next(outcomes).error, trlg.OutputError)
    assert (tmp_path / "a.png").read_bytes() == b"mine"


@pytest.mark.parametrize(
    ("options", "error"),
    [
        ({"format": "gif"}, trlg.OutputError),
        ({"format": "JPG", "scheme": "trlg"}, trlg.OutputError),
        ({"quality": 80, "format": "png"}, trlg.OptionError),
        ({"overwrite": True, "skip_existing": True}, trlg.OptionError),
        ({"in_flight": 0}, trlg.OptionError),
        ({"threads": 0}, trlg.OptionError),
        ({"scheme": "best"}, trlg.OptionError),
        ({"executor": "threads"}, trlg.OptionError),
        ({"expect": "0" * 16}, trlg.OptionError),
    ],
)
def test_bad_options_are_refused_at_the_call(photos, tmp_path, key, options, error):
    with pytest.raises(error):
        trlg.mark_files(photos, tmp_path / "out", key, **options)


@pytest.mark.parametrize("sources", [None, "", b"photos", [3]])
def test_bad_sources_are_refused(key, sources):
    with pytest.raises(trlg.OptionError):
        trlg.verify_files(sources, key)


def test_a_batch_takes_no_mask(photos, tmp_path, key):
    with pytest.raises(trlg.OptionError, match="one image"):
        trlg.restore_files(photos, tmp_path / "out", key, mask=np.ones((96, 128), bool))


def test_an_outcome_has_no_truth_value(tmp_path, key):
    (outcome,) = trlg.verify_files(tmp_path / "missing.png", key)
    assert outcome.intact is False
    with pytest.raises(TypeError):
        bool(outcome)


@pytest.mark.parametrize(
    ("options", "names", "schemes"),
    [
        ({}, "a.jpg b.png c.tif d.jpg e.png", "robust trlg trlg robust trlg"),
        ({"scheme": "exact"}, "a.png b.png c.tif d.png e.png", "exact exact exact exact exact"),
        ({"format": "png"}, "a.png b.png c.png d.png e.png", "trlg trlg trlg trlg trlg"),
    ],
)
def test_outputs_follow_their_sources(tmp_path, key, options, names, schemes):
    photos = make_photos(tmp_path / "in", "a.jpeg", "b.bmp", "c.tiff", "d.webp", height=400, width=480)
    make_photos(photos, "e.jpg")
    outcomes = list(trlg.mark_files(photos, tmp_path / "out", key, **options))
    assert tree(tmp_path / "out") == names.split()
    assert [trlg.verify_file(outcome.output, key).scheme for outcome in outcomes] == schemes.split()
    assert any("PNG was written" in note for note in outcomes[-1].result["notes"]) == (not options)


def test_the_output_of_a_pipe_follows_it_too(photos, tmp_path, key):
    os.mkfifo(pipe := tmp_path / "pipe")
    threading.Thread(target=pipe.write_bytes, args=[(photos / "trip/c.TIF").read_bytes()], daemon=True).start()
    (outcome,) = trlg.mark_files(pipe, tmp_path / "out", key)
    assert (outcome.source, outcome.output) == (pipe, tmp_path / "out/pipe.tif")


def test_a_source_that_changes_its_format_during_the_run_gets_no_false_suffix(photos, tmp_path, key):
    outcomes = trlg.mark_files(photos / "a.png", tmp_path / "out", key)
    shutil.copy(photos / "trip/c.TIF", photos / "a.png")
    assert ("replaced during" in str(next(outcomes).error), tree(tmp_path / "out")) == (True, [])
