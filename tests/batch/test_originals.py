"""Batches that compare copies with their originals."""

from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import pytest

import trlg_fast as trlg
from trlg_fast.originals import sources

NAMES = ["a.jpg", "b.jpg", "c.jpg"]


def test_a_manifest_is_indexed_once_for_a_batch(archive_and_copies, key, monkeypatch):
    (manifest, copies), readings, read = archive_and_copies, [], sources.listed_files
    monkeypatch.setattr(sources, "listed_files", lambda path: readings.append(path) or read(path))
    outcomes = trlg.verify_files(copies, key, originals=manifest, threads=2)
    assert [Path(outcome.result["original"]).name for outcome in outcomes] == NAMES
    assert readings == [manifest]


def test_other_processes_restore_the_originals(archive_and_copies, tmp_path, key):
    manifest, copies = archive_and_copies
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        outcomes = list(
            trlg.restore_files(copies, tmp_path / "back", key, originals=manifest, format="jpeg", executor=pool)
        )
    assert [outcome.error for outcome in outcomes] == [None] * 3
    for name in NAMES:
        assert (tmp_path / "back" / name).read_bytes() == (tmp_path / "archive" / name).read_bytes()


@pytest.mark.parametrize("originals", ["list", "archive", "archive/b.jpg"])
def test_an_original_is_never_replaced(archive_and_copies, tmp_path, key, originals):
    options = {"originals": tmp_path / originals, "format": "jpeg", "overwrite": True}
    with pytest.raises(trlg.OutputError, match="is an input"):
        trlg.restore_files(archive_and_copies[1], tmp_path / "archive", key, **options)
