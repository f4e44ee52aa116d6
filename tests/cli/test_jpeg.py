"""The command on JPEG outputs, which get the robust scheme."""

from pathlib import Path

import pytest
from PIL import Image

from tests.batch.folders import make_photos, tree


@pytest.fixture
def marked(run, desk):
    make_photos(desk / "in", "a.png", height=600, width=800)
    return run(
        "mark",
        "in",
        "-o",
        "out",
        "--format",
        "jpeg",
        "--quality",
        "95",
        "--smallest",
        "800",
        "--manifest",
        "list",
        "--json",
    )


def test_a_folder_gets_jpegs_and_a_copy_is_resaved(run, marked):
    assert (marked.objects[0]["scheme"], tree(Path("out")), run("verify", "out").status) == ("robust", ["a.jpg"], 0)
    assert run("mark", "in/a.png", "-o", "one.jpg", "--quality", "95", "--smallest", "800").status == 0
    assert Path("one.jpg").read_bytes() == Path("out/a.jpg").read_bytes()
    Image.open("one.jpg").save("out/a.jpg", quality=90, subsampling="keep")
    assert run("verify", "out").status == 4
    (finding,) = run("audit", "list", "--json").objects
    assert (finding["status"], finding["verdict"]) == ("rewritten", "resaved")


def test_rekeying_takes_the_marked_jpeg_but_no_copy(run, marked, other_key):
    other_key.save("new.key")
    Image.open("out/a.jpg").save("out/copy.jpg", quality=85)
    done = run("mark", "out", "-o", "new", "--format", "jpeg", "--rekey", "--key", "new.key", "--key", "key")
    assert (done.status, tree(Path("new")), run("verify", "new", "--key", "new.key").status) == (2, ["a.jpg"], 0)


@pytest.mark.parametrize(("spelling", "name"), [("jpg", "a.jpg"), ("JPG", "a.jpg"), ("tif", "a.tif")])
def test_a_format_may_be_spelt_as_its_suffix(run, desk, spelling, name):
    make_photos(desk / "in", "a.png", height=300, width=400)
    assert (run("mark", "in", "-o", "out", "--format", spelling).status, tree(Path("out"))) == (0, [name])
