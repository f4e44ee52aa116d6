"""What can be marked, what comes out, and what is refused."""

import io

import numpy as np
import pytest
from PIL import Image, JpegImagePlugin

import trlg_fast as trlg
from tests.batch.folders import make_photos, tree
from tests.io.making import tags, written
from trlg_fast.research.drawings import document, photo
from trlg_fast.research.metrics import psnr
from trlg_fast.schemes.robust.format.grid import grid_for

from .copies import SIZE, mark_bytes, opened, painted, pixels_of, resaved, resized, saved, verify_bytes
from .corpus import drawn, muted


def test_a_path_named_jpg_gets_the_scheme_and_the_same_bytes_as_a_stream(tmp_path, original, marked_jpeg, key):
    (tmp_path / "in.jpg").write_bytes(source := saved(original, quality=92))
    done = trlg.mark_file(tmp_path / "in.jpg", tmp_path / "out.JPEG", key)
    assert (done.scheme, done.format, done.size, done.key_id) == ("robust", "jpeg", SIZE, key.id)
    assert (tmp_path / "out.JPEG").read_bytes() == marked_jpeg
    assert done.psnr == pytest.approx(psnr(pixels_of(source), pixels_of(marked_jpeg)), abs=0.3)
    assert done.psnr > 38
    assert len(marked_jpeg) < 1.3 * len(source)
    report = trlg.verify_file(tmp_path / "out.JPEG", key)
    assert (report.reason, report.file_seal, report.mark_id, report.scale) == ("sealed", "valid", done.mark_id, 1)


@pytest.mark.parametrize(
    ("format", "mode"),
    [("PNG", "P"), ("PNG", "RGBA"), ("PNG", "L"), ("TIFF", "RGB"), ("WEBP", "RGB"), ("BMP", "RGB"), ("JPEG", "L")],
)
def test_input_formats(small, key, format, mode):
    data, done = mark_bytes(saved(Image.fromarray(small).convert(mode), format), key)
    assert (opened(data).format, opened(data).mode) == ("JPEG", "L" if mode == "L" else "RGB")
    assert verify_bytes(data, key).intact
    report = trlg.verify(pixels_of(data), key)
    assert (report.verdict, report.mark_id) == ("resaved", done.mark_id)


@pytest.mark.parametrize("subsampling", [0, 1, 2])
def test_a_jpeg_keeps_its_tables_subsampling_and_metadata(small, key, subsampling):
    source = saved(muted(small), quality=95, subsampling=subsampling, progressive=True, exif=tags(Artist="Ann"))
    output = opened(mark_bytes(source, key)[0])
    assert output.quantization == opened(source).quantization
    assert (JpegImagePlugin.get_sampling(output), output.getexif()[315]) == (subsampling, "Ann")


def test_the_output_is_upright(small, key):
    data, done = mark_bytes(saved(small, quality=95, exif=tags(Orientation=6)), key)
    assert (done.size, opened(data).getexif().get(274, 1)) == ((300, 400), 1)
    assert psnr(np.rot90(small, -1), pixels_of(data)) > 28
    assert trlg.verify(pixels_of(data), key).verdict == "resaved"


def test_quality_sets_the_tables_unless_the_mark_would_be_lost(small, key):
    source = saved(small, quality=90)
    (coarse, done), (fine, _) = (mark_bytes(source, key, quality=quality) for quality in (10, 98))
    assert opened(fine).quantization == opened(saved(small, quality=98)).quantization
    assert len(coarse) < len(fine)
    assert any("finer" in note for note in done.notes)
    assert trlg.verify(pixels_of(coarse), key).verdict == "resaved"


def test_a_smaller_smallest_outlives_more_shrinking(original, marked, key):
    reaching = trlg.mark(original, key, scheme="robust", smallest=400)
    assert trlg.verify(resaved(resized(reaching, 0.5), 92), key).verdict == "resaved"
    assert trlg.verify(resaved(resized(marked, 0.25), 92), key).verdict == "no_mark"
    assert not np.array_equal(reaching, trlg.mark(original, key, scheme="robust"))


@pytest.mark.parametrize(
    ("size", "smallest", "grid"),
    [
        ((4000, 3000), None, (512, 384)),
        ((6000, 2000), None, (512, 171)),
        ((6003, 2000), None, (768, 256)),
        ((1080, 12000), None, (138, 1536)),
        ((1080, 12000), 1600, (69, 768)),  # the coarsest that has enough columns
        ((1080, 40000), None, (83, 3072)),
        ((1600, 400), None, (384, 96)),  # a cell needs about 4 px
    ],
    ids=str,
)
def test_a_long_picture_gets_its_grid_by_area(size, smallest, grid):
    assert grid_for(size, smallest) == grid


def test_a_digit_in_a_scrolling_screenshot_is_not_lost_in_a_cell(key):
    marked = trlg.mark(np.tile(drawn("white page", 0)[:, 60:560], (7, 1, 1)), key, scheme="robust")
    forged = marked.copy()
    forged[500:524, 240:254] = marked[500:524, 254:268]
    honest, report = (trlg.verify(resaved(each), key) for each in (marked, forged))
    assert (honest.verdict, honest.smallest_edit <= 21) == ("resaved", True)
    assert report.verdict != "resaved"
    assert report.mask[500:524, 240:254].any()


@pytest.mark.parametrize("shape", [(200, 375), (375, 200), (377, 391), (201, 1601)], ids=str)
def test_the_least_size_and_odd_shapes(key, shape):
    data, _ = mark_bytes(saved(photo(*shape), "BMP"), key)
    report = trlg.verify(pixels_of(data), key)
    assert (report.verdict, report.original_size) == ("resaved", shape[::-1])


@pytest.mark.parametrize("content", ["black", "white", "red", "noise", "document"])
def test_extreme_content(key, rng, content):
    if content in ("noise", "document"):
        pixels = document() if content == "document" else rng.integers(0, 256, (300, 400, 3), np.uint8)
    else:
        pixels = np.array(Image.new("RGB", (400, 300), content))
    data, done = mark_bytes(saved(pixels, "BMP"), key)
    report = trlg.verify(pixels_of(data), key)
    assert (report.verdict, report.mark_id) == ("resaved", done.mark_id), report.message


@pytest.mark.parametrize(("channels", "depth"), [(1, 8), (3, 8), (1, 16), (3, 16)])
def test_an_array_keeps_its_form_and_outlives_jpeg(key, channels, depth):
    pixels, peak = photo(300, 400, channels=channels, depth=depth), 2**depth - 1
    marked = trlg.mark(pixels, key, scheme="robust")
    assert (marked.shape, marked.dtype) == (pixels.shape, pixels.dtype)
    assert marked.max() <= peak
    assert psnr(pixels, marked, peak) > 40
    report, copy = trlg.verify(marked, key), trlg.verify(resaved(np.rint(marked * (255 / peak)).astype(np.uint8)), key)
    assert (report.verdict, report.scheme, report.file_seal) == ("intact", "robust", None)
    assert (copy.verdict, copy.mark_id) == ("resaved", report.mark_id)


def test_16_bits_go_to_jpeg_as_8_with_a_note(key):
    data, done = mark_bytes(written(photo(300, 400, depth=16), "png"), key)
    assert any("16-bit" in note for note in done.notes)
    assert trlg.verify(pixels_of(data), key).verdict == "resaved"


def test_bgr_and_pillow_images(small, key):
    marked = trlg.mark(small, key, scheme="robust")
    assert np.array_equal(trlg.mark(Image.fromarray(small), key, scheme="robust"), marked)
    assert np.array_equal(trlg.mark(small[..., ::-1], key, scheme="robust", channel_order="bgr"), marked[..., ::-1])
    assert trlg.verify(resaved(marked)[..., ::-1], key, channel_order="bgr").verdict == "resaved"


@pytest.mark.parametrize("format", ["jpeg", "png"])
def test_the_bytes_are_the_same_on_any_number_of_threads(original, key, format):
    source = saved(original, quality=92)
    assert len({mark_bytes(source, key, format, scheme="robust", threads=count)[0] for count in (1, 2, 5)}) == 1


def test_one_bit_a_context_or_a_key_gives_another_mark_id(small, key, other_key):
    other = small.copy()
    other[-1, -1, 2] ^= 1
    cases = (small, key, None), (other, key, None), (small, key, "a"), (small, other_key, None)
    assert len({mark_bytes(saved(p, "BMP"), k, context=context)[1].mark_id for p, k, context in cases}) == 4


@pytest.mark.parametrize(
    ("shape", "channels", "options", "error", "words"),
    [
        ((120, 160), 3, {}, trlg.ImageError, "too small.*'trlg'"),
        ((40, 900), 3, {}, trlg.ImageError, "narrow.*'trlg'"),
        ((300, 400), 4, {}, trlg.OutputError, "transparency"),
        ((300, 400), 4, {"format": "png", "scheme": "robust"}, trlg.ImageError, "transparency"),
        ((300, 400), 3, {"max_pixels": 1000}, trlg.ImageError, "limit"),
        *[((300, 400), 3, {"scheme": name}, trlg.OutputError, "lossy") for name in ("trlg", "exact", "paper")],
        *[((300, 400), 3, {"quality": bad}, trlg.OptionError, "quality") for bad in (0, 101, 80.5, "80", True)],
        *[((300, 400), 3, {"smallest": bad}, trlg.OptionError, "smallest") for bad in (0, -5, 800.5, "800", True)],
        ((300, 400), 3, {"format": "png", "scheme": "robust", "quality": 90}, trlg.OptionError, "lossless"),
        ((300, 400), 3, {"format": "png", "smallest": 800}, trlg.OptionError, "robust"),
        ((300, 400), 3, {"seed": 1}, trlg.OptionError, "paper"),
    ],
)
def test_refusals_write_nothing(tmp_path, key, shape, channels, options, error, words):
    source = io.BytesIO(saved(photo(*shape, channels=channels), "PNG", compress_level=0))
    with pytest.raises(error, match=words):
        trlg.mark_file(source, tmp_path / f"out.{options.get('format', 'jpg')}", key, **options)
    assert tree(tmp_path) == []


@pytest.mark.parametrize("second", ["trlg", "exact", "robust", "paper"])
@pytest.mark.parametrize("first", ["trlg", "exact", "robust", "robust, saved again"])
def test_an_earlier_mark_is_seen_whatever_the_schemes(small, key, other_key, first, second):
    marked = trlg.mark(small, key, scheme=first.partition(",")[0], context="earlier")
    for keys in key, [other_key, key]:
        with pytest.raises(trlg.AlreadyMarked, match=key.id):
            trlg.mark(resaved(marked) if "," in first else marked, keys, scheme=second)


@pytest.mark.parametrize(
    "change",
    [lambda p: p, lambda p: resized(p, 0.85), np.rot90, lambda p: p[31:, 57:]],
    ids=["untouched", "shrunk", "turned", "cropped"],
)
@pytest.mark.parametrize("format", ["jpeg", "png"])
def test_an_earlier_mark_is_seen_in_a_copy(marked, key, change, format):
    with pytest.raises(trlg.AlreadyMarked):
        mark_bytes(saved(change(marked), quality=90), key, format)


def test_an_edit_in_the_middle_does_not_hide_an_earlier_mark(key):
    edited = painted(resaved(trlg.mark(photo(1500, 2000), key, scheme="robust")), np.s_[400:1100, 400:1600])
    with pytest.raises(trlg.AlreadyMarked):
        trlg.mark(edited, key)


def test_marking_again_on_purpose_or_with_another_key(marked_jpeg, mark_id, key, other_key):
    for marker, options in (key, {"remark": True}), (other_key, {}):
        data, done = mark_bytes(marked_jpeg, marker, **options)
        report = trlg.verify(pixels_of(data), marker)
        assert (report.verdict, report.mark_id) == ("resaved", done.mark_id)
        assert done.mark_id != mark_id


def test_a_folder_goes_on_past_a_picture_that_is_too_small(tmp_path, key):
    sources = make_photos(tmp_path / "in", "a.png", "deep/c.jpg", height=300, width=400)
    make_photos(sources, "b.png")
    outcomes = list(trlg.mark_files(sources, tmp_path / "out", key, format="jpeg", quality=90, smallest=800))
    assert [type(outcome.error) for outcome in outcomes] == [type(None), trlg.ImageError, type(None)]
    assert tree(tmp_path / "out") == ["a.jpg", "deep/c.jpg"]
    (tmp_path / "out/a.jpg").write_bytes(saved(pixels_of((tmp_path / "out/a.jpg").read_bytes()), quality=90))
    results = [outcome.result for outcome in trlg.verify_files(tmp_path / "out", key)]
    assert [result["verdict"] for result in results] == ["resaved", "intact"]
    assert [result["mark_id"] for result in results] == [outcome.result["mark_id"] for outcome in outcomes[::2]]
