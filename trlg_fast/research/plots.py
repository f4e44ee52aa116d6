"""The plots of `trlg evaluate`. They need matplotlib."""

import math
from collections.abc import Sequence
from statistics import fmean
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from .evaluation import AREAS, ATTACKS, NONE, ROUTED_AREA, ROUTED_ATTACK, ROUTES, Trial

_LINES = ("#d55e00", "s"), ("#0072b2", "o"), ("#009e73", "D"), ("#333333", "x"), ("#cc79a7", "^")
_EMPTY_MASK = "tampered, with an empty mask"
_VERDICTS = {
    "intact": "#1a7f37",
    "resaved": "#56b4e9",
    _EMPTY_MASK: "#e69f00",
    "tampered": "#c4102f",
    "inconclusive": "#f5cf5b",
    "no_mark": "#c8ccd2",
}


def by_attack(trials: Sequence[Trial]) -> Figure:
    """Plot how well each attack is located and restored, against its area."""
    measures = {"iou": "Located: mean IoU", "region_psnr": "Restored region: median PSNR, dB"}
    figure = Figure(figsize=(13, 6), layout="constrained")
    grid = figure.subplots(len(measures), len(ATTACKS), sharex=True, sharey="row")
    for row, (measure, label) in zip(grid, measures.items(), strict=True):
        for axes, attack in zip(row, ATTACKS, strict=True):
            for number, scheme in enumerate(_schemes(trials)):
                colour, marker = _LINES[number % len(_LINES)]
                groups = [_of(trials, scheme=scheme, attack=attack, area=area, route=NONE) for area in AREAS]
                average: Any = fmean if measure == "iou" else np.median  # one perfect restoration has no finite PSNR
                values = [average([getattr(trial, measure) for trial in group]) for group in groups]
                axes.plot(np.multiply(AREAS, 100), values, color=colour, marker=marker, fillstyle="none", label=scheme)
            axes.set(title=attack if measure == "iou" else "", xlabel="Edited area, %", ylabel=label)
            axes.grid(alpha=0.25)
            axes.label_outer()
    grid[0, 0].set_ylim(-0.03, 1.03)
    return _with_legend(figure)


def by_route(trials: Sequence[Trial]) -> Figure:
    """Plot the share of each verdict after each route, without and with an edit before it."""
    cases = {"unedited": (NONE, 0.0), f"{ROUTED_AREA:.0%} forged first": (ROUTED_ATTACK, ROUTED_AREA)}
    schemes = _schemes(trials)
    figure = Figure(figsize=(max(8, 3 + 2.5 * len(schemes)), 6), layout="constrained")
    grid = figure.subplots(len(cases), len(schemes), sharex=True, sharey=True, squeeze=False)
    for row, (case, (attack, area)) in zip(grid, cases.items(), strict=True):
        for axes, scheme in zip(row, schemes, strict=True):
            groups = [_of(trials, scheme=scheme, attack=attack, area=area, route=route) for route in ROUTES]
            left = np.zeros(len(ROUTES))
            for verdict, colour in _VERDICTS.items():
                shares = [100 * fmean(_verdict(trial) == verdict for trial in group) for group in groups]
                axes.barh(list(ROUTES), shares, left=left, color=colour, label=verdict)
                left = left + shares
            axes.set(title=f"{scheme}, {case}", xlabel="% of images", ylabel="Route")
            axes.label_outer()
    grid[0, 0].invert_yaxis()
    return _with_legend(figure)


def _verdict(trial: Trial) -> str:
    """Set a mere crop or adjustment apart from an edit."""
    return _EMPTY_MASK if trial.verdict == "tampered" and math.isnan(trial.precision) else trial.verdict


def _schemes(trials: Sequence[Trial]) -> list[str]:
    return list(dict.fromkeys(trial.scheme for trial in trials))


def _of(trials: Sequence[Trial], **wanted: object) -> list[Trial]:
    return [trial for trial in trials if all(getattr(trial, name) == value for name, value in wanted.items())]


def _with_legend(figure: Figure) -> Figure:
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=5, frameon=False)
    return figure
