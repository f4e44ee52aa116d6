"""What happens to a photo on its way, without any forger. Each takes 8-bit gray or RGB, and returns a new array."""

import io

import numpy as np
from PIL import Image, ImageFilter

from .._util.arrays import Array, Bytes
from .._util.checks import checked_number
from ..errors import ImageError
from .arguments import checked_photo, checked_real, checked_rng
from .attacks import Window, checked_box

__all__ = ["blur", "crop", "jpeg", "noise", "shrink", "tone", "webp"]

_LONGEST_SIDE = {"JPEG": 65_500, "WebP": 16_383}


def jpeg(image: Bytes, quality: int = 75) -> Bytes:
    """Save as JPEG, with colour at half size (4:2:0), and open again."""
    return _saved(image, "JPEG", quality)


def webp(image: Bytes, quality: int = 80) -> Bytes:
    """Save as lossy WebP, and open again."""
    return _saved(image, "WebP", quality)


def shrink(image: Bytes, long_side: int) -> Bytes:
    """Shrink bicubically until the longer side is `long_side` px. A smaller image stays as it is."""
    photo = Image.fromarray(checked_photo(image))
    scale = min(1, checked_number("long_side", long_side, 1) / max(photo.size))
    size = max(1, round(photo.width * scale)), max(1, round(photo.height * scale))
    return np.array(photo.resize(size, Image.Resampling.BICUBIC))


def blur(image: Bytes, sigma: float) -> Bytes:
    """Blur by a Gaussian whose standard deviation is `sigma` px."""
    gaussian = ImageFilter.GaussianBlur(checked_real("sigma", sigma, 0, 1000))
    return np.array(Image.fromarray(checked_photo(image)).filter(gaussian))


def noise(image: Bytes, sigma: float, rng: np.random.Generator) -> Bytes:
    """Add Gaussian noise whose standard deviation is `sigma` levels."""
    grain = checked_rng(rng).standard_normal(checked_photo(image).shape, np.float32)
    return _rounded(image + checked_real("sigma", sigma, 0, 1000) * grain)


def crop(image: Bytes, box: Window) -> Bytes:
    """Keep only the window."""
    return checked_photo(image)[checked_box(box, image.shape)].copy()


def tone(image: Bytes, *, gamma: float = 1, gain: float = 1, offset: float = 0) -> Bytes:
    """Take each sample v to 255 · gain · (v / 255) ** gamma + offset."""
    curve = 255 * checked_real("gain", gain, 0, 100) * np.linspace(0, 1, 256) ** checked_real("gamma", gamma, 0.01, 100)
    toned: Bytes = _rounded(curve + checked_real("offset", offset, -255, 255))[checked_photo(image)]
    return toned


def _saved(image: Bytes, format: str, quality: int) -> Bytes:
    photo, stream = Image.fromarray(checked_photo(image)), io.BytesIO()
    checked_real("quality", checked_number("quality", quality, 1), 1, 100)
    if max(photo.size) > _LONGEST_SIDE[format]:
        raise ImageError(f"{format} takes no side over {_LONGEST_SIDE[format]:,} px; shrink the image first")
    photo.save(stream, format, quality=int(quality))
    return np.array(Image.open(stream).convert(photo.mode))


def _rounded(values: Array) -> Bytes:
    return np.asarray(np.rint(values).clip(0, 255), np.uint8)
