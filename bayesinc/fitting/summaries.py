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
from bayesinc.parameters import PARAMETERS
from bayesinc.records import Interval
from bayesinc.units import USUAL_LEVEL

# The rows that follow the two estimates of incidence.
_ROWS = [PARAMETERS["effective_mdri"], *(each for each in PARAMETERS.values() if each.common)]


def interval(draws: NDArray[np.float64], level: float = USUAL_LEVEL) -> Interval:
    return interval_of(partial(np.quantile, draws), level)


def interval_of(quantile: Callable[[float], Any], level: float) -> Interval:
    # Rounded, so that 95% gives 0.025 to the last bit.
    tail = round((1 - level) / 2, 12)
    return Interval(*(float(quantile(share)) for share in (0.5, tail, 1 - tail)))


def summarise(draws: Draws, level: float) -> pd.DataFrame:
    rows = {name: interval(values, level).to_dict() for name, values in draws.items()}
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
            [
                ", ".join(filter(None, (each.label, each.unit))),
                *cells(interval(values, level), 1, 0 if each.kind == "duration" else 2),
            ]
            for each in _ROWS
            if (values := draws.get(each.reported_name)) is not None and (each.name != "treated_share" or values.any())
        ),
    ]
