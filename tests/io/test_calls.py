import io
import json
import os

import numpy as np
import pytest
from PIL import Image

import trlg_fast as trlg
from trlg_fast.api.marking_files import output_format

from .making import SRGB, picture, read, saved, tags, tiff, viewed

SIZE = (131, 97)


@pytest.fixture
def source(tmp_path):
    path = tmp_path / "photo é.JPG"
    path.write_bytes(saved(picture(size=SIZE), "JPEG", exif=tags(Make="Maker", Orientation=6), icc_profile=SRGB))
    return path


@pytest.fixture
def marked(source, tmp_path, key):
    trlg.mark_file(source, tmp_path / "marked.png", key)
    return tmp_path / "marked.png"


@pytest.mark.parametrize("format", ["png", "tiff", "webp"])
def test_mark_then_verify(source, tmp_path, key, format):
    out = tmp_path / f"out.{format}"
    result = trlg.mark_file(str(source), str(out), key, context="case 7")
    report = trlg.verify_file(out, key, context="case 7", expect=result.mark_id)
    assert (report.intact, report.notes) == (True, ())
    assert json.loads(json.dumps(result.to_dict())) == {
        "mark_id": report.mark_id,
        "key_id": key.id,
        "scheme": "trlg",
        "size": [97, 131],
        "psnr": result.psnr,
        "format": format,
        "restorable_share": None,
        "notes": ["EXIF orientation 6 was applied to the pixels"],
    }


@pytest.mark.parametrize(("channels", "depth"), [(1, 8), (2, 8), (4, 8), (1, 12), (2, 16), (3, 16)])
def test_layout_depth_and_psnr(key, channels, depth):
    imagecodecs = pytest.importorskip("imagecodecs")
    samples, out = picture(channels, depth, SIZE), io.BytesIO()
    result = trlg.mark_file(io.BytesIO(tiff(samples)), out, key, format="png")
    stored = imagecodecs.png_decode(out.getvalue())
    assert (stored.shape, stored.dtype) == (samples.shape, samples.dtype)
    error = np.atleast_3d(viewed(stored).astype(float) - viewed(samples))
    assert not error[..., 3:].any()
    assert result.psnr == pytest.approx(10 * np.log10((2**depth - 1) ** 2 / np.mean(error[..., :3] ** 2)))
    assert trlg.verify_file(io.BytesIO(out.getvalue()), key).intact


def test_strip_metadata_keeps_only_the_profile(source, tmp_path, key):
    trlg.mark_file(source, tmp_path / "bare.png", key, strip_metadata=True)
    with Image.open(tmp_path / "bare.png") as bare:
        assert bare.info == {"icc_profile": SRGB}


def test_restore_writes_what_it_returns(marked, tmp_path, key):
    with Image.open(marked) as image:
        image.paste("red", (30, 40, 60, 70))
        image.save(tmp_path / "edited.png", exif=image.getexif())
    result = trlg.restore_file(tmp_path / "edited.png", tmp_path / "restored.tif", key, network=False)
    assert result.report.reason == "edited"
    with Image.open(tmp_path / "restored.tif") as restored:
        assert np.array_equal(restored, result.image)
        assert restored.getexif()[0x010F] == "Maker"


def test_an_added_orientation_is_a_change(marked, key):
    with Image.open(marked) as image:
        report = trlg.verify_file(io.BytesIO(saved(image, "PNG", exif=tags(Orientation=2))), key)
    assert report.verdict == "tampered"
    assert "orientation 2" in report.to_dict()["notes"][0]


@pytest.mark.parametrize("format", ["JPEG", "WEBP", "AVIF", "GIF"])
def test_a_lossy_copy_is_explained(marked, tmp_path, key, format):
    data = saved(read(marked.read_bytes()).pixels, format)
    report = trlg.verify_file(io.BytesIO(data), key)
    assert (report.verdict, report.reason) == ("no_mark", "lossy_format")
    assert format in report.message
    with pytest.raises(trlg.MarkNotFound, match="lossy"):
        trlg.restore_file(io.BytesIO(data), tmp_path / "never.png", key)
    assert not (tmp_path / "never.png").exists()


def test_a_wrong_key_is_not_blamed_on_the_format(marked, other_key):
    assert trlg.verify_file(marked, other_key).reason == "not_found"


@pytest.mark.parametrize("call", [trlg.mark_file, trlg.restore_file])
@pytest.mark.parametrize("alias", ["itself", "symlink", "hard link", "open input", "open output"])
def test_the_input_is_never_overwritten(marked, tmp_path, key, call, alias):
    before = marked.read_bytes()
    (tmp_path / "soft.png").symlink_to(marked)
    (tmp_path / "hard.png").hardlink_to(marked)
    with marked.open("r+b") as stream:
        src, dst = {
            "itself": (marked, str(marked)),
            "symlink": (tmp_path / "soft.png", marked),
            "hard link": (marked, tmp_path / "hard.png"),
            "open input": (stream, marked),
            "open output": (marked, stream),
        }[alias]
        with pytest.raises(trlg.OutputError, match="is the input"):
            call(src, dst, key, overwrite=True)
    assert marked.read_bytes() == before


@pytest.mark.parametrize("call", [trlg.mark_file, trlg.restore_file])
def test_the_destination_is_checked_before_anything_is_read(tmp_path, key, call):
    stream = io.BytesIO(saved(picture(), "PNG"))
    with pytest.raises(trlg.OutputError, match="lossy"):
        call(stream, tmp_path / "out.gif", key)
    with pytest.raises(trlg.OutputError, match="is the input"):
        call(stream, stream, key)
    assert stream.tell() == 0


def test_a_file_has_no_channel_order(source, key):
    with pytest.raises(trlg.OptionError, match="channel_order"):
        trlg.mark_file(source, io.BytesIO(), key, channel_order="bgr")


def test_pipes(key):
    def pipe():
        reading, writing = os.pipe()
        return os.fdopen(reading, "rb", buffering=0), os.fdopen(writing, "wb")

    (src, feed), (drain, dst) = pipe(), pipe()
    with feed:
        feed.write(tiff(picture(size=(64, 64))))
    with src, dst:
        trlg.mark_file(src, dst, key, format="tiff")
    with drain:
        assert trlg.verify_file(drain, key).intact


@pytest.mark.parametrize("kind", [bytes, bytearray, memoryview])
def test_bytes_are_a_source(marked, key, kind):
    data = kind(marked.read_bytes())
    assert trlg.verify_file(data, key).intact
    assert trlg.restore_file(data, io.BytesIO(), key).proven
    with pytest.raises(trlg.AlreadyMarked):
        trlg.mark_file(data, io.BytesIO(), key)
    with pytest.raises(trlg.ImageError, match="the file is empty"):
        trlg.verify_file(kind(b""), key)


PHOTO, CUT_OUT = picture(size=(400, 300)), picture(4, size=(400, 300))
OPAQUE = np.dstack([PHOTO, np.full((300, 400), 255, np.uint8)])


@pytest.mark.parametrize(
    ("pixels", "source", "saving", "options", "format", "note"),
    [
        (PHOTO, "JPEG", {}, {}, "jpeg", ""),
        (PHOTO, "JPEG", {}, {"quality": 80}, "jpeg", ""),
        (PHOTO, "JPEG", {}, {"scheme": "robust"}, "jpeg", ""),
        (PHOTO, "JPEG", {}, {"scheme": "exact"}, "png", ""),
        (PHOTO[:90], "JPEG", {}, {}, "png", "too small"),
        (PHOTO, "WEBP", {"icc_profile": SRGB}, {}, "jpeg", ""),
        (CUT_OUT, "WEBP", {}, {}, "png", "transparency"),
        (PHOTO, "WEBP", {"lossless": True, "method": 0, "icc_profile": SRGB}, {}, "webp", ""),
        (OPAQUE, "AVIF", {"speed": 10}, {}, "jpeg", ""),
        (CUT_OUT, "AVIF", {"speed": 10}, {}, "png", "transparency"),
        (PHOTO, "TIFF", {"compression": "jpeg"}, {}, "tiff", ""),
        (PHOTO, "PNG", {}, {"scheme": "robust"}, "png", ""),
        (PHOTO, "GIF", {}, {}, "png", "palette"),
        (PHOTO, "BMP", {}, {}, "png", ""),
    ],
)
def test_the_output_follows_the_source(key, pixels, source, saving, options, format, note):
    data, out = saved(pixels, source, **saving), io.BytesIO()
    result = trlg.mark_file(data, out, iter([key]), **options)
    assert (result.format, output_format(data, key, options), read(out.getvalue()).format) == (format,) * 3
    assert result.scheme == options.get("scheme", "robust" if format == "jpeg" else "trlg")
    assert [note in each for each in result.notes if "quantisation" not in each] == [True] * bool(note)


def test_hdr_is_not_made_a_jpeg(key):
    data = saved(PHOTO, "AVIF", speed=10)
    at = data.index(b"nclx") + 4
    hdr = data[:at] + b"\0\x09\0\x10" + data[at + 4 :]
    result = trlg.mark_file(hdr, io.BytesIO(), key)
    assert (result.format, output_format(hdr, key, {}), "HDR" in result.notes[-1]) == ("png", "png", True)


def test_twelve_bits_in_sixteen_are_not_made_a_black_jpeg(key):
    with pytest.raises(trlg.OutputError, match="only 12 of its 16 bits"):
        trlg.mark_file(tiff(picture(1, 12, (400, 300))), io.BytesIO(), key, format="jpeg")
