"""Pillow images as the arrays that a viewer shows."""

import io
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import numpy as np
from PIL import ExifTags, Image, features

from .._util.arrays import Samples
from .._util.quiet import quiet
from ..errors import ImageError, TrlgError
from .orientation import turned_view

Notes = tuple[str, ...]

_BAND_BYTES = 1 << 20
_GRAY_16 = ("I;16", "I;16L", "I;16B", "I;16N", "I")
_PLAIN_MODES = {"1": "L", "La": "LA", "RGBa": "RGBA", "RGBX": "RGB", "YCbCr": "RGB", "HSV": "RGB", "LAB": "RGB"}
_UNSUPPORTED = re.compile("unsupported|not supported|not implemented|cannot handle|unknown (pixel|raw) mode", re.I)
_KEY_SCALES = {"L;2": 85, "L;4": 17}


def viewed_pixels(image: Image.Image) -> tuple[Samples, Notes]:
    """Return what a viewer shows of `image`, as H×W, H×W×3 or H×W×4, with a note on each conversion."""
    with decoding(image.format or "Pillow"):
        _check_full_depth(image)
        pixels, notes = loaded_pixels(image)
        # Loading a TIFF applies its orientation and removes the tag, so the tag is read afterwards.
        pixels, turned = upright(pixels, _orientation(image))
    return pixels, notes + turned


@contextmanager
def decoding(format: str, faults: type[Exception] = Exception) -> Iterator[None]:
    """Turn the `faults` that a decoder raises on a bad file into an ImageError. Other errors are not the file's."""
    try:
        with quiet():
            yield
    except (TrlgError, ImportError):
        raise
    except Image.DecompressionBombError:
        raise ImageError(
            f"the {format} image has more pixels than Pillow will decode; convert it to PNG, "
            "or raise PIL.Image.MAX_IMAGE_PIXELS"
        ) from None
    except MemoryError:
        raise ImageError(f"there is not enough memory to decode the {format} image; free some") from None
    except faults as error:
        cause = ascii(str(error).strip()[:120] or type(error).__name__)[1:-1]  # it may quote the file's bytes
        if isinstance(error, NotImplementedError) or _UNSUPPORTED.search(cause):
            raise unsupported(format, cause) from error
        raise ImageError(damaged(format, cause)) from error


def damaged(format: str, cause: str) -> str:
    return f"the {format} image is damaged or cut off ({cause}); get a whole copy"


def unsupported(format: str, cause: str) -> ImageError:
    return ImageError(f"the {format} image is of an unsupported kind ({cause}); convert it to PNG with another program")


def loaded_pixels(image: Image.Image) -> tuple[Samples, Notes]:
    """Like `viewed_pixels`, but leave the orientation and the decoder's errors to the caller."""
    if image.format != "MPO" and getattr(image, "is_animated", False):
        raise several_frames()
    key_scale = _KEY_SCALES.get(_raw_mode(image), 1)  # Pillow scales these samples, but not their transparent key
    image.load()
    pixels, notes = _colours(image)
    key = image.info.get("transparency")
    if key is not None and image.mode in ("1", "L", "RGB", *_GRAY_16):
        pixels, keyed = with_colour_key(pixels, 255 * bool(key) if image.mode == "1" else np.multiply(key, key_scale))
        notes += keyed
    return pixels, notes


def require_codec(codec: str) -> None:
    if not features.check_module(codec):
        raise ImageError(f"this build of Pillow can't read {codec.upper()}; install Pillow from its official wheels")


def several_frames() -> ImageError:
    return ImageError(
        "the image has several frames or pages, and a mark covers one picture; save each as a file of its own"
    )


def upright(pixels: Samples, orientation: int) -> tuple[Samples, Notes]:
    """Return a view of `pixels` with an EXIF orientation applied."""
    if orientation not in range(2, 9):
        return pixels, ()
    return turned_view(pixels, orientation), (f"EXIF orientation {orientation} was applied to the pixels",)


def with_colour_key(pixels: Samples, key: int | Samples) -> tuple[Samples, Notes]:
    """Return gray or RGB `pixels` as RGBA, transparent where they equal `key`; unchanged if none does."""
    planes = np.atleast_3d(pixels)
    opaque = (planes != key).any(axis=2)
    if opaque.all():
        return pixels, ()
    alpha = opaque * pixels.dtype.type(np.iinfo(pixels.dtype).max)
    return as_rgba(planes, alpha), ("the transparent colour became an alpha channel",)


def as_rgba(colour: Samples, alpha: Samples) -> Samples:
    """Join H×W×1 or H×W×3 `colour` and H×W `alpha`."""
    pixels = np.empty((*alpha.shape, 4), alpha.dtype)
    for channel in range(3):
        pixels[..., channel] = colour[..., channel % colour.shape[2]]
    pixels[..., 3] = alpha
    return pixels


def is_neutral(pixels: Samples) -> bool:
    """Whether the colour channels of H×W×3 or H×W×4 `pixels` are equal everywhere."""
    bands = (pixels[top : top + 64] for top in range(0, len(pixels), 64))
    return all((band[..., 0] == band[..., 1]).all() and (band[..., 0] == band[..., 2]).all() for band in bands)


def _colours(image: Image.Image) -> tuple[Samples, Notes]:
    mode = image.mode
    if mode in ("L", "RGB", "RGBA"):
        return _as_array(image), ()
    if mode == "LA":
        return _as_array(image.convert("RGBA")), ()
    if mode in ("P", "PA"):
        return _expanded_palette(image), ("the palette was expanded",)
    if mode == "CMYK":
        return _from_cmyk(image)
    if mode in _GRAY_16:
        return _gray_16(np.asarray(image)), ()
    if mode in _PLAIN_MODES:
        notes = {"1": ("1-bit samples were widened to 8 bits",), "RGBX": ()}
        return _colours(image.convert(_PLAIN_MODES[mode]))[0], notes.get(mode, (f"{mode} was converted to RGB",))
    raise ImageError(f"the image has mode {mode!r}; convert it to whole samples of 8 or 16 bits")


def _as_array(image: Image.Image) -> Samples:
    """`np.asarray` holds two more copies of the image at once; bands need none, and stay in the cache."""
    width, height = image.size
    channels = len(image.getbands())
    pixels = np.empty((height, width, channels) if channels > 1 else (height, width), np.uint8)
    rows = max(1, _BAND_BYTES // max(1, 4 * width))
    for top in range(0, height, rows):
        pixels[top : top + rows] = np.asarray(image.crop((0, top, width, min(top + rows, height))))
    return pixels


def _expanded_palette(image: Image.Image) -> Samples:
    pixels = _as_array(image.copy().convert("RGBA"))  # converting writes the transparency into the palette
    if (pixels[..., 3] != 255).any():
        return pixels
    gray = is_neutral(pixels) and not image.info.get("icc_profile")  # a palette's profile describes RGB
    return np.ascontiguousarray(pixels[..., 0] if gray else pixels[..., :3])


def _from_cmyk(image: Image.Image) -> tuple[Samples, Notes]:
    if profile := image.info.get("icc_profile"):
        from PIL import ImageCms

        with suppress(ImageCms.PyCMSError):
            srgb = ImageCms.createProfile("sRGB")
            if converted := ImageCms.profileToProfile(image, io.BytesIO(profile), srgb, outputMode="RGB"):
                return _as_array(converted), ("CMYK was converted to sRGB through its ICC profile",)
    return _as_array(image.convert("RGB")), ("CMYK was converted to RGB, without an ICC profile",)


def _gray_16(samples: Samples) -> Samples:
    if samples.dtype.kind == "i" and samples.size and not 0 <= samples.min() <= samples.max() <= 0xFFFF:
        raise ImageError(f"the samples run from {samples.min()} to {samples.max()}; scale them into 0 to 65535")
    return samples.astype(np.uint16, copy=False)


def _raw_mode(image: Image.Image) -> str:
    """How the file stores its samples. Pillow knows that only until it has loaded them."""
    arguments = tiles[0].args if (tiles := getattr(image, "tile", None)) else ""
    return str(arguments[0] if isinstance(arguments, tuple) and arguments else arguments)


def _check_full_depth(image: Image.Image) -> None:
    if image.mode not in _GRAY_16 and _raw_mode(image).endswith((";16B", ";16L", ";16N")):
        raise ImageError(
            "Pillow reads only 8 of this file's 16 bits a sample; pass the file to mark_file, verify_file or "
            "restore_file"
        )


def _orientation(image: Image.Image) -> int:
    try:
        return int(image.getexif().get(ExifTags.Base.Orientation, 1))
    except Exception:  # a viewer shows the picture despite damaged EXIF
        return 1
