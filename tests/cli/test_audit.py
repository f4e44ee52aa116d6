import html
import re
import shlex
import shutil
import subprocess
import textwrap
from pathlib import Path

import pytest

from tests.batch.folders import make_photos, paint_over, pixels_of, tree
from tests.documents import ROOT

HASH = "[0-9a-f]{64}"


@pytest.fixture
def marked(run, desk):
    make_photos(desk / "in", "a.png", "b.png", "<i>\x1b.png")
    return run("mark", "in", "-o", "archive", "--manifest", "my list", "--context", "<b>", "--json")


def test_the_head_is_printed_and_checked(run, marked):
    (head,) = re.findall(HASH, marked.err)
    done = run("audit", "my list")
    assert (done.status, re.findall(HASH, done.out), "end is unchecked" in done.out) == (0, [head], True)
    assert "unchecked" not in run("audit", "my list", "--head", head).out
    assert run("audit", "my list", "--head", "1" * 64)[:2] == (2, "")


def test_findings_are_told_and_exit_1(run, marked):
    Path("archive/a.png").rename("archive/z.png")
    done = run("audit", "my list")
    assert done.status == 1
    assert done.out.splitlines()[:3] == [
        "archive/a.png: moved",
        "  It is now archive/z.png.",
        "3 listed files: 2 ok, 1 moved.",
    ]
    assert run("audit", "my list", "--json").objects[-1]["found_at"] == "archive/z.png"
    Path("archive/extra.png").write_bytes(Path("archive/b.png").read_bytes())
    assert "3 listed files: 2 ok, 1 moved. Besides them, 1 unlisted." in run("audit", "my list").out


def test_a_file_that_is_no_image_any_more_is_told_with_the_cause(run, marked):
    Path("archive/a.png").write_text("text")
    assert "a.png: replaced\n  It can't be read: the file is not an image" in run("audit", "my list").out


def test_the_report_keeps_its_caveats_and_its_commands_work(run, marked):
    paint_over("archive/a.png", "archive/a.png")
    assert run("audit", "my list", "--report", "page.html").status == 1
    page = Path("page.html").read_text()
    assert not re.search("<i>|<b>|\x1b", page)
    assert all(words in page for words in ("Not checked.", "Anyone who holds the key", "1 file needs attention"))
    commands = re.findall("<pre>trlg (.*)</pre>", page)
    assert len(commands) == 2
    for command in commands:
        assert run(*shlex.split(html.unescape(command).replace("KEYFILE", "key")), "--force").status == 1


def test_a_report_or_a_manifest_never_takes_an_input_s_place(run, marked):
    shutil.copy("my list", "list.html")
    assert "is an input" in run("audit", "list.html", "--report", "list.html", "--force").err
    assert "is an input" in run("mark", "photo.png", "-o", "new.png", "--key", "key", "--manifest", "key").err
    assert "two outputs" in run("mark", "photo.png", "-o", "new.png", "--manifest", "new.png").err
    assert "name files" in run("mark", "photo.png", "-o", "-", "--manifest", "list").err


def test_one_output_s_folder_is_searched_unless_it_holds_the_source(run):
    Path("archive").mkdir()
    for output in "new.png", "archive/new.png":
        run("mark", "photo.png", "-o", output, "--manifest", "list")
    assert run("audit", "list").status == 0
    assert "mark id" in run("mark", "photo.png", "-o", "new.png", "--manifest", "list", "--skip-existing").out
    shutil.copy("photo.png", "archive")
    assert "archive/photo.png: unlisted" in run("audit", "list").out


def test_files_that_only_later_lines_list_are_named(run, marked):
    (head,) = re.findall(HASH, marked.err)
    run("mark", "photo.png", "-o", "archive", "--manifest", "my list")
    done = run("audit", "my list", "--head", head, "--report", "page.html")
    assert done.out.splitlines()[:2] == ["archive/photo.png: ok", "  Only a line after the given hash vouches for it."]
    assert "archive/photo.png" in Path("page.html").read_text().partition("Files that only later lines list")[2]


def test_the_report_s_command_keeps_a_head_that_later_lines_overrule(run, marked, desk):
    (head,) = re.findall(HASH, marked.err)
    forged = make_photos(desk / "forged", "a.png", width=130)
    run("mark", forged, "-o", "archive", "--manifest", "my list", "--force")
    assert run("audit", "my list", "--head", head, "--report", "page.html").status == 1
    (command,) = re.findall("<pre>trlg (audit .*)</pre>", Path("page.html").read_text())
    assert run(*shlex.split(html.unescape(command).replace("KEYFILE", "key"))).status == 1


def test_the_procedure_for_a_leaked_key(run, desk, key):
    procedure = (ROOT / "docs/audit.md").read_text("utf-8").partition("### After a key has leaked")[2]
    auditing, moving = (textwrap.dedent(block) for block in re.findall(r"```sh\n(.*?) *```", procedure, re.DOTALL))

    def follow(block):
        for line in block.replace("HASH", head).splitlines():
            if line.startswith("trlg"):
                yield run(*shlex.split(line)[1:])
            else:
                subprocess.run(line, shell=True, check=True)

    key.save("old.key")
    case = "-o", "archive/17", "--context", "claim 17", "--manifest", "archive.jsonl", "--force"
    (head,) = re.findall(HASH, run("mark", make_photos(desk / "in", "a.png", "b.png", "c.tif"), *case).out)
    shutil.copytree("archive", "backup")
    assert run("mark", make_photos(desk / "forged", "d.png", "a.png", width=130), *case).status == 0

    (first,) = follow(auditing)
    named = re.findall(r"^archive/17/(\S+): (\w+)", first.out, re.MULTILINE)
    assert (first.status, named) == (1, [("a.png", "replaced"), ("d.png", "unlisted")])
    Path("archive/17/d.png").rename("d.png")
    shutil.copy("backup/17/a.png", "archive/17")
    assert [done.status for done in (*follow(auditing), *follow(moving))] == [0] * 4
    assert tree(desk / "archive-2/17") == ["a.png", "b.png", "c.tif"]
    assert abs(pixels_of("archive-2/17/a.png").astype(int) - pixels_of("in/a.png")).max() < 8
    assert run("verify", "d.png", "--key", "new.key", "--context", "claim 17").status == 3
