"""Signed marks, and the forger who holds the verifying key."""

from bisect import bisect

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import trlg_fast as trlg
from trlg_fast.api import options
from trlg_fast.image.modes import ModeCandidate
from trlg_fast.image.picture import Picture
from trlg_fast.keys import prove, secret_of
from trlg_fast.research.attacks import mask_of, scribble
from trlg_fast.research.drawings import photo
from trlg_fast.research.metrics import iou, psnr
from trlg_fast.schemes import SCHEMES
from trlg_fast.schemes.exact import coded_parity
from trlg_fast.schemes.exact.layout import layout_for
from trlg_fast.seal import sealing
from trlg_fast.seal.finding import find_marks
from trlg_fast.seal.signature import Carriers

from .keyring import PLAIN, SIGNING, VERIFYING

BOX = np.s_[60:130, 90:170]
ORIGINAL = photo(256, 300)
READING_SECRET = trlg.Key.from_bytes(secret_of(VERIFYING))


@pytest.fixture(scope="module", params=["trlg", "exact"])
def scheme(request):
    return request.param


@pytest.fixture(scope="module")
def marked(scheme):
    return trlg.mark(ORIGINAL, SIGNING, scheme=scheme)


def match_in(pixels):
    return find_marks([ModeCandidate(Picture(np.atleast_3d(pixels)))], [VERIFYING], False, 1)[0]


def carriers_in(pixels):
    """Return the rows and columns of the pixels that carry the signature, and the bit of each."""
    carriers = Carriers.of(VERIFYING, match_in(pixels).header)
    return 2 * carriers.rows, 2 * carriers.columns, carriers.bits


def test_an_untouched_image_is_signed(marked, scheme):
    for keys in SIGNING, VERIFYING, [PLAIN, VERIFYING]:
        result = trlg.restore(marked, keys)
        assert (result.report.verdict, result.report.reason, result.proven) == ("intact", "signed", True)
        assert result.report.key_id == SIGNING.id
    assert trlg.verify(marked, trlg.Key.generate(signing=True)).verdict == "no_mark"
    assert psnr(ORIGINAL, marked) > psnr(ORIGINAL, trlg.mark(ORIGINAL, PLAIN, scheme=scheme)) - 0.1


@pytest.mark.parametrize("shape", [(91, 91), (32, 256), (256, 32), (33, 241), (241, 33), (128, 128), (97, 131)])
@pytest.mark.parametrize(("channels", "depth"), [(1, 8), (4, 12)])
def test_small_images_are_signed_however_they_are_turned(shape, channels, depth):
    for context in "abcd":  # each puts the carriers elsewhere
        marked = trlg.mark(photo(*shape, channels=channels, depth=depth), SIGNING, context=context)
        assert trlg.verify(marked, VERIFYING, context=context).reason == "signed"
        assert trlg.verify(np.rot90(marked), VERIFYING, context=context).reason == "reoriented"
        with pytest.raises(trlg.AlreadyMarked):
            trlg.mark(marked, SIGNING)


@pytest.mark.parametrize(("scheme", "side", "least"), [("trlg", 90, 92), ("exact", 156, 158)])
def test_an_image_without_room_for_the_signature_is_refused(scheme, side, least):
    with pytest.raises(trlg.ImageError, match=f"{least}×{least} px"):
        trlg.mark(photo(side, side), SIGNING, scheme=scheme)
    assert trlg.verify(trlg.mark(photo(least, least), SIGNING, scheme=scheme), VERIFYING).intact


def test_the_verifying_key_locates_and_restores(marked, scheme, rng):
    result = trlg.restore(scribble(marked, BOX, rng), VERIFYING, network=False)
    assert (result.report.reason, len(result.report.regions)) == ("edited", 1)
    assert iou(result.report.mask, mask_of(marked.shape, BOX)) > 0.9
    assert result.proven == (scheme == "exact") == np.array_equal(result.image, marked)
    assert psnr(marked[BOX], result.image[BOX]) > 26


def test_crops_turns_and_frames(marked):
    crop = trlg.verify(np.rot90(marked[31:200, 45:220]), VERIFYING)
    assert (crop.reason, crop.offset, crop.mask.any()) == ("cropped", (45, 31), False)
    for pixels, reason in (marked[::-1], "reoriented"), (np.pad(marked, [(3, 8), (5, 2), (0, 0)]), "cropped"):
        result = trlg.restore(pixels, VERIFYING)
        assert (result.report.reason, result.proven) == (reason, True)
        assert_array_equal(result.image, marked)


def test_every_copy_of_the_signature_counts(marked, scheme):
    rows, columns, bits = carriers_in(marked)
    for flipped in 1, 2, 3, 4:
        edited, copies = marked.copy(), np.flatnonzero(bits == 77)[:flipped]
        edited[rows[copies], columns[copies], 0] ^= 1
        report = trlg.verify(edited, VERIFYING)
        assert report.verdict == "tampered"
        assert report.mask[rows[copies], columns[copies]].all() or flipped > 2
        if scheme == "exact" and flipped <= 2:
            result = trlg.restore(edited, VERIFYING)
            assert (result.proven, np.array_equal(result.image, marked)) == (True, True)


@pytest.mark.parametrize("shape", [(158, 158), (256, 300), (40, 900)])
@pytest.mark.parametrize("order", ["first", "scattered", "columns"])
def test_exact_proves_up_to_its_full_budget(shape, order, rng):
    """A plain picture's parity outlasts its signature, which the budget must count too."""
    marked = trlg.mark(photo(*shape) // 16, SIGNING, scheme="exact")
    layout = layout_for(*shape[::-1], 3, 8, 3)
    tiles = np.arange(layout.tiles)
    if order == "scattered":
        tiles = rng.permutation(tiles)
    elif order == "columns":
        tiles = np.argsort([layout.pixels_of(tile[None]).any(axis=0).argmax() for tile in tiles], kind="stable")

    def edited(count):
        return marked ^ layout.pixels_of(tiles[:count])[..., None] * np.uint8(64)

    def is_past(count):
        return (trlg.verify(edited(count), VERIFYING).budget_used or 2) > 1

    most = bisect(range(1, layout.tiles), False, key=is_past)
    result = trlg.restore(edited(most), VERIFYING)
    assert most > layout.tiles // 7
    assert result.proven
    assert_array_equal(result.image, marked)


def test_exact_s_signature_outlasts_half_of_the_picture():
    marked = trlg.mark(photo(512, 512) // 16, SIGNING, scheme="exact")
    result = trlg.restore(marked[:, :256], VERIFYING)
    assert result.proven
    assert_array_equal(result.image, marked)


def forged(marked, scheme, signature_for, monkeypatch):
    """Return an edited image, marked again with all that the verifying key allows and the forger's best signature."""
    picture = Picture(marked.copy())
    picture.colour[BOX] = 0
    request = options.checked_request(SIGNING, {"scheme": scheme})
    with monkeypatch.context() as patch:
        for module in sealing, coded_parity:
            patch.setattr(module, "prove", lambda key, label, message: signature_for(label, message))
        SCHEMES[scheme].mark(picture, type(request)(**vars(request) | {"key": VERIFYING}))
    return picture.colour


def test_the_forger_s_tools_work_with_the_signing_key(marked, scheme, monkeypatch):
    honest = forged(marked, scheme, lambda *signed: prove(SIGNING, *signed), monkeypatch)
    assert trlg.verify(honest, VERIFYING).intact


@pytest.mark.parametrize("attack", ["replay", "own key", "a MAC", "zeros", "unsigned"])
def test_the_holder_of_the_verifying_key_can_t_forge(marked, scheme, attack, monkeypatch, rng):
    signatures = {
        "replay": lambda *_: match_in(marked).signature,
        "own key": lambda *signed: prove(trlg.Key.generate(signing=True), *signed),
        "a MAC": lambda *signed: prove(READING_SECRET, *signed) * 4,
        "zeros": lambda *_: bytes(64),
    }
    if attack == "unsigned":
        forgery = trlg.mark(ORIGINAL[::-1], READING_SECRET, scheme=scheme)
        assert trlg.verify(forgery, READING_SECRET).intact  # which must leave nothing in a cache
    else:
        forgery = forged(marked, scheme, signatures[attack], monkeypatch)
    for key in SIGNING, VERIFYING:
        for pixels in forgery, np.rot90(forgery), np.pad(forgery, [(2, 2), (2, 2), (0, 0)]):
            report = trlg.verify(pixels, key)
            assert (report.reason, report.mask.all(), report.content) == ("unlocated", True, "unchecked")
            with pytest.raises(trlg.MarkNotFound, match="verifying key"):  # it would be the forgery again
                trlg.restore(pixels, key, network=False)
    # Parity would bring the forgery back bit for bit, under a tag that holds.
    assert not trlg.restore(scribble(forgery, np.s_[:20, :20], rng), VERIFYING, network=False).proven


def test_the_holder_can_t_move_a_signed_image_to_another_context(marked, monkeypatch):
    match, picture = match_in(marked), Picture(marked.copy())
    fields = match.header.fields.describe(picture, match.header.fields.scheme, 8, VERIFYING, b"another case")
    monkeypatch.setattr(sealing, "prove", lambda *_: match.signature)
    sealing.write_seal(picture, VERIFYING, match.header.nonce, fields, b"another case", 1)
    assert trlg.verify(picture.colour, VERIFYING, context="another case").reason == "unlocated"
