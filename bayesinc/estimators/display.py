"""Frequentist figures as rows of text."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from bayesinc import printing

Rows = list[list[str]]


def interval_name(level: float) -> str:
    return f"{level * 100:g}% interval"


def cells(figures: Mapping[str, Any], factor: float = 1) -> list[str]:
    """An estimate, or a median, and its interval."""
    middle, lower, upper = _scaled(figures, factor)
    return [printing.figure(middle), printing.span(lower, upper)]


def percentages(figures: Mapping[str, Any]) -> str:
    middle, lower, upper = (f"{value:z,.1f}%" if math.isfinite(value) else "-inf" for value in _scaled(figures, 100))
    return f"{middle} ({lower} to {upper})"


def bracketed(figures: Mapping[str, Any], factor: float = 1) -> str:
    return "{} ({})".format(*cells(figures, factor))


def chance(value: float) -> str:
    return ">0.999" if value > 0.999 else "<0.001" if value < 0.001 else f"{value:.3f}"


def people(figures: Mapping[str, Any]) -> list[str]:
    """A number of people and its interval, to three significant digits."""
    middle, lower, upper = (f"{float(f'{value:.3g}'):,.0f}" for value in _scaled(figures, 1))
    return [middle, f"{lower} to {upper}"]


def like_for_like(contrasts: Sequence[Mapping[str, Any]]) -> Sequence[Mapping[str, Any]]:
    """The contrasts to show, column by column. Where none names a column, as between two surveys, all are shown."""
    alike = [row for row in contrasts if row.get("column")]
    if len({row["column"] for row in alike}) > 1:
        return sorted(alike, key=lambda row: (row["column"], row["against"], row["group"]))
    return alike or contrasts


def contrast_name(row: Mapping[str, Any], values: Mapping[str, Mapping[str, str]]) -> str:
    """As "F, 15-24: 2021 against 2016", from each group's or margin's `values` in its columns."""
    column = row.get("column")
    if not column or row["group"] not in values:
        return f"{row['group']} against {row['against']}"
    own, other = values[row["group"]], values[row["against"]]
    shared = ", ".join(value for name, value in own.items() if name != column)
    return f"{shared}{': ' * bool(shared)}{own[column]} against {other[column]}"


def contrasts_table(
    contrasts: Sequence[Mapping[str, Any]], values: Mapping[str, Mapping[str, str]], level: float, title: str = ""
) -> Rows:
    rows = [
        [
            contrast_name(row, values),
            *cells(row["difference"], 100),
            chance(row["p_value"]),
            *(cells(row["ratio"]) if row["ratio"] else ["undefined", ""]),
        ]
        for row in like_for_like(contrasts)
    ]
    return rows and [[title, "difference per 100", interval_name(level), "p", "ratio", interval_name(level)], *rows]


def _scaled(figures: Mapping[str, Any], factor: float) -> list[float]:
    return [factor * figures[key] for key in ("median" if "median" in figures else "estimate", "lower", "upper")]
