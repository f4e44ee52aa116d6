"""The paper's stages, one by one, as the schemes run them.

An image is H×W or H×W×3 of uint8, with sides that are multiples of 4 and at least 32 px.
"""

from typing import NamedTuple

import numpy as np

from .._jit.compiler import static_int
from .._jit.matching import match_by_spread, read_from_top
from .._util.arrays import Array, Bytes, Indices, Mask, Words
from .._util.checks import checked_flag, checked_number, checked_threads
from ..api.options import checked_key
from ..digests.chaos import chaotic_stream
from ..digests.halftone import encode_halftone
from ..digests.placement import place
from ..digests.primary import encode_primary
from ..digests.resize import enlarge, shrink
from ..errors import ImageError, OptionError
from ..image.pixels import MAX_PIXELS, check_size
from ..keys import Key, is_paired, secret_of
from ..restoration.estimate import decode_primary, estimate_from_halftone
from ..restoration.network.sections import invert_halftone
from ..schemes.paper.genetic import Search
from ..schemes.paper.marking import embed
from ..schemes.paper.texture import evolve_texture, similarity_fitness
from .arguments import checked_array, checked_photo, checked_real

__all__ = [
    "Key7Search",
    "Placement",
    "TextureSearch",
    "chaotic_sequence",
    "halftone_digest",
    "invert_halftone_digest",
    "invert_wavelet_digest",
    "match_low_bits",
    "placement",
    "read_low_bits",
    "search_key7",
    "search_texture",
    "wavelet_digest",
]

_WORD_BITS = {1: 20, 3: 34}
_NO_CANDIDATE = 255


class Placement(NamedTuple):
    """Where the digests are carried.

    Attributes:
        wavelet: Copies × H/4 × W/4. For each block, the flat index of the block whose word it carries.
        halftone: For each of the halftone's two copies, how many (rows, columns) of cells it is rolled by.
    """

    wavelet: Indices
    halftone: tuple[tuple[int, int], tuple[int, int]]


class TextureSearch(NamedTuple):
    """The first search. Areas of 128×128 px come row by row.

    Attributes:
        texture: H/4 × W/4. True for the blocks to code as texture.
        thresholds: For each area, the standard deviation above which a block is texture.
        history: For each area, the best SSIM of the first population and of each generation.
    """

    texture: Mask
    thresholds: Array
    history: Array


class Key7Search(NamedTuple):
    """The second search: the byte found, and the best PSNR of the first population and of each generation."""

    key7: int
    history: Array


def chaotic_sequence(key: Key, length: int, *, stream: int = 1) -> Array:
    """Return values in [0, 1) of the CCS map, seeded from the key every 64 steps. The paper uses streams 1 to 6."""
    checked_real("stream", checked_number("stream", stream, 0), 0, 255)
    checked_real("length", checked_number("length", length, 1), 1, MAX_PIXELS)
    return chaotic_stream(_secret(key), int(stream), 0, int(length))


def wavelet_digest(image: Bytes, *, texture: Mask | None = None) -> Words:
    """Return the primary digest: a word for each 4×4 block, of 20 bits in gray and 34 in colour.

    `texture` says which blocks to code as texture. By default each takes the type that codes it closer.
    """
    colour, threads = _checked_colour(image), checked_threads(None)
    if texture is not None:
        blocks = len(colour) // 4, colour.shape[1] // 4
        texture = np.array(_of_shape("texture", checked_array("texture", texture, "b", "bool"), blocks), order="C")
    return encode_primary(shrink(colour, threads), threads, texture)


def invert_wavelet_digest(words: Words, *, colour: bool) -> Bytes:
    """Return the image that the words give, enlarged bicubically to full size."""
    planes = 3 if checked_flag("colour", colour) else 1
    checked_array("words", words, "iu", "whole numbers")
    if words.ndim != 2 or words.min() < 0 or int(words.max()) >> _WORD_BITS[planes]:
        raise ImageError(f"words is no grid of {_WORD_BITS[planes]}-bit words; pass a wavelet digest, and its colour")
    _check_sides(4 * len(words), 4 * words.shape[1])
    half = decode_primary(words.astype(np.int64, "C"), np.ones(words.shape, np.bool_), planes, checked_threads(None))
    return _as_image(enlarge(half))


def halftone_digest(image: Bytes) -> Mask:
    """Return the secondary digest: a halftone at half size, as H/2 × W/2 or H/2 × W/2 × 3 of bool."""
    colour = _checked_colour(image)
    cells = encode_halftone(shrink(colour, checked_threads(None)).half)
    bits = np.unpackbits(cells[..., None], axis=2, count=colour.shape[2], bitorder="little")
    return bits.view(np.bool_).reshape(cells.shape + image.shape[2:])


def invert_halftone_digest(halftone: Mask, *, network: bool = True) -> Bytes:
    """Return the full-size image that the network makes of a halftone, or else a Gaussian filter."""
    bits = np.atleast_3d(checked_photo(checked_array("halftone", halftone, "b", "bool").view(np.uint8)))
    _check_sides(2 * len(bits), 2 * bits.shape[1])
    cells = np.ascontiguousarray(np.packbits(bits, axis=2, bitorder="little")[..., 0])
    planes, threads = bits.shape[2], checked_threads(None)
    if checked_flag("network", network):
        return _as_image(invert_halftone(cells, planes, threads))
    return _as_image(enlarge(estimate_from_halftone(cells, planes, threads).half))


def placement(image: Bytes, key: Key) -> Placement:
    """Return where the scheme `paper` puts the digests of an image of this size. Gray has one wavelet copy."""
    places = place(_secret(key), *_checked_colour(image).shape)
    return Placement(places.origins.copy(), (places.shifts[:2], places.shifts[2:]))


def match_low_bits(image: Bytes, payload: Bytes) -> Bytes:
    """Hide a byte in each 2×2 cell of each channel by LSB matching: the paper's Algorithm 1.

    `payload` has the image's shape at half size. Each sample moves to the nearest value with its two bits.
    """
    colour = _checked_colour(image)
    cells = len(colour) // 2, colour.shape[1] // 2
    if checked_array("payload", payload, "u", "uint8").dtype != np.uint8:
        raise ImageError(f"payload has the dtype {payload.dtype}; pass an array of uint8")
    carried = np.array(np.atleast_3d(_of_shape("payload", payload, cells + image.shape[2:])), order="C")
    match_by_spread(carried, 0, np.full(cells, _NO_CANDIDATE, np.uint8), static_int(colour.shape[2]), colour)
    return colour.reshape(image.shape)


def read_low_bits(image: Bytes) -> Bytes:
    """Return the payload that `match_low_bits` hid."""
    colour = _checked_colour(image)
    payload = np.empty(colour[::2, ::2].shape, np.uint8)
    read_from_top(colour, static_int(colour.shape[2]), payload)
    return payload.reshape(image[::2, ::2].shape)


def search_texture(image: Bytes, *, population: int = 20, generations: int = 20, seed: int = 0) -> TextureSearch:
    """Run the genetic search for the thresholds that tell texture blocks from flat ones."""
    colour, threads = _checked_colour(image), checked_threads(None)
    search = Search.checked({"population": population, "generations": generations, "seed": seed})
    texture, runs = evolve_texture(colour, shrink(colour, threads), search, threads, similarity_fitness)
    return TextureSearch(texture, np.array([run.best / 2 for run in runs]), np.array([run.history for run in runs]))


def search_key7(image: Bytes, key: Key, *, population: int = 20, generations: int = 20, seed: int = 0) -> Key7Search:
    """Run the genetic search for key7, the byte that is xored over the payload to raise the marked image's PSNR."""
    search = Search.checked({"population": population, "generations": generations, "seed": seed})
    run = embed(_checked_colour(image), _secret(key), search, checked_threads(None)).key7_search
    assert run is not None
    return Key7Search(run.best, run.history)


def _checked_colour(image: Bytes) -> Bytes:
    """Return a copy as H×W×C. The kernels check no bounds."""
    _check_sides(*checked_photo(image).shape[:2])
    return np.array(np.atleast_3d(image), order="C")


def _check_sides(height: int, width: int) -> None:
    check_size(width, height, MAX_PIXELS)
    if height % 4 or width % 4:
        raise ImageError(f"the image is {width}×{height} px; cut its sides to multiples of 4")


def _of_shape(name: str, array: Array, shape: tuple[int, ...]) -> Array:
    if array.shape != shape:
        raise ImageError(f"{name} has the shape {array.shape}; for this image, pass {shape}")
    return array


def _secret(key: Key) -> bytes:
    if is_paired(checked_key(key)):
        raise OptionError("the paper's stages take no signing or verifying key; pass one from Key.generate()")
    return secret_of(key)


def _as_image(planes: Array) -> Bytes:
    pixels = np.floor(np.moveaxis(planes, 0, 2) + 0.5).clip(0, 255).astype(np.uint8, order="C")
    return np.asarray(pixels[..., 0] if len(planes) == 1 else pixels)
