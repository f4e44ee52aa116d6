"""A marked image that other programs have saved again."""

import functools
import io
import shutil
import subprocess

import numpy as np
import pytest
from PIL import Image

import trlg_fast as trlg
from trlg_fast.io.reading import read_image

from .making import picture, saved, tags, tiff

LAYOUTS = [(1, 8), (2, 8), (3, 8), (4, 8), (1, 16), (3, 16), (4, 16)]


@functools.cache
def is_installed(program):
    """Other programs go by the name `convert` too."""
    if program != "convert" or not shutil.which(program):
        return shutil.which(program)
    return b"ImageMagick" in subprocess.run([program, "-version"], capture_output=True).stdout[:40]


def run(program, *arguments):
    if not is_installed(program):
        pytest.skip(f"{program} is not installed")
    subprocess.run([program, *map(str, arguments)], check=True, capture_output=True)


@pytest.fixture
def mark(tmp_path, key):
    def marked(channels, depth, suffix="png", size=(96, 80)):
        path = tmp_path / f"marked.{suffix}"
        trlg.mark_file(io.BytesIO(tiff(picture(channels, depth, size))), path, key)
        return path

    return marked


@pytest.mark.parametrize(("channels", "mode"), [(1, "L"), (1, "P"), (1, "LA"), (1, "RGB"), (2, "RGBA"), (3, "RGBA")])
@pytest.mark.parametrize(
    ("format", "options"),
    [("PNG", {"optimize": True}), ("TIFF", {"compression": "tiff_lzw"}), ("WEBP", {"lossless": True, "exact": True})],
)
def test_pillow(mark, key, channels, mode, format, options):
    with Image.open(mark(channels, 8)) as image:
        assert trlg.verify_file(io.BytesIO(saved(image.convert(mode), format, **options)), key).intact


@pytest.mark.parametrize(("channels", "depth"), LAYOUTS)
@pytest.mark.parametrize("suffix", ["png", "tif"])
def test_opencv(mark, tmp_path, key, channels, depth, suffix):
    cv2 = pytest.importorskip("cv2")
    copy = tmp_path / f"copy.{suffix}"
    cv2.imwrite(str(copy), cv2.imread(str(mark(channels, depth)), cv2.IMREAD_UNCHANGED))
    assert trlg.verify_file(copy, key).intact


@pytest.mark.parametrize(("channels", "depth"), LAYOUTS)
@pytest.mark.parametrize(
    ("suffix", "options", "copy"),
    [
        ("tif", [], "copy.png"),
        ("png", ["-interlace", "PNG"], "copy.png"),
        ("png", [], "PNG64:copy.png"),
        ("png", [], "copy.tif"),
        ("png", ["-compress", "LZW", "-interlace", "plane"], "copy.tif"),
    ],
)
def test_imagemagick(mark, tmp_path, monkeypatch, key, channels, depth, suffix, options, copy):
    monkeypatch.chdir(tmp_path)
    run("convert", mark(channels, depth, suffix), *options, copy)
    assert trlg.verify_file(copy.split(":")[-1], key).intact


@pytest.mark.parametrize("channels", [1, 3, 4])
def test_imagemagick_to_bmp(mark, tmp_path, key, channels):
    run("convert", mark(channels, 8), tmp_path / "copy.bmp")
    assert trlg.verify_file(tmp_path / "copy.bmp", key).intact


def test_imagemagick_does_not_turn_a_marked_photo_again(tmp_path, key):
    trlg.mark_file(io.BytesIO(saved(picture(size=(96, 80)), "JPEG", exif=tags(Orientation=6))), tmp_path / "a.png", key)
    run("convert", tmp_path / "a.png", "-auto-orient", tmp_path / "b.png")
    assert trlg.verify_file(tmp_path / "b.png", key).intact


@pytest.mark.parametrize(("channels", "depth"), [(1, 8), (3, 8), (3, 16)])
def test_an_edit_in_imagemagick_is_located(mark, tmp_path, key, channels, depth):
    marked, edited = mark(channels, depth, size=(256, 192)), tmp_path / "edited.png"
    run("convert", marked, "-fill", "red", "-draw", "rectangle 50,60 129,119", edited)
    report = trlg.verify_file(edited, key)
    assert report.reason == "edited"
    assert np.abs(np.subtract(report.regions, [(50, 60, 130, 120)])).max() <= 6


@pytest.mark.parametrize(("channels", "depth"), LAYOUTS)
def test_optipng(mark, key, channels, depth):
    marked = mark(channels, depth)
    run("optipng", "-force", "-o2", marked)
    assert trlg.verify_file(marked, key).intact


@pytest.mark.parametrize("compression", ["raw", "packbits"])
def test_pillow_with_the_tags_of_our_tiff(mark, key, compression):
    with Image.open(mark(3, 8, "tif")) as image:
        copy = saved(image, "TIFF", compression=compression, exif=image.getexif())
    assert trlg.verify_file(io.BytesIO(copy), key).intact


@pytest.mark.parametrize(
    "command",
    [
        "vips copy marked.png copy.png[interlace]",
        "vips copy marked.png copy.tif[compression=deflate,tile,tile-width=32,tile-height=32]",
        "vips copy marked.png copy.webp[lossless]",
        "ffmpeg -nostdin -i marked.png copy.png",
        "ffmpeg -nostdin -i marked.png copy.tif",
        "ffmpeg -nostdin -i marked.png copy.bmp",
        "exiftool -Artist=Ann -IPTC:Credit=Bob -XMP:Title=Cat marked.png -o copy.png",
    ],
)
def test_lossless_copies(mark, tmp_path, monkeypatch, key, command):
    monkeypatch.chdir(mark(3, 8).parent)
    run(*command.split())
    assert trlg.verify_file(next(tmp_path.glob("copy.*")), key).intact


@pytest.mark.parametrize(
    "command",
    [
        "convert marked.png -interlace plane copy.jpg",
        "convert marked.png copy.gif",
        "vips copy marked.png copy.jpg[interlace,restart-interval=3]",
        "vips copy marked.png copy.webp",
        "ffmpeg -nostdin -i marked.png copy.jpg",
    ],
)
def test_lossy_copies_are_plain(mark, tmp_path, monkeypatch, command):
    monkeypatch.chdir(mark(3, 8).parent)
    run(*command.split())
    assert not read_image(next(tmp_path.glob("copy.*"))).ambiguity
