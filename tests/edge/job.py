"""The whole job on drawn images, told in lines that must be the same on every machine.

python -m tests.edge.job mark FOLDER       marks the images into FOLDER
python -m tests.edge.job examine FOLDER    edits, verifies and restores those in FOLDER, whoever marked them
"""

import hashlib
import json
import sys
from pathlib import Path

import numpy as np

import trlg_fast as trlg
from trlg_fast.io.reading import read_image
from trlg_fast.io.writing import write_image
from trlg_fast.research import attacks, drawings, metrics, routes

KEY = trlg.Key.from_bytes(bytes(range(32)))
BOX = slice(40, 72), slice(52, 92)
CASES = {
    "trlg-rgb": {"height": 203, "width": 258},
    "trlg-gray": {"height": 160, "width": 192, "channels": 1},
    "trlg-rgba12": {"height": 160, "width": 192, "channels": 4, "depth": 12},
    "exact-rgb": {"height": 203, "width": 258},
    "robust-rgb": {"height": 360, "width": 500},
    "paper-rgb": {"height": 160, "width": 192},
    "paper-gray": {"height": 160, "width": 192, "channels": 1},
}


def digest(array):
    return hashlib.sha256(array.tobytes()).hexdigest()[:32]


def mark(name, path):
    scheme = name.partition("-")[0]
    marked = trlg.mark(drawings.photo(**CASES[name]), KEY, scheme=scheme)
    write_image(path, marked, overwrite=True)
    if scheme not in ("exact", "robust"):  # their copy is an AVIF, whose encoder may differ between machines
        print(name, "marked", digest(marked))


def examine(name, path):
    scheme = name.partition("-")[0]
    marked = read_image(path).pixels
    edited = attacks.copy_move(marked, BOX, (31, 37))
    trials = [("untouched", marked, "intact"), ("edited", edited, "tampered"), ("blank", marked * 0, "no_mark")]
    if scheme != "paper":
        trials.append(("cropped and turned", np.rot90(marked[9:, 14:]), "tampered"))
    if scheme == "robust":
        trials.append(("saved again", routes.jpeg(marked, 85), "resaved"))
    for label, pixels, verdict in trials:
        report = trlg.verify(pixels, KEY, scheme=scheme)
        assert report.verdict == verdict, (name, label, report)
        print(name, label, digest(report.mask), json.dumps(report.to_dict()))

    result = trlg.restore(edited, KEY, scheme=scheme)
    original, forged, restored = (pixels[..., :3] for pixels in np.atleast_3d(marked, edited, result.image))
    gain = metrics.psnr(original, restored) - metrics.psnr(original, forged)
    assert gain > 3, (name, gain)
    assert result.proven == (scheme == "exact"), name
    # The network's floats may differ in their last bits, so its pixels are not compared.
    print(name, "restored", digest(result.source), f"gain {gain:.1f} dB")


if __name__ == "__main__":
    step, folder = {"mark": mark, "examine": examine}[sys.argv[1]], Path(sys.argv[2])
    folder.mkdir(parents=True, exist_ok=True)
    for case in CASES:
        step(case, folder / f"{case}.png")
