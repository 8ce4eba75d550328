"""The plot of a design's windows."""

import numpy as np
from matplotlib.axes import Axes

from bayesinc.decisions.advice import Design
from bayesinc.errors import one_of
from bayesinc.report.plots import style

MEASURES = {name: style.MEASURES[name] for name in ("bias", "rmse", "coverage", "width")}


@style.plot
def windows(design: Design, measure: str = "rmse", *, ax: Axes | None = None) -> Axes:
    """One measure of accuracy for each exclusion window, with 2 Monte Carlo standard errors.

    Args:
        design: What `design` returned.
        measure: "bias", "rmse", "coverage" or "width".
        ax: The axes to draw on. By default a new figure is made.

    Returns:
        The axes.

    Raises:
        InputError: If there is no such measure.

    >>> import bayesinc as bi
    >>> world = {"incidence": "3%", "prevalence": "20%", "attendance_ratio": 0.5, "testing_rate": 1}
    >>> ax = bi.plots.windows(bi.design(bi.Assay(mdri="130d"), replicates=0, **world))
    """
    ax = ax or style.new_axes(5, 3.4)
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
    return ax
