"""What a sealed scheme does: it makes, hides and uses recovery data. The seal does the rest."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

from ..arrays import Array, Bytes, Mask
from ..keys import Key
from ..picture import Picture
from ..seal.header import Header


@dataclass(frozen=True)
class Damage:
    """What is left of a marked image, put back in its own frame. What a crop took is black and opaque.

    Attributes:
        picture: A C-contiguous, writable copy.
        distrusted: One flag a 2×2 cell: the seal doesn't vouch for it, so it may hold forged recovery data.
        changed: One flag a pixel: it was edited or cut off, and is to be replaced.
        context: The caller's context, which the header's short check agrees with.
    """

    picture: Picture
    distrusted: Mask
    changed: Mask
    key: Key
    header: Header
    context: bytes


@dataclass(frozen=True)
class Recovery:
    """A `Source` for each pixel, and whether the picture is now the marked image, seal and all."""

    source: Bytes
    proven: bool = False


class Scheme(Protocol):
    """Each is a module. `depth` is the number of bits in use: no marked sample may need more."""

    def summarise(self, picture: Picture, depth: int, threads: int) -> Sequence[Array]:
        """Return the plain recovery data, as C-contiguous arrays. The nonce covers them."""

    def embed(
        self, picture: Picture, depth: int, summary: Sequence[Array], key: Key, nonce: bytes, threads: int
    ) -> None:
        """Hide the recovery data in `picture.colour`, in place. The seal then overwrites the seal bits."""

    def recover(self, damage: Damage, network: bool, threads: int) -> Recovery:
        """Mend `damage.picture.colour` in place."""
