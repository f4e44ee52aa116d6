"""`trlg evaluate`."""

import csv
import sys
from pathlib import Path

import pytest
from click.testing import CliRunner
from PIL import Image

import trlg_fast as trlg
from tests.documents import ROOT
from trlg_fast.cli.evaluate import evaluate
from trlg_fast.research import drawings, evaluation


@pytest.fixture(autouse=True)
def _photos(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("photos").mkdir()
    Image.fromarray(drawings.photo(201, 243, channels=4)).save("photos/=a.png")


def run(*words):
    return CliRunner().invoke(evaluate, [*words, "--no-network"], standalone_mode=False, catch_exceptions=False)


def test_it_writes_a_row_for_each_trial_and_goes_on_past_a_bad_file():
    pytest.importorskip("matplotlib")
    Path("photos/0.png").write_text("no image")
    done = run("photos", "-o", "out", "--scheme", "trlg", "--scheme", "paper")
    assert (done.return_value, "0.png" in done.stderr) == (2, True)
    rows = list(csv.DictReader(Path("out/results.csv").read_text().splitlines()))
    assert (len(rows), {row["file"] for row in rows}) == (2 * len(evaluation.PLAN), {"./=a.png"})
    ours = {(row["attack"], row["area"], row["route"]): row for row in rows if row["scheme"] == "trlg"}
    untouched, forged, sent = (
        ours["none", "0", "none"],
        ours["collage", "0.1", "none"],
        ours["splice", "0.1", "JPEG 70"],
    )
    assert (untouched["verdict"], round(float(untouched["psnr"])), untouched["recall"]) == ("intact", 46, "")
    assert (forged["reason"], float(forged["iou"]) > 0.8, float(forged["region_psnr"]) > 25) == ("collage", True, True)
    assert (sent["verdict"], sent["recall"], sent["restored"]) == ("no_mark", "0", "False")
    assert float(ours["splice", "0.1", "cropped to 80%"]["iou"]) > 0.85
    assert [Image.open(f"out/{name}.png").format for name in ("attacks", "routes")] == ["PNG", "PNG"]
    manual = (ROOT / "docs/research.md").read_text("utf-8")
    assert [column for column in rows[0] if f"`{column}`" not in manual] == []
    with pytest.raises(trlg.OutputError, match="already exists"):
        run("photos", "-o", "out")


def test_without_matplotlib_it_says_so_before_any_work(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    with pytest.raises(trlg.OptionError, match=r"trlg_fast\[bench\]"):
        run("photos")
    assert not Path("trlg-evaluation").exists()
    assert run("photos", "--no-plots", "--scheme", "trlg", "--long-side", "128").return_value == 0
    assert [path.name for path in Path("trlg-evaluation").iterdir()] == ["results.csv"]


@pytest.mark.parametrize(("folder", "said"), [("photos/=a.png", "no folder"), ("empty", "no images")])
def test_it_needs_a_folder_of_images(folder, said):
    Path("empty").mkdir()
    with pytest.raises(trlg.TrlgError, match=said):
        run(folder, "--no-plots")
