"""Whether all that a file says of its colours shows this picture about as its samples are.

A profile can map each colour to any other, so it can repaint an object, hide writing, or draw with the low bits.
Each rendering is held against the nearest plain colour space, in CIELAB, on a lattice around the picture's colours.
"""

import functools
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..._util.arrays import Array, Samples
from ...image.colour_space import SRGB, ColourSpace
from ...image.lab import interpolated, to_lab
from ...image.pillow import is_neutral
from ..faults import NotPlain, require
from ..image_file import ImageFile, Metadata
from ..metadata import exif
from ..metadata.icc import Rendering, profile_of
from ..metadata.stated_colours import nearest_space, renderings_in_exif, renderings_of, space_of

_CELLS = 32
"""Along each axis of the lattice: a cell spans 8 levels of 255."""
_STRIDES = (_CELLS + 1) ** np.array([2, 1, 0])
_DIAGONAL = int(_STRIDES.sum())
_MOST_TURN, _CHROMA_GAINS, _MOST_CAST, _MOST_LIGHTER = np.radians(25), (0.5, 3), 8, 20
"""How far any profile may move a colour from sRGB's. ProPhoto RGB needs the first two, and scanners the others."""
_MOST_STRAY = 10
"""How far a colour may stray from what is done to the picture's other colours."""
_CONTRAST_GAINS = 0.5, 3
_DARKEST = ColourSpace(SRGB.primaries, 2.8)
_UNSEEN = 0.5
"""A difference that no eye finds, as in a table's rounding. In colour, four times as much goes unseen."""
_MOST_BEND = 0.15
"""What a smooth table may stray within a cell, as a share of the cell's span."""
_FAR_CELLS, _BAND_PIXELS = 400, 1 << 18
_CHANGES = "states colours that change the picture's hues or tones"
_SINGLES_OUT = "states colours that single out some of the picture's hues or tones"
_FLATTENS = "states colours that flatten or reverse some of the picture's tones"


def colour_doubt(image: ImageFile) -> str:
    """Return how the stated colours would show another picture, in the manner of `ambiguity`, or nothing."""
    metadata, colour = image.metadata, np.atleast_3d(image.pixels)[..., :3]
    if metadata.icc[16:20] == b"GRAY" and colour.shape[2] == 3 and is_neutral(colour):
        colour = colour[..., :1]
    try:
        for rendering in renderings_of(metadata.icc, metadata.colour_chunks) + renderings_in_exif(metadata.exif):
            if not _suits_any_picture(rendering, is_gray=colour.shape[2] == 1):
                _check(rendering, colour)
    except NotPlain as error:
        return f"the file {error}"
    return ""


def true_colours(image: ImageFile, space: ColourSpace | None) -> Metadata:
    """Return the metadata for a restoration whose mark tells that `space`. Doubted colours are never carried over."""
    if not colour_doubt(image) and (space is None or space.is_like(space_of(image.metadata))):
        return image.metadata
    profile = profile_of(space or SRGB, gray=image.pixels.ndim == 2 or image.metadata.gray_alpha)
    return replace(image.metadata, icc=profile, colour_chunks=(), exif=exif.without_colours(image.metadata.exif))


@functools.lru_cache(8)
def _suits_any_picture(rendering: Rendering, *, is_gray: bool) -> bool:
    """The usual profiles are a plain space and nothing else, and keep every hue."""
    if rendering.is_intricate:
        return False
    grays, cube = np.linspace(0, 1, 4096).repeat(3).reshape(-1, 3), np.indices((9, 9, 9)).reshape(3, -1).T / 8
    space, levels = nearest_space(rendering), grays if is_gray else cube
    is_plain = np.abs(_shown(rendering, grays) - _lab(space, grays)).max() < _UNSEEN
    return bool(is_plain) and _keeps_hues(_shown(rendering, levels), levels, space)


def _check(rendering: Rendering, colour: Samples) -> None:
    nodes = np.indices((_CELLS + 1,) * 3).reshape(3, -1).T / _CELLS
    shown, usual = _shown(rendering, nodes), _usual(rendering, nodes)
    strays, spans = (shown - usual[0]).reshape(*(_CELLS + 1,) * 3, 3), (usual[:, _DIAGONAL:] - usual[:, :-_DIAGONAL])
    space, most_bends = nearest_space(rendering), (_UNSEEN + _MOST_BEND * spans[..., :1].max(axis=0)) * (1, 4, 4)
    one_of_each = np.full(nodes.shape, np.nan)
    for levels in _colours(colour):
        seen, cells = _shown(rendering, levels), np.minimum(levels * _CELLS, _CELLS - 1).astype(np.intp) @ _STRIDES
        stray, one_of_each[cells] = seen - _lab(space, levels), levels
        require(_keeps_hues(seen, levels, space) and (np.abs(stray[:, 0]) <= _MOST_STRAY).all(), _CHANGES)
        require((np.abs(stray - interpolated(strays, levels)) <= most_bends[cells]).all(), _SINGLES_OUT)
    cells = np.flatnonzero(np.isfinite(one_of_each[:, 0]))
    require(_keeps_contrasts((shown[cells + _DIAGONAL] - shown[cells])[:, 0], spans[:, cells, 0]), _FLATTENS)
    _check_together(rendering, one_of_each[cells])


def _check_together(rendering: Rendering, levels: Array) -> None:
    """A drawing has no tones between its colours, so these are also held against each other."""
    shown, usual = _shown(rendering, levels), _usual(rendering, levels)
    if rendering.is_intricate:
        terms = np.hstack([*usual[:2], np.ones((len(shown), 1))])
        require(np.abs(shown - terms @ np.linalg.lstsq(terms, shown)[0]).max() <= _MOST_STRAY, _SINGLES_OUT)
    step = 1 + len(shown) // _FAR_CELLS
    first, second = np.multiply(np.triu_indices(len(shown[::step]), 1), step)
    distances = (np.linalg.norm(lab[..., first, :] - lab[..., second, :], axis=-1) for lab in (shown, usual))
    require(_keeps_contrasts(*distances), _FLATTENS)


def _shown(rendering: Rendering, levels: Array) -> Array:
    shown = to_lab(rendering.xyz(levels))
    shown[:, 0].clip(0, 100, out=shown[:, 0])  # a screen shows nothing past its black and its white
    return shown


def _usual(rendering: Rendering, levels: Array) -> Array:
    """Ordinary curves differ most in the shadows, so a contrast may be like that in any of these spaces."""
    return np.array([_lab(space, levels) for space in (nearest_space(rendering), SRGB, _DARKEST)])


def _lab(space: ColourSpace, levels: Array) -> Array:
    return to_lab(space.to_light(levels) @ space.primaries)


def _keeps_hues(shown: Array, levels: Array, space: ColourSpace) -> bool:
    """Whether each colour lies near the hue, strength and lightness that sRGB's primaries give it."""
    meant = _lab(ColourSpace(SRGB.primaries, space.gamma), levels)
    tint, meant_tint = shown[:, 1:] @ (1, 1j), meant[:, 1:] @ (1, 1j)
    turn = np.angle(tint * meant_tint.conj()).clip(-_MOST_TURN, _MOST_TURN)
    gain = (np.abs(tint) / (np.abs(meant_tint) + 1e-9)).clip(*_CHROMA_GAINS)
    cast = np.abs(tint - meant_tint * gain * np.exp(1j * turn))
    return bool(((cast <= _MOST_CAST) & (np.abs(shown - meant)[:, 0] <= _MOST_LIGHTER)).all())


def _keeps_contrasts(seen: Array, usual: Array) -> bool:
    least, most = _CONTRAST_GAINS[0] * usual.min(axis=0), _CONTRAST_GAINS[1] * usual.max(axis=0)
    return bool(((least - _UNSEEN / 2 <= seen) & (seen <= most + _MOST_CAST / 2)).all())


def _colours(colour: Samples) -> Iterator[Array]:
    """Yield all of a picture's colours as N×3 levels from 0 to 1, a bounded number at a time. Few come twice."""
    bits, planes = 8 * colour.itemsize, colour.shape[2]
    shifts = np.arange(planes) * bits
    seen = np.zeros(1 << 24, np.bool_) if bits * planes <= 24 else None
    for band in np.array_split(colour, min(len(colour), 1 + colour.size // (planes * _BAND_PIXELS))):
        codes = np.bitwise_or.reduce([band[..., plane].astype(np.int64) << shifts[plane] for plane in range(planes)])
        codes = np.unique(codes if seen is None else codes[~seen[codes]])
        if seen is not None:
            seen[codes] = True
        yield np.broadcast_to((codes[:, None] >> shifts).astype(colour.dtype) / (2**bits - 1), (len(codes), 3))
