"""Write the golden files of `exact` in format 3: python -m tests.golden.make_exact3 NEW_FOLDER."""

import json
import sys
from pathlib import Path

import numpy as np

import trlg_fast as trlg
from trlg_fast.io.writing import write_image

from .make import drawn
from .trials import blackened, digest, edits_of, outcome

KEYS = {kind: trlg.Key.load(Path(__file__).with_name("format2") / f"{kind}.key") for kind in ("plain", "signing")}
CASES = [
    # Key, mode, depth, size and context
    ("plain", "rgb", 8, (161, 171), None),
    ("plain", "gray", 8, (201, 211), "case 7, Åre"),
    ("plain", "rgb", 12, (131, 133), None),
    ("plain", "gray", 16, (161, 171), None),
    ("plain", "rgba", 8, (131, 133), None),
    ("plain", "gray", 8, (34, 8200), None),  # a copy in two panels
    ("plain", "rgb", 16, (191, 211), None),  # offsets of two words
    ("plain", "rgb", 8, (81, 91), None),  # raw parity
    ("plain", "gray", 12, (131, 141), None),  # the same
    ("signing", "rgb", 8, (161, 171), "case 8"),
    ("signing", "gray", 8, (321, 331), None),  # five copies of the signature
]


def picture(mode, depth, size):
    """Return a drawn photo with plain and with noisy tiles too, so that every mode of the coder is stored."""
    pixels, rng = drawn(mode, depth, size).copy(), np.random.default_rng(0)
    colour = np.atleast_3d(pixels)[size[0] // 4 :, size[1] // 4 :, :3]
    colour[:30, :30] = (1 << depth) - 1
    colour[:30, 30:60] = rng.integers(1 << depth, size=colour[:30, 30:60].shape)
    return pixels


def edits(marked):
    trials = {"untouched": marked, "middling edit": blackened(marked, 0.4)} | edits_of(marked, "exact")
    if min(marked.shape[:2]) < 128:
        del trials["large edit"]  # it may leave too little of the header
    return trials


def main(folder):
    folder.mkdir()
    images = {}
    for kind, mode, depth, size, context in CASES:
        name = f"{kind}-{mode}-{depth}-{size[1]}x{size[0]}.png"
        marked = trlg.mark(picture(mode, depth, size), KEYS[kind], scheme="exact", context=context)
        write_image(folder / name, marked)
        outcomes = {
            edit: outcome(marked, edited, KEYS[kind], depth, context=context) for edit, edited in edits(marked).items()
        }
        images[name] = {"key": kind, "context": context, "depth": depth, "pixels": digest(marked), "outcomes": outcomes}
    (folder / "expected.json").write_text(json.dumps(images, indent=1) + "\n")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
