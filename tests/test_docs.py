"""The documentation's examples run, its links lead somewhere, and it names the whole interface."""

import ast
import re
import sys

import pytest
from PIL import Image

import trlg_fast as trlg
from trlg_fast.cli import main
from trlg_fast.research.drawings import photo

from .documents import ROOT, code_blocks

PAGES = [str(path.relative_to(ROOT)) for path in sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")])]
NEEDS_A_SERVER = "fastapi", "c2pa", "distributed"  # tests/service and tests/batch run these


def lines_not_run(code, names):
    """Run an example, and return the statements that it never reached."""
    reached, before = set(), sys.gettrace()

    def trace(frame, *_):
        if frame.f_code.co_filename != "<example>":
            return None
        reached.add(frame.f_lineno)
        return trace

    sys.settrace(trace)
    try:
        exec(compile(code, "<example>", "exec"), names)
    finally:
        sys.settrace(before)
    statements = (node for node in ast.walk(ast.parse(code)) if isinstance(node, ast.stmt))
    return [ast.unparse(node) for node in statements if reached.isdisjoint(range(node.lineno, node.end_lineno + 1))]


def test_the_readme_leads_from_a_folder_to_its_audit(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "photos").mkdir()
    for seed, name in enumerate("ab"):
        Image.fromarray(photo(400, 600, seed)).save(f"photos/{name}.jpg", quality=90)

    def statuses(block):
        for line in block.splitlines():
            with pytest.raises(SystemExit) as stop:
                main(line.split()[1:])
            yield stop.value.code

    _, marking, checking = code_blocks("README.md", "sh")
    assert list(statuses(marking)) == [0, 0, 0]
    forged = Image.open("marked/a.jpg").copy()
    forged.paste("red", (100, 100, 200, 200))
    forged.save("forged-a.jpg")
    assert list(statuses(checking)) == [1, 0, 0, 0]
    assert (tmp_path / "true.jpg").read_bytes() == (tmp_path / "marked/a.jpg").read_bytes()
    assert trlg.verify_file("restored.jpg", trlg.Key.load("my.key")).verdict == "tampered"  # an estimate is no original


@pytest.mark.parametrize("page", [page for page in PAGES if code_blocks(page)])
def test_examples(page, key, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    pixels = photo(400, 480)
    edited = trlg.mark(pixels, key, scheme="exact")
    edited[50:90, 50:90] = 0
    (tmp_path / "photos").mkdir()
    for name in "photo.jpg", "photos/a.jpg":
        Image.fromarray(pixels).save(name)
    key.save("my.key")
    names = {} if page == "docs/api.md" else {"trlg": trlg, "key": key, "pixels": pixels, "edited": edited}
    for code in code_blocks(page):
        if not any(module in code for module in NEEDS_A_SERVER):
            assert lines_not_run(code, names) == []


def anchors_of(path):
    headings = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES)
def test_links(page):
    for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", (ROOT / page).read_text("utf-8")):
        target = (ROOT / page).parent / name if name else ROOT / page
        assert target.exists(), name
        assert not anchor or anchor in anchors_of(target), (name, anchor)


def test_the_reference_has_every_public_name():
    text = (ROOT / "docs/api.md").read_text("utf-8")
    names = [*trlg.__all__, *trlg.Reason, *trlg.Source.__members__, *trlg.Report.__dataclass_fields__]
    assert [name for name in names if not re.search(rf"`{name}\b", text)] == []
