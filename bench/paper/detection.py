"""Detection under the paper's five attacks, and under the edits that its check misses."""

import numpy as np

import trlg_fast as trlg
from trlg_fast.image.modes import ModeCandidate
from trlg_fast.image.morphology import doubled
from trlg_fast.image.picture import Picture
from trlg_fast.keys import secret_of
from trlg_fast.research import attacks, metrics
from trlg_fast.schemes.paper.detection import check, close
from trlg_fast.schemes.paper.genetic import Search
from trlg_fast.schemes.paper.marking import embed

from ..page import literal, percent
from .subjects import KEY, LEAST_SIDE, SCHEMES, Subject, donor_for, featured

_SHIFT = 64, 100
_TRIALS = 1000
_ATTACKS = {
    "normal": lambda marked, donor, scheme, box: attacks.splice(marked, donor.pixels, box),
    "copy-move": lambda marked, donor, scheme, box: attacks.copy_move(marked, box, _SHIFT),
    "vector quantisation": lambda marked, donor, scheme, box: attacks.vector_quantise(
        marked, donor.marked[scheme], box, _SHIFT
    ),
    "collage": lambda marked, donor, scheme, box: attacks.collage(marked, donor.marked[scheme], box),
    "protocol": lambda marked, donor, scheme, box: attacks.keep_low_bits(marked, donor.pixels, box),
}


def checked(pixels, key7=None):
    """Return the paper's check of an image, cell by cell."""
    return check(ModeCandidate(Picture(np.atleast_3d(pixels))), KEY, 1, key7)


def five_attacks(page, subjects):
    page.section(
        "Detection under the five attacks",
        f"""The centre, half of each side, is forged from the folder's previous image; these are means over
        {len(subjects)} images. "Raw" is the share of forged cells whose parity fails, and "closed" the share once that
        map is closed by 5×5, as the paper does it. Recall and IoU are those of `Report.mask`. The paper reports
        all five as detected. Its rates are in a figure that was missing from our copy of the text.""",
    )
    rows = []
    for name, attack in _ATTACKS.items():
        trials = np.array([_detect(subject, donor_for(subject, subjects), attack) for subject in subjects])
        raw, closed, *by_scheme = trials.mean(axis=0)
        row = [name, percent(raw), percent(closed)]
        for caught, recall, iou in np.reshape(by_scheme, (len(SCHEMES), 3)):
            row.append(f"{round(caught * len(subjects))} / {percent(recall)} / {iou:.3f}")
        rows.append(row)
    page.table(["attack", "raw", "closed", *[f"`{scheme}`: caught / recall / IoU" for scheme in SCHEMES]], rows)


def _detect(subject, donor, attack):
    box = attacks.box_at(subject.pixels.shape, "centre", 0.5)
    truth = attacks.mask_of(subject.pixels.shape, box)
    forged = {scheme: attack(subject.marked[scheme], donor, scheme, box) for scheme in SCHEMES}
    failed = checked(forged["paper"]).failed
    figures = [metrics.recall(doubled(cells), truth) for cells in (failed, close(failed, 2))]
    for scheme in SCHEMES:
        report = trlg.verify(forged[scheme], KEY, scheme=scheme)
        figures += [report.verdict == "tampered", metrics.recall(report.mask, truth), metrics.iou(report.mask, truth)]
    return figures


def weaknesses(page, subjects):
    chosen = featured(subjects)
    page.section(
        "Edits that the paper's check misses",
        f"""The table gives the share of edits after which the verdict is no longer `intact`. The image is the top-left
        {LEAST_SIDE} px square of {literal(chosen[0].name)}, with its samples held to 8…243 so that nothing clips. Each
        edit is tried {_TRIALS:,} times at random places and sizes, the same for both schemes. Boxes lie on the 4×4
        grid. For the collage, a second image was shifted until its key7 was the first one's.""",
    )
    columns = []
    for subject in chosen:
        corner = Subject(subject.name, subject.pixels[:LEAST_SIDE, :LEAST_SIDE].clip(8, 243))
        twin = _with_the_same_key7(corner, donor_for(subject, subjects))
        for scheme in SCHEMES:
            columns.append([_share_caught(edit, corner, twin, scheme) for edit in _EDITS.values()])
    header = [f"`{scheme}`, {subject.mode}" for subject in chosen for scheme in SCHEMES]
    page.table(["edit", *header], zip(_EDITS, *columns, strict=True))


def _share_caught(edit, subject, twin, scheme):
    rng = np.random.default_rng(0)
    edited = (edit(subject.marked[scheme], twin[scheme], rng) for _ in range(_TRIALS))
    return percent(np.mean([not trlg.verify(image, KEY, scheme=scheme, search=False).intact for image in edited]))


def _with_the_same_key7(subject, donor):
    """Return another image, marked under each scheme, that got the same key7. One in 256 does."""
    key7, rng = checked(subject.marked["paper"]).key7, np.random.default_rng(0)
    while True:
        shifted = np.roll(donor.pixels, rng.integers(donor.pixels.shape[:2]), (0, 1))[:LEAST_SIDE, :LEAST_SIDE]
        marked = shifted.copy()
        if embed(np.atleast_3d(marked), secret_of(KEY), Search("direct"), 1).key7 == key7:
            return {"paper": marked, "trlg": trlg.mark(shifted, KEY)}


def _flip(marked, bits, rng):
    edited = marked.copy()
    edited.flat[rng.integers(marked.size)] ^= 1 << int(rng.choice(bits))
    return edited


def _replace_pixel(marked, rng):
    while np.array_equal(edited := attacks.scribble(marked, attacks.box_of_area(marked.shape, 0, rng), rng), marked):
        pass
    return edited


def _box_of_blocks(rng):
    box = attacks.box_of_area((LEAST_SIDE // 4,) * 2, rng.uniform(0.02, 0.4), rng)
    return tuple(slice(4 * side.start, 4 * side.stop) for side in box)


_EDITS = {
    "one of a sample's upper six bits flipped": lambda marked, _, rng: _flip(marked, range(2, 8), rng),
    "one of its two low bits flipped": lambda marked, _, rng: _flip(marked, range(2), rng),
    "one pixel replaced": lambda marked, _, rng: _replace_pixel(marked, rng),
    "a box brightened by 8": lambda marked, _, rng: attacks.splice(
        marked, marked.clip(0, 247) + 8, _box_of_blocks(rng)
    ),
    "a collage from an image with the same key7": lambda marked, twin, rng: attacks.collage(
        marked, twin, _box_of_blocks(rng)
    ),
    "rows cut off the bottom, in fours": lambda marked, _, rng: marked[: 4 * rng.integers(8, LEAST_SIDE // 4)],
}
