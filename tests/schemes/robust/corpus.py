"""Seeded pictures of the kinds that people mark, each with a number in it that a forger would like to change."""

import numpy as np
from PIL import Image, ImageDraw, ImageEnhance, ImageFont

from trlg_fast.research.drawings import photo

from .copies import HEIGHT, SIZE, WIDTH

TYPE_SIZE = 22


def muted(pixels, saturation=0.4):
    """A drawn photo has far stronger colours than a camera's."""
    return np.array(ImageEnhance.Color(Image.fromarray(pixels)).enhance(saturation))


def page(size=SIZE, paper="white", ink="black", seed=0):
    image, rng = Image.new("RGB", size, paper), np.random.default_rng(seed)
    for y in range(size[1] // 10, size[1] * 7 // 10, 40):
        words = (rng.choice(list("abcdefghkmnoprstuwEHM0123"), rng.integers(2, 9)) for _ in range(rng.integers(3, 9)))
        ImageDraw.Draw(image).text((size[0] // 10, y), " ".join(map("".join, words)), ink, ImageFont.load_default(20))
    return np.array(image)


def textured(seed):
    grain = Image.fromarray(np.random.default_rng(seed).integers(0, 256, (HEIGHT // 3, WIDTH // 3), np.uint8))
    return muted(photo(HEIGHT, WIDTH, seed)) // 4 * 3 + np.array(grain.resize(SIZE))[..., None] // 4


def cut_out(seed):
    y, x = np.indices((HEIGHT, WIDTH))
    return np.where(np.hypot(x - 400, y - 250)[..., None] < 200, textured(seed), np.uint8(255))


def screen(seed):
    pixels = page(paper=(24, 26, 30), ink=(230, 230, 235), seed=seed)
    pixels[:40], pixels[60:260, 560:780] = (30, 90, 200), photo(200, 220, seed)
    return pixels


KINDS = {
    # The picture for a seed, and the colours of its number's ground and ink.
    "number plate": (lambda seed: photo(HEIGHT, WIDTH, seed), (225, 205, 70), (30, 30, 30)),
    "date stamp": (textured, "black", "white"),
    "faint label": (lambda seed: muted(photo(HEIGHT, WIDTH, seed), 0), (150, 150, 150), (100, 100, 100)),
    "cut-out": (cut_out, "white", (60, 60, 60)),
    "white page": (lambda seed: page(seed=seed), "white", "black"),
    "scan": (lambda seed: page(paper=(240, 236, 226), ink=(45, 45, 60), seed=seed), (240, 236, 226), (45, 45, 60)),
    "dark screen": (screen, (24, 26, 30), (230, 230, 235)),
}


def digit_box(place):
    return np.s_[500 : 500 + TYPE_SIZE + 2, 300 + 14 * place : 314 + 14 * place]


def with_digit(pixels, kind, place, digit):
    """Return the picture with that digit typed over whatever stood in its place."""
    _, ground, ink = KINDS[kind]
    typed, glyph = pixels.copy(), Image.new("RGB", (14, TYPE_SIZE + 2), ground)
    ImageDraw.Draw(glyph).text((0, -2), digit, ink, ImageFont.load_default(TYPE_SIZE))
    typed[digit_box(place)] = glyph
    return typed


def drawn(kind, seed, number="38150"):
    picture, ground, _ = KINDS[kind]
    image = Image.fromarray(picture(seed))
    image.paste(ground, (280, 488, 390, 536))
    pixels = np.array(image)
    for place, digit in enumerate(number):
        pixels = with_digit(pixels, kind, place, digit)
    return pixels
