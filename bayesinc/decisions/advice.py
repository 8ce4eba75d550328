"""What a design study found, and the window that it recommends."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from bayesinc import printing
from bayesinc.decisions.goals import PlannedArm
from bayesinc.estimators.display import interval_name
from bayesinc.notices import Notice, as_dicts, reminder
from bayesinc.units import USUAL_LEVEL

_RATES = ("type_i_error", "power")


@dataclass(frozen=True, eq=False, repr=False)
class Design(printing.Shown):
    """Simulated. `table` has a row for each window and analysis, with errors as shares of the true incidence.

    `window` is the one recommended, and `sizes` gives the number to screen for a goal, None where none reaches it.
    With a trial arm, `operating_characteristics` has a row for each world and decision rule.
    """

    screened: int
    table: pd.DataFrame
    window: str
    advice: str
    sizes: list[dict[str, Any]]
    assumptions: str
    seed: int
    warnings: tuple[Notice, ...]
    level: float = USUAL_LEVEL
    operating_characteristics: list[dict[str, Any]] = field(default_factory=list)
    operating_key: str = ""

    def to_dict(self) -> dict[str, Any]:
        names = "screened", "window", "advice", "sizes", "assumptions", "seed", "level", "operating_characteristics"
        return {
            "simulated": True,
            **{name: getattr(self, name) for name in names},
            "table": self.table.to_dict("records"),
            "warnings": as_dicts(self.warnings),
        }

    def _table(self) -> list[list[str]]:
        rows = [["window", "screened per included", "analysis", "bias", "RMSE", "coverage", "width"]]
        for row in self.table.to_dict("records"):
            figures = [
                printing.with_error(row[name], row[f"{name}_mcse"], signed=name == "bias")
                for name in ("bias", "rmse", "coverage", "width")
            ]
            first = (
                [row["window"], f"{row['screened_per_included']:.2f}"] if row["analysis"] == "classical" else ["", ""]
            )
            rows.append([*first, row["analysis"], *figures])
        return rows

    def operating_table(self) -> list[list[str]]:
        rows, previous = [["world", "rule", "type I error", "power", ""]], None
        for row in self.operating_characteristics:
            figures = [printing.with_error(row[name], row[f"{name}_mcse"], decimals=1) for name in _RATES]
            world, previous = "" if row["world"] == previous else row["world"], row["world"]
            rows.append([world, row["rule"], *figures, "above nominal" if row["exceeds_nominal"] else ""])
        return rows if self.operating_characteristics else []

    def _heading(self) -> str:
        return (
            f"Simulated screenings of {self.screened:,} people, those turned away included. Bias, RMSE and the "
            f"width of the {interval_name(self.level)} are relative to the true incidence; ± is one Monte Carlo "
            f"standard error. Seed {self.seed}."
        )

    def __repr__(self) -> str:
        texts = [self.advice, *(size["message"] for size in self.sizes)]
        return printing.blocks(
            printing.paragraph(self._heading()),
            printing.table(self._table()),
            *map(printing.paragraph, texts),
            printing.table(self.operating_table()) if self.operating_characteristics else "",
            printing.paragraph(self.operating_key),
            reminder(self.warnings),
        )


def recommend(table: pd.DataFrame) -> tuple[str, str]:
    """The shortest window whose RMSE is within Monte Carlo error of the least."""
    analysis = "corrected" if "corrected" in set(table["analysis"]) else "classical"
    by_window = table.set_index(["analysis", "window"]).sort_index(level=0, sort_remaining=False)
    own = by_window.loc[analysis].fillna({"rmse": np.inf, "rmse_mcse": 0})
    best = own.loc[own["rmse"].idxmin()]
    window = own.index[own["rmse"] <= best["rmse"] + 2 * best["rmse_mcse"]][0]
    chosen, classical = own.loc[window], by_window.loc["classical"].loc[window]
    advice = (
        f"Recommended: {'no exclusion window' if window == 'none' else f'a window of {window}'}. For the "
        f"{analysis} estimate "
        f"it is the shortest whose RMSE ({chosen['rmse']:.0%}) is within Monte Carlo error of the least "
        f"({best['rmse']:.0%}), "
        f"and a longer one turns more people away. The classical estimate is then off by {classical['bias']:+z.0%} on "
        f"average, and its interval covers {classical['coverage']:.0%} of the time."
    )
    if analysis == "corrected":
        unasked = by_window.loc["corrected, totals only"].loc[window]
        advice += (
            f" Asking about awareness and the last test takes the corrected RMSE from {unasked['rmse']:.0%} to "
            f"{chosen['rmse']:.0%}, and the interval's width from {unasked['width']:.0%} to {chosen['width']:.0%}."
        )
    return window, advice


def explain_rules(rows: list[dict[str, Any]], arm: PlannedArm, screened: int, window: str) -> str:
    """What the operating characteristics are of, and where a rule's type I error is too high."""
    by_rule: dict[str, list[str]] = {row["rule"]: [] for row in rows}
    for row in rows:
        if row["exceeds_nominal"]:
            by_rule[row["rule"]].append(f'"{row["world"]}" ({row["type_i_error"]:.1%})')
    verdicts = "; ".join(f"{rule}: {', '.join(worlds) or 'none'}" for rule, worlds in by_rule.items())
    posterior = "The posterior uses the corrected estimate, and the" if "posterior" in by_rule else "The"
    return (
        f"Power is the chance of showing {arm}, with {screened:,} screened (window: {window}). The type I error is "
        f"that chance when the efficacy is {arm.threshold:.0%}. {posterior} two tests use the classical estimate. "
        "The worlds where the error is more than two Monte Carlo errors above its nominal "
        f"{arm.nominal_error * 100:.4g}% are, by rule, {verdicts}."
    )
