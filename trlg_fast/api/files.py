"""Verifying and restoring files."""

from dataclasses import replace
from typing import Unpack

import numpy as np

from .. import schemes
from .._util.lazy import lazy
from ..errors import ImageError
from ..image.pixels import ArrayLayout, check_size, to_picture
from ..io.containers.jpeg_pixels import encode_bare_jpeg
from ..io.file_seal import Seal, context_hash, has_record, valid_seal
from ..io.image_file import ImageFile, PathOrStream
from ..io.metadata import xmp
from ..io.metadata.colour_space import has_plain_colours
from ..io.reading import StoredFile, read_file
from ..io.writing import Destination
from ..keys import is_paired
from ..report import FileSeal, FoundMark, Reason, Report, Restoration, Verdict
from ..schemes.interface import Query, Verification
from ..schemes.messages import no_mark_in_lossy_file
from .arrays import restoration_of
from .marking_files import checked_apart, kept_metadata
from .options import (
    WRITING_KEYWORDS,
    Keys,
    RestoreOptions,
    VerifyOptions,
    checked_query,
    with_mask,
)


def verify_file(src: PathOrStream, key: Keys, **options: Unpack[VerifyOptions]) -> Report:
    """Verify the image in `src`, a path or a binary stream, as a viewer shows it. `options` are those of `verify`.

    A valid file seal settles it without a pixel being decoded. Where a file in a lossy format holds no mark, the
    reason is `lossy_format`.
    """
    return CheckedFile(src, checked_query(key, options, VerifyOptions)).report


def restore_file(
    src: PathOrStream,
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
    destination = checked_apart(src, dst, format, overwrite)
    return CheckedFile(src, query, options.get("mask")).write_restoration(destination, strip_metadata)


class CheckedFile:
    """A file that has been read once. It is decoded, verified and restored at most once, when that is first needed."""

    def __init__(self, src: PathOrStream, query: Query, mask: object = None) -> None:
        self._query, self._mask = query, mask
        self._stored: StoredFile = read_file(src, query.max_pixels)
        seal = valid_seal(self._stored.data, self._stored.format, query.keys)
        self._file_seal: FileSeal = "valid" if seal else "broken" if has_record(self._stored.data) else "absent"
        # Where the mark is not the one asked for, the pixels say so, as they do in any copy.
        self._sealed_report = _sealed_report(seal, query) if seal and _is_expected(seal, query) else None

    @lazy
    def image(self) -> ImageFile:
        image = self._stored.decoded(self._query.max_pixels, salvage=True)
        del self._stored  # the bytes need not stay in memory beside the pixels
        return image

    @lazy
    def report(self) -> Report:
        """The verdict. Raises ImageError where other viewers might show another picture than the one checked."""
        if self._sealed_report is not None:
            return self._sealed_report
        if self.image.damage:
            raise ImageError(self.image.damage)
        if self._doubt and self.lenient_report.verdict is not Verdict.NO_MARK:
            raise ImageError(f"{self._doubt}, so no verdict would hold in every viewer; ask for the marked file itself")
        return self.lenient_report

    @lazy
    def lenient_report(self) -> Report:
        """The report that goes with a restoration. Where `report` refuses, it is neither intact nor resaved."""
        if self._sealed_report is not None:
            return self._sealed_report
        image, report = self.image, self._by_pixels[0].report
        report = replace(report, notes=image.notes + report.notes, file_seal=self._file_seal)
        if image.lossy and report.reason is Reason.NOT_FOUND:
            message = no_mark_in_lossy_file(len(self._query.keys), image.format)
            report = replace(report, reason=Reason.LOSSY_FORMAT, message=message)
        if image.damage and report.verdict is Verdict.TAMPERED:
            report = replace(
                report, message=f"The file is damaged or cut off, which may explain this. {report.message}"
            )
        if self._doubt:
            return _doubted(report, self._doubt)
        if image.format == "jpeg" and report.intact:
            message = "This is not the marked file, but it shows the same picture."
            return replace(report, reason=Reason.SAME_PICTURE, message=message)
        return report

    @lazy
    def restoration(self) -> Restoration:
        """Raises MarkNotFound where there is nothing to restore from."""
        image, report = self.image, self.lenient_report
        if self._sealed_report is not None and self._mask is None:
            kept = np.zeros(image.pixels.shape[:2], np.uint8)
            result = Restoration(image=image.pixels, source=kept, report=report, proven=True)
        else:
            verification, layout = self._by_pixels
            if image.damage and verification.recover is None:
                raise ImageError(image.damage)
            result = restoration_of(replace(verification, report=report), layout, self._query.threads)
        return replace(result, proven=result.proven and image.format != "jpeg")

    def write_restoration(self, destination: Destination, strip_metadata: bool) -> Restoration:
        metadata = kept_metadata(self.image, strip_metadata)
        if destination.format == "webp":
            destination.storable(self.image.pixels)  # refuse before the work
        result, is_jpeg = self.restoration, destination.format == "jpeg"
        proven = result.proven and not is_jpeg
        metadata = replace(metadata, xmp=xmp.as_restoration(metadata.xmp, proven=proven))
        pixels, notes = destination.storable(result.image)
        bare_jpeg = encode_bare_jpeg(pixels, self.image.coding) if is_jpeg else None
        notes += destination.write(pixels, metadata, self._query.threads, bare_jpeg=bare_jpeg)
        return replace(result, proven=proven, report=replace(result.report, notes=result.report.notes + notes))

    @lazy
    def _by_pixels(self) -> tuple[Verification, ArrayLayout]:
        picture, layout = to_picture(self.image.pixels, "rgb", self._query.max_pixels, self._query.threads)
        query = replace(with_mask(self._query, self._mask, picture), lossy=self.image.lossy)
        return schemes.verify(picture, query), layout

    @lazy
    def _doubt(self) -> str:
        """Why other viewers might show another picture, if they might."""
        image, report = self.image, self._by_pixels[0].report
        if self._file_seal == "valid":
            return ""
        if image.format == "jpeg" and report.intact and not schemes.SCHEMES[report.scheme or ""].survives_jpeg:
            return "JPEG decoders differ in the low bits, where this mark lies"
        if report.verdict is Verdict.RESAVED and not has_plain_colours(image.metadata):
            return "the file states an unusual colour space"
        return "the file is damaged" if image.damage else image.ambiguity


def _is_expected(seal: Seal, query: Query) -> bool:
    in_context = seal.context_hash == context_hash(query.context)
    return in_context and query.expect in (None, seal.mark_id) and query.scheme in (None, seal.scheme)


def _sealed_report(seal: Seal, query: Query) -> Report:
    check_size(*seal.size, query.max_pixels)
    signed = is_paired(seal.key)
    by_whom = " It is signed by the holder of the signing key." if signed else ""
    return Report(
        reason=Reason.SIGNED if signed else Reason.SEALED,
        message=f"The image is exactly as it was marked.{by_whom}",
        mask=np.zeros(seal.size[::-1], np.bool_),
        scheme=seal.scheme,
        key_id=seal.key.id,
        mark_id=seal.mark_id,
        sources=(FoundMark(seal.mark_id, seal.key.id, 1.0, (0, 0, *seal.size)),),
        original_size=seal.size,
        offset=(0, 0),
        orientation=1,
        scale=1.0,
        budget_used=known.unused_budget if (known := schemes.SCHEMES.get(seal.scheme)) else None,
        file_seal="valid",
    )


def _doubted(report: Report, doubt: str) -> Report:
    report = replace(report, notes=(*report.notes, f"{doubt}, so other viewers may show another picture"))
    if report.verdict not in (Verdict.INTACT, Verdict.RESAVED):
        return report
    height, width = report.mask.shape
    return replace(
        report,
        reason=Reason.UNLOCATED,
        message=f"No edit was found in the picture as it was read here, but it can't be confirmed: {doubt}.",
        mask=np.ones_like(report.mask),
        regions=((0, 0, width, height),),
    )
