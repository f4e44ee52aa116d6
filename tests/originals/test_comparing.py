"""The two worst errors, route by route: an honest copy called edited, and a forgery that passes."""

import numpy as np
import pytest
from PIL import Image, ImageEnhance, ImageFilter

import trlg_fast as trlg
from trlg_fast.image.colour_space import DISPLAY_P3, SRGB, converted
from trlg_fast.image.pose import Pose
from trlg_fast.io.metadata.icc import profile_of
from trlg_fast.originals.resampling import placed
from trlg_fast.research import drawings, metrics, routes

from .making import marked, opened, retyped, saved, sent, street

P3 = profile_of(DISPLAY_P3, gray=False)


def through(change, quality=85):
    return lambda pixels: saved(np.array(change(Image.fromarray(pixels))), quality=quality)


def in_linear_light(pixels):
    planes = (Image.fromarray(each.astype(np.float32) ** 2.2).resize((800, 600)) for each in pixels.transpose(2, 0, 1))
    return saved((np.dstack(list(planes)).clip(0, 255**2.2) ** (1 / 2.2) + 0.5).astype(np.uint8), quality=85)


def screenshot(pixels):
    screen = np.zeros((1000, 1300, 3), np.uint8)
    screen[::7], screen[131:881, 173:1173] = 255, routes.shrink(pixels, 1000)
    return saved(screen, "PNG", compress_level=1)


ROUTES = {
    "as large": (lambda p: saved(p, quality=60), "same_picture"),
    "shrunk": (lambda p: sent(p, 600, 60), "same_picture"),
    "enlarged": (through(lambda i: i.resize((1500, 1125))), "same_picture"),
    "WebP": (lambda p: saved(routes.shrink(p, 800), "WEBP", quality=75, method=1), "same_picture"),
    "off by half a pixel": (through(lambda i: i.resize((400, 300), box=(0, 0, 1198.5, 898.5))), "same_picture"),
    "sharpened": (through(lambda i: i.resize((900, 675)).filter(ImageFilter.UnsharpMask(1, 80, 0))), "same_picture"),
    "converted": (lambda p: saved(converted(p, SRGB, DISPLAY_P3, 1), icc_profile=P3), "same_picture"),
    "cropped": (lambda p: sent(p[37:-101, 55:-90]), "cropped"),
    "a screenshot": (screenshot, "cropped"),
    "turned": (lambda p: sent(np.rot90(p)), "reoriented"),
    "tilted": (through(lambda i: i.rotate(4, Image.BICUBIC)), "distorted"),
    "darker": (lambda p: sent(routes.tone(p, gamma=1.2)), "adjusted"),
    "duller": (through(lambda i: ImageEnhance.Color(i).enhance(0.7)), "adjusted"),
    "gray": (through(lambda i: i.convert("L")), "adjusted"),
}
HARSH = {
    "nearest": through(lambda i: i.resize((700, 525), Image.NEAREST)),
    "median": through(lambda i: i.resize((700, 525)).filter(ImageFilter.MedianFilter(3))),
    "in linear light": in_linear_light,
    "GIF": lambda p: saved(routes.shrink(p, 700), "GIF"),
    "quality 10": lambda p: sent(p, 900, 10),
}


@pytest.fixture(scope="module")
def original(key):
    return marked(street(), key)


@pytest.mark.parametrize("route", ROUTES)
def test_an_honest_copy_is_the_same_and_one_digit_shows(key, original, route):
    (send, reason), pixels = ROUTES[route], opened(original)
    honest, forged = (trlg.verify_file(send(each), key, originals=original) for each in (pixels, retyped(pixels)[0]))
    assert (honest.reason, honest.content, honest.original) == (reason, "same", "the given file")
    assert (forged.verdict, forged.content) == ("tampered", "edited")
    assert 0 < np.count_nonzero(forged.mask & ~honest.mask) < 1500


@pytest.mark.parametrize("route", HARSH)
def test_a_harsh_route_is_no_edit_and_hides_none(key, original, route):
    send, pixels = HARSH[route], opened(original)
    assert trlg.verify_file(send(pixels), key, originals=original).verdict in ("resaved", "inconclusive")
    assert trlg.verify_file(send(retyped(pixels)[0]), key, originals=original).verdict in ("tampered", "inconclusive")


@pytest.mark.parametrize("turns", range(4))
def test_the_mask_lies_in_the_copys_own_pixels(key, original, turns):
    forged, changed = (np.rot90(each[:-3, :-5], turns) for each in retyped(opened(original)))
    report = trlg.verify(np.ascontiguousarray(forged), key, originals=original)
    assert report.mask[changed].mean() > 0.6
    assert (len(report.regions), report.checked_box) == (1, (0, 0, *changed.shape[::-1]))


@pytest.mark.parametrize(
    ("box", "change"),
    [
        (np.s_[600:661, 300:421], (-40, 10, 53)),  # the car, at the same luma
        (np.s_[200:300, 100:200], (-9, -9, -9)),
        (np.s_[:400, :], (0, -2, 16)),
        (np.s_[:, :700], (60, -70, 60)),
    ],
)
def test_no_fit_of_colours_explains_a_repainted_part(key, original, box, change):
    pixels, truth = opened(original), np.zeros((900, 1200), np.bool_)
    pixels[box], truth[box] = (pixels[box] + np.array(change)).clip(0, 255), True
    report = trlg.verify_file(saved(pixels, quality=80), key, originals=original)
    assert report.verdict in ("tampered", "inconclusive")
    assert metrics.iou(report.mask, truth) > 0.6


def test_a_large_edit_hides_no_digit_from_the_mask(key, original):
    forged, changed = retyped(opened(original))
    forged[:300, :500] = forged[600:, 700:]
    assert trlg.verify_file(saved(forged, quality=80), key, originals=original).mask[changed].any()


def test_a_page_whose_print_is_blurred_away_is_not_the_same(key):
    master = marked(drawings.document(), key, "png")
    assert trlg.verify(routes.blur(opened(master), 2.5), key, originals=master).content != "same"


@pytest.fixture(scope="module")
def wall(key):
    """A plain picture, whose only strong edges are those of the plate."""
    pixels = routes.noise(np.full((900, 1200, 3), 150, np.uint8), 3, np.random.default_rng(0))
    pixels[490:531, 690:861] = street()[490:531, 690:861]
    return marked(pixels, key)


def test_the_filter_is_fitted_to_the_few_strong_edges(key, wall):
    copy = through(lambda i: i.resize((700, 525)).filter(ImageFilter.UnsharpMask(1, 120, 0)), 80)(opened(wall))
    assert trlg.verify_file(copy, key, originals=wall).verdict == "resaved"


def test_replacing_all_of_those_edges_is_an_edit(key, wall):
    pixels = opened(wall)
    pixels[490:531, 690:861] = street("BD 70 MWA")[490:531, 690:861]
    report = trlg.verify_file(sent(pixels), key, originals=wall)
    assert (report.reason, report.changed_share < 0.01) == ("edited", True)


def test_noise_all_over_excuses_no_digit(key, original, rng):
    forged = routes.noise(retyped(opened(original))[0], 30, rng)
    assert trlg.verify(forged, key, originals=original).content != "same"


def test_an_edit_of_the_smallest_size_shows_even_in_a_corner(key, original):
    copy = opened(sent(opened(original), 602))
    side = trlg.verify(copy, key, originals=original).smallest_edit
    copy[-side:, -side:] ^= 0x80
    assert trlg.verify(copy, key, originals=original).mask[-1, -1]


def test_a_wide_original_may_be_converted_or_stripped_but_not_given_a_profile(key, original):
    wide = marked(saved(street(), quality=95, icc_profile=P3), key)
    in_srgb, stripped = (
        trlg.verify_file(sent(each), key, originals=wide)
        for each in (converted(opened(wide), DISPLAY_P3, SRGB, 1), opened(wide))
    )
    assert (in_srgb.verdict, "duller" in str(in_srgb.notes)) == ("resaved", False)
    assert (stripped.verdict, "duller" in str(stripped.notes)) == ("resaved", True)
    relabelled = trlg.verify_file(saved(opened(original), icc_profile=P3), key, originals=original)
    assert (relabelled.reason, relabelled.content) == ("adjusted", "same")


@pytest.mark.parametrize("scheme", ["trlg", "exact"])
@pytest.mark.parametrize(("channels", "depth"), [(1, 16), (3, 8), (4, 8)])
def test_a_lossless_master_checks_a_jpeg(key, scheme, channels, depth):
    master = marked(drawings.photo(300, 400, channels=channels, depth=depth), key, "png", scheme=scheme)
    pixels = (opened(master) >> (depth - 8)).astype(np.uint8)
    if channels == 4:
        pixels = np.array(Image.alpha_composite(Image.new("RGBA", (400, 300), "white"), Image.fromarray(pixels)))[
            ..., :3
        ]
    assert trlg.verify_file(sent(pixels, 320), key, originals=master).verdict == "resaved"
    pixels[100:110, 300:310] ^= 0x80
    assert trlg.verify_file(sent(pixels, 320), key, originals=master).reason == "edited"


def test_transparency_that_is_unseen_on_white_is_an_edit(key):
    master = marked(drawings.document(), key, "png")
    copy = np.dstack([opened(sent(opened(master), 600)), np.full((450, 600), 255, np.uint8)])
    copy[420:430, 100:110, 3] = 0
    assert trlg.verify(copy, key, originals=master).reason == "edited"


def test_a_crop_under_a_key_pair_is_compared_bit_for_bit():
    signing = trlg.Key.generate(signing=True)
    master, key = marked(drawings.photo(300, 400), signing, "png"), signing.verifying_key()
    crop = np.rot90(opened(master)[21:280, 33:390]).copy()
    assert trlg.verify(crop, key).content == "unchecked"
    assert trlg.verify(crop, key, originals=master).content == "same"
    crop[50, 60, 1] ^= 64
    assert trlg.verify(crop, key, originals=master).regions == ((60, 50, 61, 51),)


@pytest.mark.parametrize("size", [(100, 75), (233, 175), (500, 375)])
def test_resampling_agrees_with_pillows_bicubic(size):
    photo = drawings.photo(300, 400)
    ours = placed(photo, Pose.filling(size, (400, 300)), size, 2)
    assert metrics.psnr(np.array(Image.fromarray(photo).resize(size, Image.BICUBIC)), ours) > 52
