"""What a design study found, and the window that it recommends."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from bayesinc import printing
from bayesinc.decisions.operating import OperatingCharacteristics, PlannedArm
from bayesinc.decisions.sizes import Size
from bayesinc.estimators.display import interval_name
from bayesinc.notices import Notice, as_dicts, reminder
from bayesinc.records import plain
from bayesinc.units import USUAL_LEVEL

_RATES = ("type_i_error", "power")


@dataclass(frozen=True, eq=False, repr=False)
class Design(printing.Shown):
    """The result of `design`. Every figure in it is simulated.

    Attributes:
        screened: The number screened in the tables. Where a goal can be met, it is the number recommended.
        table: A row for each window and analysis, with errors as shares of the true incidence.
        window: The window recommended, or the only one that was given.
        advice: Why, in words.
        sizes: The number to screen for the goal. The last is the one recommended.
        assumptions: What was simulated, in words.
        operating_characteristics: With a trial arm, a row for each world and decision rule.
        operating_key: What those rows mean, in words.
    """

    screened: int
    table: pd.DataFrame
    window: str
    advice: str
    sizes: list[Size]
    assumptions: str
    seed: int
    warnings: tuple[Notice, ...]
    level: float = USUAL_LEVEL
    operating_characteristics: list[OperatingCharacteristics] = field(default_factory=list)
    operating_key: str = ""

    def to_dict(self) -> dict[str, Any]:
        """What the command prints as JSON."""
        names = "screened", "window", "advice", "sizes", "assumptions", "seed", "level", "operating_characteristics"
        return {
            "simulated": True,
            **{name: plain(getattr(self, name)) for name in names},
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
            world, previous = "" if row.world == previous else row.world, row.world
            rows.append([world, row.rule, *figures, "above nominal" if row.exceeds_nominal else ""])
        return rows if self.operating_characteristics else []

    def _heading(self) -> str:
        return (
            f"Simulated screenings of {self.screened:,} people, those turned away included. Bias, RMSE and the "
            f"width of the {interval_name(self.level)} are relative to the true incidence; ± is one Monte Carlo "
            f"standard error. Seed {self.seed}."
        )

    def __repr__(self) -> str:
        texts = [self.advice, *(size.message for size in self.sizes)]
        return printing.blocks(
            printing.paragraph(self._heading()),
            printing.table(self._table()),
            *map(printing.paragraph, texts),
            printing.table(self.operating_table()) if self.operating_characteristics else "",
            printing.paragraph(self.operating_key),
            reminder(self.warnings),
        )


def shortfalls(table: pd.DataFrame, analysis: str) -> pd.Series:
    """By window: how far its RMSE lies above the least, beyond two Monte Carlo standard errors."""
    own = table[table["analysis"] == analysis].set_index("window").fillna({"rmse": np.inf, "rmse_mcse": 0})
    best = own.loc[own["rmse"].idxmin()]
    return (own["rmse"] - best["rmse"] - 2 * best["rmse_mcse"]).clip(lower=0).fillna(0)


def shortest_adequate(table: pd.DataFrame, analysis: str) -> str:
    """The shortest window whose RMSE is within Monte Carlo error of the least."""
    return shortfalls(table, analysis).idxmin()


def explain_window(table: pd.DataFrame, window: str, analysis: str, screened: int, from_totals: float | None) -> str:
    """`from_totals` is the classical estimate's bias without the number treated, where that number matters."""
    rows = table[table["window"] == window].set_index("analysis")
    name, classical = "no exclusion window" if window == "none" else f"a window of {window}", rows.loc["classical"]
    rmse, least = rows["rmse"][analysis], table["rmse"][table["analysis"] == analysis].min()
    if table["window"].nunique() == 1:
        text = f"With {name} and {screened:,} screened, the {analysis} estimate has an RMSE of {rmse:.0%}."
    elif window == shortest_adequate(table, analysis):
        text = (
            f"Recommended: {name}. With {screened:,} screened, it is the shortest at which the {analysis} estimate's "
            f"RMSE ({rmse:.0%}) is within Monte Carlo error of the least ({least:.0%}), and a longer one turns more "
            "people away."
        )
    else:
        text = (
            f"Recommended: {name}, in a close choice. No window is the best at the size that the goal needs with it, "
            f"and this one comes nearest: with {screened:,} screened, the {analysis} estimate's RMSE is {rmse:.0%}, "
            f"and the least is {least:.0%}."
        )
    text += (
        f" The classical estimate is then off by {classical['bias']:+z.0%} on average, and its interval covers "
        f"{classical['coverage']:.0%} of the time."
    )
    if from_totals is not None:
        text += f" That needs the number treated: from the four totals alone it is off by {from_totals:+z.0%}."
    if "corrected" in rows.index:
        asked, unasked = rows.loc["corrected"], rows.loc["corrected, totals only"]
        text += (
            f" Asking about awareness and the last test takes the corrected RMSE from {unasked['rmse']:.0%} to "
            f"{asked['rmse']:.0%}, and the interval's width from {unasked['width']:.0%} to {asked['width']:.0%}."
        )
    return text


def explain_rules(rows: list[OperatingCharacteristics], arm: PlannedArm, screened: int, window: str) -> str:
    """What the operating characteristics are of, and where a rule's type I error is too high."""
    by_rule: dict[str, list[str]] = {row.rule: [] for row in rows}
    for row in rows:
        if row.exceeds_nominal:
            by_rule[row.rule].append(f'"{row.world}" ({row.type_i_error:.1%})')
    verdicts = "; ".join(f"{rule}: {', '.join(worlds) or 'none'}" for rule, worlds in by_rule.items())
    unsettled = sum(
        not row.exceeds_nominal and row.type_i_error + 2 * row.type_i_error_mcse > 2 * row.nominal for row in rows
    )
    doubt = f" In {unsettled} of the other rows, the replicates are too few to rule out twice the nominal error."
    posterior = "The posterior uses the corrected estimate, and the" if "posterior" in by_rule else "The"
    return (
        f"Power is the chance of showing {arm}, with {screened:,} screened (window: {window}). The type I error is "
        f"that chance when the efficacy is {arm.threshold:.0%}. {posterior} two tests use the classical estimate. "
        "The worlds where the error is more than two Monte Carlo errors above its nominal "
        f"{arm.nominal_error * 100:.4g}% are, by rule, {verdicts}.{doubt if unsettled else ''}"
    )
