"""How many pixels AV1 streams decode to, which need not be what the AVIF around them states."""

from collections.abc import Callable, Iterable, Iterator
from itertools import chain

from ..faults import MAX_PARTS, check_limit

_SEQUENCE_HEADER, _FRAMES = 1, (3, 6)
_HEADER_BYTES = 512
"""More than a sequence header can have before its size."""


def coded_pixels(streams: Iterable[bytes]) -> int:
    """Return the pixels of all frames, each at the greatest size that its sequence allows."""
    total = area = 0
    for count, (kind, body) in enumerate(chain.from_iterable(_units(memoryview(each)) for each in streams), 1):
        check_limit(count, MAX_PARTS, "AVIF", "coded units")
        area = _frame_area(body) if kind == _SEQUENCE_HEADER else area
        total += area * (kind in _FRAMES)
    return total


def _units(stream: memoryview) -> Iterator[tuple[int, memoryview]]:
    at = 0
    while at < len(stream):
        head, length = stream[at], len(stream)
        at += 2 if head & 4 else 1
        if head & 2:  # a length follows, seven bits a byte
            length = 0
            for place, byte in enumerate(stream[at : at + 8]):
                length, at = length | (byte & 127) << 7 * place, at + 1
                if byte < 128:
                    break
        yield head >> 3 & 15, stream[at : at + length]
        at += length


def _frame_area(header: memoryview) -> int:
    """Follows section 5.5 of the AV1 specification."""
    bits, left = int.from_bytes(bytes(header[:_HEADER_BYTES]).ljust(_HEADER_BYTES, b"\0")), 8 * _HEADER_BYTES

    def take(count: int) -> int:
        nonlocal left
        left -= count
        return bits >> left & (1 << count) - 1

    if take(5) & 1:  # the reduced header of a still picture
        take(5)
    else:
        _skip_operating_points(take)
    width_bits, height_bits = take(4) + 1, take(4) + 1
    return (take(width_bits) + 1) * (take(height_bits) + 1)


def _skip_operating_points(take: Callable[[int], int]) -> None:
    delay_bits = 0
    if take(1):  # timing
        take(64)
        if take(1):  # a number of varying length
            take(next((zeros for zeros in range(32) if take(1)), 0))
        if take(1):  # a decoder model
            delay_bits = take(5) + 1
            take(42)
    has_display_delays = take(1)
    for _ in range(take(5) + 1):
        take(12)
        take(take(5) > 7)
        if delay_bits and take(1):
            take(2 * delay_bits + 1)
        if has_display_delays and take(1):
            take(4)
