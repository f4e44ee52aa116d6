"""Recovery by place and rate, by image, and in the paper's worked attacks."""

import itertools

import numpy as np

import trlg_fast as trlg
from trlg_fast.research import attacks
from trlg_fast.schemes import paper

from .. import plots
from ..page import literal
from .detection import checked
from .subjects import KEY, MEASURES, PUBLISHED, SCHEMES, featured, find, in_mode

RATES = range(10, 100, 10)
PLACES = "centre", "left", "top"
_SOURCES = {  # in the paper's colours, but gray for white
    trlg.Source.PRIMARY_1: ("primary 1", "#d7301f"),
    trlg.Source.PRIMARY_2: ("primary 2", "#41ab5d"),
    trlg.Source.SECONDARY_1: ("secondary 1", "#2166ac"),
    trlg.Source.SECONDARY_2: ("secondary 2", "#cccccc"),
    trlg.Source.NEIGHBOURS: ("neighbours", "#5fd3e0"),
}


def recovered(subject, place, rate):
    """Return each scheme's scores once a window of noise is restored, and the share of it from each source."""
    box, results = attacks.box_at(subject.pixels.shape, place, rate / 100), {}
    for scheme in SCHEMES:
        image, source = _restored(attacks.scribble(subject.marked[scheme], box, np.random.default_rng(rate)), scheme)
        shares = np.bincount(source[box].ravel(), minlength=len(trlg.Source)) / source[box].size
        results[scheme] = subject.scores(image) | {"shares": shares[list(_SOURCES)]}
    return results


def _restored(edited, scheme):
    try:
        result = trlg.restore(edited, KEY, scheme=scheme)
    except trlg.MarkNotFound:
        return edited, np.zeros(edited.shape[:2], np.uint8)
    return result.image, result.source


def by_place(page, subjects):
    chosen = featured(subjects)
    page.section(
        "Recovery by place and rate",
        f"""A window of {literal(chosen[0].name)} is overwritten with noise, then found and restored blind; the whole
        result is compared with the original. The rate is the share of each side for the centre, so 90% there is 81% of
        the area, and the share of the area for the strips from the left and the top.""",
    )
    results = {case: [recovered(*case, rate) for rate in RATES] for case in itertools.product(chosen, PLACES)}
    for measure, subject in itertools.product(MEASURES, chosen):
        rows = [[f"{rate}%"] for rate in RATES]
        for place, (index, rate) in itertools.product(PLACES, enumerate(RATES)):
            published = subject.published("by_place", place, measure, index)
            ours = {scheme: results[subject, place][index][scheme][measure] for scheme in SCHEMES}
            rows[index].append(page.compare(f"{subject.mode}, {place} {rate}%", measure, published, ours))
        page.table([f"{measure.upper()}, {subject.mode}", *PLACES], rows)
    figure, grid = plots.panels(len(chosen), len(PLACES), sharex=True, sharey=True)
    for axes, ((subject, place), series) in zip(grid.flat, results.items(), strict=True):
        ours = {scheme: [result[scheme]["psnr"] for result in series] for scheme in SCHEMES}
        plots.side_by_side(axes, RATES, {"published": subject.published("by_place", place, "psnr") or []} | ours)
        _label(axes, subject, place, "PSNR, dB")
    plots.add_legend(figure, grid[0, 0])
    page.plot("paper-recovery", "PSNR after recovery, by place and rate", figure)
    _sources(page, results)


def _sources(page, results):
    names, colours = zip(*_SOURCES.values(), strict=True)
    page.section(
        "Where restored blocks come from",
        f"""For the same runs, each cell gives the percentage of the window that was taken from {" / ".join(names)}.
        The plot shows `paper` at every rate. The paper's own shares are in a figure that was missing from our copy of
        the text.""",
    )
    rows = []
    for ((subject, place), series), rate in itertools.product(results.items(), (30, 50, 70, 90)):
        shares = [series[RATES.index(rate)][scheme]["shares"] for scheme in SCHEMES]
        cells = [" / ".join(f"{100 * share:.0f}" for share in each) for each in shares]
        rows.append([f"{subject.mode}, {place} {rate}%", *cells])
    page.table(["window", *[f"`{scheme}`" for scheme in SCHEMES]], rows)
    figure, grid = plots.panels(len(results) // len(PLACES), len(PLACES), sharex=True, sharey=True)
    for axes, ((subject, place), series) in zip(grid.flat, results.items(), strict=True):
        axes.stackplot(RATES, 100 * np.transpose([r["paper"]["shares"] for r in series]), labels=names, colors=colours)
        _label(axes, subject, place, "% of the window")
    plots.add_legend(figure, grid[0, 0])
    page.plot("paper-sources", "The share of restored blocks from each digest", figure)


def _label(axes, subject, place, unit):
    axes.set(title=f"{subject.mode}, {place}", xlabel="rate, %", ylabel=unit)
    axes.label_outer()


def by_image(page, subjects):
    grays, rates = in_mode(subjects, "gray"), RATES[:5]
    page.section("Recovery by image", "The PSNR is measured as above, for the centre of each image in gray.")
    rows = []
    for subject in [subject for subject in grays if subject.published("by_image")] or grays:
        row = [literal(subject.name)]
        for index, rate in enumerate(rates):
            ours = {scheme: scores["psnr"] for scheme, scores in recovered(subject, "centre", rate).items()}
            row.append(page.compare(f"{subject.name} {rate}%", "psnr", subject.published("by_image", index), ours))
        rows.append(row)
    page.table(["image", *[f"{rate}%" for rate in rates]], rows)


def worked_attacks(page, subjects):
    page.section(
        "The abstract's claim and the worked attacks",
        """The abstract gives round means at a rate of 90%, which we take as the centre; ours are over every image and
        mode. The paper's third worked attack was drawn by hand, and is not repeated.""",
    )
    results = [recovered(subject, "centre", 90) for subject in subjects]
    means = {s: {measure: np.mean([each[s][measure] for each in results]) for measure in MEASURES} for s in SCHEMES}
    classic = any(subject.published("marked") for subject in subjects)
    cases = {"centre 90%, mean": (PUBLISHED["abstract"] if classic else None, means)}
    lena, barbara, pepper, baboon = (find(subjects, name, "colour") for name in ("lena", "barbara", "pepper", "baboon"))
    if lena and barbara:
        cases |= _collage(lena, barbara.as_donor_for(lena))
    if pepper and baboon:
        cases |= _protocol_attack(pepper, baboon.as_donor_for(pepper))
    page.table(["case", "PSNR", "SSIM"], [[name, *page.compare_scores(name, *case)] for name, case in cases.items()])


def _collage(subject, donor):
    """Half of each image: nothing says which is the original, unless the reader is told."""
    box = attacks.box_at(subject.pixels.shape, "left", 0.5)
    forged = {scheme: attacks.collage(subject.marked[scheme], donor.marked[scheme], box) for scheme in SCHEMES}
    blind = {scheme: subject.scores(_restored(forged[scheme], scheme)[0]) for scheme in SCHEMES}
    with_key7 = paper.recover(checked(forged["paper"], checked(subject.marked["paper"]).key7), True, 1).picture
    with_id = trlg.restore(forged["trlg"], KEY, expect=trlg.verify(subject.marked["trlg"], KEY).mark_id)
    told = {"paper": subject.scores(with_key7.colour), "trlg": subject.scores(with_id.image)}
    name, published = f"{subject.name} with her left half from {donor.name}", subject.published("worked")
    return {f"{name}, blind": (published, blind), f"{name}, given key7 or the mark's id": (published, told)}


def _protocol_attack(subject, donor):
    box = attacks.box_at(subject.pixels.shape, "centre", 0.7)
    forged = {scheme: attacks.keep_low_bits(subject.marked[scheme], donor.pixels, box) for scheme in SCHEMES}
    ours = {scheme: subject.scores(_restored(forged[scheme], scheme)[0]) for scheme in SCHEMES}
    return {f"{subject.name}, protocol attack on the centre 70%": (subject.published("worked"), ours)}
