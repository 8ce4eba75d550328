"""A recency curve given as a table of days and probabilities."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import integrate, special

from bayesinc import units
from bayesinc.assay.curves import Floats, bisect, equivalent_log_shape
from bayesinc.errors import InputError
from bayesinc.priors import families
from bayesinc.tabular.formats import Source
from bayesinc.tabular.sheet import Sheet
from bayesinc.units import DAYS_PER_YEAR
from bayesinc.wording import Command, Option

TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx", ".xls", ".parquet", ".dta", ".sav", ".rds")
_NEEDS = "A curve has the columns days and probability: the chance of testing recent so long after infection."
_LATEST_START_DAYS, _LEAST_SPAN_DAYS = 31, 40
_LARGEST_REBOUND = 0.3
# Keeps the logit smooth enough to interpolate where a table says exactly 0 or 1.
_NEARLY_NEVER = 1e-6


@dataclass(frozen=True, eq=False)
class TableCurve:
    """Straight between its points, the first of which is at 0, and level after the last.

    `pace` runs its clock faster or slower, as the rate does for a gamma curve: φ(u) = table(pace · u).
    """

    years: Floats
    chances: Floats
    pace: Any = 1.0

    def __call__(self, years: Floats) -> Floats:
        return np.interp(np.multiply(self.pace, years), self.years, self.chances)

    def logit(self, years: Floats) -> Floats:
        return special.logit(np.clip(self(years), _NEARLY_NEVER, 1 - _NEARLY_NEVER))

    def mdri(self, cutoff: float) -> Any:
        """By trapezoids, which are exact: up to the last point before the cutoff, and from there to it."""
        end = np.multiply(self.pace, cutoff)
        last = np.searchsorted(self.years, end, side="right") - 1
        before = integrate.cumulative_trapezoid(self.chances, self.years, initial=0)[last]
        after = (end - self.years[last]) * (self.chances[last] + np.interp(end, self.years, self.chances)) / 2
        return (before + after) / self.pace


class TableCurves:
    """A table after a shift w, φ(u + w). Its shape is taken as known, and an error in its MDRI stretches it."""

    def __init__(self, years: Floats, chances: Floats, shift: float, cutoff: float) -> None:
        shifted = np.append(0.0, years[years > shift] - shift)
        self._table, self._cutoff = TableCurve(shifted, np.interp(shifted + shift, years, chances)), cutoff
        mdri = float(self._table.mdri(cutoff))
        self.mdri = families.fixed(mdri)
        self.shape = families.fixed(float(np.exp(equivalent_log_shape(self._table, mdri, cutoff))))

    def at(self, mdri: Any, shape: Any) -> TableCurve:
        def paced(log_pace: Any) -> TableCurve:
            return replace(self._table, pace=np.exp(log_pace))

        areas, _ = np.broadcast_arrays(mdri, shape)
        return paced(bisect(lambda log_pace: paced(log_pace).mdri(self._cutoff) > areas))


def read_table(source: Source) -> dict[str, Any]:
    """The `[curve]` of an assay's settings, from a file or a DataFrame."""
    sheet = Sheet(source, ["days", "probability"], {})
    columns = {}
    for name in ("days", "probability"):
        column = sheet.column(sheet.table.require(name, _NEEDS))
        columns[name] = values = column.numbers()
        faults = {
            "is no number. Fill it in, or drop the row.": np.isnan(values),
            "is negative. Correct it.": values < 0,
        }
        if name == "probability":
            faults["is above 1. Give each probability as a fraction, not a percentage."] = values > 1
        for complaint, found in faults.items():
            if found.any():
                column.refuse_rows(found, complaint)
    order = np.argsort(columns["days"])
    return {"form": "table", **{name: values[order].tolist() for name, values in columns.items()}}


def read_points(table: Any, cutoff: float) -> tuple[Floats, Floats]:
    """The years and chances in a `[curve]`, which must look like a recency curve up to the cutoff."""
    try:
        days, chances = np.array([table["days"], table["probability"]], float)
        sound = len(days) >= 2 and np.isfinite(days).all() and ((chances >= 0) & (chances <= 1)).all()
    except (KeyError, TypeError, ValueError):
        sound = False
    if not sound:
        raise InputError(f"this is not a curve of at least two points. {_NEEDS}")
    if (np.diff(days) <= 0).any():
        repeated = days[1:][np.diff(days) <= 0][0]
        raise InputError(f"day {repeated:g} is out of order or comes twice. Give one curve, with a row for each day.")
    if days[-1] < _LEAST_SPAN_DAYS:
        raise InputError(f"the last day is {days[-1]:g}, so these look like years or months. Give days.")
    if days[0] > _LATEST_START_DAYS:
        raise InputError(f"the curve starts only at day {days[0]:g}, and its start matters most. Add the early days.")
    if days[-1] < cutoff * DAYS_PER_YEAR - 1.5 and chances[-1] > 0:
        raise InputError(
            f"the curve ends at day {days[-1]:g}, before the cutoff of {units.duration_text(cutoff)}. "
            f"Extend it, or give a {Option('cutoff')} within it."
        )
    if chances[0] <= chances[-1] or chances.max() < 0.2:
        raise InputError(
            f"this is not a recency curve, which starts high and falls: it goes from {chances[0]:.2g} to "
            f"{chances[-1]:.2g}, and its highest is {chances.max():.2g}. {_NEEDS}"
        )
    peak = chances.argmax()
    rebounds = chances[peak:] - np.minimum.accumulate(chances[peak:])
    if rebounds.max() > _LARGEST_REBOUND:
        raise InputError(
            f"this is not a recency curve: after falling, it has risen by {rebounds.max():.2g} at day "
            f"{days[peak + rebounds.argmax()]:g}. Give one smooth curve, or fit a panel with {Command('assay')}."
        )
    return days / DAYS_PER_YEAR, chances
