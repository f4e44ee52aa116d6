"""Each kind of report reads as what it is, and gives its exit status. The reports are made up."""

from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import trlg_fast as trlg
from trlg_fast.batch import worker


@pytest.fixture
def verify(run, monkeypatch):
    def verify(*reasons, **fields):
        def checked(source, _):
            report = trlg.Report(
                reason=trlg.Reason(Path(source).name), message="Why.", mask=np.zeros((48, 64), bool), **fields
            )
            return SimpleNamespace(report=report, image=None)

        monkeypatch.setattr(worker, "CheckedFile", checked)
        return run("verify", *reasons)

    return verify


@pytest.mark.parametrize(
    ("reason", "status", "said"),
    [
        ("signed", 0, "intact (signed)"),
        ("same_picture", 4, "resaved (the same picture"),
        ("adjusted", 1, "tampered (tones or colours"),
        ("distorted", 1, "tampered (stretched"),
        ("same_pixels", 4, "resaved (the same pixels"),
        ("too_degraded", 3, "inconclusive (too degraded)"),
    ],
)
def test_a_reason_reads_the_same_alone_and_in_a_batch(verify, reason, status, said):
    for done in verify(reason), verify(reason, "sealed"):
        assert (done.status, done.out.startswith(f"{reason}: {said}")) == (status, True)


def test_resaved_is_the_mildest_finding_and_is_counted_apart(verify):
    done = verify("same_picture", "too_degraded", "sealed")
    assert (done.status, done.out.splitlines()[-1]) == (3, "3 images: 1 intact, 1 resaved, 1 inconclusive.")


@pytest.mark.parametrize("seal", ["valid", "broken", "absent"])
def test_metadata_is_vouched_for_only_by_a_valid_file_seal(verify, seal):
    assert ("not vouched for" in verify("sealed", file_seal=seal).out) == (seal != "valid")
    lines = verify("sealed", "signed", file_seal=seal).out.splitlines()
    assert ["not vouched for" in line for line in lines] == [seal != "valid"] * 3


@pytest.mark.parametrize(
    ("content", "said"), [("same", "no edit found"), ("edited", "is edited"), ("unchecked", "is unchecked")]
)
def test_a_crop_s_first_line_says_what_became_of_the_photo(verify, content, said):
    done = verify("cropped", content=content, checked_box=(4, 4, 60, 44), smallest_edit=9)
    assert said in done.out.splitlines()[0]
    assert ("56×40 px at (4, 4), for edits of about 9 px" in done.out) == (content != "unchecked")
