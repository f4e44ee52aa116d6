"""The documentation's examples run, its links lead somewhere, and it names the whole interface."""

import re

import pytest
from PIL import Image

import trlg_fast as trlg
from trlg_fast.research.drawings import photo

from .documents import ROOT, code_blocks

PAGES = [str(path.relative_to(ROOT)) for path in sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")])]
NEEDS_A_SERVER = "fastapi", "distributed"  # tests/service and tests/batch run these


@pytest.mark.parametrize("page", [page for page in PAGES if code_blocks(page) and page != "docs/service.md"])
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
            exec(compile(code, page, "exec"), names)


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
