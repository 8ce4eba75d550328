"""Plots of simulation-based calibration."""

from collections.abc import Iterator

from matplotlib.figure import Figure

from bayesinc.report import style
from bayesinc.studies import uniformity
from bayesinc.studies.calibration import FALSE_ALARMS, Calibration


def calibration_figures(calibration: Calibration) -> Iterator[tuple[str, Figure]]:
    if len(calibration.quantities):
        yield "ranks", _ranks(calibration)
        yield "z-scores", _z_scores(calibration)


def _ranks(calibration: Calibration) -> Figure:
    figure, axes = style.panels(len(calibration.quantities), 4, 2.8, 1.9, sharey=True)
    levels = uniformity.LEVELS
    for ax, (name, own) in zip(axes, calibration.scores.groupby("quantity", sort=False), strict=True):
        passed = calibration.quantities.loc[name, "calibrated"]
        lower, upper = uniformity.band(len(own), FALSE_ALARMS / len(axes))
        ax.fill_between(levels, lower - levels, upper - levels, color="#dddddd")
        ax.axhline(0, color=style.GREY, linewidth=0.6)
        observed = uniformity.at_or_below(own["rank"].to_numpy(int)) / len(own)
        ax.plot(levels, observed - levels, color=style.BLUE if passed else style.VERMILION)
        ax.set_title(style.words(name) + ("" if passed else ": FLAGGED"))
    figure.supxlabel("Rank of the truth among the posterior draws, as a fraction")
    figure.supylabel("Share at or below that rank, less the expected")
    meaning = (
        "A right model stays inside every band" if calibration.check == "ranks" else "Only coverage is judged here"
    )
    figure.suptitle(f"Ranks on simulated surveys. {meaning}")
    return figure


def _z_scores(calibration: Calibration) -> Figure:
    scores = calibration.scores
    groups = list(scores[scores["quantity"] != "log_likelihood"].groupby("quantity", sort=False))
    figure, axes = style.panels(max(len(groups), 1), 4, 2.8, 1.9, sharey=True)
    for ax, (name, own) in zip(axes, groups, strict=False):
        contraction = (1 - own["sd"] ** 2 / own["truth"].var()).clip(lower=-1)
        z_scores = ((own["mean"] - own["truth"]) / own["sd"]).clip(-8, 8)
        ax.axhspan(-2, 2, color="#eeeeee")
        ax.scatter(contraction, z_scores, s=5, alpha=0.5, color=style.BLUE, linewidths=0)
        ax.set(title=style.words(name), xlim=(-1.05, 1.05))
    figure.supxlabel("Contraction: 0 when the data add nothing to the prior, 1 when they settle it")
    figure.supylabel("Error, in posterior standard deviations")
    figure.suptitle("What each simulated survey taught")
    return figure
