"""Which original a copy gets, and when it counts."""

import json
import os
import pickle
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import trlg_fast as trlg
from trlg_fast.originals import originals_of, sources
from trlg_fast.research import drawings

from .making import marked, opened, retyped, saved, sent, street

LARGE = 1500, 2000


@pytest.fixture
def archive(tmp_path, monkeypatch, key):
    """Return a function that marks pictures into `archive` and `archive.jsonl`, and returns their marked pixels."""
    monkeypatch.chdir(tmp_path)

    def store(*pictures, format="png", **options):
        Path("inbox").mkdir()
        for number, picture in enumerate(pictures):
            Image.fromarray(picture).save(f"inbox/{number}.png", compress_level=1)
        outcomes = trlg.mark_files("inbox", "archive", key, format=format, manifest="archive.jsonl", **options)
        assert not any(each.error for each in list(outcomes))
        return [opened(path.read_bytes()) for path in sorted(Path("archive").iterdir())]

    return store


def photos(count):
    return [drawings.photo(300, 400, seed) for seed in range(count)]


def relisted(**changes):
    lines = [json.loads(line) | changes for line in Path("archive.jsonl").read_text().splitlines()]
    Path("archive.jsonl").write_text("".join(json.dumps(line, separators=(",", ":")) + "\n" for line in lines))


@pytest.mark.parametrize("originals", ["archive", "archive.jsonl"])
def test_a_preview_finds_its_original_and_a_stranger_none(archive, key, originals):
    pixels = archive(*photos(3))[1]
    Path("archive/notes.txt").write_text("no picture")
    result = trlg.restore(opened(sent(pixels, 300)), key, originals=originals)
    assert (result.report.verdict, Path(result.report.original).name) == ("resaved", "1.png")
    assert np.array_equal(result.image, pixels)
    assert (result.proven, np.unique(result.source).tolist()) == (True, [trlg.Source.ORIGINAL])
    stranger = trlg.verify_file(sent(drawings.photo(300, 400, 9)), key, originals=originals)
    assert (stranger.verdict, stranger.original) == ("no_mark", None)


def test_descent_tells_an_edited_copy_from_the_next_shot_of_a_burst(archive, key):
    first, second = archive(street(size=LARGE), street("KL 37 XRT", LARGE), format="jpeg")

    def checked(pixels):
        copy = sent(pixels, 560, 70)
        assert trlg.verify_file(copy, key).mark_id is None
        report = trlg.verify_file(copy, key, originals="archive.jsonl")
        return report.verdict, Path(report.original).name

    assert (checked(first), checked(second)) == (("resaved", "0.jpg"), ("resaved", "1.jpg"))
    unmarked = street(size=LARGE)
    second[100:160, 100:160] = unmarked[100:160, 100:160] = 0
    assert checked(second) == ("tampered", "1.jpg")
    assert checked(unmarked)[0] == "inconclusive"


def test_another_invoice_on_the_form_is_named_but_never_given_out(archive, key):
    archive(drawings.document())
    other = sent(drawings.document("9,250.00"))
    report = trlg.verify_file(other, key, originals="archive.jsonl")
    assert (report.verdict, report.mark_id, Path(report.original).name) == ("inconclusive", None, "0.png")
    assert report.mask[drawings.AMOUNT_BOX].any()
    with pytest.raises(trlg.MarkNotFound):
        trlg.restore(opened(other), key, originals="archive.jsonl")
    mark_id = trlg.verify_file("archive/0.png", key).mark_id
    assert trlg.verify_file(other, key, originals="archive.jsonl", expect=mark_id).reason == "edited"
    assert trlg.verify_file(other, key, originals="archive/0.png").reason == "edited"


def test_a_match_counts_only_with_one_original_alone(archive, key):
    twin = drawings.document()
    twin[5, 5] -= 8
    invoices = archive(drawings.document(), drawings.document("9,250.00"), twin)
    assert Path(trlg.verify_file(sent(invoices[1]), key, originals="archive").original).name == "1.png"
    assert trlg.verify_file(sent(invoices[1]), key, originals="archive").verdict == "resaved"
    assert trlg.verify_file(sent(invoices[0]), key, originals="archive").verdict == "inconclusive"


def test_a_match_among_more_look_alikes_than_are_tried_is_inconclusive(archive, key):
    invoices = archive(*(drawings.document(f"3,81{digit}.65") for digit in range(10)))
    assert trlg.verify_file(sent(invoices[4], 640, 90), key, originals="archive.jsonl").verdict == "inconclusive"


def test_a_slight_crop_without_a_mark_is_not_called_edited(key):
    master = marked(drawings.photo(600, 800), key, "png")
    assert trlg.verify_file(sent(opened(master)[9:, 12:]), key, originals=master).content in ("unchecked", None)


@pytest.mark.parametrize("shrunk", [False, True])
def test_the_wrong_context_names_the_original_and_restores_nothing(archive, key, shrunk):
    (pixels,) = archive(*photos(1), context="case 1")
    copy = opened(sent(pixels, 300)) if shrunk else pixels
    report = trlg.verify(copy, key, originals="archive.jsonl", context="case 2")
    assert (report.reason, report.content, Path(report.original).name) == ("context_mismatch", "unchecked", "0.png")
    with pytest.raises(trlg.MarkNotFound):
        trlg.restore(copy, key, originals="archive.jsonl", context="case 2")


@pytest.mark.parametrize("originals", ["archive", "archive.jsonl", "archive/0.png", lambda _: None])
def test_an_id_that_is_not_there_keeps_the_blind_verdict(archive, key, originals):
    archive(*photos(1))
    report = trlg.verify(trlg.mark(photos(2)[1], key), key, originals=originals)
    assert (report.verdict, report.original, "not among the originals" in report.notes[0]) == ("intact", None, True)


@pytest.mark.parametrize("originals", ["archive", "archive.jsonl", "archive/0.png", lambda _: Path("archive/0.png")])
@pytest.mark.parametrize("shrunk", [False, True])
def test_a_changed_original_is_an_error_and_one_saved_again_losslessly_is_not(archive, key, originals, shrunk):
    (pixels,) = archive(*photos(1))
    copy, mark_id = opened(sent(pixels, 300)) if shrunk else pixels.copy(), trlg.verify(pixels, key).mark_id
    options = {"originals": originals, "expect": mark_id if callable(originals) else None}
    Image.fromarray(pixels).save("archive/0.png")
    assert trlg.verify(copy, key, **options).content == "same"
    pixels[10, 10] ^= 4
    Image.fromarray(pixels).save("archive/0.png")
    with pytest.raises(trlg.OriginalError, match="not proven"):
        trlg.verify(copy, key, **options)


def test_a_jpeg_original_with_a_new_comment_serves_but_its_bytes_are_not_given_out(key, tmp_path):
    original = marked(street(), key)
    captioned = original[:2] + b"\xff\xfe\0\x09caption" + original[2:]
    result = trlg.restore_file(sent(retyped(opened(original))[0]), tmp_path / "true.jpg", key, originals=captioned)
    assert (result.report.reason, result.proven) == ("edited", False)
    assert b"caption" not in (tmp_path / "true.jpg").read_bytes()


def test_a_paper_mark_or_another_keys_proves_no_original(key, other_key):
    for original in marked(photos(1)[0], key, "png", scheme="paper"), marked(photos(1)[0], other_key, "png"):
        with pytest.raises(trlg.OriginalError, match="not proven"):
            trlg.verify_file(sent(opened(original)), key, originals=original)


@pytest.mark.parametrize(
    "name", ["gone.png", "inbox/0.png", "archive/1.png", "archive", "pipe", "secret", "a\0b", "x" * 5000]
)
def test_a_name_in_a_manifest_leads_to_nothing_but_the_proven_original(archive, key, name):
    pixels = archive(*photos(2))[0]
    os.mkfifo("pipe")
    Path("secret").write_text("hunter2")
    relisted(file=name)
    for copy in pixels, opened(sent(pixels, 300)):
        with pytest.raises(trlg.OriginalError) as error:
            trlg.restore(copy, key, originals="archive.jsonl")
        assert "hunter2" not in str(error.value)


def test_a_false_line_hides_no_true_one_and_a_line_without_a_fingerprint_serves_by_id(archive, key):
    (pixels,) = archive(*photos(1))
    true = json.loads(Path("archive.jsonl").read_text()) | {"version": 1}
    del true["fingerprint"]
    relisted(file="inbox/0.png", fingerprint="AAAA", sha256="zz")
    with Path("archive.jsonl").open("a") as stream:
        stream.write("damaged\n" + json.dumps(true, separators=(",", ":")) + "\n")
    assert trlg.verify(pixels[8:], key, originals="archive.jsonl").original.endswith("archive/0.png")
    assert trlg.verify_file(sent(pixels, 300), key, originals="archive.jsonl").verdict == "no_mark"


def test_a_manifest_is_read_once_until_it_changes(archive, key, monkeypatch):
    pictures, reads, listed_files = archive(*photos(3)), [], sources.listed_files
    monkeypatch.setattr(sources, "listed_files", lambda path: reads.append(path) or listed_files(path))
    originals = originals_of("archive.jsonl", (key,), 10**8)
    assert pickle.loads(pickle.dumps(originals)) is originals
    for pixels in pictures:
        assert trlg.verify(pixels, key, originals="archive.jsonl").original
    relisted(key_id="0" * 16)
    assert (trlg.verify(pictures[0], key, originals="archive.jsonl").original, len(reads)) == (None, 2)


@pytest.mark.parametrize(
    ("originals", "error"),
    [
        (7, trlg.OptionError),
        ("", trlg.OptionError),
        (["a.png"], trlg.OptionError),
        (lambda _: 7, trlg.OptionError),
        ("nowhere", trlg.OriginalError),
        (b"no picture", trlg.OriginalError),
        (saved(photos(1)[0], "PNG")[:500], trlg.OriginalError),
    ],
    ids=range(7),
)
def test_bad_originals_are_refused(key, originals, error):
    with pytest.raises(error, match="original"):
        trlg.verify(trlg.mark(photos(1)[0], key), key, originals=originals)
