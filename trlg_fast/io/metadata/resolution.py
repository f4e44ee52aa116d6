"""How large a file says that its pixels are."""

from typing import NamedTuple

from PIL.ExifTags import Base

from .directories import RATIONAL, SHORT, Directories, Value

RESOLUTION_TAGS = frozenset({Base.XResolution, Base.YResolution, Base.ResolutionUnit})
NO_UNIT, INCHES, CENTIMETRES = 1, 2, 3

_INCH = 0.0254


class Resolution(NamedTuple):
    """Dots per inch. Where it is not `absolute`, only their ratio counts: the shape of a pixel."""

    across: float
    down: float
    absolute: bool = True

    def transposed(self) -> "Resolution":
        return Resolution(self.down, self.across, self.absolute)

    def per_metre(self) -> tuple[int, int]:
        if not self.absolute:
            return self.ratio()
        return round(self.across / _INCH), round(self.down / _INCH)

    def ratio(self) -> tuple[int, int]:
        """Return the pixel's shape in two numbers of 16 bits."""
        from fractions import Fraction  # slow to import

        less, more = sorted(self[:2])
        small, large = max(Fraction(less / more), Fraction(1, 65535)).limit_denominator(65535).as_integer_ratio()
        return (small, large) if self.across < self.down else (large, small)

    def fields(self) -> dict[int, Value]:
        from fractions import Fraction

        across, down = (Fraction(side).limit_denominator(400).as_integer_ratio() for side in self[:2])
        return {
            Base.XResolution: (RATIONAL, across),
            Base.YResolution: (RATIONAL, down),
            Base.ResolutionUnit: (SHORT, [INCHES if self.absolute else NO_UNIT]),
        }


def stated(across: float, down: float, unit: int) -> Resolution | None:
    """Return a resolution in one of TIFF's units, if it says anything and every format can store it."""
    scale = 2.54 if unit == CENTIMETRES else 1
    if unit not in (NO_UNIT, INCHES, CENTIMETRES) or (unit == NO_UNIT and across == down):
        return None
    usable = all(0.1 <= side * scale <= 1e7 for side in (across, down))
    return Resolution(across * scale, down * scale, unit != NO_UNIT) if usable else None


def from_per_metre(across: int, down: int) -> Resolution | None:
    def per_inch(dots: int) -> float:
        whole = round(dots * _INCH)  # 300 dpi is stored as 11811 a metre, which is 299.9994
        return whole if round(whole / _INCH) == dots else dots * _INCH

    return stated(per_inch(across), per_inch(down), INCHES)


def from_tags(tags: Directories) -> Resolution | None:
    first = tags.tags(tags.first)
    across, down = (sum(tags.ratios(first.get(tag), 1)) for tag in (Base.XResolution, Base.YResolution))
    return stated(across, down, tags.number(first.get(Base.ResolutionUnit), INCHES))
