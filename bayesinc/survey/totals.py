"""A survey known only by the totals that papers report."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bayesinc import units
from bayesinc.errors import InputError, located
from bayesinc.notices import Notice
from bayesinc.units import Written
from bayesinc.wording import Option

COLUMNS = ["hiv", "recent", "aware", "years_since_test"]
DESIGN_EFFECTS = ["design_effect_prevalence", "design_effect_recency"]
# Few surveys test more people than the first figure. Weighted totals are doubted from the second.
_MOST_TESTED, _MOST_WEIGHTED = 250_000, 100_000


@dataclass(frozen=True)
class Totals:
    """The four totals. `hiv_tested` counts the people who passed the window and have an HIV result.

    They are whole numbers, or fractions from a weighted table, or arrays for many surveys at once.
    """

    hiv_tested: Any
    positive: Any
    recency_tested: Any
    recent: Any

    @property
    def brief(self) -> str:
        return " / ".join(f"{count:,}" for count in vars(self).values())

    def __str__(self) -> str:
        return (
            f"{self.hiv_tested:,} tested for HIV, {self.positive:,} positive, "
            f"{self.recency_tested:,} with a recency result, {self.recent:,} recent"
        )


def as_count(people: float) -> float:
    """An integer where it is whole, and otherwise to two decimals."""
    people = round(float(people), 2)
    return int(people) if people.is_integer() else people


def read_totals(written: Mapping[str, Written]) -> NDArray[Any]:
    """The four totals, each of which is a part of those before it."""
    counts: dict[str, float] = {}
    for name, value in written.items():
        with located(Option(name)):
            counts[name] = _read_total(value)
            for whole, size in counts.items():
                if counts[name] > size:
                    raise InputError(
                        f"{counts[name]:,} is more than {Option(whole)} ({size:,}), of whom they are a part. "
                        "Check both counts."
                    )
    return np.array(list(counts.values()))


def read_treated(written: Written, totals: NDArray[Any]) -> float:
    with located(Option("treated")):
        treated, not_recent = _read_total(written), as_count(totals[2] - totals[3])
        if treated > not_recent:
            raise InputError(
                f"{treated:,} is more than the {not_recent:,} who have a recency result and are not recent. The "
                f"treated count among those: if they were not assayed, add them to {Option('recency_tested')}."
            )
    return treated


def _read_total(written: Written) -> float:
    value = units.amount(written)
    return units.count(written) if value.is_integer() else value


def read_design_effects(prevalence: Written, recency: Written) -> tuple[float, float]:
    effects = []
    for name, written in zip(DESIGN_EFFECTS, (prevalence, recency), strict=True):
        with located(Option(name)):
            effects.append(units.number(written))
            if effects[-1] == 0:
                raise InputError("a design effect is above 0. Give 1 for a simple random sample.")
    return effects[0], effects[1]


def rows_of_totals(
    totals: NDArray[Any],
    known_positives: str,
    treated: NDArray[Any] | None = None,
    design_effects: NDArray[Any] | None = None,
) -> pd.DataFrame:
    """A survey's rows from some groups' four totals (groups × 4). The index is the group.

    Each group's `treated` are among those with a result that is not recent, and its other positives are untreated.
    `design_effects` (groups × 2) are those of its prevalence and of its share of recents.
    """
    negative, unassayed, not_recent, recent = -np.diff(totals, append=0).T
    marked = np.zeros_like(recent) if treated is None else treated
    kinds = pd.DataFrame({"hiv": [0, 1, 1, 1, 1], "recent": [np.nan, np.nan, 0, 1, 0]}).reindex(columns=COLUMNS)
    if known_positives != "included":
        kinds["aware"] = [np.nan, float(known_positives == "not-assayed"), 0, 0, 0]
    if treated is not None:
        kinds["treated"] = [np.nan, np.nan if known_positives == "not-assayed" else 0, 0, 0, 1]
    rows = pd.concat([kinds] * len(totals)).set_axis(np.arange(len(totals)).repeat(len(kinds)))
    rows["count"] = np.column_stack([negative, unassayed, not_recent - marked, recent, marked]).ravel()
    if design_effects is not None:
        rows[DESIGN_EFFECTS] = design_effects[rows.index]
    return rows[rows["count"] > 1e-9].copy()


def unassayed_as_untreated(totals: NDArray[Any], known_positives: str, treated: NDArray[Any] | None) -> list[Notice]:
    """Warn where taking the positives without a result as untreated raises the estimate by over a tenth."""
    if treated is None or known_positives == "not-assayed":
        return []
    _, positive, assayed, _ = totals.sum(axis=0)
    if positive - assayed <= 0.1 * (assayed - treated.sum()):
        return []
    message = (
        f"The {positive - assayed:,.0f} positives without a recency result are taken as untreated, and so as recent "
        f"as often as the {assayed - treated.sum():,.0f} untreated who have one. If some of them are treated, the "
        f"estimate is too high: add those to both {Option('treated')} and {Option('recency_tested')}."
    )
    return [Notice("unassayed-taken-as-untreated", message)]


def scaled_to_a_population(totals: NDArray[Any]) -> list[Notice]:
    """Warn where some groups' totals (groups × 4) are too large to be the numbers who were tested."""
    tested, weighted = totals[:, 0].sum(), (totals % 1).any()
    if tested <= (_MOST_WEIGHTED if weighted else _MOST_TESTED):
        return []
    message = (
        f"The totals count {tested:,.0f} people as tested, which looks like the size of a population. If they were "
        "weighted up to one, every interval is far too narrow: multiply each total by the number who were really "
        f"tested over {tested:,.0f}."
    )
    return [Notice("totals-look-like-population", message)]
