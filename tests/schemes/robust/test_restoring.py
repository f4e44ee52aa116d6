"""Putting the copy back."""

import io

import numpy as np
import pytest

import trlg_fast as trlg
from tests.batch.folders import tree
from trlg_fast import Source
from trlg_fast.research.drawings import photo
from trlg_fast.research.metrics import psnr

from .copies import BOX, HEIGHT, WIDTH, mask_of, opened, painted, pixels_of, resaved, resized, saved, verify_bytes

LIKE_THE_COPY = 20
"""In dB. What `painted` puts there is at about 8."""


def restore_bytes(data, key, format, **options):
    file = io.BytesIO()
    result = trlg.restore_file(io.BytesIO(data), file, key, format=format, **options)
    return file.getvalue(), result


@pytest.mark.parametrize("scale", [1, 0.85])
def test_an_edit_is_replaced_and_the_rest_is_kept(marked, key, scale):
    copy, truth = resaved(resized(painted(marked), scale)), resized(marked, scale)
    result, box = trlg.restore(copy, key), tuple(slice(round(s.start * scale), round(s.stop * scale)) for s in BOX)
    assert (result.proven, result.image.shape, result.image.dtype) == (False, copy.shape, np.uint8)
    assert psnr(truth[box], result.image[box]) > LIKE_THE_COPY
    assert (result.source[box] == Source.COPY).all()
    kept = result.source == Source.KEPT
    assert kept.mean() > 0.8
    assert (result.source != Source.COPY).mean() > 0.88
    assert np.array_equal(result.image[kept], copy[kept])


def test_the_block_of_an_edit_is_not_kept(marked, key):
    """The edit has taken its parity. It spans the rows 250 to 375, and the columns 396 to 542."""
    source = trlg.restore(resaved(painted(marked, np.s_[260:330, 420:490])), key).source
    assert set(np.unique(source[260:365, 415:530])) == {Source.COPY, Source.UNCONFIRMED}
    assert (source[:200] == Source.KEPT).all()


def test_the_blocks_that_a_cut_runs_through_are_not_kept(marked, key):
    source = trlg.restore(resaved(marked[:, 60:]), key).source
    assert (source[:, :55] == Source.COPY).all()
    assert (source[:, 70:120] == Source.UNCONFIRMED).all()
    assert (source[20:-20, 170:-20] == Source.KEPT).all()


def test_a_resaved_copy_comes_back_as_it_is(marked, key):
    result = trlg.restore(copy := resaved(marked), key)
    assert (result.report.verdict, result.proven) == ("resaved", False)
    assert np.array_equal(result.image, copy)
    assert (result.source == Source.KEPT).all()


def test_two_fifths_of_the_picture_can_be_restored(marked, key):
    box = np.s_[:, :320]
    result = trlg.restore(resaved(painted(marked, box), 92), key)
    assert psnr(marked[box], result.image[box]) > LIKE_THE_COPY
    assert 0.38 < result.report.changed_share < 0.5


def test_with_too_much_gone_nothing_is_restored_or_written(tmp_path, marked, mark_id, key):
    box = np.s_[:, :600]
    data = saved(painted(marked, box), quality=92)
    report = verify_bytes(data, key)
    assert report.mark_id == mark_id
    assert (report.verdict, report.content) == ("inconclusive", "unchecked")
    assert report.mask[box].mean() > 0.95
    with pytest.raises(trlg.MarkNotFound, match=r"(?i)too much"):
        trlg.restore_file(io.BytesIO(data), tmp_path / "out.jpg", key)
    assert tree(tmp_path) == []


@pytest.mark.parametrize("wrong", [{"context": "another"}, {"expect": "0" * 16}])
def test_only_the_mark_asked_for_is_restored(marked, key, wrong):
    with pytest.raises(trlg.MarkNotFound):
        trlg.restore(painted(marked), key, **wrong)


@pytest.mark.parametrize(("channels", "depth"), [(3, 8), (1, 8), (3, 16), (1, 16)])
def test_a_lossless_picture(key, channels, depth):
    marked, box = (
        trlg.mark(photo(360, 500, channels=channels, depth=depth), key, scheme="robust"),
        np.s_[90:170, 60:200],
    )
    assert trlg.restore(marked, key).proven
    edited = marked.copy()
    edited[box] = 0
    result = trlg.restore(edited, key)
    assert (result.report.reason, result.proven, result.image.dtype) == ("edited", False, marked.dtype)
    assert psnr(marked[box], result.image[box], 2**depth - 1) > LIKE_THE_COPY
    assert np.array_equal(result.image[190:], marked[190:])


def test_a_lossless_crop_gets_its_frame_back(lossless, key):
    result = trlg.restore(np.rot90(lossless[45:, 71:]), key)
    assert (result.report.reason, result.report.offset) == ("cropped", (71, 45))
    assert np.array_equal(result.image[60:, 90:], lossless[60:, 90:])
    assert psnr(lossless[:45], result.image[:45]) > LIKE_THE_COPY


@pytest.mark.parametrize("sealed", [False, True], ids=["jpeg", "lossless"])
def test_the_caller_s_mask_replaces_the_one_found(marked, lossless, key, sealed):
    truth, wanted = lossless if sealed else marked, mask_of(np.s_[50:150, 30:210])
    edited = painted(truth)
    result = trlg.restore(edited, key, mask=wanted)
    assert np.array_equal(result.source == Source.COPY, wanted)
    assert np.array_equal(result.image[~wanted], edited[~wanted])
    assert LIKE_THE_COPY < psnr(truth[50:150, 30:210], result.image[50:150, 30:210]) < 60
    assert not result.proven


def test_the_caller_s_mask_is_in_the_input_s_frame(marked, key):
    result = trlg.restore(np.rot90(marked), key, mask=np.rot90(mask_of(BOX)))
    assert np.array_equal(result.source == Source.COPY, mask_of(BOX))


@pytest.mark.parametrize("fill", [False, True])
def test_a_mask_of_nothing_or_everything_on_the_marked_file(marked_jpeg, marked, key, fill):
    data, result = restore_bytes(marked_jpeg, key, "png", mask=np.full((HEIGHT, WIDTH), fill))
    assert ((result.source == Source.COPY) == fill).all()
    assert np.array_equal(pixels_of(data), marked) != fill
    assert psnr(marked, pixels_of(data)) > LIKE_THE_COPY
    assert not result.proven


@pytest.mark.parametrize(
    "mask",
    [mask_of(BOX).T, mask_of(BOX).astype(np.uint8), mask_of(BOX)[..., None], [[True]], "mask.png", True],
    ids=["transposed", "bytes", "three axes", "list", "name", "flag"],
)
def test_bad_masks(tmp_path, marked_jpeg, marked, key, mask):
    with pytest.raises(trlg.OptionError, match=r"mask.*\(600, 800\)"):
        trlg.restore(marked, key, mask=mask)
    with pytest.raises(trlg.OptionError, match=r"mask.*\(600, 800\)"):
        trlg.restore_file(io.BytesIO(marked_jpeg), tmp_path / "out.png", key, mask=mask)
    assert tree(tmp_path) == []


@pytest.mark.parametrize(("source", "format"), [("jpeg", "jpeg"), ("jpeg", "png"), ("png", "jpeg"), ("png", "png")])
def test_nothing_from_or_to_a_jpeg_is_proven(marked_jpeg, lossless, key, source, format):
    data, result = restore_bytes(marked_jpeg if source == "jpeg" else saved(lossless, "BMP"), key, format)
    assert (result.report.intact, opened(data).format) == (True, format.upper())
    report = verify_bytes(data, key)
    assert (result.proven, report.intact) == (source == format == "png", source == format)
    assert report.file_seal == ("valid" if source == format == "jpeg" else "absent")  # only a copy keeps its seal


def test_a_restoration_does_not_pass_for_the_picture(marked, key):
    data, _ = restore_bytes(saved(painted(marked), quality=90), key, "jpeg")
    assert psnr(marked[BOX], pixels_of(data)[BOX]) > LIKE_THE_COPY
    assert verify_bytes(data, key).verdict == "tampered"


def test_a_folder_is_restored_to_jpeg(tmp_path, marked, key):
    (tmp_path / "in").mkdir()
    (tmp_path / "in/a.jpg").write_bytes(saved(painted(marked), quality=90))
    (outcome,) = trlg.restore_files(tmp_path / "in", tmp_path / "out", key, format="jpeg")
    assert (outcome.output.name, outcome.result["reason"], outcome.result["proven"]) == ("a.jpg", "edited", False)
    assert psnr(marked[BOX], pixels_of(outcome.output.read_bytes())[BOX]) > LIKE_THE_COPY


def test_a_file_that_was_cut_off_is_not_just_called_edited(marked_jpeg, key):
    cut_off = io.BytesIO(marked_jpeg[: len(marked_jpeg) * 3 // 4])
    assert trlg.restore_file(cut_off, io.BytesIO(), key).report.message.startswith("The file is damaged or cut off")


def test_an_intact_jpeg_is_not_encoded_again(marked_jpeg, key):
    file = io.BytesIO()
    trlg.restore_file(marked_jpeg, file, key, format="jpeg")
    assert file.getvalue() == marked_jpeg
