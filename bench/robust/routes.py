"""The ways that a photo travels, with the programs that really do it. A route takes a `Photo` and returns a file."""

import io
import shutil
import subprocess
from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np
from PIL import Image, ImageCms, ImageEnhance, ImageFilter

from trlg_fast.image.colour_space import DISPLAY_P3, SRGB
from trlg_fast.io.metadata.icc import profile_of
from trlg_fast.schemes.robust.format.grid import grid_for

_MOZJPEG = """
const [side, quality] = process.argv.slice(1).map(Number);
process.stdin.pipe(require("sharp")().resize(side, side, {fit: "inside"}).jpeg({quality, mozjpeg: true}))
    .pipe(process.stdout)"""


@dataclass
class Photo:
    """A file, and the size at which it was marked."""

    data: bytes
    marked_size: tuple

    @cached_property
    def image(self):
        return Image.open(io.BytesIO(self.data)).convert("RGB")

    def size_at(self, long_side):
        """A small picture has a coarser grid, so it is shrunk until a cell has as few pixels as a large one's."""
        scale = min(1, long_side * max(grid_for(self.marked_size)) / 512 / max(self.image.size))
        return round(self.image.width * scale), round(self.image.height * scale)

    def at(self, long_side, method=Image.BICUBIC):
        return self.image.resize(self.size_at(long_side), method)


def saved(image, quality, format="JPEG", **options):
    stream = io.BytesIO()
    image.save(stream, format, quality=quality, **options)
    return stream.getvalue()


def _piped(photo, *words):
    return subprocess.run(list(map(str, words)), input=photo.data, capture_output=True, check=True).stdout


def _magick(photo, side, *options):
    return _piped(photo, "convert", "jpg:-", "-resize", "{}x{}".format(*photo.size_at(side)), *options, "jpg:-")


def _vips(photo, side, quality):
    return _piped(photo, "vips", "thumbnail_source", "[descriptor=0]", f".jpg[Q={quality}]", max(photo.size_at(side)))


def _mozjpeg(photo, side, quality):
    return _piped(photo, "node", "-e", _MOZJPEG, max(photo.size_at(side)), quality)


def _opencv(photo, side, method):
    pixels = cv2.imdecode(np.frombuffer(photo.data, np.uint8), cv2.IMREAD_COLOR)
    return cv2.imencode(".jpg", cv2.resize(pixels, photo.size_at(side), interpolation=method))[1].tobytes()


def _cut(image, side):
    left, top = image.width // 13, image.height // 11
    return image.crop((left, top, left + int(side * image.width), top + int(side * image.height)))


def _on_screen(image):
    screen = Image.new("RGB", (image.width * 9 // 8, image.height * 5 // 4), (240, 240, 240))
    screen.paste(image, (image.width // 12, image.height // 12))
    return screen


def _toned(change):
    return lambda photo: saved(change(photo.at(2000)), 85)


def converted(photo, source, target):
    """As a site that manages colour serves it. Only a profile other than sRGB is kept."""
    profiles = (io.BytesIO(profile_of(space)) for space in (source, target))
    image = ImageCms.profileToProfile(photo.at(1600), *profiles)
    return saved(image, 80, icc_profile=b"" if target is SRGB else profile_of(target))


def messenger(photo):
    return saved(photo.at(1600), 75)


ORDINARY = {
    "Pillow, quality 75": lambda p: saved(p.image, 75),
    "Pillow, quality 50": lambda p: saved(p.image, 50),
    "Pillow, quality 90 at 4:4:4, as GIMP": lambda p: saved(p.image, 90, subsampling=0),
    "OpenCV, quality 95": lambda p: _opencv(p, 10**6, cv2.INTER_AREA),
    "OpenCV, 1600 px by area": lambda p: _opencv(p, 1600, cv2.INTER_AREA),
    "ImageMagick, 2560 px at 82, as WordPress": lambda p: _magick(
        p, 2560, "-unsharp", "0.25x0.25+8+0.065", "-quality", 82
    ),
    "ImageMagick, 1600 px at its default": lambda p: _magick(p, 1600),
    "vips, 2560 px at 80, as Telegram": lambda p: _vips(p, 2560, 80),
    "vips, 1280 px at 87, as Telegram": lambda p: _vips(p, 1280, 87),
    "mozjpeg, quality 80": lambda p: _mozjpeg(p, 10**6, 80),
    "mozjpeg, 1600 px at 80": lambda p: _mozjpeg(p, 1600, 80),
    "Pillow, 1600 px at 75, as WhatsApp": messenger,
    "Pillow, 1600 px bilinear at 70, as Signal": lambda p: saved(p.at(1600, Image.BILINEAR), 70),
    "Pillow, 1280 px at 70, as WhatsApp": lambda p: saved(p.at(1280, Image.LANCZOS), 70),
    "Pillow, 1600 px, sharpened, at 85": lambda p: saved(p.at(1600).filter(ImageFilter.UnsharpMask(1, 50, 0)), 85),
    "2000 px at 82, then 1600 px at 75": lambda p: messenger(Photo(saved(p.at(2000), 82), p.marked_size)),
}
HARSH = {
    "nearest neighbour, 1600 px at 85": lambda p: saved(p.at(1600, Image.NEAREST), 85),
    "OpenCV, 1600 px without a filter": lambda p: _opencv(p, 1600, cv2.INTER_LINEAR),
    "1600 px, strongly sharpened, at 85": lambda p: saved(p.at(1600).filter(ImageFilter.UnsharpMask()), 85),
    "800 px at 85": lambda p: saved(p.at(800), 85),
    "WebP, 1600 px at 80": lambda p: saved(p.at(1600), 80, "WEBP", method=2),
    "WebP, 2000 px at 90": lambda p: saved(p.at(2000), 90, "WEBP", method=2),
    "AVIF, 1600 px at 70": lambda p: saved(p.at(1600), 70, "AVIF", speed=10, max_threads=1),
    "a median filter": lambda p: saved(p.at(2000).filter(ImageFilter.MedianFilter(3)), 85),
    "sRGB to Display P3": lambda p: converted(p, SRGB, DISPLAY_P3),
}
ALTERED = {
    "cropped to 64%": ("cropped", lambda p: saved(_cut(p.at(2560), 0.8), 85)),
    "cropped to 20%": ("cropped", lambda p: saved(_cut(p.image, 0.45), 85)),
    "turned a quarter": ("reoriented", lambda p: saved(p.at(1600).transpose(Image.ROTATE_90), 85)),
    "turned by 3° and cropped": ("cropped", lambda p: saved(_cut(p.at(2560).rotate(3, Image.BICUBIC), 0.8), 85)),
    "stretched by a fifth": ("distorted", _toned(lambda i: i.resize((i.width * 4 // 5, i.height)))),
    "in a screenshot": ("cropped", lambda p: saved(_on_screen(p.at(1600)), 85)),
    "10% brighter": ("adjusted", _toned(lambda i: ImageEnhance.Brightness(i).enhance(1.1))),
    "15% less contrast": ("adjusted", _toned(lambda i: ImageEnhance.Contrast(i).enhance(0.85))),
    "gamma 0.9": ("adjusted", _toned(lambda i: i.point(lambda v: round(255 * (v / 255) ** 0.9)))),
    "an S-shaped curve": ("adjusted", _toned(lambda i: i.point(lambda v: round(v - 14 * np.sin(2 * np.pi * v / 255))))),
    "black and white": ("adjusted", _toned(lambda i: i.convert("L"))),
}
"""Routes that do change the picture, with the reason that each should get."""


def missing_programs():
    sharp = (
        shutil.which("node") and not subprocess.run(["node", "-e", "require('sharp')"], capture_output=True).returncode
    )
    return [name for name in ("convert", "vips") if not shutil.which(name)] + ([] if sharp else ["npm's sharp"])
