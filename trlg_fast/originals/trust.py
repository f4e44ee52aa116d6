"""An original counts only if the key proves it."""

from dataclasses import dataclass

import numpy as np

from .. import schemes
from .._util.lazy import lazy
from ..errors import ImageError, OriginalError
from ..image.colour_space import SRGB, USUAL_SPACES, ColourSpace
from ..image.orientation import UPRIGHT
from ..image.picture import Picture
from ..image.pixels import to_picture
from ..io.file_seal import Seal, context_hash, valid_seal
from ..io.image_file import ImageFile, ImageSource
from ..io.metadata.stated_colours import space_of
from ..io.picture_seal import valid_picture_seal
from ..io.reading import StoredFile, read_file
from ..report import Source
from ..schemes.evidence import Basis, Evidence, Recovery
from ..schemes.interface import Query

_MASK_IGNORED = "the whole original was taken, whatever the mask"


@dataclass(frozen=True, eq=False)
class Original:
    """A file that is offered as an original. `listed` is the context that a manifest gives for it."""

    name: str
    stored: StoredFile
    query: Query
    listed: bytes | None = None

    @classmethod
    def proven(cls, name: str, source: ImageSource, query: Query, listed: bytes | None = None) -> "Original":
        """Read the file, and raise OriginalError unless the key proves its pixels."""
        try:
            original = cls(name, read_file(source, query.max_pixels), query, listed)
            _ = original.seal
        except ImageError as error:
            raise OriginalError(f"the original {name!r} can't be used: {error}") from None
        return original

    @lazy
    def seal(self) -> Seal:
        """What the key proves of it."""
        if seal := self.coded_seal:
            return seal
        for context in self._contexts if self.stored.format != "jpeg" else ():  # decoders differ in the low bits
            own, judgement = (found := self.examined(context)).own, found.judgement
            is_proof = judgement and judgement.basis is Basis.PROOF
            if is_proof and own and own.mark_id and own.framing.fills and own.framing.orientation == UPRIGHT:
                version = own.format_version or 1
                return Seal(own.key, own.mark_id, own.scheme, version, self.picture.size, context_hash(context))
        raise OriginalError(
            f"the original {self.name!r} is not proven by the key: it was changed after it was marked, is not marked, "
            "or has another key or context; give the marked file itself, from a backup if need be"
        )

    @lazy
    def coded_seal(self) -> Seal | None:
        """What a record in the file proves, without a pixel being decoded."""
        return self._file_seal or valid_picture_seal(self.stored.data, self.stored.format, self.query.keys)

    @property
    def context(self) -> bytes | None:
        """The one that it was marked with, if that is known."""
        return next((each for each in self._contexts if context_hash(each) == self.seal.context_hash), None)

    @property
    def is_in_context(self) -> bool:
        return self.seal.context_hash == context_hash(self.query.context)

    @lazy
    def image(self) -> ImageFile:
        return self.stored.decoded(self.query.max_pixels)

    @lazy
    def picture(self) -> Picture:
        return to_picture(self.image.pixels, "rgb", self.query.max_pixels, self.query.threads)[0]

    @lazy
    def colour_space(self) -> ColourSpace:
        """A profile that nothing proves could repaint the picture, so it counts only if it is a usual one."""
        space = space_of(self.image.metadata)
        return space if self.coded_seal or space in USUAL_SPACES else SRGB

    def examined(self, context: bytes) -> Evidence:
        return schemes.examine(self.picture, self.query_for(context))

    def query_for(self, context: bytes) -> Query:
        """Return what to ask of the original's own mark."""
        query, lossy = self.query, self.image.lossy
        return Query(
            keys=query.keys,
            context=context,
            search=False,
            lossy=lossy,
            threads=query.threads,
            max_pixels=query.max_pixels,
        )

    def recovery(self) -> Recovery:
        return Recovery(
            self.picture,
            np.full(self.picture.size[::-1], Source.ORIGINAL, np.uint8),
            proven=self.stored.format != "jpeg",
            notes=() if self.query.mask is None else (_MASK_IGNORED,),
            colour_space=self.colour_space,
            file=self.stored if self._file_seal else None,
            metadata=self.image.metadata if self._file_seal else None,
        )

    @lazy
    def _file_seal(self) -> Seal | None:
        return valid_seal(self.stored.data, self.stored.format, self.query.keys)

    @property
    def _contexts(self) -> list[bytes]:
        return [each for each in dict.fromkeys((self.listed, self.query.context, b"")) if each is not None]
