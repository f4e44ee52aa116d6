"""What is done to each golden image, and what is noted of the outcome. Nothing here is random, or may change."""

import hashlib
from pathlib import Path

import numpy as np

import trlg_fast as trlg
from trlg_fast.research.metrics import psnr

FOLDER = Path(__file__).with_name("format1")


def digest(array):
    return hashlib.sha256(array.astype(array.dtype.newbyteorder("<")).tobytes()).hexdigest()[:32]


def colour_of(pixels):
    return np.atleast_3d(pixels)[..., :3]


def blackened(marked, share):
    """Return the image with a box, of that share of each side, set to black."""
    edited, (height, width) = marked.copy(), marked.shape[:2]
    colour_of(edited)[height // 8 :, width // 8 :][: int(height * share), : int(width * share)] = 0
    return edited


def edits_of(marked, scheme):
    edits = {"small edit": blackened(marked, 0.125), "large edit": blackened(marked, 0.625)}
    if scheme != "paper" and min(marked.shape[:2]) > 128:
        edits["cropped and turned"] = np.rot90(marked[5:, 3:])
    return edits


def outcome(marked, edited, key, depth, **options):
    """Return the facts that must hold for good, and the restoration's figures."""
    result = trlg.restore(edited, key, network=False, **options)
    fields = result.report.to_dict()
    facts = {name: fields[name] for name in ("verdict", "reason", "mark_id", "original_size", "offset", "orientation")}
    sources = [trlg.Source(number).name.lower() for number in np.unique(result.source)]
    quality = min(psnr(colour_of(marked), colour_of(result.image), 2**depth - 1), 99)
    return {
        "facts": facts | {"proven": result.proven},
        "sources": sources,
        "psnr": round(quality, 2),
        "restored": None if "copy" in sources else digest(result.image),  # codecs differ in their last bits
    }
