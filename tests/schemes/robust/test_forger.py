"""A forger who knows the format, and has either no key or a verifying key."""

import io

import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageFont

import trlg_fast as trlg
from trlg_fast._jit.lattice import STEP
from trlg_fast.api.options import checked_request
from trlg_fast.image.colour_space import TO_YCC
from trlg_fast.image.pixels import MAX_PIXELS, to_picture
from trlg_fast.research import drawings
from trlg_fast.schemes.robust.format import body
from trlg_fast.schemes.robust.format.grid import SMALLEST, grid_for
from trlg_fast.schemes.robust.writing.embedding import embedding_for

from .copies import rounded, with_remainders_of

WIDTH, HEIGHT = SIZE = 800, 600
GRID = grid_for(SIZE, SMALLEST)
BOX = np.s_[200:340, 300:480]
SKY = np.s_[:150]


def drawn(seed):
    """A photo with a plain sky."""
    pixels = drawings.photo(HEIGHT, WIDTH, seed)
    pixels[SKY] = 120, 150, 190
    return pixels


@pytest.fixture(scope="module")
def marked(key):
    return trlg.mark(drawn(1), key, scheme="robust")


@pytest.fixture(scope="module")
def other_marked(key):
    return trlg.mark(drawn(2), key, scheme="robust")


def saved(pixels, format="JPEG", **options):
    file = io.BytesIO()
    Image.fromarray(pixels).save(file, format, **{"quality": 92, "subsampling": 0, **options})
    return file.getvalue()


def verified(data, key):
    return trlg.verify_file(io.BytesIO(data), key)


def with_box(pixels, content):
    forged = pixels.copy()
    forged[BOX] = content
    return forged


def assert_located(report, changed, least_share=0.8):
    assert report.verdict == "tampered"
    assert report.mask[changed].mean() >= least_share
    assert report.changed_share < 0.25


def test_the_forgers_tool_does_keep_the_mark(marked, key):
    """Otherwise the tests below would show only that a lost mark is noticed. Parity tells even this copy apart."""
    assert verified(saved(drawn(1)), key).verdict == "no_mark"
    restoration = trlg.restore(with_remainders_of(marked, drawn(1)), key)
    assert restoration.report.mark_id == trlg.verify(marked, key).mark_id
    assert restoration.report.verdict != "resaved"


@pytest.mark.parametrize("steps", [-13, -6, -1, 1, 2, 3, 11])
def test_a_part_moved_by_whole_steps_is_located(marked, key, steps):
    """Within the signed bounds, only parity tells. It may then leave open whether that is an edit."""
    forged = with_box(marked, rounded(marked[BOX] + np.float32(steps * STEP)))
    report = verified(saved(with_remainders_of(marked, forged)), key)
    assert report.verdict == "tampered" or (report.verdict == "inconclusive" and abs(steps) < 4)
    assert report.mask[BOX].mean() > 0.8
    assert report.changed_share < 0.25


@pytest.mark.parametrize("content", [(200, 40, 60), drawn(3)[BOX]], ids=["paint", "another photo"])
def test_a_part_replaced_with_its_remainders_kept_is_located_and_restored(marked, key, content):
    forged = with_remainders_of(marked, with_box(marked, content))
    restoration = trlg.restore(np.array(Image.open(io.BytesIO(saved(forged)))), key)
    assert_located(restoration.report, BOX)
    assert not restoration.proven
    errors = [np.abs(each[BOX].astype(int) - marked[BOX]).mean() for each in (restoration.image, forged)]
    assert errors[0] < errors[1] / 3


def test_a_change_of_colour_that_leaves_luma_alone_is_located(marked, key):
    redder = np.linalg.inv(TO_YCC) @ (0, 0, 40)
    forged = with_remainders_of(marked, with_box(marked, rounded(marked[BOX] + redder)))
    assert_located(verified(saved(forged), key), BOX)


@pytest.mark.parametrize("ink", [(30, 30, 30), (50, -25, 0)], ids=["luma", "chroma"])
def test_letters_drawn_finer_than_the_grid_are_located(marked, key, ink):
    stencil = Image.new("1", SIZE)
    ImageDraw.Draw(stencil).text((200, 10), "FORGED", 1, ImageFont.load_default(90), stroke_width=3)
    letters, chequer = np.array(stencil), np.indices((HEIGHT, WIDTH)).sum(axis=0) % 2 * 2 - 1
    forged = with_remainders_of(marked, marked + (letters * chequer)[..., None] * ink)
    assert_located(verified(saved(forged, quality=98), key), letters)


def test_remainders_copied_onto_another_picture_vouch_for_none_of_it(marked, key):
    report = verified(saved(with_remainders_of(marked, drawings.photo(HEIGHT, WIDTH, 3))), key)
    assert report.verdict != "resaved"
    assert report.changed_share > 0.8


@pytest.mark.parametrize("keeps_remainders", [False, True])
def test_a_piece_of_another_photo_of_the_key_is_located(marked, other_marked, key, keeps_remainders):
    forged = with_box(marked, other_marked[BOX])
    report = verified(saved(with_remainders_of(marked, forged) if keeps_remainders else forged), key)
    assert_located(report, BOX)
    assert report.mark_id == trlg.verify(marked, key).mark_id


def test_the_same_sky_from_another_photo_of_the_key_is_located(marked, other_marked, key):
    """Only the mark differs, so neither bound can tell."""
    forged, piece = marked.copy(), np.s_[20:130, 200:500]
    forged[piece] = other_marked[piece]
    assert_located(verified(saved(forged), key), piece)


def test_an_edit_is_not_hidden_by_a_change_of_tone(marked, key):
    forged = with_remainders_of(marked, with_box(marked, (200, 40, 60)))
    report = verified(saved(rounded(forged * 0.9 + 20)), key)
    assert report.reason == "edited"
    assert_located(report, BOX)


def test_a_body_made_with_the_verifying_key_vouches_for_nothing(monkeypatch):

    signing = trlg.Key.generate(signing=True)
    picture, _ = to_picture(drawn(3), "rgb", MAX_PIXELS, 1)
    monkeypatch.setattr(body, "prove", lambda *_: bytes(64))  # all else in a mark comes from the reading secret
    embedding_for(picture, GRID, checked_request(signing, {"scheme": "robust"})).add_to(picture.colour, 8, 1)
    report = verified(saved(picture.colour), signing.verifying_key())
    assert (report.verdict, report.reason) == ("tampered", "unlocated")
    assert report.mask.all()


def test_an_edit_under_a_signed_body_is_located():
    signing = trlg.Key.generate(signing=True)
    marked = trlg.mark(drawn(1), signing, scheme="robust")
    forged = with_remainders_of(marked, with_box(marked, (200, 40, 60)))
    assert verified(saved(marked), signing.verifying_key()).verdict == "resaved"
    assert_located(verified(saved(forged), signing.verifying_key()), BOX)


@pytest.mark.parametrize("format", ["PNG", "WEBP"])
@pytest.mark.parametrize(("where", "opacity"), [(BOX, 0), (np.s_[:], 254), (np.s_[7, 9], 254)])
def test_a_copy_with_added_alpha_is_never_resaved(marked, key, format, where, opacity):
    copy = np.array(Image.open(io.BytesIO(saved(marked))).convert("RGBA"))
    copy[..., 3][where] = opacity
    report = verified(saved(copy, format, exact=True, compress_level=1, method=0), key)
    assert report.verdict == "tampered"
    assert report.mask[where].all()


def with_stray_bytes(pixels):
    return saved(pixels).replace(b"\xff\xdb", b"stray\xff\xdb", 1)


def with_a_second_scan(pixels):
    other = saved(drawn(3))
    return saved(pixels)[:-2] + other[other.index(b"\xff\xda") :]


def with_a_second_frame(pixels):
    copy = np.array(Image.open(io.BytesIO(saved(pixels))))
    return saved(copy, "PNG", save_all=True, append_images=[Image.fromarray(drawn(3))], compress_level=1)


@pytest.mark.parametrize("odd", [with_stray_bytes, with_a_second_scan, with_a_second_frame])
def test_a_copy_outside_its_formats_plain_structure_gets_no_verdict(marked, key, odd):
    with pytest.raises(trlg.ImageError, match=r"every viewer|animat|frames"):
        verified(odd(marked), key)


def test_the_restoration_of_such_a_copy_does_not_call_it_resaved(marked, key):
    report = trlg.restore_file(io.BytesIO(with_stray_bytes(marked)), io.BytesIO(), key).report
    assert (report.verdict, report.reason) == ("tampered", "unlocated")
