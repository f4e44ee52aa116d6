import io
import logging
import threading
import warnings

import numpy as np
import pytest
from PIL import Image, ImageOps

import trlg_fast as trlg
from trlg_fast._util.quiet import quiet
from trlg_fast.image.pillow import viewed_pixels

from .making import chunk, picture, png, saved, tags


def opened(data):
    return Image.open(io.BytesIO(data))


@pytest.mark.parametrize(
    ("mode", "shown_as", "noted"),
    [
        *[(mode, mode, False) for mode in ("L", "RGB", "RGBA")],
        *[(mode, "RGB", True) for mode in ("P", "CMYK", "YCbCr", "HSV")],
        ("1", "L", True),
        ("LA", "RGBA", False),
        ("RGBX", "RGB", False),
    ],
)
def test_modes(mode, shown_as, noted):
    image = Image.fromarray(picture(4 if "A" in mode else 3)).convert(mode)
    pixels, notes = viewed_pixels(image)
    assert np.array_equal(pixels, image.convert(shown_as))
    assert bool(notes) == noted


@pytest.mark.parametrize("dtype", ["<u2", ">u2", "i4"])
def test_deep_gray_keeps_its_values(dtype):
    pixels, _ = viewed_pixels(Image.fromarray(picture(1, 16).astype(dtype)))
    assert pixels.dtype == np.uint16
    assert np.array_equal(pixels, picture(1, 16))


def test_gray_palette_is_gray():
    assert np.array_equal(viewed_pixels(Image.fromarray(picture(1)).convert("P"))[0], picture(1))


def test_transparent_key_of_shallow_gray_is_scaled():
    samples = picture(1) >> 6
    pixels, _ = viewed_pixels(opened(png(samples, 2, 0, chunks=chunk(b"tRNS", b"\0\1"))))
    assert np.array_equal(pixels[..., 3] == 0, samples == 1)


@pytest.mark.parametrize("format", ["PNG", "TIFF"])
@pytest.mark.parametrize("orientation", range(1, 9))
def test_orientation_is_applied_once(orientation, format):
    expected = ImageOps.exif_transpose(opened(saved(picture(), "PNG", exif=tags(Orientation=orientation))))
    image = opened(saved(picture(), format, exif=tags(Orientation=orientation)))
    assert np.array_equal(viewed_pixels(image)[0], expected)
    assert np.array_equal(viewed_pixels(image)[0], expected)


def test_the_image_is_not_changed():
    image = opened(saved(Image.fromarray(picture()).convert("P"), "PNG", transparency=0, exif=tags(Orientation=6)))

    def state():
        return image.tobytes(), image.size, image.getpalette("RGBA"), dict(image.info), dict(image.getexif())

    before = state()
    viewed_pixels(image)
    assert state() == before


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Image.new("F", (40, 40)), "mode 'F'"),
        (lambda: Image.new("I", (40, 40), 70000), "70000"),
        (lambda: opened(png(picture(3, 16), 16, 2)), "mark_file"),
        (lambda: opened(saved(picture(), "PNG")[:500]), "cut off"),
        (lambda: opened(saved(picture(), "GIF", save_all=True, append_images=[Image.new("L", (45, 38))])), "frames"),
    ],
)
def test_refusals(make, message):
    with pytest.raises(trlg.ImageError, match=message):
        viewed_pixels(make())


def test_quiet_silences_only_its_own_thread_and_leaves_nothing_behind(caplog):
    def complain(text):
        warnings.warn(text, stacklevel=1)
        logging.getLogger("PIL.TiffImagePlugin").warning(text)

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        filters = list(warnings.filters)
        with quiet():
            complain("ours")
            host = threading.Thread(target=complain, args=["the host's"])
            host.start()
            host.join()
        complain("afterwards")
        assert warnings.filters == filters
    assert [str(warning.message) for warning in caught] == caplog.messages == ["the host's", "afterwards"]
