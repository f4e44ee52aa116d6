"""Checks of the research functions' arguments."""

from numbers import Real

import numpy as np

from .._util.arrays import Array, Bytes
from .._util.checks import shown
from ..errors import ImageError, OptionError


def checked_array(name: str, value: object, kinds: str, wanted: str) -> Array:
    """Return a non-empty array whose dtype is of one of those `kinds`. `wanted` says that in words."""
    if not isinstance(value, np.ndarray):
        raise ImageError(f"{name} is of type {type(value).__name__}; pass a NumPy array of {wanted}")
    if value.dtype.kind not in kinds or not value.size:
        raise ImageError(f"{name} has the dtype {value.dtype} and the shape {value.shape}; pass an array of {wanted}")
    return value


def checked_image(image: object, name: str = "image") -> Array:
    array = checked_array(name, image, "u", "uint8 or uint16 samples")
    if array.ndim not in (2, 3):
        raise ImageError(f"{name} has the shape {array.shape}; pass H×W or H×W×C")
    return array


def checked_photo(image: object) -> Bytes:
    array = checked_array("image", image, "u", "uint8 samples")
    if array.dtype != np.uint8 or not (array.ndim == 2 or array.shape[2:] == (3,)):
        raise ImageError(f"image is {array.dtype} with the shape {array.shape}; pass H×W or H×W×3 of uint8")
    return array


def check_alike(one: Array, other: Array) -> None:
    """NumPy would broadcast some shapes, and give a wrong figure without a word."""
    if one.shape != other.shape:
        raise ImageError(f"the arrays have the shapes {one.shape} and {other.shape}; pass two of one shape")


def checked_real(name: str, value: object, least: float, most: float) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not least <= float(value) <= most:
        raise OptionError(f"{name} is {shown(value)}; pass a number from {least:g} to {most:g}")
    return float(value)


def checked_rng(rng: object) -> np.random.Generator:
    if not isinstance(rng, np.random.Generator):
        raise OptionError(f"rng is {shown(rng)}; pass a generator, such as numpy.random.default_rng(0)")
    return rng
