"""What a file says of its colours: the space that it comes to, and whether it shows the picture as it is."""

import io
import struct
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image, ImageCms

from trlg_fast.image.colour_space import ADOBE_RGB, DISPLAY_P3, SRGB, ColourSpace
from trlg_fast.image.lab import to_lab
from trlg_fast.io.metadata.icc import profile_of, renderings
from trlg_fast.io.metadata.stated_colours import space_of
from trlg_fast.io.structure.plain_colours import colour_doubt, true_colours

from . import making, profiles
from .making import chunk, directories, jpeg, numbers, picture, png, read, saved, segment, text, written
from .profiles import LEVELS, P3, light, matrix, matrix_tags, parametric, profile, table, table_tag

RED, INK, PAPER = (200, 30, 40), 190, 235
PHOTO = picture(size=(96, 64))
SCENE = PHOTO.copy()
SCENE[:20], SCENE[5:8, 5:40], SCENE[30:33, 30:33] = PAPER, INK, RED
SCANNER = np.array([[1.1, -0.08, -0.02], [-0.12, 1.2, -0.08], [0, -0.1, 1.1]]).T @ profiles.SRGB * 0.95


def under(icc=b"", pixels=SCENE, **chunks):
    image = read(png(pixels, 8 * pixels.itemsize, 2 if pixels.ndim == 3 else 0))
    stated = tuple((kind.encode(), body) for kind, body in chunks.items())
    return replace(image, metadata=replace(image.metadata, icc=icc, colour_chunks=stated))


def points(*values):
    return struct.pack(f">{len(values)}I", *(round(value * 1e5) for value in values))


def repainted(colour):
    def repaint(levels):
        is_near = np.abs(levels * 255 - RED).max(axis=1, keepdims=True) < 12
        return np.where(is_near, levels + np.subtract(colour, RED) / 255, levels).clip(0, 1)

    return repaint


def flattened(levels):
    return np.interp(levels * 255, [0, INK - 10, PAPER + 5, 255], [0, 208, 212, 255]) / 255


HONEST = {
    "sRGB": making.SRGB,
    "P3": matrix(P3),
    "linear": matrix(tone=LEVELS),
    "a scanner's": matrix(SCANNER, LEVELS**1.8),
    "television's curve": matrix(tone=parametric(3, 1 / 0.45, 1 / 1.099, 0.099 / 1.099, 1 / 4.5, 0.081)),
    "a lifted black": matrix(tone=parametric(2, 2.2, 0.998, 0, 0.003)),
    "a curve with all its terms": matrix(tone=parametric(4, 2.4, 1 / 1.055, 0.05, 0.07, 0.04, 0.001, 0.001)),
    "a long curve": matrix(tone=light(np.linspace(0, 1, 20_000))),
    "a table of 8 bits": table(kind=b"mft1"),
    "a coarse table": table(grid=17),
    "a table of version 4": profile({b"A2B0": table_tag(kind=b"mAB ")}, connection=b"Lab ", version=4),
    "a table with a gentle look": table(lambda levels: (levels + 0.04 * np.sin(np.pi * levels[:, ::-1])).clip(0, 1)),
    "ours": profile_of(ADOBE_RGB),
}
FALSE = {
    "red and green swapped": (matrix(profiles.SRGB[[1, 0, 2]]), "hues"),
    "hues turned": (matrix((np.eye(3) + np.eye(3)[[1, 2, 0]]) / 2 @ profiles.SRGB), "hues"),
    "drained of colour": (matrix((0.2 * np.eye(3) + 0.8 / 3) @ profiles.SRGB), "hues"),
    "gray": (profile({b"kTRC": parametric(0, 2.2)}, b"GRAY"), "hues"),
    "a negative": (matrix(tone=light(LEVELS)[::-1]), "hues"),
    "highlights burnt out": (matrix(2 * profiles.SRGB), "hues"),
    "a curve that hides writing": (matrix(tone=light(flattened(LEVELS))), "tones"),
    "a table that hides writing": (table(flattened), "tones"),
    "a curve that shows the low bit": (matrix(tone=light(LEVELS + np.arange(256) % 2 * 0.02)), "single out"),
    "a table that makes a red thing blue": (table(repainted((40, 30, 200))), "hues"),
    "a table that makes a red thing dark": (table(repainted((120, 10, 20))), "hues"),
    "a table that makes a red thing orange": (table(repainted((190, 70, 10))), "single out"),
    "a false table for another intent": (
        profile({b"A2B0": table_tag(), b"A2B1": table_tag(flattened)}, connection=b"Lab "),
        "tones",
    ),
    "a false matrix behind a true table": (
        profile({b"A2B0": table_tag(), **matrix_tags(profiles.SRGB[::-1])}, connection=b"Lab "),
        "hues",
    ),
    "Apple's own curves": (
        profile(matrix_tags() | dict.fromkeys((b"aarg", b"aagg", b"aabg"), parametric(0, 9))),
        "hues",
    ),
    "HDR by number": (profile(matrix_tags() | {b"cicp": b"cicp\0\0\0\0\x09\x10\0\1"}), "HDR"),
    "a tag twice": (profile([*matrix_tags().items(), (b"rTRC", parametric(0, 9))]), "can't be checked"),
    "a table of floats": (profile(matrix_tags() | {b"D2B0": b"mpet"}), "can't be checked"),
    "cut off": (matrix()[:-100], "can't be checked"),
}


@pytest.mark.parametrize("icc", HONEST.values(), ids=HONEST)
def test_an_honest_profile_passes_and_is_followed_as_little_cms_does(icc):
    assert colour_doubt(under(icc)) == colour_doubt(under(icc, SCENE * np.uint16(257))) == ""
    lab, exactly = ImageCms.createProfile("LAB"), ImageCms.Flags.NOOPTIMIZE
    shown = ImageCms.profileToProfile(Image.fromarray(SCENE), io.BytesIO(icc), lab, 1, "LAB", flags=exactly)
    samples = np.asarray(shown).reshape(-1, 3)
    expected = np.column_stack([samples[:, 0] / 2.55, samples[:, 1:].view(np.int8)])
    assert np.abs(to_lab(renderings(icc)[0].xyz(SCENE.reshape(-1, 3) / 255)) - expected).max() < 0.6


@pytest.mark.parametrize(("icc", "cause"), FALSE.values(), ids=FALSE)
def test_a_false_profile_is_doubted_and_never_restored(icc, cause):
    image = under(icc)
    assert cause in colour_doubt(image)
    assert true_colours(image, None).icc == profile_of(SRGB)


def test_only_the_picture_s_own_colours_count():
    assert colour_doubt(under(table(repainted((40, 30, 200))), SCENE[..., 1])) == ""
    assert colour_doubt(under(FALSE["gray"][0], SCENE[..., [1, 1, 1]])) == ""


def test_nothing_hides_between_the_levels_of_eight_bits():
    between = np.linspace(0, 1, 16 * 255 + 1)
    between[16 * 99 + 4 : 16 * 99 + 12] = 1
    deep = SCENE * np.uint16(257)
    deep[40, 40] = 99 * 257 + 128
    for icc in matrix(tone=light(between)), table(first=between):
        assert (colour_doubt(under(icc)), "hues" in colour_doubt(under(icc, deep))) == ("", True)


def test_damaged_profiles_raise_nothing(rng):
    for icc in matrix(tone=parametric(1, 2.2, 1, 0)), table(grid=2), table(kind=b"mAB ", grid=2, first=LEVELS[::255]):
        for _ in range(60):
            changed = np.frombuffer(icc, np.uint8).copy()
            changed[rng.integers(128, min(len(icc), 400), 2)] = rng.choice([0, 1, 127, 255], 2)
            assert np.isfinite(space_of(under(changed.tobytes()).metadata).primaries).all()
        colour_doubt(under(changed.tobytes()))


SRGB_POINTS = points(0.3127, 0.329, 0.64, 0.33, 0.3, 0.6, 0.15, 0.06)


@pytest.mark.parametrize(
    ("stated", "space"),
    [
        ({}, SRGB),
        ({"icc": making.SRGB}, SRGB),
        ({"icc": matrix(P3)}, DISPLAY_P3),
        ({"icc": table()}, SRGB),
        ({"icc": matrix(tone=LEVELS)}, ColourSpace(SRGB.primaries, 1.0)),
        ({"gAMA": points(0.45455), "cHRM": SRGB_POINTS}, SRGB),
        ({"gAMA": points(1), "sRGB": b"\0"}, SRGB),
        ({"gAMA": points(1 / 1.8)}, ColourSpace(SRGB.primaries, 1.8)),
        ({"cICP": b"\x0c\x0d\0\1", "icc": making.SRGB}, DISPLAY_P3),
        ({"gAMA": points(0.45471), "cHRM": points(0.3127, 0.329, 0.64, 0.33, 0.21, 0.71, 0.15, 0.06)}, ADOBE_RGB),
    ],
)
def test_the_space_is_kept_in_every_format(stated, space):
    image = under(**stated)
    assert (space_of(image.metadata).is_like(space), colour_doubt(image)) == (True, "")
    assert true_colours(image, space) is image.metadata
    assert space_of(true_colours(image, DISPLAY_P3)) == DISPLAY_P3
    for format in ("png", "jpeg", "tiff", "webp"):
        assert space_of(read(written(SCENE, format, image.metadata)).metadata).is_like(space)


@pytest.mark.parametrize(
    "stated",
    [
        {"gAMA": points(0.05)},
        {"gAMA": points(5), "sRGB": b"\0"},
        {"cHRM": SRGB_POINTS[:8] + SRGB_POINTS[16:] + SRGB_POINTS[8:16]},
        {"cHRM": bytes(32)},
        {"cICP": b"\1\x10\0\1"},
        {"cICP": b"\1\x0d\0\0"},
    ],
)
def test_false_chunks_are_doubted(stated):
    assert colour_doubt(under(**stated))


def exif(fields):
    return segment(0xE1, b"Exif\0\0" + directories(fields))


def test_a_camera_s_adobe_rgb_becomes_a_profile():
    def stating(number):
        return read(jpeg(exif({0x8769: {0xA001: numbers(3, number), 0xA005: {1: text(b"R03")}}}))).metadata

    assert (space_of(stating(0xFFFF).stripped()), stating(1).icc) == (ADOBE_RGB, b"")


def test_false_colours_in_exif_are_doubted_and_never_restored():
    swapped = numbers(5, 30, 100, 60, 100, 64, 100, 33, 100, 15, 100, 6, 100)
    negative = FALSE["a negative"][0]
    signed, twice = {319: (10, *swapped[1:])}, [(318, numbers(5, 313, 1000, 329, 1000)), (318, numbers(5, 1, 2, 1, 3))]
    gamma, inner = {0x8769: {0xA500: numbers(5, 9, 1)}}, {34675: (7, len(negative), negative)}
    for fields in {319: swapped}, signed, twice, gamma, inner:
        image = read(jpeg(exif(fields)))
        assert colour_doubt(image)
        assert not colour_doubt(replace(image, metadata=true_colours(image, None)))


def test_colours_stated_twice_are_not_plain():
    whole = segment(0xE2, b"ICC_PROFILE\0\1\1" + making.SRGB)
    tagged, other = saved(SCENE, "PNG", icc_profile=making.SRGB), saved(SCENE, "PNG", icc_profile=matrix(P3))
    files = [
        jpeg(whole, whole),
        jpeg(segment(0xED, b"Photoshop 3.0\08BIM\4\x0f\0\0\0\0\0\2ab")),
        other[: other.index(b"IDAT") - 4] + tagged[33:],
        png(SCENE, 8, 2, chunks=chunk(b"gAMA", points(9)) + chunk(b"gAMA", points(0.45))),
        png(SCENE, 8, 2, chunks=chunk(b"iCCP", b"a\0\0x\x9c")),
    ]
    assert all("colours twice" in read(data).ambiguity for data in files)
