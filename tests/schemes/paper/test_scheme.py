"""The `paper` scheme through the public calls."""

import numpy as np
import pytest

import trlg_fast as trlg
from trlg_fast.image.picture import Picture
from trlg_fast.research import attacks
from trlg_fast.research.drawings import photo
from trlg_fast.research.metrics import iou, psnr, recall
from trlg_fast.schemes import SCHEMES

BOX = np.s_[37:121, 70:163]


def mark(pixels, key, **options):
    return trlg.mark(pixels, key, scheme="paper", **options)


def verify(pixels, key, **options):
    return trlg.verify(pixels, key, scheme="paper", **options)


def restore(pixels, key, **options):
    return trlg.restore(pixels, key, scheme="paper", **{"network": False} | options)


def as_rgb(gray):
    return np.dstack([gray] * 3)


@pytest.fixture(scope="module", params=[1, 3], ids=["gray", "colour"])
def original(request):
    return photo(192, 224, channels=request.param)


@pytest.fixture(scope="module")
def marked(original, key):
    return mark(original, key)


def test_an_untouched_image_passes_but_is_never_proven(original, marked, key):
    result = restore(marked, key)
    report = result.report
    assert psnr(original, marked) > 45.6
    assert (report.verdict, report.reason, report.scheme) == ("intact", "paper_check_only", "paper")
    assert (report.key_id, report.mark_id, report.regions) == (key.id, None, ())
    assert "proves little" in report.message
    assert np.array_equal(result.image, marked)
    assert not result.proven
    assert not report.mask.any()
    assert not result.source.any()


def test_it_is_tried_only_when_asked(original, marked, key):
    assert trlg.verify(marked, key).verdict == "no_mark"
    assert verify(trlg.mark(original, key), key).verdict == "no_mark"


def test_no_mark(original, marked, key, other_key):
    for pixels, tried in (original, key), (marked, other_key), (np.zeros_like(marked), key):
        report = verify(pixels, tried)
        assert report.reason == "not_found"
        assert report.mask.all()
        with pytest.raises(trlg.MarkNotFound):
            restore(pixels, tried)


def test_several_keys(marked, key, other_key):
    assert verify(marked, [other_key, key]).key_id == key.id


@pytest.mark.parametrize("attack", ["noise", "copy-move", "vector quantisation", "collage", "protocol"])
def test_the_papers_attacks_are_located_and_undone(original, marked, key, rng, attack):
    other = mark(255 - original[::-1], key)
    edited = {
        "noise": attacks.scribble(marked, BOX, rng),
        "copy-move": attacks.copy_move(marked, BOX, (40, 64)),
        "vector quantisation": attacks.vector_quantise(marked, other, BOX, (40, 64)),
        "collage": attacks.splice(marked, other, BOX),
        "protocol": attacks.keep_low_bits(marked, other, BOX),
    }[attack]
    result, truth = restore(edited, key), attacks.mask_of(marked.shape, BOX)
    assert result.report.reason == "edited"
    assert recall(result.report.mask, truth) > 0.9
    assert iou(result.report.mask, truth) > 0.85
    assert np.abs(np.subtract(result.report.regions[0], (70, 37, 163, 121))).max() < 4
    assert psnr(original, result.image) > 33
    assert np.array_equal(result.image[result.source == trlg.Source.KEPT], edited[result.source == trlg.Source.KEPT])
    assert not result.proven


@pytest.mark.parametrize("place", ["left", "top"])
def test_a_lost_half_needs_only_primary_digests(marked, key, rng, place):
    source = restore(attacks.scribble(marked, attacks.box_at(marked.shape, place, 0.5), rng), key).source
    assert source.max() <= trlg.Source.PRIMARY_2
    assert np.mean(source > 0) == 0.5


def test_key7_is_found_with_most_of_the_image_gone(marked, key, rng):
    report = verify(attacks.scribble(marked, np.s_[:, :200], rng), key)
    assert report.verdict == "tampered"
    assert not report.mask[:, 200:].any()


def test_the_documented_weaknesses(marked, key):
    assert verify(attacks.splice(marked, marked.clip(0, 251) + 4, np.s_[40:120, 72:164]), key).intact
    assert verify(marked[:100], key).intact


@pytest.mark.parametrize("level", [0, 255])
@pytest.mark.parametrize("shape", [(32, 32), (36, 132, 3), (32, 32, 4)])
def test_plain_images(key, shape, level):
    plain = np.full(shape, level, np.uint8)
    plain[..., 3:] = 255 if len(shape) == 3 else level
    assert verify(mark(plain, key), key).intact


def test_opaque_alpha_and_channel_order_change_nothing(key):
    rgb = photo(64, 96)
    marked, opaque = mark(rgb, key), np.full((64, 96), 255, np.uint8)
    assert np.array_equal(mark(np.dstack([rgb, opaque]), key), np.dstack([marked, opaque]))
    assert np.array_equal(mark(rgb[..., ::-1], key, channel_order="bgr")[..., ::-1], marked)
    assert verify(np.dstack([marked, opaque]), key).intact
    assert "red and blue swapped" in verify(marked[..., ::-1], key).message


@pytest.mark.parametrize("gray", [photo(192, 224, channels=1), np.zeros((192, 224), np.uint8)], ids=["photo", "black"])
@pytest.mark.parametrize("box", [np.s_[40:44, 20:100], np.s_[:, :160]], ids=["stroke", "most"])
def test_gray_stored_as_rgb(key, rng, gray, box):
    stored = as_rgb(mark(gray, key))
    assert np.array_equal(mark(as_rgb(gray), key), stored)
    assert verify(stored, key).intact
    green = stored[box][..., 1]  # the gray reading takes red, so its parities see nothing of this
    green ^= rng.integers(1, 256, green.shape, np.uint8)
    result = restore(stored, key)
    assert np.array_equal(result.report.mask, attacks.mask_of(gray.shape, box))
    assert np.array_equal(result.image, as_rgb(result.image[..., 0]))


def test_a_mark_is_not_marked_over(original, marked, key, other_key, rng):
    for bearer in marked, attacks.scribble(marked, BOX, rng), trlg.mark(original, key):
        with pytest.raises(trlg.AlreadyMarked):
            mark(bearer, key)
    assert verify(mark(marked, key, remark=True), key).intact
    assert verify(mark(marked, other_key), other_key).intact


@pytest.mark.parametrize("call", [mark, verify, restore])
@pytest.mark.parametrize(
    ("pixels", "found"),
    [
        (photo(64, 66), "66×64 px"),
        (photo(33, 64, channels=1), "64×33 px"),
        (photo(64, 64, depth=12), "16-bit"),
        (photo(64, 64, channels=4), "transparency"),
    ],
    ids=["width", "height", "depth", "alpha"],
)
def test_other_images_are_refused(key, call, pixels, found):
    with pytest.raises(trlg.ImageError, match=f"{found}.*'trlg'"):
        call(pixels, key)


@pytest.mark.parametrize(
    ("call", "options", "message"),
    [
        (mark, {"context": "case 7"}, "context.*'trlg'"),
        (verify, {"context": b"7"}, "context.*'trlg'"),
        (restore, {"expect": "00" * 8}, "mark_id.*'trlg'"),
        (mark, {"optimizer": "annealing"}, "'ga', 'direct'"),
        (mark, {"optimizer": "direct", "seed": 1}, "seed can't be used"),
        (mark, {"population": 1}, "population is 1"),
        (mark, {"population": 10**12}, "population is too large"),
        (mark, {"generations": 2.5}, "generations is 2.5"),
        (mark, {"seed": -1}, "seed is -1"),
        (
            lambda _, key, **options: trlg.mark_file("a.png", "b.png", key, **options),
            {"scheme": "paper", "sead": 1},
            "sead",
        ),
        (trlg.mark, {"seed": 1}, "only with 'paper'"),
    ],
)
def test_bad_options_are_refused(key, call, options, message):
    with pytest.raises(trlg.OptionError, match=message):
        call(photo(32, 32), key, **options)


def test_a_mark_whose_top_is_gone_is_not_marked_over(marked, key):
    edited = marked.copy()
    edited[: len(marked) * 3 // 4] = 0
    with pytest.raises(trlg.AlreadyMarked):
        mark(edited, key)


def test_the_quick_look_takes_any_picture_and_key(original, marked, key, other_key):
    def seen(pixels, key):
        return SCHEMES["paper"].has_unsealed_mark(Picture(np.atleast_3d(pixels)), key, 1)

    assert seen(marked, key)
    assert seen(marked.astype(np.uint16) * 257, key)
    assert not seen(marked, other_key)
    assert not seen(marked, trlg.Key.generate(signing=True))
    for unmarked in original, original[1:, 1:], original.astype(np.uint16) * 16, np.zeros((32, 32768, 1), np.uint8):
        assert not seen(np.ascontiguousarray(unmarked), key)


def test_neither_key_of_a_pair_is_taken(original, marked):
    signing = trlg.Key.generate(signing=True)
    with pytest.raises(trlg.OptionError, match="signing or verifying key"):
        mark(original, signing)
    for key in signing, signing.verifying_key():
        with pytest.raises(trlg.OptionError, match="signing or verifying key"):
            verify(marked, key)
