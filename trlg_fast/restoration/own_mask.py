"""What to distrust when the caller says what to restore."""

from .._util.arrays import Mask
from ..image.morphology import dilate


def distrusted_by_caller(given: Mask, found: Mask, overshoot: int) -> tuple[Mask, bool]:
    """Return where no recovery data may be read, and whether damage was `found` outside the `given` mask.

    The given mask takes the place of the one that was found, whose rim of `overshoot` is only caution. Damage beyond
    that rim is left in the picture, but what it carries would spoil the restoration.
    """
    elsewhere = found & ~dilate(given, overshoot)
    return given | found & dilate(elsewhere, overshoot), bool(elsewhere.any())
