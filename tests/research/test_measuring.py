"""Attacks, routes and metrics."""

import math

import numpy as np
import pytest

import trlg_fast as trlg
from trlg_fast.research import attacks, drawings, metrics, routes

PHOTO, OTHER = drawings.photo(64, 96), drawings.photo(64, 96, 1)
BOX = np.s_[8:24, 16:48]
OF_MASKS = metrics.precision, metrics.recall, metrics.f1, metrics.iou, metrics.false_positive_rate


def test_the_measures_of_a_mask():
    mask, truth = np.array([[1, 1, 1, 0, 0, 0, 0, 0], [0, 0, 1, 1, 0, 0, 0, 0]], bool)
    assert [measure(mask, truth) for measure in OF_MASKS] == [1 / 3, 1 / 2, 2 / 5, 1 / 4, 2 / 6]


def test_a_share_of_no_pixels_is_nan():
    empty = np.zeros(4, bool)
    assert [math.isnan(measure(empty, empty)) for measure in OF_MASKS] == [True, True, True, True, False]


def test_an_attack_changes_only_its_box(rng):
    for edited in (
        attacks.splice(PHOTO, OTHER, BOX),
        attacks.collage(PHOTO, OTHER, BOX),
        attacks.copy_move(PHOTO, BOX, (20, -30)),
        attacks.vector_quantise(PHOTO, OTHER, BOX, (20, 30)),
        attacks.keep_low_bits(PHOTO, OTHER, BOX),
        attacks.scribble(PHOTO, BOX, rng),
    ):
        assert metrics.iou(metrics.changed_pixels(PHOTO, edited), attacks.mask_of(PHOTO.shape, BOX)) > 0.98


@pytest.mark.parametrize("photo", [PHOTO, PHOTO[..., 0]], ids=["colour", "gray"])
def test_a_harsher_route_costs_more(photo, rng):
    for route, mild, harsh in (
        (routes.jpeg, 95, 20),
        (routes.webp, 95, 10),
        (routes.blur, 0.5, 2),
        (lambda image, sigma: routes.noise(image, sigma, rng), 1, 5),
        (lambda image, gamma: routes.tone(image, gamma=gamma), 0.95, 0.7),
    ):
        assert math.inf > metrics.psnr(photo, route(photo, mild)) > metrics.psnr(photo, route(photo, harsh)) > 15
    sizes = [sent.shape[:2] for sent in (routes.shrink(photo, 48), routes.shrink(photo, 999), routes.crop(photo, BOX))]
    assert sizes == [(32, 48), (64, 96), (16, 32)]


def test_a_tone_curve_is_its_formula():
    assert routes.tone(np.array([[0, 51, 255]], np.uint8), gamma=2, gain=2, offset=3).tolist() == [[3, 23, 255]]


@pytest.mark.parametrize(
    ("call", "said"),
    [
        (lambda: metrics.psnr(PHOTO[..., 0], PHOTO[..., :1]), "one shape"),
        (lambda: metrics.ssim(PHOTO * np.uint16(257), PHOTO), "8-bit"),
        (lambda: metrics.iou(PHOTO, PHOTO), "bool"),
        (lambda: attacks.splice(PHOTO, OTHER[1:], BOX), "one shape"),
        (lambda: attacks.splice(PHOTO, OTHER.astype(np.uint16), BOX), "one dtype"),
        (lambda: attacks.splice(PHOTO, OTHER, (1, 2, 30, 40)), "pair of slices"),
        (lambda: attacks.splice(PHOTO, OTHER, np.s_[70:80, 0:9]), "no pixel"),
        (lambda: attacks.copy_move(PHOTO, BOX, 5), "shift"),
        (lambda: attacks.scribble(PHOTO, BOX, 0), "rng"),
        (lambda: attacks.box_at(PHOTO.shape, "right", 0.5), "place"),
        (lambda: attacks.box_at(PHOTO.shape, "left", 50), "from 0 to 1"),
        (lambda: attacks.mask_of(PHOTO, BOX), "shape"),
        (lambda: routes.jpeg(PHOTO, 101), "quality"),
        (lambda: routes.blur(PHOTO, math.nan), "sigma"),
        (lambda: routes.shrink("photo.jpg", 100), "NumPy array"),
        (lambda: routes.webp(np.zeros((1, 20_000), np.uint8)), "shrink"),
    ],
)
def test_bad_arguments_are_named(call, said):
    with pytest.raises(trlg.TrlgError, match=said):
        call()
