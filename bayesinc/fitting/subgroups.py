"""The figures of a fit's groups and margins, as a result holds, prints and stores them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from bayesinc import printing
from bayesinc.estimators import display
from bayesinc.estimators.display import Rows, interval_name
from bayesinc.estimators.figures import Nested, make_records
from bayesinc.fitting.summaries import cells
from bayesinc.records import Interval
from bayesinc.survey.survey import Totals
from bayesinc.units import USUAL_LEVEL


@dataclass(frozen=True, eq=False)
class GroupFigures(Nested):
    """A group or a margin. `levels` has its value in each column, and is the key "values" of its dictionary.

    `classical` is None where the classical estimator has no figure. `weight` is its number of HIV-negative people.
    """

    name: str
    incidence: Interval
    classical: dict[str, Any] | None
    counts: dict[str, float]
    levels: dict[str, str] | None = None
    weight: float | None = None
    new_infections: Interval | None = None
    attendance_ratio: Interval | None = None
    testing_rate: Interval | None = None
    bias_factor: Interval | None = None
    diagnostics: dict[str, Any] | None = None
    assay: dict[str, Any] | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.levels is not None:
            self["values"] = self.pop("levels")

    @classmethod
    def of(cls, stored: Mapping[str, Any]) -> Self:
        return cls(**{"levels" if name == "values" else name: part for name, part in stored.items()})


@dataclass(frozen=True, eq=False)
class GroupContrast(Nested):
    """One `group` `against` another. `column` is the one in which they differ, for a pair that is like for like."""

    group: str
    against: str
    ratio: Interval
    difference: Interval
    column: str | None = None


@dataclass(frozen=True, eq=False)
class StandardisedIncidence(Nested, Interval):
    """The incidence among people like the enrolled, with their `shares` and that of any `unscreened` group."""

    shares: dict[str, float]
    weighted_by: str
    unscreened: dict[str, Interval]
    enrolled_sha256: str | None = None


@dataclass(frozen=True, eq=False, repr=False)
class Subgroups(printing.Shown):
    """The incidence in each group of a survey that was read with `by`.

    Attributes:
        groups, margins: Each group's figures, and those of the groups taken together by some of their columns.
        contrasts, changes: The groups against each other, and each margin against the same one in another round.
        incidence: The groups' joint draws (groups × draws).
        spread: The standard deviation of log incidence between the groups, where they were pooled.
        formula: The formula that their incidence follows, if any.
        round: The latest round, which the overall figures are of. `trend` is one year's incidence over the last's.
        new_infections: In a year, where the population was given.
    """

    groups: list[GroupFigures]
    contrasts: list[GroupContrast]
    incidence: NDArray[np.float64]
    spread: Interval | None
    standardised: StandardisedIncidence | None = None
    level: float = USUAL_LEVEL
    margins: list[GroupFigures] = field(default_factory=list)
    changes: list[GroupContrast] = field(default_factory=list)
    formula: str | None = None
    round: str | None = None
    trend: Interval | None = None
    new_infections: Interval | None = None

    def __post_init__(self) -> None:
        vars(self).update({name: [*map(GroupFigures.of, getattr(self, name))] for name in ("groups", "margins")})
        make_records(self)

    @property
    def in_one_model(self) -> bool:
        return bool(self.spread or self.formula)

    def tables(self) -> dict[str, Rows]:
        """Each table by its title, as rows of text under a header."""
        found = {
            "Overall": self.overall_table(),
            "Groups": self.groups_table(),
            "Margins": self._figures_table(self.margins),
            "Change between rounds": self._contrasts_table(self.changes),
            "Differences": self.contrasts_table(),
            "Standardised": self.standardised_table(),
        }
        return {title: rows for title, rows in found.items() if rows[1:]}

    def overall_table(self) -> Rows:
        rows = [["", "estimate", interval_name(self.level)]]
        if self.new_infections is not None:
            rows.append(["New infections a year", *display.people(self.new_infections)])
        if self.trend is not None:
            rows.append(["Trend: one year's incidence over the last's", *cells(self.trend)])
        return rows

    def groups_table(self) -> Rows:
        rows = self._figures_table(self.groups)
        if self.standardised is None:
            return rows
        unscreened, shares = self.standardised.unscreened, self.standardised.shares
        rows += [[name, *cells(figures, 100), "", "no estimate of its own"] for name, figures in unscreened.items()]
        return [[*rows[0], "enrolled"], *([*row, f"{shares.get(row[0], 0):.1%}"] for row in rows[1:])]

    def standardised_table(self) -> Rows:
        if self.standardised is None:
            return []
        label = "Standardised incidence, per 100 person-years"
        return [["", "estimate", interval_name(self.level)], [label, *cells(self.standardised, 100)]]

    def contrasts_table(self) -> Rows:
        return self._contrasts_table(self.contrasts)

    @property
    def _changes_note(self) -> str:
        """Without this, a change that the formula gave to every group would read as found in each."""
        note = (
            "The formula takes the change between rounds to be the same in every group, except where it crosses a "
            "column with the round. Rows that share a change are not separate findings."
        )
        return note if self.formula and self.changes else ""

    @property
    def method(self) -> str:
        """How the groups were fitted, in a few sentences."""
        sentences = [
            "Each group has its own assay, and shares the error of any calibration that it has in common with another."
            if any(row.assay for row in self.groups)
            else "The groups share one assay, so the MDRI's error cancels in their ratios."
        ]
        if self.formula:
            sentences.append(
                "Their incidence is that of the regression, averaged over each one's HIV-negative people, and scaled "
                "so that their mean is the overall figure."
            )
        if self.spread:
            around = "" if self.standardised is None else " around a trend with how strongly each is enrolled from"
            sentences.append(
                f"They are partly pooled{around}, with a spread of {self.spread.median:.2f} in log incidence."
            )
        if any(len(row["values"]) > bool(self.round) for row in self.margins):
            sentences.append(
                "A margin is the mean of its groups over their HIV-negative people."
                if self.in_one_model
                else "Each group, and each margin, is fitted on its own people."
            )
        if self.round:
            sentences.append("Each round is fitted on its own people, with its own testing and treatment.")
        if self.trend:
            sentences.append("The trend is the least-squares slope of the rounds' log incidences on their years.")
        if self.new_infections:
            sentences.append(
                "The overall figure and the margins weight each group by its HIV-negative population, and new "
                "infections are that number times the incidence."
            )
        if self.standardised is not None:
            sentences.append(
                "The standardised incidence comes from one model of all the groups, and weights each by its share "
                f"of the enrolled ({self.standardised.weighted_by}). It is the counterfactual for any trial arm."
            )
        return " ".join(sentences)

    def _figures_table(self, parts: list[GroupFigures]) -> Rows:
        kind = "modelled" if self.formula else "pooled" if self.spread else "corrected"
        header = ["Per 100 person-years", kind, interval_name(self.level), "classical"]
        rows = [
            [*header, "tested / positive / assayed / recent", *["new infections a year"] * bool(self.new_infections)]
        ]
        for part in parts:
            classical = display.bracketed(part.classical, 100) if part.classical else "none"
            rows.append([part.name, *cells(part.incidence, 100), classical, Totals(**part.counts).brief])
            if part.new_infections:
                rows[-1].append("{} ({})".format(*display.people(part.new_infections)))
        return rows

    def _contrasts_table(self, contrasts: list[GroupContrast]) -> Rows:
        values = {part.name: part.levels for part in (*self.groups, *self.margins) if part.levels}
        return [["", "ratio", interval_name(self.level), "difference per 100", interval_name(self.level)]] + [
            [display.contrast_name(row, values), *cells(row["ratio"]), *cells(row["difference"], 100)]
            for row in display.like_for_like(contrasts)
        ]

    def __repr__(self) -> str:
        notes = map(printing.paragraph, (self._changes_note, self.method))
        return printing.blocks(*map(printing.table, self.tables().values()), *notes)
