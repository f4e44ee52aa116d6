"""All that a route did to a picture's colours: a conversion to another space, or a change of tone."""

from dataclasses import dataclass, field

import numpy as np

from ..._util.arrays import Bytes, Floats, Mask
from ...image.colour_space import SRGB, ColourSpace, converted
from .tones import Tones, looked_up

_NEAR, _STEEP = 4, 24
"""The levels from a limit within which the mark clips, and within which a conversion is so steep that noise grows."""


@dataclass(frozen=True, eq=False)
class Look:
    """The values were converted from the `marked` space to the `saved` one, and then got those `tones`.

    The methods take planes of R, G and B in which that has been undone.
    """

    marked: ColourSpace = SRGB
    saved: ColourSpace = SRGB
    tones: Tones = field(default_factory=Tones)

    @property
    def is_converted(self) -> bool:
        return not self.saved.is_like(self.marked)

    @property
    def moves_levels(self) -> bool:
        return self.is_converted or self.tones.changes_levels

    @property
    def may_clip(self) -> bool:
        """A wide picture may have been through sRGB on its way, whatever space it is in now."""
        return self._is_wide or self.tones.changes_levels or self.tones.changes_colours

    def undone(self, colour: Bytes, threads: int) -> Bytes:
        """Return H×W×C samples as they were marked, but for balance and saturation."""
        if np.abs(self.tones.curve - np.arange(256)).max() >= 0.5:
            # Levels that no marked level leads to were painted in. Clipping would hide that, so they are turned back.
            colour = looked_up(colour, 255 - np.abs(255 - np.abs(self.tones.curve)), threads)
        return converted(colour, self.saved, self.marked, threads) if self.is_converted else colour

    def room(self, rgb: Floats) -> Floats:
        """Return how many levels each colour was from clipping."""
        return self._room(in_space(rgb, self.marked, SRGB) if self.is_converted else rgb)

    def is_at_limit(self, rgb: Floats, swing: Floats) -> Mask:
        """Return the colours that, with that swing, the tones or a narrower space may have clipped."""
        margin: np.float32 | Floats = np.float32(
            _NEAR if self.tones.changes_levels or self.tones.changes_colours else -np.inf
        )
        if self._is_wide:
            margin = np.where(np.ptp(rgb, axis=0) > _STEEP, np.float32(_STEEP), margin)
        return np.asarray(self._room(in_space(rgb, self.marked, SRGB)) < swing + margin)

    def in_gamut(self, rgb: Floats) -> Floats:
        """Return the colours as the conversion and its undoing leave them."""
        return in_space(in_space(rgb, self.marked, self.saved), self.saved, self.marked)

    def lost(self, rgb: Floats) -> Floats:
        """Return how many levels clipping may have taken from each colour."""
        kept = in_space(in_space(rgb, self.marked, SRGB).clip(*self._limits), SRGB, self.marked)
        return np.asarray(np.abs(kept - rgb).max(axis=0))

    def _room(self, rgb: Floats) -> Floats:
        black, white = self._limits
        return np.asarray(np.minimum(rgb.min(axis=0) - black, white - rgb.max(axis=0)))

    @property
    def _is_wide(self) -> bool:
        return not (self.marked.is_like(SRGB) and self.saved.is_like(SRGB))

    @property
    def _limits(self) -> tuple[np.float32, np.float32]:
        return np.float32(max(self.tones.curve[0], 0)), np.float32(min(self.tones.curve[-1], 255))


def in_space(rgb: Floats, source: ColourSpace, target: ColourSpace) -> Floats:
    if source.is_like(target):
        return rgb
    pixels = (np.moveaxis(rgb, 0, -1) + 0.5).clip(0, 255).astype(np.uint8)
    return np.ascontiguousarray(np.moveaxis(converted(pixels, source, target, 1), -1, 0), np.float32)
