"""The plot of a trial's tipping points."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from bayesinc.decisions.correction import Correction
from bayesinc.errors import InputError, one_of
from bayesinc.estimators.display import interval_name
from bayesinc.estimators.result import Classical
from bayesinc.fitting.result import Fit
from bayesinc.report import quantities
from bayesinc.report.plots import style
from bayesinc.wording import Option

Judged = Fit | Classical | Correction


@style.plot
def tipping_points(result: Judged, setting: str = "attendance_ratio", *, ax: Axes | None = None) -> Axes:
    """Each arm's rate ratio with its interval, as one setting is fixed at each of several values.

    Args:
        result: What `fit`, `classical` or `correct` returned for a trial.
        setting: "mdri_days" or "frr", or for a corrected estimate "attendance_ratio" or "prompted_testing".
        ax: The axes to draw on. By default a new figure is made.

    Returns:
        The axes.

    Raises:
        InputError: If the result has no trial arms, or no such setting.

    >>> import bayesinc as bi
    >>> corrected = bi.correct(bi.Assay(mdri="130d"), estimate="2%", interval="1.5%..3%", arms={"drug": (9, 1900)})
    >>> ax = bi.plots.tipping_points(corrected)
    """
    ax = ax or style.new_axes(4.5, 3.4)
    efficacy = result.efficacy
    if efficacy is None:
        raise InputError(f"this result has no trial arms. Give them as {Option('arm')}.")
    one_of(setting, dict.fromkeys(point.setting for point in efficacy.tipping_points), "setting")
    points = [point for point in efficacy.tipping_points if point.setting == setting and point.arms]
    for index, arm in enumerate(efficacy.arms):
        rows = []
        for point in points:
            own = point.arms[index]
            if own.rate_ratio:
                rows.append((point.value, own.rate_ratio.median, own.rate_ratio.lower, own.rate_ratio.upper))
            elif own.test:
                ratio = own.test.rate_ratio
                rows.append((point.value, ratio.estimate, ratio.lower, ratio.upper))
        values, middle, lower, upper = np.reshape(rows, (-1, 4)).T
        colour, label = style.PALETTE[index % 7], f" {style.literal(arm.name, 20, f'Arm {index + 1}')}"
        ax.fill_between(values, lower, upper, color=colour, alpha=0.2, linewidth=0)
        ax.plot(values, middle, marker=style.MARKERS[index % 7], markersize=4, color=colour, label=label)
    threshold = f"{100 * efficacy.threshold:g}% efficacy"
    ax.axhline(1 - efficacy.threshold, color="black", linestyle="--", linewidth=1, label=threshold)
    shown = quantities.describe(setting.removesuffix("_days"))
    ax.set(xlabel=shown.label, ylabel=f"Rate ratio ({interval_name(efficacy.level)})", ylim=(0, None))
    ax.xaxis.set_major_locator(MaxNLocator(5))
    if shown.is_share:
        style.percent_ticks(ax.xaxis)
    style.legend_above(ax, 3 if len(efficacy.arms) < 3 and sum(len(arm.name) for arm in efficacy.arms) < 16 else 2)
    return ax
