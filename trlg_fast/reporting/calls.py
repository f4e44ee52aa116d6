"""The report and the overlay, for programs."""

from pathlib import Path
from typing import Unpack

import numpy as np
from PIL import Image

from .._util.arrays import Bytes
from .._util.checks import checked_choice
from ..api.options import Keys, RestoreOptions, checked_query
from ..batch.listing import InMemory
from ..batch.plan import Job
from ..errors import ImageError, OptionError
from ..image.pixels import MAX_PIXELS, Pixels, to_picture
from ..io.image_file import ImageSource
from ..io.paths import as_path
from ..io.reading import read_file, read_image
from ..report import Report
from . import pictures
from .illustrating import IllustratedTask
from .page import rendered_page
from .repeating import command_for


def render_report(src: ImageSource, key: Keys, *, name: str | None = None, **options: Unpack[RestoreOptions]) -> str:
    """Check the image in `src`, and return the self-contained HTML page that `trlg verify --report` writes.

    Args:
        src: A path, bytes or a binary stream.
        name: What the page calls the file. By default the path's last part, so that no folder is given away.
        options: The keywords of `restore_file`.

    Raises:
        UnsupportedFormat, OriginalError, ImageError, OptionError, ModelError: As for `restore_file`.
    """
    query, path = checked_query(key, options, RestoreOptions, "name"), as_path(src, "src", "read")
    if not isinstance(name, str | None):
        raise OptionError(f"name is of type {type(name).__name__}; pass text")
    file = InMemory(Path(name or (path.name if path else "image")), read_file(src, query.max_pixels).data)
    entry = IllustratedTask(query, for_page=True, alone=True)(Job(file), query.threads)
    return rendered_page([entry], options, command_for([str(file.name)], options))


def render_overlay(image: Pixels | ImageSource, report: Report, *, channel_order: str = "rgb") -> Bytes:
    """Return the picture that `trlg verify --overlay` writes, as an H×W×3 array of uint8.

    Args:
        image: What was checked: an array, a Pillow image, a path, bytes or a binary stream.
        report: The report on it.
        channel_order: "bgr" for OpenCV's arrays. The result is in the same order.

    Raises:
        ImageError, OptionError: The image can't be read, or is not of the size that was checked.
    """
    if not isinstance(report, Report):
        raise OptionError(f"report is of type {type(report).__name__}; pass what verify or verify_file returned")
    order = checked_choice("channel_order", channel_order, ("rgb", "bgr"))
    limit = max(report.mask.size, MAX_PIXELS)
    if isinstance(image, np.ndarray | Image.Image):
        picture, _ = to_picture(image, order, limit, 1)
    else:
        picture, _ = to_picture(read_image(image, limit).pixels, "rgb", limit, 1)
    if (picture.height, picture.width) != report.mask.shape:
        raise ImageError("the image is not of the size that the report is on; pass the one that was checked")
    overlay = np.asarray(pictures.overlay(pictures.composited(picture.colour, picture.alpha), report))
    return overlay[..., :: -1 if order == "bgr" else 1].copy()
