"""Plots of a simulation study."""

import textwrap
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from bayesinc.errors import one_of
from bayesinc.report.plots import style
from bayesinc.report.plots.style import MEASURES, literal, words
from bayesinc.studies.study import Study

_ROWS_PER_FIGURE, _PANELS_PER_FIGURE = 40, 24


@style.plot
def performance(
    study: Study, measure: str = "rmse", scenarios: Sequence[int] | None = None, *, ax: Axes | None = None
) -> Axes:
    """One measure for each scenario and estimator, with 2 Monte Carlo standard errors.

    Args:
        study: What `study` returned.
        measure: "bias", "spread", "rmse", "coverage", "width" or "screened".
        scenarios: The numbers of the scenarios to show. The default is all.
        ax: The axes to draw on. By default a new figure is made.

    Returns:
        The axes.

    Raises:
        InputError: If there is no such measure.

    >>> import bayesinc as bi
    >>> world = {"size": 2000, "assay": "gamma-short", "testing_rate": 1, "attendance_ratio": 1}
    >>> study = bi.study({"replicates": 20, "world": world}, workers=1)
    >>> ax = bi.plots.performance(study, "coverage")
    """
    ax = ax or style.new_axes(8, 6)
    summary, estimators = _chosen(study, scenarios), list(study.summary["estimator"].unique())
    ax.set_xlabel(MEASURES[one_of(measure, MEASURES, "measure")])
    # A row for each scenario, shared evenly between the estimators that it has.
    in_scenario = summary.groupby("scenario", sort=False)["estimator"]
    places = in_scenario.ngroup() + 0.7 * ((in_scenario.cumcount() + 0.5) / in_scenario.transform("size") - 0.5)
    for index, estimator in enumerate(estimators):
        own = summary[summary["estimator"] == estimator]
        factor = {"screened": 0.001, "coverage": 100}.get(measure, 100 / own["truth"])
        look: Any = {"fmt": style.MARKERS[index % 7], "color": _estimator_colour(estimator, index), "markersize": 3.5}
        errors = 2 * factor * own[f"{measure}_mcse"]
        label = f" {literal(estimator)}"
        ax.errorbar(factor * own[measure], places[own.index], xerr=errors, linewidth=1, label=label, **look)
    if measure in ("bias", "coverage"):
        ax.axvline(0 if measure == "bias" else 95, color=style.GREY, linewidth=0.8)
    labels = _row_labels(study, summary)
    for row in range(0, len(labels), 2):
        ax.axhspan(row - 0.5, row + 0.5, color="#f1f1f1", zorder=0)
    ax.locator_params(axis="x", nbins=4)
    ax.set_yticks(range(len(labels)), labels, fontsize=8.5)
    ax.set_ylim(len(labels) - 0.5, -0.5)
    return ax


@style.plot
def estimates(
    study: Study, estimator: str = "classical", scenarios: Sequence[int] | None = None, *, ax: Axes | None = None
) -> Axes:
    """Boxes of the estimates. The last setting that varies gives the colour, and the one before it the x axis.

    In a larger grid, `scenarios` should hold the other settings fixed. Boxes hold 50% and whiskers 95%.

    Args:
        study: What `study` returned.
        estimator: One of those in the study.
        scenarios: The numbers of the scenarios to show. The default is all.
        ax: The axes to draw on. By default a new figure is made.

    Returns:
        The axes.

    Raises:
        InputError: If the study has no such estimator.

    >>> import bayesinc as bi
    >>> world = {"size": 2000, "assay": "gamma-short", "testing_rate": 1, "attendance_ratio": 1}
    >>> study = bi.study({"replicates": 20, "world": world}, workers=1)
    >>> ax = bi.plots.estimates(study)
    """
    ax = ax or style.new_axes(6, 3.5)
    summary = _chosen(study, scenarios).assign(only="")
    summary = summary[summary["estimator"] == one_of(estimator, summary["estimator"].unique(), "estimator")]
    _, across, colour = _layout(study)
    rows = study.replicates[study.replicates["scenario"].isin(summary["scenario"])]
    values = dict(iter(rows[rows["estimator"] == estimator].groupby("scenario")["estimate"]))
    positions, hues = (list(study.summary.assign(only="")[name].unique()) for name in (across, colour))
    thin = {"linewidth": 0.6}
    for _, row in summary.iterrows():
        hue = hues.index(row[colour])
        ax.boxplot(
            100 * values[row["scenario"]].dropna().to_numpy(),
            positions=[positions.index(row[across]) + 0.8 * ((hue + 0.5) / len(hues) - 0.5)],
            widths=0.65 / len(hues),
            whis=(2.5, 97.5),
            showfliers=False,
            patch_artist=True,
            manage_ticks=False,
            boxprops={"facecolor": style.PALETTE[hue % 7], **thin},
            medianprops={"color": "black"},
            whiskerprops=thin,
            capprops=thin,
        )
    if summary["truth"].nunique() == 1:
        ax.axhline(100 * summary["truth"].iloc[0], color=style.GREY, linestyle="--", linewidth=1, zorder=0)
    ax.set_xticks(range(len(positions)), map(literal, positions))
    ax.set(xlabel=words(across), ylabel=style.INCIDENCE_AXIS)
    return ax


@style.plot
def composition(study: Study, scenario: int = 1, *, ax: Axes | None = None) -> Axes:
    """The infected of a composition plan, by duration, awareness and exclusion. The dashed line is the cutoff.

    Args:
        study: What `study` returned.
        scenario: The number of the scenario to show.
        ax: The axes to draw on. By default a new figure is made.

    Returns:
        The axes.

    >>> import bayesinc as bi
    >>> world = {"size": 2000, "assay": "gamma-short", "testing_rate": 1, "attendance_ratio": 1}
    >>> study = bi.study({"kind": "composition", "world": world}, workers=1)
    >>> ax = bi.plots.composition(study)
    """
    ax = ax or style.new_axes(6, 3.5)
    part = _chosen(study, [scenario])
    people = part.pivot_table("people", "from_years", ["excluded", "aware"], fill_value=0)
    width, bottom = (part["to_years"] - part["from_years"]).iloc[0], np.zeros(len(people))
    for excluded, aware in people.columns:
        heights = people[excluded, aware].to_numpy()
        ax.bar(people.index, heights, width, bottom, align="edge", **_share_look(excluded, aware))
        bottom = bottom + heights
    ax.axvline(part["cutoff_years"].iloc[0], color="black", linestyle="--", linewidth=1)
    ax.set_title(_label(part.iloc[0], study.varied, "\n"), fontsize=9)
    ax.set(xlabel="Years since infection", ylabel="Infected people")
    return ax


def study_figures(study: Study) -> Iterator[tuple[str, Figure]]:
    """Each figure with a name for its file."""
    numbers = list(study.summary["scenario"].unique())
    if study.kind == "composition":
        yield from _paged("composition", numbers, _PANELS_PER_FIGURE, lambda page: _composition_figure(study, page))
        return
    # Named scenarios are a list, not a grid, and have no axes to lay boxes along.
    if study.varied and "name" not in study.varied:
        for number, (estimator, own) in enumerate(study.summary.groupby("estimator", sort=False), start=1):
            panels = [part for _, part in own.assign(only="").groupby(_layout(study)[0] or "only", sort=False)]
            yield from _paged(f"estimates-{number}", panels, _PANELS_PER_FIGURE, partial(_box_figure, study, estimator))
    yield from _paged("performance", numbers, _ROWS_PER_FIGURE, partial(_performance_figure, study))


def _paged(name: str, items: list[Any], size: int, draw: Callable[[list[Any]], Figure]) -> Iterator[tuple[str, Figure]]:
    for start in range(0, len(items), size):
        yield name if len(items) <= size else f"{name}-page{start // size + 1}", draw(items[start : start + size])


def _chosen(study: Study, scenarios: Sequence[int] | None) -> pd.DataFrame:
    return study.summary if scenarios is None else study.summary[study.summary["scenario"].isin(scenarios)]


def _layout(study: Study) -> tuple[list[str], str, str]:
    """The settings that give the panels, the x axis and the colour."""
    *panels, across, colour = (*study.varied, "only", "only")[: max(len(study.varied), 2)]
    return panels, across, colour


def _estimator_colour(estimator: str, index: int) -> str:
    usual = {
        "classical": style.ORANGE,
        "effective-mdri": style.BLUE,
        "testing-history": style.GREEN,
        "stationary": style.PINK,
    }
    return usual.get(estimator, ("#000000", style.SKY, style.VERMILION)[index % 3])


def _label(row: Any, names: Any, separator: str = ", ") -> str:
    parts = (row[name] if name == "name" else f"{words(name)} {row[name]}" for name in names if row[name] != "")
    return separator.join(map(literal, parts))


def _row_labels(study: Study, summary: pd.DataFrame) -> list[str]:
    labels = []
    for _, row in summary.drop_duplicates("scenario").iterrows():
        # No-break spaces keep each setting on a line with its value.
        parts = [_label(row, [name]).replace(" ", "\u00a0") for name in study._telling(row)]
        labels.append(textwrap.fill(", ".join(filter(None, parts)) or "The scenario", 52))
    return labels


def _performance_figure(study: Study, scenarios: list[int]) -> Figure:
    lines = max(label.count("\n") + 1 for label in _row_labels(study, _chosen(study, scenarios)))
    height = len(scenarios) * max(0.1 + 0.08 * study.summary["estimator"].nunique(), 0.16 * lines) + 0.6
    figure, axes = style.panels(len(MEASURES), 6, 2.2, height, sharey=True)
    for ax, measure in zip(axes, MEASURES, strict=True):
        performance(study, measure, scenarios, ax=ax)
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=4)
    figure.suptitle(f"{literal(study.title)} (simulated; bars are 2 Monte Carlo standard errors)")
    return figure


def _box_figure(study: Study, estimator: str, parts: list[pd.DataFrame]) -> Figure:
    panel_names, _, colour = _layout(study)
    columns = study.summary[panel_names[-1]].nunique() if panel_names else 1
    figure, axes = style.panels(len(parts), min(columns, 4), 3.1, 2.9, sharey=True)
    for ax, part in zip(axes, parts, strict=True):
        estimates(study, estimator, list(part["scenario"]), ax=ax)
        ax.set(title=_label(part.iloc[0], panel_names, "\n"), ylabel="")
    if colour != "only":
        patches = [
            Patch(color=style.PALETTE[index % 7], label=literal(hue))
            for index, hue in enumerate(study.summary[colour].unique())
        ]
        figure.legend(handles=patches, title=f"{words(colour)}, left to right", loc="outside lower center", ncols=7)
    figure.supylabel(style.INCIDENCE_AXIS)
    figure.suptitle(
        f"{literal(study.title)}: {literal(estimator)} (simulated)\nBoxes hold 50% of estimates and whiskers "
        "95%; the dashed line is the truth"
    )
    return figure


def _composition_figure(study: Study, scenarios: list[int]) -> Figure:
    columns = study.summary[study.varied[-1]].nunique() if study.varied else 1
    figure, axes = style.panels(len(scenarios), min(columns, 4), 3.4, 2.3, sharey=True)
    for ax, scenario in zip(axes, scenarios, strict=True):
        composition(study, scenario, ax=ax)
        ax.set_ylabel("")
    patches = [Patch(**_share_look(excluded, aware)) for excluded in (False, True) for aware in (False, True)]
    figure.legend(handles=patches, loc="outside lower center", ncols=4)
    figure.supylabel("Infected people")
    figure.suptitle(f"{literal(study.title)} (simulated; the dashed line is the cutoff)")
    return figure


def _share_look(excluded: bool, aware: bool) -> dict[str, Any]:
    return {
        "facecolor": style.ORANGE if aware else style.BLUE,
        "edgecolor": "white",
        "linewidth": 0,
        "alpha": 0.45 if excluded else 1,
        "hatch": "////" if excluded else None,
        "label": f"{'Aware' if aware else 'Unaware'}, {'excluded' if excluded else 'included'}",
    }
