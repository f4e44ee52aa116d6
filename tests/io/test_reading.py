import io
import sys
from pathlib import Path

import numpy as np
import pytest
import tifffile
from PIL import Image, ImageOps

from trlg_fast.io.reading import is_image, read_header, read_image

from .making import chunk, picture, png, read, saved, tags, tiff, viewed

COLOUR_TYPES = {1: 0, 2: 4, 3: 2, 4: 6}


@pytest.mark.parametrize("interlace", [False, True])
@pytest.mark.parametrize("depth", [8, 16])
@pytest.mark.parametrize("channels", [1, 2, 3, 4])
def test_png_keeps_its_samples(channels, depth, interlace):
    samples = picture(channels, depth)
    image = read(png(samples, depth, COLOUR_TYPES[channels], interlace=interlace))
    assert image.pixels.dtype == samples.dtype
    assert np.array_equal(image.pixels, viewed(samples))
    assert (image.format, image.lossy, image.notes) == ("png", False, ())


@pytest.mark.parametrize("interlace", [False, True])
@pytest.mark.parametrize("depth", [1, 2, 4, 8])
@pytest.mark.parametrize("transparent", [False, True])
def test_png_palette(rng, depth, interlace, transparent):
    palette, indices = rng.integers(0, 256, (2**depth, 4), np.uint8), rng.integers(0, 2**depth, (35, 33))
    palette[-1, 3] = 255  # left out of tRNS
    chunks = chunk(b"PLTE", palette[:, :3].tobytes()) + transparent * chunk(b"tRNS", palette[:-1, 3].tobytes())
    image = read(png(indices, depth, 3, interlace=interlace, chunks=chunks))
    assert np.array_equal(image.pixels, palette[indices][..., : 3 + transparent])
    assert image.notes == ("the palette was expanded",)


@pytest.mark.parametrize(("channels", "depth"), [(1, 1), (1, 2), (1, 4), (1, 8), (1, 16), (3, 8), (3, 16)])
def test_png_colour_key(rng, channels, depth):
    samples = rng.integers(0, 2, (35, 33, channels)) * (2**depth - 1) // 2 + (depth == 1) * rng.integers(
        0, 2, (35, 1, 1)
    )
    key = samples.max(axis=(0, 1))
    image = read(png(samples, depth, COLOUR_TYPES[channels], chunks=chunk(b"tRNS", key.astype(">u2").tobytes())))
    largest = np.iinfo(image.pixels.dtype).max
    assert (image.pixels[..., :3] == samples * (largest // (2**depth - 1))).all()
    assert np.array_equal(image.pixels[..., 3], (samples != key).any(axis=2) * largest)


def test_png_of_many_bands():
    pixels = picture(size=(700, 400))
    assert np.array_equal(read(saved(pixels, "PNG", exif=tags(Orientation=8))).pixels, np.rot90(pixels))
    assert np.array_equal(read(saved(pixels, "PNG")).pixels, pixels)


@pytest.fixture(params=["with imagecodecs", "without"])
def either_install(request, monkeypatch):
    def then_read(data):
        if request.param == "without":
            monkeypatch.setitem(sys.modules, "imagecodecs", None)
        return read(data)

    return then_read


@pytest.mark.parametrize(
    "options", [{}, {"byteorder": ">"}, {"bigtiff": True}, {"tile": (16, 32)}, {"compression": "zlib", "predictor": 2}]
)
@pytest.mark.parametrize("depth", [8, 16])
@pytest.mark.parametrize("channels", [1, 2, 3, 4])
def test_tiff_keeps_its_samples(channels, depth, options, either_install):
    samples = picture(channels, depth)
    pixels = either_install(tiff(samples, **options)).pixels
    assert pixels.dtype == samples.dtype
    assert np.array_equal(pixels, viewed(samples))


@pytest.mark.parametrize(("channels", "depth"), [(1, 8), (2, 8), (3, 8), (4, 8), (1, 16)])
def test_lzw_tiff_needs_no_extra(channels, depth, either_install):
    samples = picture(channels, depth)
    assert np.array_equal(either_install(tiff(samples, compression="lzw")).pixels, viewed(samples))


def test_tiff_layouts():
    colour, gray = picture(3, 16), picture(1, 12)
    assert np.array_equal(
        read(tiff(np.moveaxis(colour, 2, 0), photometric="rgb", planarconfig="separate")).pixels, colour
    )
    assert np.array_equal(read(tiff(gray, photometric="miniswhite")).pixels, 65535 - gray)
    assert np.array_equal(read(tiff(gray, bitspersample=12)).pixels >> 4, gray)
    assert np.array_equal(read(tiff(picture(4), extrasamples=["unspecified"])).pixels, picture())


def test_premultiplied_alpha_is_made_straight():
    image = read(tiff(np.full((32, 32, 4), [0, 5000, 20000, 20000], np.uint16), extrasamples=["assocalpha"]))
    assert image.pixels[0, 0].tolist() == [0, 16384, 65535, 20000]
    assert "premultiplied" in image.notes[0]


def test_tiff_preview_is_no_second_frame(either_install):
    stream = io.BytesIO()
    with tifffile.TiffWriter(stream) as writer:
        writer.write(picture(), compression="lzw")
        writer.write(picture()[::4, ::4], subfiletype=1)
    assert np.array_equal(either_install(stream.getvalue()).pixels, picture())


@pytest.mark.parametrize(
    ("format", "mode", "options", "lossy"),
    [
        ("JPEG", "L", {}, True),
        ("JPEG", "RGB", {"progressive": True}, True),
        ("JPEG", "CMYK", {}, True),
        ("WEBP", "RGBA", {}, True),
        ("WEBP", "RGBA", {"lossless": True}, False),
        ("AVIF", "RGBA", {}, True),
        ("BMP", "RGB", {}, False),
        ("BMP", "P", {}, False),
        ("GIF", "P", {}, True),
        ("GIF", "L", {}, True),
        ("TIFF", "P", {}, False),
        ("TIFF", "1", {"compression": "group4"}, False),
        ("TIFF", "CMYK", {}, False),
        ("TIFF", "RGB", {"compression": "jpeg"}, True),
    ],
)
def test_other_formats_read_as_pillow_shows_them(format, mode, options, lossy):
    data = saved(Image.fromarray(picture(4 if mode == "RGBA" else 3)).convert(mode), format, **options)
    image = read(data)
    shown_as = {"1": "L", "P": "RGB", "CMYK": "RGB"}.get(mode, mode)
    assert np.array_equal(image.pixels, Image.open(io.BytesIO(data)).convert(shown_as))
    assert (image.format, image.lossy) == (format.lower(), lossy)
    assert read_header(io.BytesIO(data))[1].size == (45, 38)


def test_cmyk_goes_through_its_profile():
    profile = Path("/usr/share/color/icc/ghostscript/default_cmyk.icc")
    if not profile.exists():
        pytest.skip("Ghostscript's CMYK profile is not installed")
    image = read(saved(Image.new("CMYK", (32, 32), (255, 0, 0, 0)), "JPEG", icc_profile=profile.read_bytes()))
    assert image.pixels[0, 0].tolist() == pytest.approx([0, 174, 239], abs=6)  # printer's cyan, not (0, 255, 255)
    assert "through its ICC profile" in image.notes[0]


def test_multi_picture_jpeg_gives_its_first_frame():
    image = read(saved(picture(), "MPO", save_all=True, append_images=[Image.new("RGB", (64, 64))]))
    assert image.pixels.shape == (38, 45, 3)
    assert "multi-picture" in image.notes[0]


@pytest.mark.parametrize("orientation", range(1, 9))
@pytest.mark.parametrize(
    ("format", "options"), [("PNG", {}), ("WEBP", {"lossless": True}), ("TIFF", {"compression": "tiff_lzw"})]
)
def test_orientation(format, options, orientation, either_install):
    stored = Image.fromarray(picture())
    stored.info["exif"] = tags(Orientation=orientation).tobytes()
    image = either_install(saved(picture(), format, exif=tags(Orientation=orientation), **options))
    assert np.array_equal(image.pixels, ImageOps.exif_transpose(stored))
    assert len(image.notes) == (orientation != 1)


@pytest.mark.parametrize("format", ["AVIF", "JPEG"])
def test_lossy_orientation(format):
    upright = np.rot90(read(saved(picture(), format)).pixels, -1)
    assert np.array_equal(read(saved(picture(), format, exif=tags(Orientation=6))).pixels, upright)


@pytest.mark.parametrize(("mode", "channels", "depth"), [("RGB", 3, 8), ("RGBA", 4, 8), ("RGB;16", 3, 16)])
def test_heic(mode, channels, depth):
    pillow_heif = pytest.importorskip("pillow_heif")
    pixels, stream = picture(channels, depth, size=(70, 64)), io.BytesIO()
    exif = tags(Orientation=6).tobytes()
    pillow_heif.from_bytes(mode, (70, 64), pixels.tobytes()).save(stream, quality=-1, chroma=444, exif=exif)
    image = read(stream.getvalue())
    assert (image.format, image.pixels.dtype) == ("heic", pixels.dtype)
    assert np.abs(image.pixels.astype(int) - np.rot90(pixels, -1)).mean() < 2 ** (depth - 8)


def test_a_file_is_known_by_its_content(tmp_path):
    (tmp_path / "scan.JPG").write_bytes(saved(picture(), "PNG"))
    (tmp_path / "notes.png").write_text("BMW, blue")
    assert read_image(tmp_path / "scan.JPG").format == "png"
    assert is_image(tmp_path / "scan.JPG")
    assert not is_image(tmp_path / "notes.png")


def test_a_stream_is_read_from_where_it_stands():
    stream = io.BytesIO(b"before" + tiff(picture()))
    stream.seek(6)
    assert np.array_equal(read_image(stream).pixels, picture())
    assert not stream.closed
