"""The quality of marked images and of both digests."""

import numpy as np

from trlg_fast.research import stages

from .. import plots
from ..page import literal
from .subjects import MEASURES, SCHEMES

_OTHER_PICTURES = "girl", "goldhill", "toys"  # several go by these names, and ours seem not to be the paper's


def marked_images(page, subjects):
    page.section("Marked images", "Each marked image is compared with its original.")
    scores = [{scheme: subject.scores(subject.marked[scheme]) for scheme in SCHEMES} for subject in subjects]
    rows = [
        [literal(subject.label), *page.compare_scores(subject.label, subject.published("marked"), ours)]
        for subject, ours in zip(subjects, scores, strict=True)
    ]
    page.table(["image", "PSNR", "SSIM"], rows)
    figure, [[axes]] = plots.panels(1, 1)
    series = {"published": [subject.published("marked", "psnr") for subject in subjects]}
    series |= {scheme: [ours[scheme]["psnr"] for ours in scores] for scheme in SCHEMES}
    plots.side_by_side(axes, range(len(subjects)), series, joined=False)
    labels = [subject.label for subject in subjects]
    axes.set_xticks(range(len(subjects)), labels, rotation=45, ha="right", fontsize=8, parse_math=False)
    axes.set_ylabel("PSNR, dB")
    plots.add_legend(figure, axes)
    page.plot("paper-marked", "The PSNR of each marked image", figure)


def digests(page, subjects):
    page.section(
        "Digests",
        """Each digest is decoded whole, brought to full size and compared with the original. The primary digest is
        enlarged bicubically. `paper` chooses its blocks' types by the genetic algorithm, and `trlg` directly. The
        secondary digest is the same in both schemes, and is inverted by the network. The last column has the Gaussian
        filter of `network=False` instead.""",
    )
    rows, matching = [], []
    for subject in subjects:
        if subject.mode == "gray" and any(other.name == subject.name and other.mode == "colour" for other in subjects):
            continue
        pixels, primary = subject.pixels, {}
        for scheme, texture in {"paper": stages.search_texture(pixels).texture, "trlg": None}.items():
            words = stages.wavelet_digest(pixels, texture=texture)
            primary[scheme] = subject.scores(stages.invert_wavelet_digest(words, colour=subject.mode == "colour"))
        halftone = stages.halftone_digest(pixels)
        secondary = dict.fromkeys(SCHEMES, subject.scores(stages.invert_halftone_digest(halftone)))
        blurred = subject.scores(stages.invert_halftone_digest(halftone, network=False))
        row = [literal(subject.label)]
        for kind, ours in ("primary", primary), ("secondary", secondary):
            row += page.compare_scores(f"{subject.name}, {kind}", subject.published("digests", kind), ours)
        rows.append([*row, f"{blurred['psnr']:.2f}"])
        if subject.name not in _OTHER_PICTURES and (published := subject.published("digests", "secondary", "psnr")):
            matching.append((published, secondary["trlg"]["psnr"]))
    measured = [f"{kind} {measure.upper()}" for kind in ("primary", "secondary") for measure in MEASURES]
    page.table(["image", *measured, "Gaussian PSNR"], rows)
    if matching:
        published, ours = np.mean(matching, axis=0)
        page.paragraph(
            f"""Over the {len(matching)} images that match the paper's, the secondary digest's mean PSNR is {ours:.2f},
            against the published {published:.2f}."""
        )
