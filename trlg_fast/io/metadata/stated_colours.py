"""All that a file says of its colours, and the colour space that this comes to."""

import functools

import numpy as np
from PIL.ExifTags import IFD, Base

from ..._util.arrays import Array
from ...image.colour_space import ADOBE_RGB, DISPLAY_P3, SRGB, ColourSpace
from ...image.lab import D50, to_lab
from ..faults import ambiguity, require
from ..image_file import Chunk, Metadata
from . import icc
from .directories import RATIONAL, Directories
from .exif import COLOUR_TAGS
from .icc import Rendering

Points = tuple[float, ...]
"""The x and y of white, red, green and blue."""

_D65 = 0.3127, 0.329
_P3 = 0.68, 0.32, 0.265, 0.69, 0.15, 0.06
_BT709 = *_D65, 0.64, 0.33, 0.3, 0.6, 0.15, 0.06
_CODED_PRIMARIES: dict[int, Points] = {
    **dict.fromkeys((1, 2, 5, 6, 7, 22), _BT709),  # television's, which are all but sRGB's
    9: (*_D65, 0.708, 0.292, 0.17, 0.797, 0.131, 0.046),
    11: (0.314, 0.351, *_P3),
    12: (*_D65, *_P3),
}
_CODED_GAMMAS = {**dict.fromkeys((1, 2, 4, 6, 13, 14, 15), 0.0), 5: 2.8, 8: 1.0, 17: 2.6}
"""Both by their numbers in ITU-T H.273. The HDR curves are not here: each viewer maps them in its own way."""
_BRADFORD = np.array([[0.8951, 0.2664, -0.1614], [-0.7502, 1.7135, 0.0367], [0.0389, -0.0685, 1.0296]])
_GAMMAS = np.arange(100, 281) / 100
_LEAST_VOLUME = 0.02
"""Of the primaries in XYZ. sRGB's is 0.16."""
_MAX_PROFILE_BYTES = 4 << 20


def space_of(metadata: Metadata) -> ColourSpace:
    """Return the colour space that most viewers take a file to be in: sRGB unless it states another that can be."""
    found = is_followed(metadata) and renderings_of(metadata.icc, metadata.colour_chunks)
    return nearest_space(found[0]) if found else SRGB


def is_followed(metadata: Metadata) -> bool:
    """Return whether the stated colours can be worked out, which those of HDR and of a damaged profile can't."""
    return not ambiguity("file", renderings_of, metadata.icc, metadata.colour_chunks)


@functools.lru_cache(8)
def renderings_of(profile: bytes, colour_chunks: tuple[Chunk, ...] = ()) -> list[Rendering]:
    """Return each way in which a viewer may show the levels, in PNG's order of precedence, or raise NotPlain."""
    require(len(profile) <= _MAX_PROFILE_BYTES, "has a colour profile that is too large to check")
    chunks, in_profile = dict(colour_chunks), icc.renderings(profile) if profile else []
    found = [_coded(chunks[b"cICP"]), *in_profile] if b"cICP" in chunks else in_profile
    if in_profile and (code := icc.tags_of(profile).get(b"cicp")):
        found.append(_coded(bytes(code[8:12])))
    if b"sRGB" in chunks:
        found.append(_rendering(_BT709, 0))
    if b"gAMA" in chunks or b"cHRM" in chunks:
        points = tuple(np.frombuffer(chunks[b"cHRM"], ">u4") / 1e5) if b"cHRM" in chunks else _BT709
        gamma = 1e5 / inverse if (inverse := int.from_bytes(chunks.get(b"gAMA", b""))) else 0
        means_srgb = np.allclose([gamma / 10, *points], [0.22, *_BT709], 0, 0.003)
        found.append(_rendering(points, 0 if means_srgb else gamma))
    return found


def renderings_in_exif(exif: bytes) -> list[Rendering]:
    """Return what a few viewers make of the colour tags of TIFF and EXIF, or raise NotPlain."""
    if not exif:
        return []
    tags = Directories(exif)
    first = tags.tags(tags.first)
    kinds = [entry.type for entry in tags.entries(tags.first) if entry.tag in COLOUR_TAGS]
    is_standard = kinds == [RATIONAL] * len(COLOUR_TAGS & first.keys())
    require(is_standard, "states its colours in a way that viewers read differently")
    gamma = tags.ratios(tags.tags(tags.number(first.get(IFD.Exif))).get(Base.Gamma), 1)
    white, primaries = tags.ratios(first.get(Base.WhitePoint), 2), tags.ratios(first.get(Base.PrimaryChromaticities), 6)
    found = renderings_of(tags.value(first.get(Base.InterColorProfile)))
    if gamma or white or primaries:
        return [*found, _rendering((*(white or _D65), *(primaries or _BT709[2:])), *gamma or [0])]
    return found


@functools.lru_cache(8)
def nearest_space(rendering: Rendering) -> ColourSpace:
    """Return the primaries and the curve that come nearest to a rendering, or sRGB if no real space is near."""
    levels = np.linspace(0, 1, 17)
    grays = rendering.xyz(levels.repeat(3).reshape(-1, 3))[:, 1:2]
    if not grays[-1] > grays[0] + _LEAST_VOLUME:
        return SRGB
    curves = np.vstack([SRGB.to_light(levels), levels ** _GAMMAS[:, None]])
    errors = np.square(to_lab(curves[..., None]) - to_lab(grays / grays[-1]))[..., 0].sum(axis=1)
    cube = np.indices((5, 5, 5)).reshape(3, -1).T * 2 + 6  # a scanner's table is guesswork at its rim
    fitted = np.linalg.lstsq((grays / grays[-1])[cube, 0], rendering.xyz(levels[cube]))[0].round(4)
    is_real = np.linalg.det(fitted) > _LEAST_VOLUME and np.abs(fitted).max() < 2
    red, green, blue = map(tuple, fitted.tolist()) if is_real else SRGB.primaries  # a gray profile has none
    space = ColourSpace((red, green, blue), float(np.append(0, _GAMMAS)[errors.argmin()]))
    return next((known for known in (SRGB, DISPLAY_P3, ADOBE_RGB) if space.is_like(known)), space)


def _coded(code: bytes) -> Rendering:
    is_known = code[2:] == b"\0\1" and code[0] in _CODED_PRIMARIES and code[1] in _CODED_GAMMAS
    require(is_known, "states HDR or other colours that each viewer shows in its own way")
    return _rendering(_CODED_PRIMARIES[code[0]], _CODED_GAMMAS[code[1]])


@functools.lru_cache(8)
def _rendering(points: Points, gamma: float) -> Rendering:
    """Adapts the white to D50, as a profile does."""
    x, y = np.reshape(points, (4, 2)).T
    corners = np.column_stack([x, y, 1 - x - y])
    cones = _BRADFORD @ corners[0]
    require(abs(np.linalg.det(corners[1:])) > 1e-6 and cones.min() > 0, "states colours that can't exist")
    primaries: Array = corners[1:] * np.linalg.solve(corners[1:].T, corners[0])[:, None]
    adapted = primaries @ np.linalg.solve(_BRADFORD, (_BRADFORD @ D50 / cones)[:, None] * _BRADFORD).T
    return Rendering((ColourSpace(SRGB.primaries, gamma).to_light, lambda light: light @ adapted))
