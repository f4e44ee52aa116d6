"""The report, the demo and the pictures in them."""

import hashlib
import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import trlg_fast as trlg
from tests.batch.folders import pixels_of, tree
from tests.reporting.pages import Parsed
from trlg_fast import render_overlay
from trlg_fast.reporting import page
from trlg_fast.research import drawings

MARKUP = """<img src=x onerror="alert(1)">'&amp;{{ 7 * 7 }}<script>.png"""


def test_the_report_holds_the_facts_and_keeps_markup_as_text(run, key):
    shutil.copy("edited.png", MARKUP)
    trlg.mark_file("photo.png", "case.png", key, context=MARKUP)
    assert run("verify", MARKUP, "--report", "edit.html", "--no-network").status == 1
    assert run("verify", "case.png", "--report", "case.html", "--context", MARKUP).status == 0
    edit, case = Parsed.file("edit.html"), Parsed.file("case.html")
    sha256 = hashlib.sha256(Path(MARKUP).read_bytes()).hexdigest()
    mark_id = trlg.verify_file(MARKUP, key).mark_id
    for fact in MARKUP, "tampered", sha256, key.id, mark_id, "Restoration: an estimate", "hidden half-size copy":
        assert fact in edit.text
    assert MARKUP in case.text
    assert (edit.tags.count("img"), case.tags.count("img"), "script" in edit.tags + case.tags) == (6, 1, False)
    assert all(link.startswith("data:image/") for link in edit.links + case.links)


@pytest.mark.parametrize(
    ("words", "status", "said"),
    [
        (["photo.png"], 3, "can't be confirmed"),
        (["marked.png", "--context", "another"], 1, "the right context was not given"),
        (["missing.png"], 2, "There is no verdict"),
    ],
)
def test_the_report_shows_no_restoration_where_there_is_none(run, words, status, said):
    assert run("verify", *words, "--report", "report.html").status == status
    text = Parsed.file("report.html").text
    assert (said in text, "Restoration" in text) == (True, False)


def test_a_restoration_that_fails_still_reports_what_was_found(run):
    assert run("restore", "marked.png", "-o", "out.png", "--context", "another", "--report", "report.html").status == 2
    text = Parsed.file("report.html").text
    assert ("context was not given" in text, "Nothing could be restored" in text, "not checked" in text) == (
        True,
        True,
        False,
    )


def test_a_folder_s_report_has_the_tampered_first_and_bounded_pictures(run, monkeypatch):
    monkeypatch.setattr(page, "_MOST_ILLUSTRATED", 1)
    shutil.copy("edited.png", "second.png")
    run("verify", "marked.png", "photo.png", "edited.png", "gone.png", "second.png", "--report", "all.html")
    report = Parsed.file("all.html")
    places = [report.text.index(f"{name}.png") for name in ("edited", "second", "gone", "photo", "marked")]
    assert places == sorted(places)
    assert report.tags.count("img") == 6
    for caveat in "1 changed file are left out", "no evidence that", "could pass too", "Anyone who holds the key":
        assert caveat in report.text


@pytest.mark.parametrize("context", ["case 7's", "two\nlines é"])
def test_the_report_s_command_repeats_the_check(run, key, context):
    trlg.mark_file("photo.png", "-it's.png", key, context=context)
    run("verify", "./-it's.png", "--context", context, "--no-search", "--report", "first.html")
    line = Parsed.file("first.html").command.replace("KEYFILE", "key").replace("trlg", "printf '%s\\0'", 1)
    words = subprocess.run(["bash", "-c", line], capture_output=True, check=True).stdout.decode().split("\0")[:-1]
    assert ("--no-search" in words, run(*words).status) == (True, 0)


def test_python_gets_the_command_s_overlay(run, key):
    run("verify", "edited.png", "--overlay", "overlay.png")
    assert np.array_equal(pixels_of("overlay.png"), render_overlay("edited.png", trlg.verify_file("edited.png", key)))


def test_the_demo_never_overwrites_its_last_picture(run, desk):
    first, second = run("demo", "--no-network"), run("demo", "photo.png", "--no-network")
    assert (first.status, second.status) == (0, 0)
    assert re.findall(r"verdict: (\w+)", first.out) == ["intact", "tampered", "resaved"]
    before, after = map(float, re.search(r"from ([\d.]+) dB to ([\d.]+) dB", first.out).groups())
    assert after > before + 5
    assert [name for name in tree(desk) if "demo" in name] == ["trlg-demo-2.png", "trlg-demo.png"]


@pytest.mark.parametrize("scheme", ["trlg", "paper"])
def test_the_demo_of_a_lossless_scheme_saves_no_jpeg(run, scheme):
    out = run("demo", "--scheme", scheme, "--no-network").out
    assert (f"scheme {scheme}" in out, "Recovery map" in out, "JPEG" in out) == (True, True, False)


def test_the_demo_of_exact_undoes_a_large_edit(run):
    out = run("demo", "--scheme", "exact").out
    assert (int(re.search(r"(\d+)% of the picture", out)[1]) >= 15, "bit for bit" in out) == (True, True)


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
