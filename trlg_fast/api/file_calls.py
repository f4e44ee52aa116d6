"""Verifying and restoring files."""

from dataclasses import replace
from typing import Unpack

import numpy as np

from .. import schemes
from .._util.arrays import Bytes, Samples
from .._util.checks import checked_flag
from .._util.lazy import lazy
from ..errors import ImageError, OutputError
from ..image.framing import Framing
from ..image.picture import Picture
from ..image.pixels import ArrayLayout, check_size, to_picture
from ..io.containers.jpeg_pixels import encode_bare_jpeg
from ..io.file_seal import Seal, has_record, valid_seal
from ..io.image_file import ImageFile, ImageSource, PathOrStream
from ..io.metadata import xmp
from ..io.metadata.stated_colours import space_of
from ..io.paths import is_same_file
from ..io.picture_seal import valid_picture_seal
from ..io.reading import StoredFile, read_file
from ..io.structure.plain_colours import colour_doubt, true_colours
from ..io.writing import Destination, checked_destination
from ..report import FileSeal, Report, Restoration
from ..schemes.evidence import Basis, Container, Evidence, Judgement, Recovery, Sighting
from ..schemes.interface import Query
from ..verdict import report_on
from .array_calls import pixels_of, recovered, with_original
from .options import WRITING_KEYWORDS, Keys, RestoreOptions, VerifyOptions, checked_query, with_mask


def verify_file(src: ImageSource, key: Keys, **options: Unpack[VerifyOptions]) -> Report:
    """Verify the image in `src`, a path, bytes or a binary stream, as a viewer shows it.

    `options` are those of `verify`. A valid file seal settles it without a pixel being decoded. Where a file in a
    lossy format holds no mark, the reason is `lossy_format`.
    """
    return CheckedFile(src, checked_query(key, options, VerifyOptions)).report


def restore_file(
    src: ImageSource,
    dst: PathOrStream,
    key: Keys,
    *,
    format: str | None = None,
    overwrite: bool = False,
    strip_metadata: bool = False,
    **options: Unpack[RestoreOptions],
) -> Restoration:
    """Restore the image in `src` and write it to `dst`. The arguments are those of `mark_file` and `restore`.

    Raises MarkNotFound, and writes nothing, where there is nothing to restore from.
    """
    query = checked_query(key, options, RestoreOptions, *WRITING_KEYWORDS)
    destination = checked_destination(dst, format, overwrite, src)
    if is_same_file(dst, options.get("originals")):
        raise OutputError("dst is the file given as originals, which is never overwritten; choose another dst")
    return CheckedFile(src, query, options.get("mask")).write_restoration(destination, strip_metadata)


class CheckedFile:
    """A file that has been read once. It is decoded, verified and restored at most once, when that is first needed."""

    def __init__(self, src: ImageSource, query: Query, mask: object = None) -> None:
        self._query, self._mask = query, mask
        self._stored: StoredFile = read_file(src, query.max_pixels)
        data, format = self._stored.data, self._stored.format
        seal, basis = valid_seal(data, format, query.keys), Basis.PROOF
        self._file_seal: FileSeal = "valid" if seal else "broken" if has_record(data) else "absent"
        if seal is None:
            seal, basis = valid_picture_seal(data, format, query.keys), Basis.CODED_PROOF
        self._has_proven_colours = seal is not None
        self._sealed = seal and _evidence_of(seal, basis, query)

    @lazy
    def image(self) -> ImageFile:
        image = self._stored.decoded(self._query.max_pixels, salvage=True)
        if image.format != "jpeg":
            del self._stored  # the bytes need not stay in memory beside the pixels
        return image

    @lazy
    def evidence(self) -> Evidence:
        return with_original(self._sealed, lambda: self._input[0], self._query) if self._sealed else self._by_pixels

    @lazy
    def report(self) -> Report:
        """The verdict. Raises ImageError where other viewers might show another picture than the one checked."""
        if not self._sealed and self.image.damage:
            raise ImageError(self.image.damage)
        if (doubt := self._container.doubt) and self.evidence.own:
            raise ImageError(f"{doubt}, so no verdict would hold in every viewer; ask for the marked file itself")
        return self.lenient_report

    @lazy
    def lenient_report(self) -> Report:
        """The report that goes with a restoration. Where `report` refuses, it is neither intact nor resaved."""
        return report_on(self.evidence, self._query, self._container)

    @lazy
    def restoration(self) -> Restoration:
        """Raises MarkNotFound where there is nothing to restore from."""
        return self._restoration(self._is_proven)

    def write_restoration(self, destination: Destination, strip_metadata: bool) -> Restoration:
        checked_flag("strip_metadata", strip_metadata)
        if destination.format == "webp":
            destination.storable(self.image.pixels)  # refuse before the work
        recovery, is_jpeg = self._recovery, destination.format == "jpeg"
        if recovery.file and recovery.file.format == destination.format and not strip_metadata:
            destination.store([recovery.file.data])
            return self._restoration(proven=True)
        if self._sealed and self._mask is None and is_jpeg and self.image.format == "jpeg" and not strip_metadata:
            destination.store([self._stored.data])  # encoding a proven picture again would only wear it
            return self._restoration(proven=False)
        image = replace(self.image, pixels=self._restored_pixels, coding=None) if recovery.is_original else self.image
        metadata = recovery.metadata or (
            image.metadata if self._has_proven_colours else true_colours(image, recovery.colour_space)
        )
        metadata, proven = metadata.stripped() if strip_metadata else metadata, self._is_proven and not is_jpeg
        metadata = replace(metadata, xmp=xmp.as_restoration(metadata.xmp, proven=proven))
        pixels, notes = destination.storable(self._restored_pixels)
        bare_jpeg = encode_bare_jpeg(pixels, image.coding) if is_jpeg else None
        notes += destination.write(pixels, metadata, self._query.threads, bare_jpeg=bare_jpeg)
        return self._restoration(proven, notes)

    @property
    def _is_proven(self) -> bool:
        return self._recovery.proven and (self._recovery.is_original or self.image.format != "jpeg")

    def _restoration(self, proven: bool, notes: tuple[str, ...] = ()) -> Restoration:
        report = report_on(self.evidence, self._query, self._container, self._recovery.notes + notes)
        return Restoration(image=self._restored_pixels, source=self._recovery.source, report=report, proven=proven)

    @lazy
    def _recovery(self) -> Recovery:
        if self._sealed and self.evidence.recover:
            return self.evidence.recover()
        if self._sealed and self._mask is None:
            return Recovery(self._input[0], np.zeros(self.image.pixels.shape[:2], np.uint8), proven=True)
        if self.image.damage and self._by_pixels.recover is None:
            raise ImageError(self.image.damage)
        return recovered(self._by_pixels, self._query, self._container)

    @lazy
    def _restored_pixels(self) -> Samples:
        return pixels_of(self._recovery, self._input[1], self._query.threads)

    @lazy
    def _input(self) -> tuple[Picture, ArrayLayout]:
        return to_picture(self.image.pixels, "rgb", self._query.max_pixels, self._query.threads)

    @lazy
    def _by_pixels(self) -> Evidence:
        image, picture = self.image, self._input[0]
        query = replace(
            with_mask(self._query, self._mask, picture), lossy=image.lossy, colour_space=space_of(image.metadata)
        )
        query = replace(query, stored_luma=self._luma) if image.format == "jpeg" else query
        return with_original(schemes.examine(picture, query), lambda: picture, query)

    def _luma(self) -> Bytes | None:
        image = self._stored.luma(self._query.max_pixels)
        return image.pixels if image else None

    @lazy
    def _container(self) -> Container:
        if self._sealed:
            return Container(file_seal=self._file_seal)
        image = self.image
        return Container(
            format=image.format,
            file_seal=self._file_seal,
            lossy=image.lossy,
            damaged=bool(image.damage),
            doubt="" if self._has_proven_colours else _doubt(image, self.evidence),
            notes=image.notes,
        )


def _doubt(image: ImageFile, evidence: Evidence) -> str:
    """Return why other viewers might show another picture, if they might."""
    own, judgement = evidence.own, evidence.judgement
    by_low_bits = judgement and judgement.basis is not Basis.MEASUREMENT and judgement.content == "same"
    if own and by_low_bits and image.format == "jpeg" and not schemes.SCHEMES[own.scheme].survives_jpeg:
        return "JPEG decoders differ in the low bits, where this mark lies"
    return "the file is damaged" if image.damage else image.ambiguity or (colour_doubt(image) if own else "")


def _evidence_of(seal: Seal, basis: Basis, query: Query) -> Evidence | None:
    """Return what a valid seal proves. Where its mark is not the one asked for, the pixels say so."""
    own = Sighting.of_seal(seal, Framing.exact(seal.size, seal.size), query.context)
    scheme = schemes.SCHEMES.get(seal.scheme)
    if not query.wants(own):
        return None
    check_size(*seal.size, query.max_pixels)
    budget_used = scheme.unused_budget if scheme else None
    proof = Judgement(basis=basis, content="same", checked_box=own.box, smallest_edit=1, budget_used=budget_used)
    return Evidence(seal.size, (own,), own, proof)
