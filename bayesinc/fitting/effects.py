"""The results of a formula for incidence: its rate ratios, and its curves."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from bayesinc import printing
from bayesinc.estimators.display import Rows, bracketed, interval_name
from bayesinc.estimators.figures import Nested, make_records
from bayesinc.fitting.summaries import cells
from bayesinc.records import Interval

_POINTS_IN_A_TABLE = 10


@dataclass(frozen=True, eq=False)
class RateRatio(Nested):
    """For a factor's level against its first, or for one more unit of a number."""

    name: str
    rate_ratio: Interval


@dataclass(frozen=True, eq=False)
class Spread(Nested):
    """The standard deviation of log incidence that a random effect or the bends of a smooth add."""

    name: str
    spread: Interval


@dataclass(frozen=True, eq=False)
class IncidenceCurve(Nested):
    """The `incidence` at `points` of a `column`, among people with these `levels` of the factors crossed with it."""

    column: str
    levels: dict[str, str]
    points: list[float]
    incidence: list[Interval]

    @property
    def label(self) -> str:
        return ", ".join(map(" = ".join, self.levels.items())) or "all"


@dataclass(frozen=True, eq=False, repr=False)
class IncidenceRegression(printing.Shown):
    """What a `formula` gave. `classed` are its numbers that had so many values that they were put into classes."""

    formula: str
    effects: list[RateRatio]
    spreads: list[Spread]
    curves: list[IncidenceCurve]
    classed: list[str]
    diagnostics: dict[str, Any]
    level: float

    def __post_init__(self) -> None:
        make_records(self)

    def tables(self) -> dict[str, Rows]:
        """Each table by its title, as rows of text under a header."""
        level = interval_name(self.level)
        found = {
            "Rate ratios": [
                ["Effect", "rate ratio", level],
                *([row.name, *cells(row.rate_ratio)] for row in self.effects),
            ],
            "Spreads": [
                ["Term", "spread of log incidence", level],
                *([row.name, *cells(row.spread)] for row in self.spreads),
            ],
        }
        for column in dict.fromkeys(curve.column for curve in self.curves):
            found[f"Incidence by {column}"] = self._curves_table(column)
        return {title: rows for title, rows in found.items() if rows[1:]}

    @property
    def method(self) -> str:
        sentences = [
            f"Log incidence follows the formula {self.formula.replace('`', '')}. The correction is inside it.",
            "A rate ratio is for a factor's level against its first, or for one more unit of a number."
            * bool(self.effects),
            "Beside a smooth it is a mean over the smooth's range."
            * any(" s(" in f" {each.name}" for each in self.spreads),
            "A column that is not crossed with another has the same rate ratios at each level of that other.",
            "A curve is averaged over the other covariates of its HIV-negative people." * bool(self.curves),
            *(f"The values of {name} were put into classes of equal size, each at its mean." for name in self.classed),
        ]
        return " ".join(filter(None, sentences))

    def _curves_table(self, column: str) -> Rows:
        """At round values of the column where it has them, and otherwise at evenly spaced ones."""
        curves = [curve for curve in self.curves if curve.column == column]
        points = np.unique([point for curve in curves for point in curve.points])
        for step in (1, 2, 5, 10):
            if len(shown := points[points % step == 0]) <= _POINTS_IN_A_TABLE:
                break
        if not 2 < len(shown) <= _POINTS_IN_A_TABLE:
            shown = np.unique(np.quantile(points, np.linspace(0, 1, _POINTS_IN_A_TABLE), method="nearest"))
        at_points = [dict(zip(curve.points, curve.incidence, strict=True)) for curve in curves]
        return [[f"Per 100 person-years, by {column}", *(curve.label for curve in curves)]] + [
            [f"{point:.4g}", *(bracketed(each[point], 100) if point in each else "" for each in at_points)]
            for point in shown.tolist()
        ]

    def __repr__(self) -> str:
        return printing.blocks(*map(printing.table, self.tables().values()), printing.paragraph(self.method))
