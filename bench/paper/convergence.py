"""How fast both genetic algorithms reach what trying all 256 chromosomes finds."""

import numpy as np

from trlg_fast.keys import secret_of
from trlg_fast.schemes.paper.genetic import GENES, Search
from trlg_fast.schemes.paper.key7 import psnr_fitness
from trlg_fast.schemes.paper.marking import embed
from trlg_fast.schemes.paper.texture import similarity_fitness

from .. import plots
from ..page import percent
from .subjects import KEY


def convergence(page, subjects):
    search = Search()
    thresholds, key7 = map(np.concatenate, zip(*[_gaps(subject, search) for subject in subjects], strict=True))
    gaps = {"thresholds, SSIM": thresholds, "key7, dB": key7}
    page.section(
        "Convergence of the genetic algorithms",
        f"""Each cell gives the share of searches that hold the best of all 256 chromosomes, and the mean distance from
        its fitness. The population is the default, {search.population}, and the searches cover {len(thresholds)} areas
        of {len(key7)} images. The paper gives no figures for this.""",
    )
    rows = [
        [
            generation,
            *[
                f"{percent(np.mean(gap[:, generation] == 0))} / {gap[:, generation].mean():.6f}"
                for gap in gaps.values()
            ],
        ]
        for generation in (0, 1, 2, 5, 10, search.generations)
    ]
    page.table(["generation", *[f"{name}: at the best / short by" for name in gaps]], rows)
    figure, grid = plots.panels(1, 2)
    for axes, (name, gap) in zip(grid.flat, gaps.items(), strict=True):
        axes.plot(gap.mean(axis=0), markersize=4, **plots.STYLES["paper"])
        axes.set(
            title=name, xlabel="generation", ylabel="mean distance from the best", xticks=range(0, gap.shape[1], 5)
        )
        axes.set_ylim(bottom=0)
    page.plot("paper-convergence", "Both searches, generation by generation", figure)


def _gaps(subject, search):
    """Return searches×generations distances from the optimum, for the thresholds and for key7."""
    optima = []

    def noting_the_optimum(fitness_of):
        def noted(*arguments):
            fitness = fitness_of(*arguments)
            optima.append(fitness(GENES).max())
            return fitness

        return noted

    fitnesses = map(noting_the_optimum, (similarity_fitness, psnr_fitness))
    outcome = embed(np.atleast_3d(subject.pixels).copy(), secret_of(KEY), search, 1, *fitnesses)
    histories = [evolution.history for evolution in (*outcome.threshold_searches, outcome.key7_search)]
    gaps = np.array(optima)[:, None] - histories
    return gaps[:-1], gaps[-1:]
