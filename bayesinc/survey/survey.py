"""A screening survey at any level of detail."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from bayesinc import units
from bayesinc.errors import InputError, flag, located
from bayesinc.notices import Notice
from bayesinc.units import Written

COLUMNS = ["hiv", "recent", "aware", "years_since_test"]


@dataclass(frozen=True)
class Totals:
    """`hiv_tested` counts the people who passed the window and have an HIV result."""

    hiv_tested: int
    positive: int
    recency_tested: int
    recent: int

    def __str__(self) -> str:
        return (
            f"{self.hiv_tested:,} tested for HIV, {self.positive:,} positive, "
            f"{self.recency_tested:,} with a recency result, {self.recent:,} recent"
        )


@dataclass(frozen=True, eq=False)
class Survey:
    """The people included in a screening. Make one with `read_survey` or `Survey.from_totals`.

    `groups` has a row for each distinct set of answers, and its `count`. `hiv`, `recent` and `aware`
    are 1 or 0, `years_since_test` is infinite for never, and NaN is unknown. `exclusion_window` is in years.
    """

    groups: pd.DataFrame
    exclusion_window: float = 0.0
    turned_away: int | None = None
    warnings: tuple[Notice, ...] = ()
    source: str = ""

    @classmethod
    def from_totals(
        cls,
        *,
        hiv_tested: Written,
        positive: Written,
        recency_tested: Written,
        recent: Written,
        exclusion_window: Written = 0,
        turned_away: Written | None = None,
    ) -> Self:
        """A survey known only by the four totals that papers report."""
        written = {"hiv_tested": hiv_tested, "positive": positive, "recency_tested": recency_tested, "recent": recent}
        counts: dict[str, int] = {}
        for name, value in written.items():
            with located(flag(name)):
                counts[name] = units.count(value)
                for whole, size in counts.items():
                    if counts[name] > size:
                        raise InputError(
                            f"{counts[name]:,} is more than {flag(whole)} ({size:,}), of whom they are a part. "
                            "Check both counts."
                        )
        sizes = -np.diff([*counts.values(), 0])
        groups = pd.DataFrame({"hiv": [0, 1, 1, 1], "recent": [np.nan, np.nan, 0, 1], "count": sizes})
        groups = groups[sizes > 0].reindex(columns=[*COLUMNS, "count"])
        return cls(groups, *parse_window(exclusion_window, turned_away))

    def __post_init__(self) -> None:
        totals = self.totals
        if totals.hiv_tested == 0:
            raise InputError("nobody has an HIV result, so there is nothing to estimate from. Check the counts.")
        if totals.positive == totals.hiv_tested:
            raise InputError(
                f"all {totals.hiv_tested:,} people are HIV-positive. Incidence is measured against the "
                "HIV-negative people of the same screening: include them."
            )
        if totals.positive > 0 and totals.recency_tested == 0:
            raise InputError(
                f"none of the {totals.positive:,} positives has a recency result, so the data say nothing "
                "of incidence. Give the assay's results."
            )

    @cached_property
    def totals(self) -> Totals:
        hiv, recent, count = (self.groups[name].to_numpy() for name in ("hiv", "recent", "count"))
        parts = hiv >= 0, hiv == 1, recent >= 0, recent == 1
        return Totals(*(int(count[part].sum()) for part in parts))

    def __repr__(self) -> str:
        text = f"{self.totals}."
        if self.exclusion_window:
            turned_away = "" if self.turned_away is None else f"; {self.turned_away:,} turned away"
            text += f" Exclusion window {units.duration_text(self.exclusion_window)}{turned_away}."
        return text


def parse_window(exclusion_window: Written, turned_away: Written | None) -> tuple[float, int | None]:
    with located("--exclusion-window"):
        window = units.duration(exclusion_window)
        if window > 10:
            raise InputError(f"{exclusion_window} is over 10 years. Check its unit.")
    with located("--turned-away"):
        number = None if turned_away is None else units.count(turned_away)
        if number and not window:
            raise InputError("people were turned away, but by no window. Give --exclusion-window too.")
    return window, number if window else None
