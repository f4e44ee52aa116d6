"""How often the judge is right on a seeded corpus. Which copy falls on which side of a margin is not pinned."""

import numpy as np
import pytest
from PIL import Image, ImageFilter

import trlg_fast as trlg
from trlg_fast import Source
from trlg_fast.research import routes

from .copies import mark_bytes, pixels_of, resaved, resized, saved, with_remainders_of
from .corpus import KINDS, digit_box, drawn, with_digit

ORDINARY = {
    "quality 95": lambda p: resaved(p, 95),
    "quality 80": lambda p: resaved(p, 80),
    "twice": lambda p: resaved(resaved(p, 92), 85),
    "shrunk": lambda p: resaved(resized(p, 0.85), 88),
    "enlarged": lambda p: resaved(resized(p, 1.2, method=Image.Resampling.BICUBIC), 80),
    "webp": lambda p: routes.webp(p, 92),
}
HARSH = {
    "quality 45": lambda p: resaved(p, 45),
    "bilinear": lambda p: resaved(resized(p, 0.7, method=Image.Resampling.BILINEAR), 75),
    "nearest neighbour": lambda p: resaved(resized(p, 0.7, method=Image.Resampling.NEAREST), 85),
    "sharpened": lambda p: resaved(Image.fromarray(p).filter(ImageFilter.UnsharpMask()), 90),
    "median": lambda p: resaved(Image.fromarray(p).filter(ImageFilter.MedianFilter(3)), 90),
    "noise": lambda p: routes.noise(p, 6, np.random.default_rng(0)),
}
RETYPED = (0, "8"), (1, "6"), (2, "7"), (3, "6"), (4, "9")


@pytest.fixture(scope="module")
def corpus():
    """The key and the marked pixels of each kind."""
    keys = {kind: trlg.Key.from_bytes(bytes([seed]) * 32) for seed, kind in enumerate(KINDS)}
    return {
        kind: (key, pixels_of(mark_bytes(saved(drawn(kind, seed), quality=92), key)[0]))
        for seed, (kind, key) in enumerate(keys.items())
    }


def honest_reports(corpus, routes):
    return {
        (kind, name): trlg.verify(route(marked), key)
        for kind, (key, marked) in corpus.items()
        for name, route in routes.items()
    }


def other_than(reports, *verdicts):
    return {case: report.message for case, report in reports.items() if report.verdict not in verdicts}


def test_ordinary_copies_are_never_tampered_and_nearly_all_resaved(corpus):
    reports = honest_reports(corpus, ORDINARY)
    assert not other_than(reports, "resaved", "inconclusive")
    assert len(doubted := other_than(reports, "resaved")) <= 0.1 * len(reports), doubted


def test_harsh_copies_are_never_tampered_and_mostly_recognised(corpus):
    reports = honest_reports(corpus, HARSH)
    assert not other_than(reports, "resaved", "inconclusive", "no_mark")
    assert len(lost := other_than(reports, "resaved", "inconclusive")) <= 0.1 * len(reports), lost


@pytest.mark.parametrize("keeps_remainders", [False, True], ids=["plainly", "on the old remainders"])
def test_a_retyped_digit_is_never_resaved_and_is_masked(corpus, keeps_remainders):
    reports, masked = {}, {}
    for turn, (kind, (key, marked)) in enumerate(corpus.items()):
        for step, name in enumerate(["quality 95", "quality 80", "shrunk"]):
            place, digit = RETYPED[(turn + step) % len(RETYPED)]
            forged = with_digit(marked, kind, place, digit)
            forged = with_remainders_of(marked, forged) if keeps_remainders else forged
            report = reports[kind, name] = trlg.verify(ORDINARY[name](forged), key)
            masked[kind, name] = resized(report.mask, 800 / report.mask.shape[1])[digit_box(place)].mean() > 0.3
    assert not other_than(reports, "tampered", "inconclusive")
    assert all(masked.values()), masked
    assert np.median([report.changed_share for report in reports.values()]) < 0.1


@pytest.mark.parametrize("kind", KINDS)
def test_a_part_replaced_on_the_old_remainders_is_located(corpus, kind):
    (key, marked), box = corpus[kind], np.s_[110:230, 250:370]
    forged = marked.copy()
    forged[box] = marked[430:550, 275:395]
    report = trlg.verify(resaved(with_remainders_of(marked, forged)), key)
    assert report.reason == "edited"
    assert report.mask[np.abs(forged.astype(int) - marked).max(axis=2) > 30].mean() > 0.9
    assert report.changed_share < 0.3


@pytest.mark.parametrize("kind", KINDS)
def test_a_restoration_keeps_no_false_digit(corpus, kind):
    key, marked = corpus[kind]
    forged = marked
    for place, digit in RETYPED[:2] + RETYPED[3:]:
        forged = with_digit(forged, kind, place, digit)
    source = trlg.restore(resaved(forged), key).source
    assert not (source == Source.KEPT)[np.abs(forged.astype(int) - marked).max(axis=2) > 30].any()
    assert (source == Source.KEPT).mean() > 0.7
