"""Write format 2's golden files: python -m tests.golden.make_format2 NEW_FOLDER."""

import hashlib
import json
import sys
import tempfile
from pathlib import Path

import trlg_fast as trlg
from trlg_fast.io.reading import read_image
from trlg_fast.io.writing import write_image

from .make import drawn
from .trials import digest, edits_of, outcome

CASES = [
    # Key, scheme, mode, depth, size, format and context. The sizes give a signature one to four copies.
    ("signing", "trlg", "rgb", 8, (181, 191), "png", None),
    ("signing", "trlg", "gray", 8, (93, 95), "tiff", None),
    ("signing", "trlg", "gray", 8, (530, 32), "png", "case 7, Åre"),
    ("signing", "trlg", "rgba", 8, (161, 171), "webp", None),
    ("signing", "exact", "rgb", 8, (161, 171), "png", "case 8"),
    ("signing", "exact", "gray", 12, (181, 191), "tiff", None),
    ("plain", "trlg", "rgb", 8, (70, 90), "png", "case 7, Åre"),
    ("plain", "trlg", "rgb", 8, (70, 90), "webp", None),
    ("plain", "exact", "gray", 16, (70, 90), "tiff", None),
]


def main(folder, scratch):
    folder.mkdir()
    keys = {"plain": trlg.Key.generate(), "signing": trlg.Key.generate(signing=True)}
    keys["verifying"] = keys["signing"].verifying_key()
    for kind, key in keys.items():
        key.save(folder / f"{kind}.key")
    manifest, images = folder / "manifest.jsonl", {}
    for kind, scheme, mode, depth, size, format, context in CASES:
        source = scratch / f"{kind}-{scheme}-{mode}-{depth}-{size[1]}x{size[0]}.png"
        source.unlink(missing_ok=True)
        write_image(source, drawn(mode, depth, size))
        options, archive = {"scheme": scheme, "context": context}, folder / "archive"
        before = set(archive.glob("*"))
        list(trlg.mark_files([source], archive, keys[kind], format=format, manifest=manifest, **options))
        (output,) = set(archive.glob("*")) - before
        marked = read_image(output).pixels
        edits = {"untouched": marked} | edits_of(marked, scheme)
        if min(size) < 128:
            del edits["large edit"]  # it may leave too little of the header
        outcomes = {edit: outcome(marked, edited, keys[kind], depth, **options) for edit, edited in edits.items()}
        images[output.name] = options | {"key": kind, "depth": depth, "pixels": digest(marked), "outcomes": outcomes}
    head = hashlib.sha256(manifest.read_bytes().splitlines()[-1]).hexdigest()
    expected = {"key_ids": {kind: key.id for kind, key in keys.items()}, "head": head, "images": images}
    (folder / "expected.json").write_text(json.dumps(expected, indent=1) + "\n")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(sys.argv[1]), Path(scratch))
