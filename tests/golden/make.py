"""Write format 1's golden files: python -m tests.golden.make NEW_FOLDER. Those of a released format never change."""

import json
import sys
from itertools import product
from pathlib import Path

import trlg_fast as trlg
from trlg_fast.io.writing import write_image
from trlg_fast.research.drawings import photo

from .trials import digest, edits_of, outcome

MODES = "gray", "gray-alpha", "rgb", "rgba"
SIZE = 161, 171


def cases():
    """Yield each file's scheme, mode, depth, size and context."""
    for scheme, mode, depth in product(("trlg", "exact"), MODES, (8, 12, 16)):
        yield scheme, mode, depth, SIZE, None
    for mode in "gray", "rgb":
        yield "paper", mode, 8, (160, 172), None
    yield "trlg", "rgb", 8, (130, 132), "case 7, Åre"
    yield "trlg", "gray", 8, (66, 2100), None  # past one repeat of the position mask
    yield "exact", "gray", 8, (34, 8200), None  # a copy in two panels


def drawn(mode, depth, size):
    if mode != "gray-alpha":
        return photo(*size, channels={"gray": 1, "rgb": 3, "rgba": 4}[mode], depth=depth)
    return photo(*size, channels=4, depth=depth)[..., [1, 1, 1, 3]]


def main(folder):
    folder.mkdir()
    key, expected = trlg.Key.from_bytes(bytes(range(100, 132))), {}
    key.save(folder / "golden.key")
    for scheme, mode, depth, size, context in cases():
        name = f"{scheme}-{mode}-{depth}-{size[1]}x{size[0]}.png"
        options = {"scheme": scheme, "context": context}
        marked = trlg.mark(drawn(mode, depth, size), key, **options)
        write_image(folder / name, marked)
        edits = {"untouched": marked} | edits_of(marked, scheme)
        outcomes = {edit: outcome(marked, edited, key, depth, **options) for edit, edited in edits.items()}
        expected[name] = options | {"depth": depth, "pixels": digest(marked), "outcomes": outcomes}
    (folder / "expected.json").write_text(json.dumps({"key_id": key.id, "images": expected}, indent=1) + "\n")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
