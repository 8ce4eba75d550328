"""The plot of a formula's curve, such as that of incidence by age."""

import numpy as np
from matplotlib.axes import Axes

from bayesinc.errors import InputError, one_of
from bayesinc.estimators.display import interval_name
from bayesinc.fitting.result import Fit
from bayesinc.report.plots import style
from bayesinc.wording import Option

_LINES = ("-", "--", "-.", ":")


@style.plot
def incidence_curve(fit: Fit, column: str | None = None, *, ax: Axes | None = None) -> Axes:
    """Incidence along a number in the fit's formula, with a curve and a band for each level that it is crossed with.

    Args:
        fit: What `fit` returned for an `incidence_formula` with a smooth, such as "sex * s(age)".
        column: The number along the axis. The default is the formula's first.
        ax: The axes to draw on. By default a new figure is made.

    Returns:
        The axes.

    Raises:
        InputError: If the fit has no such curve.

    >>> import pandas as pd
    >>> import bayesinc as bi
    >>> ages = pd.DataFrame({"age": range(15, 50, 5), "hiv_tested": 3000, "positive": 500, "recency_tested": 500})
    >>> survey = bi.read_survey(ages.assign(recent=[10, 25, 30, 22, 15, 10, 8]), by="age")
    >>> fit = bi.fit(survey, bi.Assay(mdri="130d"), "representative", incidence_formula="s(age)", seed=1)
    >>> bi.plots.incidence_curve(fit).get_xlabel()
    'age'
    """
    curves = fit.regression.curves if fit.regression else []
    if not curves:
        raise InputError(f"this fit has no curve. Give a smooth, as {Option('incidence_formula', 'sex * s(age)')}.")
    column = one_of(column or curves[0].column, dict.fromkeys(curve.column for curve in curves), "column")
    ax = ax or style.new_axes(7, 3.5)
    shown = [curve for curve in curves if curve.column == column]
    for index, curve in enumerate(shown):
        median, lower, upper = 100 * np.array([(each.median, each.lower, each.upper) for each in curve.incidence]).T
        colour, label = style.PALETTE[index % 7], f" {style.literal(curve.label, 32, f'Curve {index + 1}')}"
        ax.fill_between(curve.points, lower, upper, color=colour, alpha=0.2, linewidth=0)
        ax.plot(curve.points, median, _LINES[index % 4], color=colour, label=label)
    ylabel = f"{style.INCIDENCE_AXIS}\n({interval_name(fit.level)})"
    ax.set(xlabel=style.literal(column), ylabel=ylabel, ylim=(0, None))
    if len(shown) > 1:
        style.legend_above(ax, 2)
    return ax
