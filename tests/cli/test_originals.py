"""`--originals`, from the flag to the page."""

import base64
import io
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import trlg_fast as trlg
from tests.reporting.pages import Parsed
from trlg_fast.io.writing import write_image
from trlg_fast.research import drawings, routes


@pytest.fixture
def archive(run):
    Path("inbox").mkdir()
    Image.fromarray(drawings.photo(900, 1200)).save("inbox/a.jpg", quality=92)
    assert run("mark", "inbox", "-o", "archive", "--manifest", "archive.jsonl", "--context", "claim <7>").status == 0
    forged = np.array(Image.open("archive/a.jpg"))
    forged[200:260, 300:700] = forged[600:640, 800:840] = 0
    Image.fromarray(routes.shrink(forged, 900)).save("sent.jpg", quality=85)
    return "--originals", "archive.jsonl", "--context", "claim <7>"


def test_the_page_shows_each_place_beside_the_original_at_its_full_size(run, archive):
    done = run("verify", "sent.jpg", *archive, "--report", "report.html")
    assert (done.status, f"original: {Path('archive/a.jpg').absolute()}" in done.out) == (1, True)
    page = Parsed.file("report.html")
    assert (page.text.count("The same place in the original"), page.text.count("claim <7>")) == (2, 3)
    assert ("--originals archive.jsonl" in page.command, "Where each pixel" in page.text) == (True, False)
    before, after = (Image.open(io.BytesIO(base64.b64decode(link.split(",")[1]))) for link in page.links[1:3])
    assert before.size == after.size
    assert 500 < after.width < 560
    assert np.median(before.crop((100, 70, 400, 100))) < 10 < np.median(after.crop((100, 70, 400, 100)))


def test_restoring_gives_the_original_s_own_bytes_and_never_replaces_it(run, archive, key):
    done = run("restore", "sent.jpg", "-o", "true.jpg", *archive)
    assert (done.status, "from its original, bit for bit" in done.out) == (0, True)
    assert Path("true.jpg").read_bytes() == Path("archive/a.jpg").read_bytes()
    assert run("verify", "sent.jpg", "--overlay", "true.jpg", "--originals", "true.jpg", "--force").status == 2
    with pytest.raises(trlg.OutputError, match="given as originals"):
        trlg.restore_file("sent.jpg", "true.jpg", key, originals="true.jpg", overwrite=True)
    assert Path("true.jpg").read_bytes() == Path("archive/a.jpg").read_bytes()


def test_a_look_alike_is_named_but_never_shown(run, key):
    Path("archive").mkdir()
    Image.fromarray(drawings.document()).save("mine.png")
    trlg.mark_file("mine.png", "archive/mine.png", key)
    Image.fromarray(drawings.document("9,250.00")).save("other.jpg", quality=90)
    done = run("verify", "other.jpg", "--originals", "archive", "--report", "report.html")
    page = Parsed.file("report.html")
    assert (done.status, "resembles: " in done.out, "mine.png" in page.text) == (3, True, True)
    assert (page.tags.count("img"), "recognised" in page.text) == (1, False)
    assert run("restore", "other.jpg", "-o", "out.png", "--originals", "archive").status == 2


def test_an_original_comes_back_with_its_own_channels_and_depth(key):
    photo, master = drawings.photo(300, 400, depth=16), io.BytesIO()
    write_image(master, trlg.mark(photo, key))
    copy = routes.jpeg((photo[..., ::-1] >> 8).astype(np.uint8), 95)
    result = trlg.restore(copy, key, originals=master.getvalue(), channel_order="bgr")
    assert (result.proven, trlg.verify(result.image, key, channel_order="bgr").intact) == (True, True)
