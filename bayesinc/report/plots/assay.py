"""The plot of an assay's calibration."""

import numpy as np
from matplotlib.axes import Axes
from scipy import special

from bayesinc.assay.panel import AssayCalibration
from bayesinc.estimators.kassanjee import NORMAL_95
from bayesinc.report.plots import style
from bayesinc.units import DAYS_PER_YEAR

_BINS = 16


@style.plot
def assay_curve(calibration: AssayCalibration, *, ax: Axes | None = None) -> Axes:
    """The fitted recency curves over the share of visits that tested recent.

    Args:
        calibration: What `calibrate_assay` returned.
        ax: The axes to draw on. By default a new figure is made.

    Returns:
        The axes.

    A simulated panel:

    >>> import numpy as np, pandas as pd
    >>> import bayesinc as bi
    >>> rng = np.random.default_rng(1)
    >>> days = rng.uniform(1, 1200, 600)
    >>> panel = pd.DataFrame({"person": np.arange(600) // 6, "days_since_infection": days})
    >>> ax = bi.plots.assay_curve(bi.calibrate_assay(panel.assign(recent=rng.random(600) < 0.5 ** (days / 100))))
    """
    ax = ax or style.new_axes(7, 3.8)
    years = np.linspace(0.002, calibration.longest_visit, 300)
    for form, curve in calibration.curves.items():
        kept, label = (
            form == calibration.form,
            f"{form}: MDRI {curve.mdri(calibration.cutoff) * DAYS_PER_YEAR:.0f} days",
        )
        ax.plot(
            years * DAYS_PER_YEAR,
            curve(years),
            "-" if kept else ":",
            color=style.BLUE if kept else style.VERMILION,
            label=label,
        )
        if kept:
            terms = curve.terms(years)
            reach = NORMAL_95 * curve.logit_slope(years) * np.sqrt(((terms @ curve.covariance) * terms).sum(axis=1))
            band = special.expit(curve.logit(years) + np.outer([-1, 1], reach))
            ax.fill_between(
                years * DAYS_PER_YEAR, *band, color=style.BLUE, alpha=0.2, linewidth=0, label="Its 95% band"
            )
    visits = calibration.visits
    bins = visits.groupby(np.floor(visits["years"] / calibration.longest_visit * _BINS).clip(upper=_BINS - 1))
    sizes = 10 + 90 * bins.size() / bins.size().max()
    label = "Visits, grouped; larger for more"
    ax.scatter(
        bins["years"].mean() * DAYS_PER_YEAR,
        bins["recent"].mean(),
        sizes,
        color="black",
        label=label,
        zorder=3,
        clip_on=False,
    )
    ax.axvline(calibration.cutoff * DAYS_PER_YEAR, color=style.GREY, linestyle="--", linewidth=1, label="Cutoff")
    ax.set(
        xlabel="Days since infection",
        ylabel="Share testing recent",
        xlim=(0, years[-1] * DAYS_PER_YEAR),
        ylim=(0, 1.02),
    )
    style.percent_ticks(ax.yaxis)
    style.legend_above(ax, 2)
    return ax
