"""The plots' common look."""

from matplotlib.figure import Figure

STYLES = {
    "published": {"color": "black", "marker": "x", "linestyle": ":"},
    "paper": {"color": "#0072b2", "marker": "^"},
    "trlg": {"color": "#d55e00", "marker": "s", "fillstyle": "none"},
}


def panels(rows, columns, **shared):
    """Return a figure and its grid of axes."""
    figure = Figure(figsize=(10, 0.4 + 2.7 * rows), layout="constrained")
    grid = figure.subplots(rows, columns, squeeze=False, **shared)
    for axes in grid.flat:
        axes.grid(alpha=0.25)
        axes.spines[["top", "right"]].set_visible(False)
    return figure, grid


def side_by_side(axes, places, series, *, joined=True):
    """Draw the published figures, where there are any, and each scheme's."""
    for name, values in series.items():
        if any(value is not None for value in values):
            axes.plot(places, values, label=name, markersize=5, **STYLES[name] | ({} if joined else {"linestyle": ""}))


def add_legend(figure, axes):
    figure.legend(*axes.get_legend_handles_labels(), loc="outside upper center", ncols=5, frameon=False)
