"""The report, the demo and the pictures in them."""

import hashlib
import shutil
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import trlg_fast as trlg
from tests.batch.folders import pixels_of, tree
from trlg_fast.reporting import page, pictures
from trlg_fast.research import drawings

MARKUP = """<img src=x onerror="alert(1)">'&amp;{{ 7 * 7 }}<script>.png"""


class Parsed(HTMLParser):
    def __init__(self, name):
        super().__init__()
        self.text, self.tags, self.links = "", [], []
        self.feed(Path(name).read_text("utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data


def test_the_report_holds_the_facts_and_keeps_markup_as_text(run, key):
    shutil.copy("edited.png", MARKUP)
    trlg.mark_file("photo.png", "case.png", key, context=MARKUP)
    assert run("verify", MARKUP, "--report", "edit.html", "--no-network").status == 1
    assert run("verify", "case.png", "--report", "case.html", "--context", MARKUP).status == 0
    edit, case = Parsed("edit.html"), Parsed("case.html")
    sha256 = hashlib.sha256(Path(MARKUP).read_bytes()).hexdigest()
    mark_id = trlg.verify_file(MARKUP, key).mark_id
    for fact in MARKUP, "tampered", sha256, key.id, mark_id, "Restoration: an estimate", "primary digest":
        assert fact in edit.text
    assert MARKUP in case.text
    assert (edit.tags.count("img"), case.tags.count("img"), "script" in edit.tags + case.tags) == (6, 1, False)
    assert all(link.startswith("data:image/") for link in edit.links + case.links)


@pytest.mark.parametrize(
    ("words", "status", "said"),
    [
        (["photo.png"], 3, "nothing is known"),
        (["marked.png", "--context", "another"], 1, "context mismatch"),
        (["missing.png"], 2, "There is no verdict"),
    ],
)
def test_the_report_shows_no_restoration_where_there_is_none(run, words, status, said):
    assert run("verify", *words, "--report", "report.html").status == status
    text = Parsed("report.html").text
    assert (said in text, "Restoration" in text) == (True, False)


def test_a_folder_s_report_has_the_tampered_first_and_bounded_pictures(run, monkeypatch):
    monkeypatch.setattr(page, "_MOST_ILLUSTRATED", 1)
    shutil.copy("edited.png", "second.png")
    run("verify", "marked.png", "photo.png", "edited.png", "gone.png", "second.png", "--report", "all.html")
    report = Parsed("all.html")
    places = [report.text.index(f"{name}.png") for name in ("edited", "second", "gone", "photo", "marked")]
    assert places == sorted(places)
    assert (report.tags.count("tr"), report.tags.count("section")) == (6, 1)


def test_the_recovery_map_has_the_paper_s_colours():
    source = np.arange(len(trlg.Source), dtype=np.uint8)[None]
    colours = np.asarray(pictures.recovery_map(source, 100).convert("RGB"))[0].tolist()
    assert colours[:6] == [[0, 0, 0], [255, 0, 0], [0, 255, 0], [0, 0, 255], [255, 255, 255], [0, 255, 255]]
    assert len(set(map(tuple, colours))) == len(trlg.Source)


@pytest.mark.parametrize("depth", [8, 12, 16])
@pytest.mark.parametrize("channels", [1, 3, 4])
def test_every_kind_of_image_is_shown_at_its_brightness(channels, depth):
    shown = np.asarray(pictures.viewable(drawings.photo(64, 64, channels=channels, depth=depth)), int)
    expected = np.atleast_3d(drawings.photo(64, 64, channels=min(channels, 3)))
    assert np.abs(shown - expected)[:, 32:].max() <= 5  # the right half is opaque


def test_the_demo_never_overwrites_its_last_picture(run, desk):
    first, second = run("demo", "--no-network"), run("demo", "photo.png", "--no-network")
    assert (first.status, second.status) == (0, 0)
    assert "verdict: intact" in first.out
    assert "verdict: tampered" in first.out
    assert [name for name in tree(desk) if "demo" in name] == ["trlg-demo-2.png", "trlg-demo.png"]


def test_the_demo_brings_a_document_s_digits_back(run):
    assert "proven" in run("demo", "--document", "-o", "invoice.png").out
    assert (pixels_of("invoice.png") == (255, 212, 0)).all(axis=2).sum() > 1000  # the colour of parity


@pytest.mark.parametrize("shape", [(131, 99), (32, 900, 4)])
def test_the_demo_takes_odd_images(run, rng, shape):
    Image.fromarray(rng.integers(256, size=shape, dtype=np.uint8)).save("odd.png")
    assert run("demo", "odd.png", "--no-network").status == 0


def test_the_demo_explains_an_image_too_small_to_show_anything(run):
    Image.fromarray(drawings.photo(32, 32)).save("tiny.png")
    done = run("demo", "tiny.png", "--no-network")
    assert (done.status, "larger image" in done.err) == (2, True)
