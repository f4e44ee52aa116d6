"""Telling whether a file's colour profile shows its samples about as they are.

A profile can map each level to any other. With a copy whose samples a forger may choose freely within the `robust`
mark's margins, that is enough to show any picture at all.
"""

import io

import numpy as np
from PIL import Image

from ..image_file import Metadata

_LOOK_UP_TAGS = b"A2B", b"D2B"
_MOST_GRAY_LEVELS, _MOST_STEP, _MOST_MEAN_LEVELS = 40, 8, 45
"""How far a plain profile moves a gray, two neighbouring grays apart, and colours on average. ProPhoto RGB passes."""
_GAMMAS = range(35_000, 63_000)
_TRANSFERS = 1, 2, 4, 5, 6, 13, 14, 15


def has_plain_colours(metadata: Metadata) -> bool:
    """Return whether the stated colour space, if any, is an ordinary one such as sRGB, Display P3 or Adobe RGB."""
    chunks = dict(metadata.colour_chunks)
    if b"gAMA" in chunks and int.from_bytes(chunks[b"gAMA"]) not in _GAMMAS:
        return False
    if b"cICP" in chunks and int.from_bytes(chunks[b"cICP"][1:2]) not in _TRANSFERS:
        return False
    return not metadata.icc or _is_plain_profile(metadata.icc)


def _is_plain_profile(profile: bytes) -> bool:
    """Only curves and a matrix are accepted, since the grays then show all that the curves do."""
    from PIL import ImageCms

    tags = profile[132 : 132 + 12 * int.from_bytes(profile[128:132])]
    if any(tags.startswith(_LOOK_UP_TAGS, at) for at in range(0, len(tags), 12)):
        return False
    grays, corners = np.arange(256).repeat(3).reshape(-1, 3), np.indices((4, 4, 4)).reshape(3, -1).T * 50 + 50
    is_gray = profile[16:20] == b"GRAY"
    samples = (grays if is_gray else np.concatenate([grays, corners])).astype(np.uint8)[None]
    image = Image.fromarray(samples).convert("L" if is_gray else "RGB")
    try:
        shown = ImageCms.profileToProfile(image, io.BytesIO(profile), ImageCms.createProfile("sRGB"), outputMode="RGB")
    except (ImageCms.PyCMSError, ImportError):
        return False
    levels = np.asarray(shown)[0].astype(int)
    moves, steps = np.abs(levels - samples[0]), np.diff(levels[:256], axis=0)
    near = moves[:256].max() <= _MOST_GRAY_LEVELS and (is_gray or moves[256:].mean() <= _MOST_MEAN_LEVELS)
    return bool(near and steps.min() >= -1 and steps.max() <= _MOST_STEP)
