"""Marked files and their copies."""

import io

import numpy as np
from PIL import Image, ImageDraw, ImageFont

import trlg_fast as trlg
from trlg_fast.research import drawings, routes


def saved(pixels, format="JPEG", **options):
    stream = io.BytesIO()
    Image.fromarray(np.ascontiguousarray(pixels)).save(stream, format, **options)
    return stream.getvalue()


def opened(data):
    return np.array(Image.open(io.BytesIO(data)))


def marked(source, key, format="jpeg", **options):
    stream = io.BytesIO()
    trlg.mark_file(source if isinstance(source, bytes) else saved(source, "PNG"), stream, key, format=format, **options)
    return stream.getvalue()


def sent(pixels, long_side=900, quality=75):
    return saved(routes.shrink(np.ascontiguousarray(pixels), long_side), quality=quality)


def street(plate="KL 31 XRT", size=(900, 1200), seed=0):
    """A drawn photo with a number plate, and a red car."""
    image = Image.fromarray(drawings.photo(*size, seed))
    pen = ImageDraw.Draw(image)
    pen.rectangle((690, 490, 860, 530), (230, 230, 230))
    for at, letter in enumerate(plate):
        pen.text((700 + 14 * at, 498), letter, (20, 20, 20), ImageFont.load_default(22))
    pen.rectangle((300, 600, 420, 660), (190, 60, 50))
    return np.array(image)


def retyped(pixels):
    """Return a marked `street` with one digit changed, and where."""
    other = street("KL 81 XRT", pixels.shape[:2])
    changed = (other != street(size=pixels.shape[:2])).any(axis=2)
    return np.where(changed[..., None], other, pixels), changed
