"""Write the `robust` scheme's golden files: python -m tests.golden.make_robust NEW_FOLDER.

Each file's reason is stated here, and nothing is kept unless the library agrees. Released files never change.
"""

import io
import json
import shutil
import sys
import tempfile
from pathlib import Path

import numpy as np
from PIL import Image, ImageEnhance

import trlg_fast as trlg
from trlg_fast.research.drawings import photo

SIGNING_KEY = Path(__file__).with_name("format2") / "signing.key"
EDIT = 300, 120, 420, 220
MARKED = {
    # Key, context, and the drawing's height, width and channels.
    "plain.jpg": ("plain", "case 7, Åre", 480, 640, 3),
    "signed.jpg": ("signing", None, 523, 391, 3),
    "gray.jpg": ("plain", None, 450, 800, 1),
    "lossless.png": ("plain", None, 250, 380, 3),
}


def edited(image):
    image.paste("crimson", EDIT)
    return image


COPIES = {
    # The marked file, what is done to it before it is saved at quality 88, and the reason.
    "saved-again.jpg": ("plain.jpg", lambda image: image, "same_picture"),
    "signed-saved-again.jpg": ("signed.jpg", lambda image: image, "same_picture"),
    "lossless-saved-again.jpg": ("lossless.png", lambda image: image, "same_picture"),
    "shrunk.jpg": ("plain.jpg", lambda image: image.resize((560, 420), Image.Resampling.LANCZOS), "same_picture"),
    "edited.jpg": ("plain.jpg", edited, "edited"),
    "gray-edited.jpg": ("gray.jpg", edited, "edited"),
    "cropped.jpg": ("plain.jpg", lambda image: image.crop((61, 37, 600, 450)), "cropped"),
    "turned.jpg": ("plain.jpg", lambda image: image.transpose(Image.Transpose.ROTATE_90), "reoriented"),
    "adjusted.jpg": ("plain.jpg", lambda image: ImageEnhance.Brightness(image).enhance(0.88), "adjusted"),
}


def write(folder):
    keys = {"plain": trlg.Key.from_bytes(bytes(range(200, 232))), "signing": trlg.Key.load(SIGNING_KEY)}
    keys["plain"].save(folder / "plain.key")
    keys["signing"].verifying_key().save(folder / "verifying.key")
    files = {}
    for seed, (name, (kind, context, height, width, channels)) in enumerate(MARKED.items()):
        source = io.BytesIO()
        Image.fromarray(photo(height, width, seed, channels=channels)).save(source, "PNG")
        source.seek(0)
        done = trlg.mark_file(source, folder / name, keys[kind], scheme="robust", context=context)
        files[name] = {
            "key": "plain" if kind == "plain" else "verifying",
            "context": context,
            "marked": name,
            "verdict": "intact",
            "reason": "sealed" if kind == "plain" else "signed",
            "mark_id": done.mark_id,
            "original_size": [width, height],
        }
    for name, (marked, change, reason) in COPIES.items():
        with Image.open(folder / marked) as image:
            change(Image.fromarray(np.array(image))).save(folder / name, quality=88)
        files[name] = files[marked] | {
            "verdict": "resaved" if reason == "same_picture" else "tampered",
            "reason": reason,
        }
    for name, facts in files.items():
        report = trlg.verify_file(
            folder / name, trlg.Key.load(folder / f"{facts['key']}.key"), context=facts["context"]
        )
        if (report.reason, report.mark_id) != (facts["reason"], facts["mark_id"]):
            sys.exit(f"{name} should be {facts['reason']}, but: {report.message}")
    (folder / "expected.json").write_text(json.dumps(files, indent=1) + "\n")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        (made := Path(scratch, "robust")).mkdir()
        write(made)
        shutil.copytree(made, sys.argv[1])
