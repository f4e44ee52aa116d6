"""The caller's arrays: checking them, and moving between their layout and a `Picture`."""

from dataclasses import dataclass

import numpy as np
from PIL import Image

from .._util.arrays import Samples
from .._util.checks import checked_choice, checked_number
from .._util.threads import run_bands
from ..errors import ImageError, Remedy
from .modes import WIDENING
from .picture import Picture
from .pillow import viewed_pixels

MIN_SIDE, MAX_SIDE = 32, 32_768
MAX_PIXELS = 250_000_000
_BAND_ROWS = 64
_ORDERS = {"rgb": (0, 1, 2), "bgr": (2, 1, 0)}

Pixels = Samples | Image.Image


def check_size(width: int, height: int, max_pixels: int) -> None:
    """Raise ImageError unless an image of that size is accepted."""
    size = f"the image is {width}×{height} px"
    if min(width, height) < MIN_SIDE:
        raise ImageError(f"{size}, too small to hold a mark; each side must be {MIN_SIDE} to {MAX_SIDE} px")
    if max(width, height) > MAX_SIDE:
        raise ImageError(f"{size}, too large; each side must be {MIN_SIDE} to {MAX_SIDE} px")
    if width * height > checked_number("max_pixels", max_pixels, 1):
        remedy = Remedy("raise {max_pixels} if you trust it", max_pixels=...)
        raise ImageError(f"{size}, more than the limit of {max_pixels:,} pixels", remedy=remedy)


@dataclass(frozen=True)
class ArrayLayout:
    """How the caller holds pixels: results go back the same way. `order` is where R, G and B lie."""

    channels: int
    order: tuple[int, ...]
    dtype: np.dtype[np.generic]

    def to_array(self, picture: Picture, threads: int) -> Samples:
        """Return the picture in this layout. The result may share memory with it."""
        colour, alpha = picture.colour, picture.alpha
        if colour.dtype != self.dtype:
            colour, alpha = colour * np.uint16(WIDENING), None if alpha is None else alpha * np.uint16(WIDENING)
        if self.channels == 1:
            return colour[..., 0]
        if self.channels == picture.planes and self.order == _ORDERS["rgb"]:
            return colour
        out = np.empty((picture.height, picture.width, self.channels), self.dtype)
        _copy(colour, [(plane % picture.planes, channel) for plane, channel in enumerate(self.order)], out, threads)
        if self.channels == 4:
            out[..., 3] = np.iinfo(colour.dtype).max if alpha is None else alpha
        return out


def to_picture(
    pixels: Pixels, channel_order: str, max_pixels: int, threads: int, *, copy: bool = False
) -> tuple[Picture, ArrayLayout]:
    """Check the caller's pixels, and return them C-contiguous. With `copy`, the colour may be written to."""
    order = _ORDERS[checked_choice("channel_order", channel_order, _ORDERS)]
    if isinstance(pixels, Image.Image):
        check_size(*pixels.size, max_pixels)
        pixels, order = viewed_pixels(pixels)[0], _ORDERS["rgb"]  # a Pillow image knows its own order
    array = np.atleast_3d(_checked_array(pixels, max_pixels))
    height, width, channels = array.shape
    layout = ArrayLayout(channels, (0,) if channels == 1 else order, array.dtype)
    plain = channels < 4 and layout.order != _ORDERS["bgr"] and array.flags.c_contiguous
    if plain and not copy:
        return Picture(array), layout
    colour = np.empty((height, width, len(layout.order)), array.dtype)
    if plain:
        run_bands(lambda start, stop: np.copyto(colour[start:stop], array[start:stop]), height, _BAND_ROWS, threads)
    else:
        _copy(array, [(channel, plane) for plane, channel in enumerate(layout.order)], colour, threads)
    alpha = np.ascontiguousarray(array[..., 3]) if channels == 4 else None
    return Picture(colour, alpha).without_opaque_alpha(), layout


def with_red_and_blue_swapped(picture: Picture, threads: int) -> Picture:
    swapped = ArrayLayout(3, _ORDERS["bgr"], picture.colour.dtype).to_array(picture, threads)
    return Picture(swapped, picture.alpha)


def _checked_array(pixels: object, max_pixels: int) -> Samples:
    if not isinstance(pixels, np.ndarray):
        raise ImageError(
            f"the pixels are of type {type(pixels).__name__}; pass a NumPy array or a Pillow image, "
            "or use mark_file, verify_file or restore_file for a file"
        )
    if pixels.dtype.kind != "u" or pixels.itemsize > 2:
        raise ImageError(f"the array's dtype is {pixels.dtype}; convert it to uint8 or uint16")
    if pixels.ndim != 2 and pixels.shape[2:] not in ((3,), (4,)):
        raise ImageError(f"the array's shape is {pixels.shape}; pass H×W, H×W×3 or H×W×4, with channels last")
    check_size(pixels.shape[1], pixels.shape[0], max_pixels)
    return np.require(pixels, pixels.dtype.newbyteorder("="), ["ALIGNED", "ENSUREARRAY"])


def _copy(source: Samples, moves: list[tuple[int, int]], target: Samples, threads: int) -> None:
    def copy_band(start: int, stop: int) -> None:
        for taken, given in moves:  # NumPy is slow over a short last axis
            target[start:stop, :, given] = source[start:stop, :, taken]

    run_bands(copy_band, len(source), _BAND_ROWS, threads)
