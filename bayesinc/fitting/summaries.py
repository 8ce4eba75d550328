"""Draws as medians and equal-tailed intervals, and the table that every corrected estimate prints."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bayesinc import printing
from bayesinc.estimators.display import interval_name
from bayesinc.estimators.kassanjee import annual_risk
from bayesinc.model.problem import Draws
from bayesinc.units import USUAL_LEVEL

# Label and decimals of the rows that follow the two estimates of incidence.
_ROWS = {
    "effective_mdri_days": ("Effective MDRI, days", 0),
    "attendance_ratio": ("Attendance ratio", 2),
    "testing_rate": ("Testing rate, per year", 2),
    "treated_share": ("Share of the diagnosed treated", 2),
    "treatment_delay_days": ("Delay to treatment, days", 0),
}


def interval(draws: NDArray[np.float64], level: float = USUAL_LEVEL) -> dict[str, float]:
    return interval_of(partial(np.quantile, draws), level)


def interval_of(quantile: Callable[[float], Any], level: float) -> dict[str, float]:
    # Rounded, so that 95% gives 0.025 to the last bit.
    tail = round((1 - level) / 2, 12)
    return {name: float(quantile(share)) for name, share in (("median", 0.5), ("lower", tail), ("upper", 1 - tail))}


def summarise(draws: Draws, level: float) -> pd.DataFrame:
    rows = {name: interval(values, level) for name, values in draws.items()}
    rows["annual_risk"] = {key: annual_risk(value) for key, value in rows["incidence"].items()}
    return pd.DataFrame.from_dict(rows, orient="index")


def cells(figures: dict[str, float], factor: float = 1, decimals: int = 2) -> list[str]:
    median, lower, upper = (factor * figures[key] for key in ("median", "lower", "upper"))
    return [
        printing.figure(median, decimals),
        printing.span(lower, upper, decimals) if upper - lower > 1e-9 else "fixed",
    ]


def main_table(draws: Draws, uncorrected: list[str], level: float) -> list[list[str]]:
    return [
        ["", "estimate", interval_name(level)],
        ["Corrected incidence, per 100 person-years", *cells(interval(draws["incidence"], level), 100)],
        uncorrected,
        *(
            [label, *cells(interval(draws[name], level), 1, decimals)]
            for name, (label, decimals) in _ROWS.items()
            if name in draws and (name != "treated_share" or draws[name].any())
        ),
    ]
