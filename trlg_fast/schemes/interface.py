"""What every scheme is given, and what marking returns."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from .._util.arrays import Bytes, Mask
from ..image.colour_space import ColourSpace
from ..image.picture import Picture
from ..io.containers.jpeg_pixels import JpegCoding
from ..keys import Key
from .evidence import Evidence, Sighting


@dataclass(frozen=True, kw_only=True)
class Request:
    """What `mark` was asked, checked. `settings` are the keywords that only this scheme takes."""

    key: Key
    retired: tuple[Key, ...]
    scheme: "Scheme"
    context: bytes
    settings: Mapping[str, object]
    remark: bool
    thorough: bool = False
    """Search all over for an earlier mark, which is worth its time beside reading and writing a file."""
    lossy: bool = False
    """The picture comes from a file whose format would have destroyed a pixel seal."""
    colour_space: ColourSpace | None = None
    threads: int
    max_pixels: int


@dataclass(frozen=True, kw_only=True)
class Query:
    """What `verify` or `restore` was asked, checked."""

    keys: tuple[Key, ...]
    scheme: str | None = None
    context: bytes = b""
    expect: str | None = None
    search: bool = True
    network: bool = True
    mask: Mask | None = None
    """The caller's own choice of the input's pixels to restore."""
    lossy: bool = False
    """The picture comes from a file whose format would have destroyed a pixel seal."""
    colour_space: ColourSpace | None = None
    """The one that the picture's file states, which is sRGB if it states none. None for an array."""
    stored_luma: Callable[[], Bytes | None] | None = None
    """Decodes the luma of the picture's file, where that stores one."""
    originals: object = None
    """Where the marked originals are kept. Only the layer of that name looks into it."""
    threads: int
    max_pixels: int

    def wants(self, mark: Sighting) -> bool:
        return mark.in_context and self.expect in (None, mark.mark_id) and self.scheme in (None, mark.scheme)

    def own_among(self, marks: Sequence[Sighting]) -> int:
        """Return the index of the first mark that is wanted, or else of the first that has the right context."""
        return min(range(len(marks)), key=lambda index: (not self.wants(marks[index]), not marks[index].in_context))


@dataclass(frozen=True)
class Mark:
    """A mark that has been written. `depth` is the number of bits in use."""

    mark_id: str | None
    depth: int
    restorable_share: float | None = None
    format_version: int = 1


@dataclass(frozen=True)
class MarkedJpeg:
    """A JPEG without metadata, and the PSNR of its pixels against the unmarked ones."""

    data: bytes
    mark: Mark
    psnr: float
    notes: tuple[str, ...]


class Scheme(ABC):
    """One way to mark. To add one, write its subclass in a folder of its own, and list it in `SCHEMES`."""

    name: str
    settings: tuple[str, ...] = ()
    survives_jpeg = False
    format_version = 1
    """The format that brought in the scheme."""
    unused_budget: float | None = None
    """The `budget_used` of an intact image."""

    def check(self, picture: Picture, request: Request) -> None:  # noqa: B027 (most schemes take every picture)
        """Refuse a picture or a request that the scheme can't serve."""

    @abstractmethod
    def mark(self, picture: Picture, request: Request) -> Mark:
        """Mark the picture in place."""

    def mark_as_jpeg(
        self, picture: Picture, request: Request, source: JpegCoding | None, quality: int | None
    ) -> MarkedJpeg:
        """For a scheme that `survives_jpeg`: mark, with the `source`'s coding unless a quality is given."""
        raise NotImplementedError

    def has_unsealed_mark(self, picture: Picture, key: Key, threads: int, *, thorough: bool = False) -> bool:
        """Return whether a quick look finds a mark of this scheme that doesn't rest on the pixel seal.

        If `thorough`, the look may take longer than marking with the fastest scheme does.
        """
        return False

    def examine_unsealed(self, picture: Picture, query: Query) -> Evidence:
        """Examine the picture by such a mark."""
        return Evidence(picture.size)
