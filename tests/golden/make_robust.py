"""Write the golden files of `robust` in format 3: python -m tests.golden.make_robust NEW_FOLDER.

Each file's reason is stated here, and nothing is kept unless the library agrees. Released files never change.
"""

import io
import json
import shutil
import sys
import tempfile
from pathlib import Path

from PIL import Image, ImageCms, ImageEnhance

import trlg_fast as trlg
from tests.io import profiles
from trlg_fast.research.drawings import photo

SIGNING_KEY = Path(__file__).with_name("format2") / "signing.key"
KEYS = Path(__file__).with_name("robust")
EDIT = 300, 120, 420, 220
REC_2020 = (0.6734, 0.279, -0.0019), (0.1656, 0.6753, 0.03), (0.1251, 0.0456, 0.7969)
PROFILES = {
    "sRGB": None,
    "Display P3": profiles.matrix(
        profiles.P3, profiles.parametric(3, 2.4, 1 / 1.055, 0.055 / 1.055, 1 / 12.92, 0.04045)
    ),
    "Adobe RGB": profiles.matrix(profiles.ADOBE, profiles.parametric(0, 563 / 256)),
    "spelt out": profiles.matrix(REC_2020, profiles.parametric(0, 2.25)),
}
MARKED = {
    # Key, context, colour space, and the drawing's height, width and channels.
    "plain.jpg": ("plain", "case 7, Åre", "sRGB", 480, 640, 3),
    "signed.jpg": ("signing", None, "sRGB", 523, 391, 3),
    "gray.jpg": ("plain", None, "sRGB", 450, 800, 1),
    "lossless.png": ("plain", None, "sRGB", 250, 380, 3),
    "long.jpg": ("plain", None, "sRGB", 8000, 190, 1),  # on a rung that format 2 lacks
    "display-p3.jpg": ("plain", None, "Display P3", 300, 400, 3),
    "adobe-rgb.jpg": ("plain", None, "Adobe RGB", 250, 380, 3),
    "spelt-out.jpg": ("plain", None, "spelt out", 250, 380, 3),
}


def edited(image):
    image.paste("crimson", EDIT)
    return image


def in_srgb(image):
    return ImageCms.profileToProfile(image, io.BytesIO(image.info["icc_profile"]), ImageCms.createProfile("sRGB"))


COPIES = {
    # The marked file, what is done to it before it is saved at quality 88, and the reason.
    "saved-again.jpg": ("plain.jpg", lambda image: image, "same_picture"),
    "signed-saved-again.jpg": ("signed.jpg", lambda image: image, "same_picture"),
    "lossless-saved-again.jpg": ("lossless.png", lambda image: image, "same_picture"),
    "display-p3-in-srgb.jpg": ("display-p3.jpg", in_srgb, "same_picture"),
    "shrunk.jpg": ("plain.jpg", lambda image: image.resize((560, 420), Image.Resampling.LANCZOS), "same_picture"),
    "edited.jpg": ("plain.jpg", edited, "edited"),
    "cropped.jpg": ("plain.jpg", lambda image: image.crop((61, 37, 600, 450)), "cropped"),
}


def write(folder):
    keys, files = {"plain": trlg.Key.load(KEYS / "plain.key"), "signing": trlg.Key.load(SIGNING_KEY)}, {}
    for seed, (name, (kind, context, space, height, width, channels)) in enumerate(MARKED.items()):
        source, image = io.BytesIO(), Image.fromarray(photo(height, width, seed, channels=channels))
        image = image if space == "sRGB" else ImageEnhance.Color(image).enhance(0.4)  # within sRGB's gamut
        image.save(source, "PNG", icc_profile=PROFILES[space])
        source.seek(0)
        options = {"quality": 75} if name == "long.jpg" else {}
        done = trlg.mark_file(source, folder / name, keys[kind], scheme="robust", context=context, **options)
        files[name] = {
            "key": "plain" if kind == "plain" else "verifying",
            "context": context,
            "marked": name,
            "verdict": "intact",
            "reason": "sealed" if kind == "plain" else "signed",
            "mark_id": done.mark_id,
            "original_size": [width, height],
            "colour_space": space,
        }
    for name, (marked, change, reason) in COPIES.items():
        with Image.open(folder / marked) as image:
            change(image.copy()).save(folder / name, quality=88)
        files[name] = files[marked] | {
            "verdict": "resaved" if reason == "same_picture" else "tampered",
            "reason": reason,
        }
    for name, facts in files.items():
        report = trlg.verify_file(folder / name, trlg.Key.load(KEYS / f"{facts['key']}.key"), context=facts["context"])
        if (report.reason, report.mark_id) != (facts["reason"], facts["mark_id"]):
            sys.exit(f"{name} should be {facts['reason']}, but: {report.message}")
    (folder / "expected.json").write_text(json.dumps(files, indent=1) + "\n")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        (made := Path(scratch, "robust")).mkdir()
        write(made)
        shutil.copytree(made, sys.argv[1])
