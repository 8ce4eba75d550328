"""Plots of a simulation study."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from bayesinc.report import style
from bayesinc.report.style import literal, words
from bayesinc.studies.study import Study

_ROWS_PER_FIGURE, _PANELS_PER_FIGURE = 40, 24
_MEASURES = {
    "bias": "Bias, % of truth",
    "spread": "Spread, % of truth",
    "rmse": "RMSE, % of truth",
    "coverage": "Coverage, %",
    "width": "Width, % of truth",
    "screened": "People screened",
}


def study_figures(study: Study) -> Iterator[tuple[str, Figure]]:
    """Each figure with a name for its file."""
    if study.kind == "composition":
        yield from _numbered("composition", [_composition(study, part) for part in _paged(study, _PANELS_PER_FIGURE)])
        return
    # Named scenarios are a list, not a grid, and have no axes to lay boxes along.
    if study.varied and "name" not in study.varied:
        for number, estimator in enumerate(study.summary["estimator"].unique(), start=1):
            yield from _numbered(f"estimates-{number}", list(_boxes(study, estimator)))
    yield from _numbered("performance", [_performance(study, part) for part in _paged(study, _ROWS_PER_FIGURE)])


def _numbered(name: str, figures: list[Figure]) -> Iterator[tuple[str, Figure]]:
    for number, figure in enumerate(figures, start=1):
        yield name if len(figures) == 1 else f"{name}-page{number}", figure


def _paged(study: Study, size: int) -> list[pd.DataFrame]:
    return [part for _, part in study.summary.groupby((study.summary["scenario"] - 1) // size)]


def _label(row: Any, names: Any, separator: str = ", ") -> str:
    parts = (row[name] if name == "name" else f"{words(name)} {row[name]}" for name in names if row[name] != "")
    return separator.join(map(literal, parts))


def _performance(study: Study, summary: pd.DataFrame) -> Figure:
    scenarios = summary.drop_duplicates("scenario")
    labels = []
    for _, row in scenarios.iterrows():
        # A name stands for its settings, unless it is a grid of its own.
        namesakes = scenarios[scenarios["name"] == row["name"]] if "name" in study.varied else scenarios
        names = [name for name in study.varied if name == "name" or namesakes[name].nunique() > 1]
        labels.append(_label(row, names) or "The scenario")
    estimators = list(summary["estimator"].unique())
    height = len(scenarios) * (0.12 + 0.075 * len(estimators)) + 0.6
    figure, axes = style.panels(len(_MEASURES), 6, 1.8 + max(map(len, labels)) / 80, height, sharey=True)
    for ax, (measure, title) in zip(axes, _MEASURES.items(), strict=True):
        for index, estimator in enumerate(estimators):
            own = summary[summary["estimator"] == estimator]
            factor = {"screened": 1, "coverage": 100}.get(measure, 100 / own["truth"])
            places = np.arange(len(own)) + 0.7 * ((index + 0.5) / len(estimators) - 0.5)
            look = {"fmt": style.MARKERS[index % 7], "color": style.PALETTE[index % 7], "markersize": 3.5}
            errors = 2 * factor * own[f"{measure}_mcse"]
            ax.errorbar(factor * own[measure], places, xerr=errors, linewidth=1, label=literal(estimator), **look)
        if measure in ("bias", "coverage"):
            ax.axvline(0 if measure == "bias" else 95, color=style.GREY, linewidth=0.8)
        for row in range(0, len(scenarios), 2):
            ax.axhspan(row - 0.5, row + 0.5, color="#f1f1f1", zorder=0)
        ax.set_xlabel(title)
        ax.locator_params(axis="x", nbins=2 if measure == "screened" else 4)
    axes[0].set_yticks(range(len(labels)), labels, fontsize=8.5)
    axes[0].set_ylim(len(labels) - 0.5, -0.5)
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=4)
    figure.suptitle(f"{literal(study.title)} (simulated; bars are 2 Monte Carlo standard errors)")
    return figure


def _boxes(study: Study, estimator: str) -> Iterator[Figure]:
    """The last setting that varies gives the colour, the one before it the x axis, and the others the panels."""
    summary = study.summary[study.summary["estimator"] == estimator].assign(only="")
    *panel_names, across, colour = study.varied if len(study.varied) > 1 else (*study.varied, "only")
    rows = study.replicates[study.replicates["estimator"] == estimator]
    estimates = {number: 100 * own.dropna().to_numpy() for number, own in rows.groupby("scenario")["estimate"]}
    positions, hues = list(summary[across].unique()), list(summary[colour].unique())
    parts = [part for _, part in summary.groupby(panel_names or "only", sort=False)]
    columns = summary[panel_names[-1]].nunique() if panel_names else 1
    for start in range(0, len(parts), _PANELS_PER_FIGURE):
        page = parts[start : start + _PANELS_PER_FIGURE]
        figure, axes = style.panels(len(page), min(columns, 4), 3.1, 2.9, sharey=True)
        for ax, part in zip(axes, page, strict=True):
            for _, row in part.iterrows():
                hue = hues.index(row[colour])
                ax.boxplot(
                    estimates[row["scenario"]],
                    positions=[positions.index(row[across]) + 0.8 * ((hue + 0.5) / len(hues) - 0.5)],
                    widths=0.65 / len(hues),
                    whis=(2.5, 97.5),
                    showfliers=False,
                    patch_artist=True,
                    manage_ticks=False,
                    boxprops={"facecolor": style.PALETTE[hue % 7], "linewidth": 0.6},
                    medianprops={"color": "black"},
                    whiskerprops={"linewidth": 0.6},
                    capprops={"linewidth": 0.6},
                )
            if part["truth"].nunique() == 1:
                ax.axhline(100 * part["truth"].iloc[0], color=style.GREY, linestyle="--", linewidth=1, zorder=0)
            ax.set_xticks(range(len(positions)), map(literal, positions))
            ax.set(xlabel=words(across), title=_label(part.iloc[0], panel_names, "\n"))
        if len(hues) > 1:
            patches = [Patch(color=style.PALETTE[index % 7], label=literal(hue)) for index, hue in enumerate(hues)]
            figure.legend(handles=patches, title=f"{words(colour)}, left to right", loc="outside lower center", ncols=7)
        figure.supylabel(style.INCIDENCE_AXIS)
        figure.suptitle(
            f"{literal(study.title)}: {literal(estimator)} (simulated)\n"
            "Boxes hold 50% of estimates and whiskers 95%; the dashed line is the truth"
        )
        yield figure


def _composition(study: Study, histograms: pd.DataFrame) -> Figure:
    parts = [part for _, part in histograms.groupby("scenario")]
    columns = histograms[study.varied[-1]].nunique() if study.varied else 1
    figure, axes = style.panels(len(parts), min(columns, 4), 3.4, 2.3, sharey=True)
    for ax, part in zip(axes, parts, strict=True):
        people = part.pivot_table("people", "from_years", ["excluded", "aware"], fill_value=0)
        width, bottom = (part["to_years"] - part["from_years"]).iloc[0], np.zeros(len(people))
        for excluded, aware in people.columns:
            heights = people[excluded, aware].to_numpy()
            ax.bar(people.index, heights, width, bottom, align="edge", **_share_look(excluded, aware))
            bottom = bottom + heights
        ax.axvline(part["cutoff_years"].iloc[0], color="black", linestyle="--", linewidth=1)
        ax.set_title(_label(part.iloc[0], study.varied, "\n"), fontsize=9)
        ax.set_xlabel("Years since infection")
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
