"""Draw docs/images/demo.png: the demo's story, on Jay Ruzesky's photograph of walruses from Unsplash (4579×3271 px)."""

import argparse
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageFilter

from trlg_fast.cli.contact_sheet import contact_sheet
from trlg_fast.cli.stories import Scene, through_a_messenger
from trlg_fast.io.reading import read_image

CREDIT = "Photo: Jay Ruzesky, Unsplash"
TUSKS, SKIN_BELOW = (3520, 1270, 4100, 1790), 470


def without_tusks(marked):
    """Clone the skin below over the tusks, with a soft edge as a retoucher would."""
    photo, skin = Image.fromarray(marked), Image.fromarray(np.roll(marked, -SKIN_BELOW, 0))
    brush = Image.new("L", photo.size)
    ImageDraw.Draw(brush).rounded_rectangle(TUSKS, 90, 255)
    return np.array(Image.composite(skin, photo, brush.filter(ImageFilter.GaussianBlur(12))))


def main():
    parser = argparse.ArgumentParser("python -m bench.demo_figure", description=__doc__)
    parser.add_argument("photo", type=Path)
    parser.add_argument("-o", "--output", type=Path, required=True, help="an earlier picture is replaced")
    arguments = parser.parse_args()
    scene = Scene(read_image(arguments.photo).pixels, CREDIT, without_tusks, "the large walrus's tusks retouched away")
    contact_sheet(*through_a_messenger(scene, network=True), CREDIT).save(arguments.output, optimize=True)


if __name__ == "__main__":
    main()
