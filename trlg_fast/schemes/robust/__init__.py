"""The `robust` scheme: a mark in a coarse grid, which outlives JPEG, shrinking, crops and changes of tone.

docs/format-robust.md specifies what is stored. The work is imported only when it is needed.
"""

from ..._util.checks import checked_number
from ...errors import ImageError
from ...image.picture import Picture
from ...io.containers.jpeg_pixels import DEFAULT_QUALITY, JpegCoding
from ...keys import Key
from ..evidence import Evidence, Recovery
from ..interface import Mark, MarkedJpeg, Query, Request
from ..sealed import Damage, SealedScheme, depth_of, seal_picture
from .format.grid import Grid, grid_for


class Robust(SealedScheme):
    name, code = "robust", 3
    settings, survives_jpeg = ("smallest",), True
    format_version = 2

    def check(self, picture: Picture, request: Request) -> None:
        _grid(picture, request)
        if picture.wide and (depth := depth_of(picture)) < picture.bits - 1:
            raise ImageError(
                f"the image uses only {depth} of its 16 bits, and the scheme 'robust' is as strong as if it used all; "
                "scale it to the full range, or mark it with the scheme 'trlg'"
            )
        if picture.alpha is not None:
            raise ImageError(
                "the image has transparency, which a copy may show on any background; put it on one first, or mark "
                "it losslessly with the scheme 'trlg'"
            )

    def mark(self, picture: Picture, request: Request) -> Mark:
        from .writing.embedding import embedding_for

        depth = picture.bits
        embedding = embedding_for(picture, _grid(picture, request), request)
        embedding.add_to(picture.colour, depth, request.threads)
        return seal_picture(
            picture, request.key, self.code, depth, embedding.header.nonce, request.context, request.threads
        )

    def mark_as_jpeg(
        self, picture: Picture, request: Request, source: JpegCoding | None, quality: int | None
    ) -> MarkedJpeg:
        from .writing.embedding import embedding_for
        from .writing.marked_jpeg import marked_jpeg

        asked = source if source and quality is None else JpegCoding.of_quality(quality or DEFAULT_QUALITY)
        embedding = embedding_for(picture, _grid(picture, request), request)
        return marked_jpeg(picture.colour, embedding, source, asked, request.threads)

    def has_unsealed_mark(self, picture: Picture, key: Key, threads: int, *, thorough: bool = False) -> bool:
        """Unless `thorough`, only that of a whole, upright copy is looked for."""
        from .sampling import Sampler
        from .search.anywhere import anywhere
        from .search.filling import in_usual_place

        sampler = Sampler.of(picture, threads)
        return any(anywhere(sampler, [key], search=True) if thorough else in_usual_place(sampler, [key]))

    def examine_unsealed(self, picture: Picture, query: Query) -> Evidence:
        from .examining import examine

        return examine(picture, query, self.name)

    def recover(self, damage: Damage, network: bool, threads: int) -> Recovery:
        from .restoring import restore_under_seal

        return restore_under_seal(damage, threads)


def _grid(picture: Picture, request: Request) -> Grid:
    smallest = request.settings.get("smallest")
    return grid_for(picture.size, None if smallest is None else checked_number("smallest", smallest, 1))
