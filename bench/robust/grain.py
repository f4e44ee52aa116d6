"""Show the `robust` mark's grain at full size: python -m bench.robust.grain PHOTO LEFT TOP -o FILE.jpg"""

import argparse
from pathlib import Path

from PIL import Image, ImageDraw, ImageFont

from .pictures import marked

_SIDE, _GAP, _HEADING = 420, 12, 30


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("photo", type=Path)
    parser.add_argument("corner", type=int, nargs=2, help="of the part to show")
    parser.add_argument("-o", "--output", type=Path, required=True)
    arguments = parser.parse_args()
    (left, top), (photo, _) = arguments.corner, marked(arguments.photo.read_bytes())
    figure = Image.new("RGB", (2 * _SIDE + _GAP, _HEADING + _SIDE), "white")
    for x, title, image in (0, "Unmarked", Image.open(arguments.photo)), (_SIDE + _GAP, "Marked", photo.image):
        figure.paste(image.crop((left, top, left + _SIDE, top + _SIDE)), (x, _HEADING))
        ImageDraw.Draw(figure).text((x, 4), title, "black", ImageFont.load_default(18))
    figure.save(arguments.output, quality=96, subsampling=0)


if __name__ == "__main__":
    main()
