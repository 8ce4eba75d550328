"""The plot of a design's windows."""

import numpy as np
from matplotlib.axes import Axes

from bayesinc.decisions.advice import Design
from bayesinc.errors import one_of
from bayesinc.report.plots import style

MEASURES = {name: style.MEASURES[name] for name in ("bias", "rmse", "coverage", "width")}


@style.on_axes(5, 3.4)
def windows(ax: Axes, design: Design, measure: str = "rmse") -> None:
    """One of "bias", "rmse", "coverage" or "width" for each window, with 2 Monte Carlo standard errors."""
    one_of(measure, MEASURES, "measure")
    colours = (style.ORANGE, style.BLUE, style.PINK)
    for index, (analysis, rows) in enumerate(design.table.groupby("analysis", sort=False)):
        look = {"marker": style.MARKERS[index], "color": colours[index], "label": analysis.capitalize()}
        ax.errorbar(
            np.arange(len(rows)) + 0.06 * (index - 1), 100 * rows[measure], 200 * rows[f"{measure}_mcse"], **look
        )
    if measure in ("bias", "coverage"):
        ax.axhline(0 if measure == "bias" else 100 * design.level, color=style.GREY, linewidth=0.8)
    else:
        ax.set_ylim(bottom=0)
    names = design.table["window"].unique()
    ax.set_xticks(range(len(names)), names)
    ax.set(xlabel="Exclusion window", ylabel=MEASURES[measure], xlim=(-0.4, len(names) - 0.6))
