"""What a release offered is still there. Each folder here is one release's record, named after its commit."""

import json
import pickle
import subprocess
import sys
from pathlib import Path

import pytest

import trlg_fast as trlg

from .interface import KEY, interface

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/interface.json"))
each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)


def breaks(released, current, path=""):
    """Yield where `current` lacks or changes something. It may add anything."""
    if isinstance(released, dict) and isinstance(current, dict):
        for name, value in released.items():
            yield from breaks(value, current.get(name, "(missing)"), f"{path}/{name}")
    elif released != current:
        yield f"{path}: {released!r} became {current!r}"


@pytest.fixture(scope="module")
def current():
    return interface()


@each_release
def test_nothing_has_gone_or_changed(release, current):
    assert list(breaks(json.loads((release / "interface.json").read_text()), current)) == []


@each_release
def test_no_new_argument_is_required(release, current):
    for name, released in json.loads((release / "interface.json").read_text())["names"].items():
        now = current["names"][name]
        if "constructor" in released or "bases" not in released:
            before, after = released.get("constructor", released), now.get("constructor", now)
            assert [new for new in after.keys() - before.keys() if "default" not in after[new]] == [], name


def test_the_comparison_sees_a_loss_and_a_change_but_passes_an_addition():
    assert len(list(breaks({"a": {"b": 1, "c": 2}}, {"a": {"b": 3, "d": 4}}))) == 2


@each_release
def test_pickles_load(release):
    objects = pickle.loads((release / "objects.pickle").read_bytes())
    assert objects["key"] == KEY
    assert objects["names"] == {name: getattr(trlg, name) for name in objects["names"]}
    assert objects["restoration"].report.to_dict()["intact"]
    assert trlg.verify(objects["restoration"].image, objects["key"]).mark_id == objects["marked"].to_dict()["mark_id"]
    assert objects["outcome"].to_dict()["error"] == "no image"


@each_release
def test_pickles_load_before_the_package_is_imported(release):
    code = "import pickle, sys; pickle.loads(b'ctrlg_fast.files.calls\\nMarkedFile\\n.'); pickle.load(sys.stdin.buffer)"
    subprocess.run([sys.executable, "-c", code], input=(release / "objects.pickle").read_bytes(), check=True)
