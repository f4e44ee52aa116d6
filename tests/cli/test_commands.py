import re
import shutil
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import trlg_fast as trlg
from tests.batch.folders import make_photos, paint_over, pixels_of, tree
from trlg_fast.batch import worker
from trlg_fast.cli import commands, verify
from trlg_fast.errors import Remedy
from trlg_fast.reporting import sentences
from trlg_fast.research import metrics


def test_keygen_makes_a_private_key_once(run):
    made = run("keygen", "new.key")
    key = trlg.Key.load("new.key")
    assert (made.status, Path("new.key").stat().st_mode & 0o777) == (0, 0o600)
    assert key.id in made.out
    assert run("keygen", "new.key").status == 2
    assert trlg.Key.load("new.key") == key


def test_a_verifying_key_is_made_from_a_signing_key_and_cannot_mark(run):
    assert (
        run("keygen", "my.key", "--signing").status == run("verifying-key", "expert.key", "--key", "my.key").status == 0
    )
    assert trlg.Key.load("expert.key") == trlg.Key.load("my.key").verifying_key()
    assert "can't mark" in run("mark", "photo.png", "-o", "new.png", "--key", "expert.key").err


def test_the_first_key_marks_and_a_retired_key_s_mark_is_refused(run, other_key):
    other_key.save("new.key")
    keys = "--key", "new.key", "--key", "key", "--json"
    first, second = run("mark", "photo.png", "edited.png", "-o", "out", *keys).objects
    assert (first["key_id"], second["error_type"]) == (other_key.id, "AlreadyMarked")


@pytest.mark.parametrize(
    ("files", "status"),
    [
        ("marked", 0),
        ("edited", 1),
        ("missing", 2),
        ("photo", 3),
        ("marked photo", 3),
        ("edited photo marked", 1),
        ("photo missing edited", 2),
    ],
)
def test_verify_exits_with_the_worst(run, files, status):
    names = [f"{name}.png" for name in files.split()]
    done = run("verify", *names, "--json")
    assert (done.status, [line["file"] for line in done.objects]) == (status, names)


def test_verify_says_the_verdict_share_and_regions(run):
    lines = run("verify", "edited.png").out.splitlines()
    assert lines[0] == "edited.png: tampered (edited)"
    assert re.search(r"[23]\.\d% of the image, in 1 region", lines[1])
    assert re.fullmatch(r"  changed: \d\d×\d\d px at \(\d\d, \d\d\)", lines[2])


def test_context_expect_and_several_keys(run, other_key):
    other_key.save("other.key")
    (marked,) = run(
        "mark", "photo.png", "-o", "case.tif", "--key", "other.key", "--context", "case 7", "--json"
    ).objects
    verify = "verify", "case.tif", "--key", "key", "--key", "other.key", "--json"
    assert run(*verify).objects[0]["reason"] == "context_mismatch"
    assert run(*verify, "--context", "case 7", "--expect", "0" * 16).objects[0]["reason"] == "unexpected_mark"
    (found,) = run(*verify, "--context", "case 7", "--expect", marked["mark_id"]).objects
    assert (found["verdict"], found["key_id"], marked["format"]) == ("intact", other_key.id, "tiff")


def test_restore_writes_the_image_its_mask_and_overlay(run):
    done = run("restore", "edited.png", "-o", "back.png", "--mask", "mask.png", "--overlay", "over.png", "--no-network")
    assert (done.status, "an estimate" in done.out) == (0, True)
    assert metrics.psnr(pixels_of("photo.png"), pixels_of("back.png")) > 35
    assert pixels_of("mask.png")[34:62, 42:78].min() == 255
    assert pixels_of("mask.png")[80:].max() == 0
    drawn_on = metrics.changed_pixels(pixels_of("edited.png"), pixels_of("over.png"))
    assert drawn_on[32:64, 40:80].mean() > 0.9
    assert not drawn_on[80:].any()


def test_an_exact_restoration_is_called_proven(run):
    run("mark", "photo.png", "-o", "exact.png", "--scheme", "exact")
    paint_over("exact.png", "forged.png")
    said = run("restore", "forged.png", "-o", "back.png").out
    assert "back.png, proven" in said
    assert re.search(r"small enough to undo bit for bit \(\d+\.\d% of the budget\)", said)
    assert np.array_equal(pixels_of("back.png"), pixels_of("exact.png"))


def test_the_paper_scheme_takes_its_options_and_is_checked_only_when_asked(run, key):
    flags = "--scheme", "paper", "--population", "4", "--generations", "2", "--seed", "5"
    assert run("mark", "photo.png", "-o", "paper.png", *flags).status == 0
    expected = trlg.mark(pixels_of("photo.png"), key, scheme="paper", population=4, generations=2, seed=5)
    assert np.array_equal(pixels_of("paper.png"), expected)
    assert (run("verify", "paper.png").status, run("verify", "paper.png", "--scheme", "paper").status) == (3, 0)


def test_a_crop_is_placed_in_its_frame(run):
    Image.fromarray(np.rot90(pixels_of("marked.png")[:96, 128:])).save("crop.png")
    said = run("verify", "crop.png", "--overlay", "frame.png").out
    assert re.search(r"no edit found.*shows the \d+×\d+ px at \(\d+, 0\)", said, re.DOTALL)
    frame = pixels_of("frame.png")
    assert frame.shape == (192, 256, 3)
    assert np.array_equal(frame[8:88, 136:248], pixels_of("marked.png")[8:88, 136:248])
    assert run("verify", "crop.png", "--no-search").status == 3


def test_the_sources_of_a_collage_are_listed(run, desk, key):
    make_photos(desk, "unused.png", "second.png", height=192, width=256)
    marks = trlg.verify_file("marked.png", key).mark_id, trlg.mark_file("second.png", "other.png", key).mark_id
    Image.fromarray(np.hstack([pixels_of("marked.png")[:, :160], pixels_of("other.png")[:, 160:]])).save("both.png")
    assert tuple(re.findall(r"source: mark id (\w+)", run("verify", "both.png").out)) == marks


def test_a_folder_goes_on_past_a_bad_file_and_can_be_resumed(run, desk):
    make_photos(desk / "in", "a.jpg", "deep/b.bmp")
    Path("in/bad.png").touch()
    Path("in/notes.txt").write_text("no image")
    first = run("mark", "in", "-o", "out")
    assert (first.status, tree(desk / "out")) == (2, ["a.png", "deep/b.png"])
    assert first.out.splitlines()[-1] == "3 images: 2 marked, 1 failed. Passed over 1 file of other kinds (1 .txt)."
    assert "in/bad.png" in first.err
    assert "--force" in run("mark", "in", "-o", "out").err
    shutil.copy("photo.png", "in/bad.png")
    resumed = run("mark", "in", "-o", "out", "--skip-existing", "--json")
    assert (resumed.status, [line["skipped"] for line in resumed.objects]) == (0, [True, False, True])


def test_an_output_without_a_suffix_is_a_folder(run, desk):
    assert run("mark", "photo.png", "-o", "out", "--format", "webp").status == 0
    assert tree(desk / "out") == ["photo.webp"]


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("mark photo.png -o new.jpg --scheme trlg", "lossy"),
        ("mark photo.png -o photo.png --force", "is an input"),
        ("mark photo.png -o marked.png", "--force"),
        ("mark photo.png -o nowhere/new.png", "folder"),
        ("mark photo.png edited.png -o new.png", "name a folder"),
        ("mark photo.png edited.png -o -", "one image"),
        ("mark photo.png - -o new", "only input"),
        ("verifying-key expert.key", "--signing"),
        ("verifying-key expert.key --key key --key key", "one signing key"),
        ("mark photo.png -o new.png --key photo.png", "holds no key"),
        ("mark photo.png -o new.png --force --skip-existing", "--force and --skip-existing"),
        ("mark photo.png -o new.png --max-pixels 999", "999"),
        ("mark photo.png -o new.png --threads 0", "--threads"),
        ("mark photo.png -o new.png --seed 1", "paper"),
        ("mark photo.png -o - --scheduler=", "standard input or output"),
        ("mark photo.png -o new.png --scheduler=", "empty"),
        ("mark photo.png -o new.png --scheduler no-such-protocol://127.0.0.1", "Dask scheduler"),
        ("mark marked.png -o new.png", "--remark"),
        ("restore photo.png -o new.png", "mark"),
        ("restore edited.png -o new.png --mask new.png", "two outputs"),
        ("verify empty", "no images"),
        ("verify marked.png --expect 12", "16 hex digits"),
        ("verify edited.png --key key --report key --force", ".html"),
        ("verify edited.png --mask - --overlay -", "two outputs"),
        ("verify", "Missing argument"),
        ("keygen -", "never printed"),
        ("demo photo.png -o photo.png --force", "is the input"),
        ("demo photo.png --document", "not both"),
        ("", "Usage"),
    ],
)
def test_refusals_exit_2_and_change_nothing(run, desk, line, said):
    Path("empty").mkdir()
    before = {name: Path(name).read_bytes() for name in tree(desk)}
    done = run(*line.split())
    assert (done.status, done.out) == (2, "")
    assert said in done.err
    assert {name: Path(name).read_bytes() for name in tree(desk)} == before


@pytest.mark.parametrize("line", ["", "trlg-key-1-00"])
def test_a_missing_or_damaged_key_in_the_environment_is_named(run, monkeypatch, line):
    monkeypatch.setenv("TRLG_KEY", line)
    done = run("verify", "marked.png")
    assert (done.status, "TRLG_KEY" in done.err) == (2, True)


@pytest.mark.parametrize("line", ["verify marked.png --key KEY", "verify KEY --json", "keygen new KEY", "KEY"])
def test_a_key_in_the_wrong_place_is_not_echoed(run, line):
    key_line = Path("key").read_text().strip()
    done = run(*line.replace("KEY", key_line).split())
    assert done.status == 2
    assert key_line[11:40] not in done.out + done.err


@pytest.mark.parametrize("error", [RuntimeError, MemoryError, KeyboardInterrupt, EOFError, SystemExit(1), OSError])
@pytest.mark.parametrize("place", [(worker, "CheckedFile"), (verify, "RunPlan")], ids=["in a job", "before"])
def test_a_crash_never_reads_as_a_verdict(run, monkeypatch, place, error):
    def crash(*_, **__):
        raise error

    monkeypatch.setattr(*place, crash)
    assert run("verify", "marked.png")[:2] == (2, "")


def test_a_name_cannot_write_on_the_terminal(run):
    name = "写真\x1b[2K\r\nx.png: intact\u202e\udcff.png"
    shutil.copy("edited.png", name)
    done = run("verify", name, f"gone{name}")
    assert done.out.startswith(r"写真\x1b[2K\r\nx.png: intact\u202e\udcff.png: tampered")
    assert not set("\x1b\r\u202e") & set(done.out + done.err)
    assert run("verify", name, "--json").objects[0]["file"] == name


def test_remedies_name_flags_and_leave_names_alone():
    remedy = Remedy("pass {remark}, or use {scheme}.", remark=True, scheme="trlg")
    message = trlg.ImageError("can't mark 'remark=True.png'", remedy=remedy)
    assert str(message).endswith("; pass remark=True, or use scheme='trlg'.")
    assert sentences.in_flags(message) == "can't mark 'remark=True.png'; pass --remark, or use --scheme trlg."


def test_the_docs_name_every_flag_and_field(run):
    docs = (Path(__file__).parents[2] / "docs/command.md").read_text()
    flags = {flag for command in commands.trlg.commands.values() for option in command.params for flag in option.opts}
    assert {flag for flag in flags if flag.startswith("-") and f"`{flag}" not in docs} == set()
    lines = run("mark", "photo.png", "-o", "a.png", "--json"), run("restore", "marked.png", "-o", "b.png", "--json")
    assert {field for line in lines for field in line.objects[0] if f"`{field}`" not in docs} == set()


def test_a_report_never_takes_an_image_s_place(run):
    before = Path("marked.png").read_bytes()
    done = run("verify", "--force", "--report", "marked.png", "edited.png")
    assert (done.status, ".html" in done.err, Path("marked.png").read_bytes()) == (2, True, before)


def test_an_empty_or_forgotten_context_is_pointed_out(run):
    assert "--context is empty" in run("mark", "photo.png", "-o", "case.png", "--context", "").err
    run("mark", "photo.png", "-o", "case.png", "--context", "case 7")
    assert "a context, and none was given" in run("verify", "case.png", "marked.png").out


def test_an_erased_area_is_opaque_again(run):
    erased = Image.open("marked.png").convert("RGBA")
    erased.paste((0, 0, 0, 0), (40, 40, 80, 80))
    erased.save("erased.png")
    assert run("restore", "erased.png", "-o", "back.png", "--no-network").status == 0
    assert Image.open("back.png").convert("RGBA").getchannel("A").getextrema() == (255, 255)


def test_a_report_replaces_another_only_by_force_and_never_an_input(run):
    shutil.copy("edited.png", "image.html")
    shutil.copy("key", "key.html")
    assert "--force" in run("verify", "edited.png", "--report", "image.html").err
    assert "is an input" in run("verify", "image.html", "--report", "image.html", "--force").err
    assert "is a key file" in run("verify", "edited.png", "--report", "key.html", "--force").err
    assert Path("image.html").read_bytes() == Path("edited.png").read_bytes()


def test_images_in_an_output_folder_within_the_input_are_pointed_out_and_kept(run):
    Path("in/sub").mkdir(parents=True)
    shutil.copy("marked.png", "in/a.png")
    assert "Left out" not in run("verify", "in", "--mask", "in/sub").out
    shutil.copy("edited.png", "in/a.png")
    shutil.copy("edited.png", "in/sub/b.png")
    again = run("verify", "in", "--mask", "in/sub", "--force")
    assert (again.status, "Left out 1 other image in in/sub" in again.out, pixels_of("in/sub/a.png").max()) == (
        1,
        True,
        255,
    )
    shutil.copy("marked.png", "in/b.png")
    assert "may be an original" in run("verify", "in", "--mask", "in/sub", "--force").err
    assert Path("in/sub/b.png").read_bytes() == Path("edited.png").read_bytes()


def test_a_suffix_cannot_bring_control_characters_into_the_report(run, desk):
    make_photos(desk / "in", "a.png")
    Path("in/notes.\x1b\u202e").touch()
    run("verify", "in", "--report", "page.html")
    assert not set("\x1b\u202e") & set(Path("page.html").read_text())
