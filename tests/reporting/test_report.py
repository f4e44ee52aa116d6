"""What the report says."""

import hashlib
import io
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import trlg_fast as trlg
from trlg_fast import render_report
from trlg_fast.batch.worker import report_fields
from trlg_fast.reporting import findings
from trlg_fast.reporting.figures import Figures
from trlg_fast.reporting.page import Page, ReportEntry
from trlg_fast.research import attacks, drawings, routes
from trlg_fast.schemes import SCHEMES
from trlg_fast.schemes.evidence import Basis

from .pages import Parsed


def png(pixels):
    stream = io.BytesIO()
    Image.fromarray(pixels).save(stream, "PNG")
    return io.BytesIO(stream.getvalue())


def text_on(reason, *, summary=None, signing=False, command="", flagged=False, basis=Basis.PROOF, **fields):
    mask = np.full((32, 32), flagged)
    fields = {"scheme": "robust", "key_id": "k" * 16, "mark_id": "a" * 16, "content": "same", **fields}
    report = trlg.Report(reason=trlg.Reason(reason), message="Its message.", mask=mask, **fields)
    stream = io.BytesIO()
    page = Page(stream, False, {}, command)
    figures = None if summary else Figures("data:,")
    page.add(
        ReportEntry(source=Path("a.jpg"), found=report_fields(report), basis=basis, signing=signing, figures=figures)
    )
    page.write(summary)
    return Parsed(stream.getvalue().decode()).text


@pytest.mark.parametrize("summary", [None, "1 image."])
@pytest.mark.parametrize("content", ["same", "edited", "unchecked"])
@pytest.mark.parametrize("reason", trlg.Reason)
def test_every_reason_is_explained_without_jargon(reason, content, summary):
    text = text_on(reason, summary=summary, content=content)
    assert findings.of({"reason": reason, "content": content, "original": None}).label in text
    assert [word for word in ("digest", "scheme", "parity", "seal ", "PSNR") if word in text] == []


def test_a_crop_that_could_not_be_checked_is_neither_accused_nor_cleared():
    text = text_on("cropped", flagged=True, regions=((0, 0, 32, 32),), content="unchecked")
    assert ("not all of it could be" in text, "The photo was edited" in text, "No edit was found" in text) == (
        True,
        False,
        False,
    )


@pytest.mark.parametrize("scheme", SCHEMES)
def test_every_scheme_is_described(scheme):
    assert f"{scheme}: a " in text_on("sealed", scheme=scheme)


@pytest.mark.parametrize("summary", [None, "1 image."])
def test_it_says_who_could_have_made_the_mark(summary):
    assert "whoever made this report" in text_on("sealed", summary=summary)
    assert "Only a holder of the signing key" in text_on("signed", signing=True, summary=summary)
    assert "could fake an outline" in text_on(
        "edited", content="edited", basis=Basis.SEAL, signing=True, summary=summary
    )
    assert "Who could" not in text_on("too_degraded", content="unchecked", summary=summary)


@pytest.mark.parametrize("summary", [None, "1 image."])
@pytest.mark.parametrize("seal", ["valid", "broken", "absent"])
def test_metadata_is_vouched_for_only_by_a_valid_file_seal(seal, summary):
    assert ("not vouched for" in text_on("sealed", file_seal=seal, summary=summary)) == (seal != "valid")


def test_a_given_command_is_shown_without_a_key(key):
    text = text_on("sealed", command=f"trlg verify <b> --scheme trlg {key.to_text()}")
    assert ("trlg verify <b>" in text, "word for the method" in text, key.to_text() in text) == (True, True, False)


@pytest.mark.parametrize(
    ("scheme", "network", "said"),
    [("trlg", True, "A neural network"), ("trlg", False, "No neural network"), ("exact", True, "Restoration: proven")],
)
def test_it_says_when_the_network_drew_pixels(key, scheme, network, said):
    edited = trlg.mark(drawings.photo(256, 256), key, scheme=scheme)
    edited[40:60, 40:60] = 0
    page = Parsed(render_report(png(edited), key, name="claim.png", network=network))
    assert (said in page.text, "A neural network" in page.text) == (True, said == "A neural network")
    assert hashlib.sha256(png(edited).read()).hexdigest() in page.text
    assert (page.command.startswith("trlg verify claim.png"), "--no-network" in page.command) == (True, not network)


def test_a_sent_jpeg_reads_as_a_copy_and_its_forgery_is_undone(key):
    sent = routes.shrink(trlg.mark(drawings.photo(768, 1024), key, scheme="robust"), 850)
    forged = attacks.copy_move(sent, np.s_[200:330, 300:450], (250, 300))
    honest, edited = (Parsed(render_report(png(routes.jpeg(image, 85)), key)) for image in (sent, forged))
    assert ("no edit was found in it" in honest.text, honest.tags.count("img")) == (True, 1)
    assert ("hidden compressed copy" in edited.text, "The same place restored" in edited.text) == (True, True)


@pytest.mark.parametrize("edited", [False, True])
def test_a_screenshot_is_red_only_if_its_photo_was_edited(key, edited):
    photo = trlg.mark(drawings.photo(192, 256), key)
    photo[40:60, 40:60] //= 1 + edited
    html = render_report(png(np.pad(photo, ((30, 50), (20, 9), (0, 0)), constant_values=240)), key, network=False)
    assert ('"badge bad"' in html, "The same place restored" in html, "Restoration" in html) == (edited,) * 3


def test_it_says_how_small_an_edit_would_have_been_seen():
    text = text_on("cropped", basis=Basis.MEASUREMENT, smallest_edit=14, checked_box=(2, 2, 30, 30))
    assert ("14×14 px or more" in text, "28×28 px at (2, 2)" in text) == (True, True)


def test_a_forgotten_context_accuses_nothing(key, tmp_path):
    (tmp_path / "a.png").write_bytes(png(trlg.mark(drawings.photo(128, 128), key, context=b"\xff")).read())
    forgotten, given = (Parsed(render_report(tmp_path / "a.png", key, context=c)) for c in (None, b"\xff"))
    assert ("can't be confirmed" in forgotten.text, "Changed" in forgotten.text) == (True, False)
    assert ("exactly as it was marked" in given.text, "could pass too" in given.text) == (True, False)
    assert str(tmp_path) not in given.text


@pytest.mark.parametrize(
    ("src", "options", "error"),
    [
        (io.BytesIO(b"text"), {}, trlg.ImageError),
        ("missing.png", {}, trlg.ImageError),
        (3, {}, trlg.OptionError),
        ("a.png", {"name": 3}, trlg.OptionError),
        ("a.png", {"colour": 3}, trlg.OptionError),
    ],
)
def test_bad_input_raises(key, src, options, error):
    with pytest.raises(error):
        render_report(src, key, **options)
