import json
from typing import NamedTuple

import pytest

import trlg_fast as trlg
from tests.batch.folders import make_photos, paint_over
from trlg_fast.cli import main


class Run(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def objects(self):
        return [json.loads(line) for line in self.out.splitlines()]


@pytest.fixture(autouse=True)
def desk(tmp_path, monkeypatch, key):
    """The current folder, with a key (also in TRLG_KEY), a photo, its marked copy and an edit of that."""
    monkeypatch.chdir(tmp_path)
    key.save("key")
    monkeypatch.setenv("TRLG_KEY", (tmp_path / "key").read_text())
    make_photos(tmp_path, "photo.png", height=192, width=256)
    trlg.mark_file("photo.png", "marked.png", key)
    paint_over("marked.png", "edited.png")
    return tmp_path


@pytest.fixture
def run(capsys):
    def run(*words):
        with pytest.raises(SystemExit) as stop:
            main(list(map(str, words)))
        return Run(stop.value.code, *capsys.readouterr())

    return run
