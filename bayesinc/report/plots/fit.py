"""Plots of a fit or of a corrected estimate."""

import textwrap
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from bayesinc.decisions.correction import Correction
from bayesinc.errors import InputError, one_of
from bayesinc.estimators.display import interval_name
from bayesinc.fitting.result import Fit
from bayesinc.fitting.summaries import interval
from bayesinc.model.what_if import WhatIf
from bayesinc.report import quantities
from bayesinc.report.plots import style
from bayesinc.units import DAYS_PER_YEAR
from bayesinc.wording import Option

_CURVE_DRAWS = 200


def _hundreds(figures: dict[str, Any], middle: str = "median") -> tuple[float, float, float]:
    return 100 * figures[middle], 100 * figures["lower"], 100 * figures["upper"]


def _standardised(result: Fit | Correction) -> list[tuple[str, float, float, float, str]]:
    figures = isinstance(result, Fit) and result.subgroups and result.subgroups.standardised
    return [("Standardised", *_hundreds(figures), style.GREEN)] if figures else []


@style.plot
def incidence(result: Fit | Correction, *, ax: Axes | None = None) -> Axes:
    """The corrected incidence beside the uncorrected, with their intervals. A standardised incidence comes first.

    Args:
        result: What `fit` or `correct` returned.
        ax: The axes to draw on. By default a new figure is made.

    Returns:
        The axes.

    >>> import bayesinc as bi
    >>> corrected = bi.correct(bi.Assay(mdri="130d"), estimate="2%", interval="1.5%..3%")
    >>> ax = bi.plots.incidence(corrected)
    """
    ax = ax or style.new_axes(6, 1.8)
    label, figures = (
        ("Classical", vars(result.classical)) if isinstance(result, Fit) else ("Published", result.published)
    )
    rows = _standardised(result)
    whose = ", as screened" if rows else ""
    if rows and isinstance(result, Fit) and result.classical.standardised:
        rows.append(("Standardised classical", *_hundreds(result.classical.standardised, "estimate"), style.ORANGE))
    rows.append((f"Corrected{whose}", *_hundreds(interval(result.draws["incidence"], result.level)), style.BLUE))
    style.intervals(ax, [*rows, (f"{label}{whose}", *_hundreds(figures, "estimate"), style.ORANGE)])
    ax.set_xlabel(f"{style.INCIDENCE_AXIS} ({interval_name(result.level)})")
    return ax


@style.plot
def prior_and_posterior(fit: Fit, quantity: str = "incidence", *, ax: Axes | None = None) -> Axes:
    """A parameter's prior and its posterior.

    Args:
        fit: What `fit` returned.
        quantity: Any parameter with a prior, such as "attendance_ratio". Rates and delays are on a log scale.
        ax: The axes to draw on. By default a new figure is made.

    Returns:
        The axes.

    Raises:
        InputError: If the fit has no such parameter.

    >>> import bayesinc as bi
    >>> survey = bi.Survey.from_totals(hiv_tested=5000, positive=1000, recency_tested=1000, recent=60)
    >>> fit = bi.fit(survey, bi.Assay(mdri="130d"), seed=1)
    >>> ax = bi.plots.prior_and_posterior(fit, "attendance_ratio")
    """
    ax = ax or style.new_axes(4, 2.8)
    priors = {name: prior for name, prior in fit.priors.items() if prior.is_fixed or name in quantities.uncertain(fit)}
    prior, shown = priors[one_of(quantity, priors, "quantity")], quantities.describe(quantity)
    ax.set(xlabel=textwrap.fill(shown.label, 32), yticks=[], ylabel="Density")
    if prior.is_fixed:
        ax.text(0.5, 0.5, f"Fixed at {shown.text(prior.mean)}", ha="center", va="center", transform=ax.transAxes)
        ax.set(xticks=[], ylabel="")
        return ax
    draws = quantities.draws_of(fit.draws, quantity).ravel()
    ends = np.array([prior.quantile([0.01, 0.99]), np.quantile(draws, [0.001, 0.999])])
    values = (np.geomspace if shown.logged else np.linspace)(ends.min(), ends.max(), 300)
    heights, edges = np.histogram(np.log(draws) if shown.logged else draws, bins=30, density=True)
    edges = np.exp(edges) if shown.logged else edges
    ax.stairs(heights, shown.factor * edges, fill=True, color=style.BLUE, alpha=0.75, label="Posterior")
    density = prior.distribution.pdf(values) * (values if shown.logged else 1)
    ax.plot(shown.factor * values, density, "--", color=style.GREY, label="Prior")
    if shown.logged:
        _log_axis(ax, ax.xaxis, ends.max() / ends.min())
    elif shown.is_share:
        ax.xaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 2.5, 5, 10]))
        style.percent_ticks(ax.xaxis)
    style.legend_above(ax)
    return ax


def _log_axis(ax: Axes, axis: Any, span: float) -> None:
    (ax.set_xscale if axis is ax.xaxis else ax.set_yscale)("log")
    axis.set_major_locator(LogLocator(subs=(1,) if span > 100 else (1, 2, 5)) if span > 5 else MaxNLocator(4))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:.3g}"))
    axis.set_minor_formatter(NullFormatter())


@style.plot
def recency_curve(fit: Fit, *, ax: Axes | None = None) -> Axes:
    """The chance of testing recent, and the same as weighted by who is screened. The areas are the two MDRIs.

    Args:
        fit: What `fit` returned.
        ax: The axes to draw on. By default a new figure is made.

    Returns:
        The axes.

    >>> import bayesinc as bi
    >>> survey = bi.Survey.from_totals(hiv_tested=5000, positive=1000, recency_tested=1000, recent=60)
    >>> fit = bi.fit(survey, bi.Assay(mdri="130d"), seed=1)
    >>> ax = bi.plots.recency_curve(fit)
    """
    ax = ax or style.new_axes(7, 3.2)
    draws = {name: values.ravel()[:: max(1, values.size // _CURVE_DRAWS), None] for name, values in fit.draws.items()}
    model, years = fit.model, np.linspace(1e-4, fit.assay.cutoff, 200)
    curves = fit.assay.curves(draws["mdri_days"] / DAYS_PER_YEAR, draws["curve_shape"])(years)
    given = {name: values[..., None] for name, values in draws.items()}
    included = WhatIf(model, fit.assay, fit._counts, given).inclusion(years)
    screened, treated = ((curves * people).mean(axis=0) for people in (included.everyone, included.treated))
    days, whole = years * DAYS_PER_YEAR, curves.mean(axis=0)
    ax.plot(
        days, whole, color="black", label=f"The assay, as fitted: MDRI {np.median(fit.draws['mdri_days']):.0f} days"
    )
    seen, kept = screened - treated, np.minimum(screened, whole)
    label = f"Effective MDRI: {np.median(fit.draws['effective_mdri_days']):.0f} days"
    ax.fill_between(days, seen, color=style.BLUE, alpha=0.45, linewidth=0, label=label)
    for label, lower, upper, colour, hatch in (
        ("Removed by treatment", np.minimum(seen, whole), kept, style.GREY, "..."),
        ("Removed by selection", kept, whole, style.ORANGE, "///"),
        ("Added by the window", whole, np.maximum(seen, whole), style.GREEN, None),
    ):
        if (upper - lower).max() > 0.002:
            ax.fill_between(
                days, lower, upper, facecolor=colour, edgecolor="white", hatch=hatch, linewidth=0, label=label
            )
    ax.set(xlabel="Days since infection", ylabel="Chance of testing recent", xlim=(0, days[-1]), ylim=(0, None))
    style.percent_ticks(ax.yaxis)
    style.legend_above(ax, 2)
    return ax


@style.plot
def predicted_counts(fit: Fit, table: str = "HIV status", *, ax: Axes | None = None) -> Axes:
    """The people observed, against the model's 95% predictions.

    Args:
        fit: What `fit` returned.
        table: A name in the column "table" of `fit.predictive_check()`.
        ax: The axes to draw on. By default a new figure is made.

    Returns:
        The axes.

    Raises:
        InputError: If there is no such table.

    >>> import bayesinc as bi
    >>> survey = bi.Survey.from_totals(hiv_tested=5000, positive=1000, recency_tested=1000, recent=60)
    >>> fit = bi.fit(survey, bi.Assay(mdri="130d"), seed=1)
    >>> ax = bi.plots.predicted_counts(fit)
    """
    ax = ax or style.new_axes(4, 2.8)
    check = fit.predictive_check()
    rows = check[check["table"] == one_of(table, check["table"].unique(), "table")]
    places = np.arange(len(rows))
    ax.barh(
        places,
        rows["upper"] - rows["lower"],
        0.6,
        rows["lower"],
        color=style.SKY,
        edgecolor=style.SKY,
        label="Predicted, 95%",
    )
    ax.plot(rows["observed"], places, "o", color="black", markersize=4, label="Observed", clip_on=False)
    labels = [row.split("last tested ")[-1].replace(" ago", "").replace(" positives", "") for row in rows["row"]]
    ax.set_yticks(places, [label[0].upper() + label[1:] for label in labels], fontsize=9)
    dated = "last tested" in rows["row"].iloc[0]
    ax.set(ylim=(len(rows) - 0.5, -0.5), xlabel="People")
    ax.set_title(textwrap.fill(f"{table}, by last test" if dated else table, 26), loc="right")
    ax.set_xlim(0, max(1.05 * rows[["upper", "observed"]].max().max(), 1))
    ax.xaxis.set_major_locator(MaxNLocator(2 if rows["upper"].max() >= 1000 else 3, integer=True))
    return ax


@style.plot
def subgroups(fit: Fit, *, ax: Axes | None = None) -> Axes:
    """Each subgroup's incidence and the overall one, with their intervals.

    Args:
        fit: What `fit` returned.
        ax: The axes to draw on. By default a new figure is made.

    Returns:
        The axes.

    Raises:
        InputError: If the fit has no subgroups.

    >>> import pandas as pd
    >>> import bayesinc as bi
    >>> sites = pd.DataFrame({"site": ["A", "B"], "hiv_tested": 2000, "positive": 400, "recency_tested": 400})
    >>> survey = bi.read_survey(sites.assign(recent=[15, 30]), by="site")
    >>> ax = bi.plots.subgroups(bi.fit(survey, bi.Assay(mdri="130d"), seed=1))
    """
    ax = ax or style.new_axes(7, 4)
    if fit.subgroups is None:
        raise InputError(f"this fit has no subgroups. Read the survey with {Option('by', 'COLUMN')}.")
    rows = [(row["name"], *_hundreds(row["incidence"]), style.BLUE) for row in fit.subgroups.groups]
    overall = f"Round {fit.subgroups.round}" if fit.subgroups.round else "Overall"
    rows.append((overall, *_hundreds(interval(fit.draws["incidence"], fit.level)), "black"))
    style.intervals(ax, [*rows, *_standardised(fit)])
    ax.set_xlabel(f"{style.INCIDENCE_AXIS} ({interval_name(fit.level)})")
    return ax


@style.plot
def prior_sensitivity(fit: Fit, *, ax: Axes | None = None) -> Axes:
    """How far the incidence would move if each prior counted twice.

    Args:
        fit: What `fit` returned.
        ax: The axes to draw on. By default a new figure is made.

    Returns:
        The axes.

    >>> import bayesinc as bi
    >>> survey = bi.Survey.from_totals(hiv_tested=5000, positive=1000, recency_tested=1000, recent=60)
    >>> fit = bi.fit(survey, bi.Assay(mdri="130d"), seed=1)
    >>> ax = bi.plots.prior_sensitivity(fit)
    """
    ax = ax or style.new_axes(6, 3)
    rows = fit.prior_sensitivity().reindex(columns=["prior", "relative_shift"])
    ax.barh([quantities.describe(name).name for name in rows["prior"]], rows["relative_shift"], color=style.BLUE)
    ax.axvline(0, color=style.GREY, linewidth=0.8)
    reach = max(0.1, 1.1 * rows["relative_shift"].abs().max()) if len(rows) else 0.1
    ax.set(xlabel="Change in incidence if the prior counted twice", xlim=(-reach, reach))
    style.percent_ticks(ax.xaxis)
    ax.invert_yaxis()
    return ax


@style.plot
def bias_factor(correction: Correction, *, ax: Axes | None = None) -> Axes:
    """The bias factor over attendance and testing. The box holds the 95% ranges that were assumed.

    Args:
        correction: What `correct` returned.
        ax: The axes to draw on. By default a new figure is made.

    Returns:
        The axes.

    >>> import bayesinc as bi
    >>> corrected = bi.correct(bi.Assay(mdri="130d"), estimate="2%", interval="1.5%..3%")
    >>> ax = bi.plots.bias_factor(corrected)
    """
    ax = ax or style.new_axes(6, 4)
    problem = correction._problem
    model = problem.model
    ranges = {name: model.priors[name].quantile([0.025, 0.975]) for name in ("attendance_ratio", "testing_rate")}
    attendance, rates = np.linspace(0, 1, 41), np.linspace(0.05, max(3, 1.2 * ranges["testing_rate"][1]), 60)
    given = {"attendance_ratio": attendance[:, None, None], "testing_rate": rates[:, None, None, None]}
    with np.errstate(divide="ignore", invalid="ignore"):
        factors = np.ma.masked_invalid(WhatIf(model, problem.assay, problem.counts, given).correction()["bias_factor"])
    ax.pcolormesh(
        attendance, rates, np.log2(factors), cmap="PuOr_r", vmin=-3.2, vmax=3.2, shading="gouraud", rasterized=True
    )
    if np.ptp(factors) > 0.01:
        levels = np.r_[0.2:1.55:0.1, 1.75, 2, 3, 5] if np.ptp(factors) > 0.3 else 6
        contours = ax.contour(attendance, rates, factors, levels=levels, colors="#333333", linewidths=0.7)
        for label in ax.clabel(contours, fmt="%.3g", fontsize=9):
            label.set(clip_on=False, in_layout=False)  # cut at the edge, 0.96 would read as 0.9
            label.set(zorder=3, bbox={"facecolor": "white", "linewidth": 0, "pad": 1})  # over the box's lines
    corners = ranges["attendance_ratio"][[0, 1, 1, 0, 0]], ranges["testing_rate"][[0, 0, 1, 1, 0]]
    ax.plot(
        *corners, color=style.BLUE, linewidth=2, marker="s", markersize=3, clip_on=False, label="Assumed, 95% ranges"
    )
    ax.set(xlabel=quantities.describe("attendance_ratio").label, ylabel=quantities.describe("testing_rate").label)
    ax.legend(loc="lower right", bbox_to_anchor=(1, 1), borderaxespad=0.2, fontsize=9)
    ax.set_title("Classical estimate / true incidence", loc="left")
    return ax
