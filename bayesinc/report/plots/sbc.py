"""Plots of simulation-based calibration."""

from collections.abc import Iterator

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bayesinc.errors import one_of
from bayesinc.report.plots import style
from bayesinc.studies import uniformity
from bayesinc.studies.verdict import FALSE_ALARMS, Verdict


def _scores(calibration: Verdict, quantity: str) -> pd.DataFrame:
    return calibration.scores[
        calibration.scores["quantity"] == one_of(quantity, calibration.quantities.index, "quantity")
    ]


@style.plot
def ranks(calibration: Verdict, quantity: str = "incidence", *, ax: Axes | None = None) -> Axes:
    """The ranks' distribution function less the uniform one. A right model stays inside the simultaneous band.

    Args:
        calibration: What `sbc` returned.
        quantity: One of the quantities that it checked.
        ax: The axes to draw on. By default a new figure is made.

    Returns:
        The axes.

    Raises:
        InputError: If it did not check that quantity.

    >>> import bayesinc as bi
    >>> verdict = bi.sbc(bi.Assay.load("gamma-short"), records=(), replicates=10, seed=1, workers=1)
    >>> ax = bi.plots.ranks(verdict)
    """
    ax = ax or style.new_axes(4.5, 3)
    own, levels = _scores(calibration, quantity), uniformity.LEVELS
    passed = calibration.quantities.loc[quantity, "calibrated"]
    lower, upper = uniformity.band(len(own), FALSE_ALARMS / len(calibration.quantities))
    ax.fill_between(levels, lower - levels, upper - levels, color="#dddddd")
    ax.axhline(0, color=style.GREY, linewidth=0.6)
    observed = uniformity.at_or_below(own["rank"].to_numpy(int)) / len(own)
    ax.plot(levels, observed - levels, color=style.BLUE if passed else style.VERMILION)
    title = style.words(quantity) + ("" if passed else ": FLAGGED")
    ax.set(
        title=title,
        xlabel="Rank of the truth among the draws, as a fraction",
        ylabel="Share at or below, less the expected",
    )
    return ax


@style.plot
def z_scores(calibration: Verdict, quantity: str = "incidence", *, ax: Axes | None = None) -> Axes:
    """Each replicate's error against what its data taught.

    Args:
        calibration: What `sbc` returned.
        quantity: One of the quantities that it checked.
        ax: The axes to draw on. By default a new figure is made.

    Returns:
        The axes.

    Raises:
        InputError: If it did not check that quantity.

    >>> import bayesinc as bi
    >>> verdict = bi.sbc(bi.Assay.load("gamma-short"), records=(), replicates=10, seed=1, workers=1)
    >>> ax = bi.plots.z_scores(verdict)
    """
    ax = ax or style.new_axes(4.5, 3)
    own = _scores(calibration, quantity)
    contraction = (1 - own["sd"] ** 2 / own["truth"].var()).clip(lower=-1)
    ax.axhspan(-2, 2, color="#eeeeee")
    ax.scatter(
        contraction,
        ((own["mean"] - own["truth"]) / own["sd"]).clip(-8, 8),
        s=6,
        alpha=0.5,
        color=style.BLUE,
        linewidths=0,
    )
    xlabel = "Contraction: 0 if the data add nothing, 1 if they settle it"
    ax.set(
        title=style.words(quantity), xlim=(-1.05, 1.05), xlabel=xlabel, ylabel="Error, in posterior standard deviations"
    )
    return ax


def sbc_figures(calibration: Verdict) -> Iterator[tuple[str, Figure]]:
    names = list(calibration.quantities.index)
    for file, plot, shown in (
        ("ranks", ranks, names),
        ("z-scores", z_scores, [name for name in names if name != "log_likelihood"]),
    ):
        if shown:
            figure, axes = style.panels(len(shown), 4, 2.5, 1.9, sharey=True)
            for ax, name in zip(axes, shown, strict=True):
                plot(calibration, name, ax=ax)
            style.share_labels(figure, axes)
            figure.suptitle(f"{file.capitalize()} on {calibration.replicates:,} simulated surveys")
            yield file, figure
