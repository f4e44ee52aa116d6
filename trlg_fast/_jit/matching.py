"""LSB matching: each sample moves to the nearest value whose two low bits are the payload's."""

from ..arrays import Bytes, Samples
from .compiler import Count, inline, kernel, row, widen


@inline
def _within(value: int, peak: int) -> int:
    return value + 4 if value < 0 else value - 4 if value > peak else value


@inline
def _nearest(value: int, bits: int, down: bool, peak: int) -> int:
    """Two values can be equally near: `down` then picks the lower."""
    step = (bits - value) & 3
    return _within(value + step - (4 if (step == 3) | ((step == 2) & down) else 0), peak)


@inline
def _nearest_pair(value: int, bits: int, peak: int) -> int:
    """Return the even one of the nearest two values that have the payload's bit 1, for the seal to choose from."""
    return value & ~1 if (value ^ bits) & 2 == 0 else _within(value + 1 if value & 1 else value - 2, peak)


@inline
def _matched(sample: int, bits: int, sealed: bool, peak: int) -> int:
    value = widen(sample)
    # Ties keep the upper bits, which goes up as often as down.
    return _nearest_pair(value, bits, peak) if sealed else _nearest(value, bits, value & 2 != 0, peak)


@kernel("colour")
def match_payload(payload: Bytes, planes: Count, peak: int, colour: Samples) -> None:
    """Hide each byte in its cell: the lowest two bits in the top-left pixel, and so on. Seal bits become 0."""
    step, width = len(planes), colour.shape[1]
    for y in range(len(colour)):
        carried, pixels, shift = row(payload, y // 2), row(colour, y), 4 * (y % 2)
        for x in range(width // 2):
            for plane in range(step):
                at, bits = 2 * x * step + plane, widen(carried[x * step + plane]) >> shift
                pixels[at] = _matched(pixels[at], bits, (plane == 0) & (shift == 0), peak)
                pixels[at + step] = _matched(pixels[at + step], bits >> 2, False, peak)
        for plane in range(step * (width % 2)):
            at, bits = (width - 1) * step + plane, widen(carried[width // 2 * step + plane]) >> shift
            pixels[at] = _matched(pixels[at], bits, (plane == 0) & (shift == 0), peak)


@kernel("payload")
def read_payload(colour: Samples, planes: Count, payload: Bytes) -> None:
    """Undo `match_payload` into a zeroed `payload`."""
    step, width = len(planes), colour.shape[1]
    for y in range(len(colour)):
        carried, pixels, shift = row(payload, y // 2), row(colour, y), 4 * (y % 2)
        for x in range(width // 2):
            for plane in range(step):
                at = 2 * x * step + plane
                carried[x * step + plane] |= (widen(pixels[at]) & 3 | (widen(pixels[at + step]) & 3) << 2) << shift
        for plane in range(step * (width % 2)):
            carried[width // 2 * step + plane] |= (widen(pixels[(width - 1) * step + plane]) & 3) << shift
