"""The page of results, which tallies the cells that fall short of the paper's."""

from collections import defaultdict

from ..page import Page, literal
from .subjects import SCHEMES

DECIMALS = {"psnr": 2, "ssim": 4}


class ComparingPage(Page):
    def __init__(self, folder):
        super().__init__(folder)
        self._shortfalls = defaultdict(list)

    def compare(self, where, measure, published, ours):
        """Return "published / paper / trlg" for a cell, and tally it. Figures are compared as they are shown."""
        decimals = DECIMALS[measure]
        shown = ["–" if published is None else f"{published:.{decimals}f}"]
        for scheme in SCHEMES:
            figure = f"{ours[scheme]:.{decimals}f}"
            if published is not None:
                shortfall = float(shown[0]) - float(figure)
                self._shortfalls[self.title, measure, scheme].append((literal(where), shortfall))
                figure = f"**{figure}**" if shortfall > 0 else figure
            shown.append(figure)
        return " / ".join(shown)

    def compare_scores(self, where, published, ours):
        """Return a cell for each measure. `ours` holds each scheme's scores."""
        return [
            self.compare(where, measure, published and published[measure], {s: ours[s][measure] for s in SCHEMES})
            for measure in DECIMALS
        ]

    def list_misses(self):
        self.section(
            "Cells that we miss",
            """This table lists every figure that is below the published one, with its shortfall.
            [The causes](#why-cells-are-missed) are given above.""",
        )
        rows = []
        for (title, measure, scheme), cells in self._shortfalls.items():
            misses = [f"{where} ({short:.{DECIMALS[measure]}f})" for where, short in cells if short > 0]
            tally = f"{len(misses)} of {len(cells)}"
            rows.append([f"{title}, {measure.upper()}", f"`{scheme}`", tally, "; ".join(misses)])
        self.table(["table", "scheme", "missed", "cells"], rows)
