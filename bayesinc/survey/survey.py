"""A screening survey at any level of detail."""

import hashlib
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bayesinc import printing, units
from bayesinc.errors import InputError, located, one_of
from bayesinc.notices import Notice
from bayesinc.survey.account import account_of
from bayesinc.survey.kinds import Kinds
from bayesinc.survey.missing import RecencyResults, Sampled
from bayesinc.survey.sampling import SamplingDesign, of_people
from bayesinc.survey.totals import (
    COLUMNS,
    DESIGN_EFFECTS,
    Totals,
    as_count,
    read_design_effects,
    read_totals,
    read_treated,
    rows_of_totals,
    scaled_to_a_population,
    unassayed_as_untreated,
)
from bayesinc.tabular.kept import KeptColumns
from bayesinc.units import Written
from bayesinc.wording import Option

KNOWN_POSITIVES = ("included", "ineligible", "not-assayed")
_MOST_SUBGROUPS = 500


@dataclass(frozen=True, eq=False)
class Survey(printing.Shown):
    """The people included in a screening. Make one with `read_survey` or `Survey.from_totals`.

    Attributes:
        rows: `hiv`, `recent` and `aware` are 1 or 0, `years_since_test` is infinite for never, NaN is unknown, and
            `count` is the number of people.
        exclusion_window: In years.
        source: An account of what was read.
        set_aside: The numbers of the rows that were left out, under each reason.
        by: The headers of the columns that make the subgroups.
        round: The one of those that tells the rounds of a repeated survey apart, if any.

    >>> Survey.from_totals(hiv_tested=5000, positive=1000, recency_tested=990, recent=30).totals.recent
    30
    """

    # Besides those columns: years_at_most, where a time is an interval; weight and unit, with a design; the two
    # DESIGN_EFFECTS, where they were stated; subgroup; treated, which is 1, 0 or NaN, and makes `recent` 0 where it
    # is 1 (but for the aware, if not assayed); acute, which marks those with virus and no antibodies;
    # and shared, which marks a `recent` that is a chance in place of an open result.
    rows: pd.DataFrame
    exclusion_window: float = 0.0
    turned_away: int | None = None
    warnings: tuple[Notice, ...] = ()
    source: str = ""
    set_aside: Mapping[str, Sequence[int]] = field(default_factory=dict)
    simulated: bool = False
    file_checksum: str = ""
    design: SamplingDesign | None = None
    reading_inflation: float = 1.0  # of the variance, by recency results that were shared
    whole: "Survey | None" = None  # the survey that this is a part of
    known_positives: str = "included"
    rule_sees_treatment: bool = False  # its recency results are known to rest on viral load or drugs
    aware_from_drugs: bool = False  # anyone found to be treated was recorded as aware, whatever they said
    marker_from_viral_load: bool = False  # `treated` may also mark people who are suppressed without treatment
    by: tuple[str, ...] = ()
    subgroup_values: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # each one's values in those columns
    people_set_aside: Mapping[str, int] = field(default_factory=dict)  # for each reason, besides those turned away
    reclassified: int = 0  # people whom the assay called recent, and who are not because they are treated
    recent_rule: str = ""  # as it was written, where the recency results were made from readings
    rule_viral_load: float | None = None  # recent needs more copies per mL than this; 0 if the rule has no viral load
    rule_reading: float | None = None  # the rule's threshold for the assay's own reading, such as 1.5
    where: str = ""  # the rule that chose the rows, as it was written
    round: str | None = None
    other_columns: KeptColumns | None = None  # of the file, for a formula to name

    @classmethod
    def from_totals(
        cls,
        *,
        hiv_tested: Written,
        positive: Written,
        recency_tested: Written,
        recent: Written,
        treated: Written | None = None,
        exclusion_window: Written = 0,
        turned_away: Written | None = None,
        known_positives: str = "included",
    ) -> Self:
        """A survey known only by the totals that papers report. Weighted ones must be scaled to the number tested.

        Args:
            hiv_tested: The people with an HIV result.
            positive: Those of them who are HIV-positive.
            recency_tested: The positives with a recency result.
            recent: Those of them who are recent.
            treated: The positives who are treated or suppressed. They count among `recency_tested`, as not recent,
                and every other positive is untreated.
            exclusion_window: People last tested within this time were turned away, as "3 months".
            turned_away: How many were.
            known_positives: "included", "ineligible", or "not-assayed", which makes them the positives without a
                recency result.

        Returns:
            The survey, for `classical` or `fit`.

        Raises:
            InputError: A total is larger than one that it is a part of, or there is nothing to estimate from.

        >>> Survey.from_totals(hiv_tested=5000, positive=1000, recency_tested=1000, recent=30.4, treated=700)
        5,000 tested for HIV, 1,000 positive, 1,000 with a recency result, 30.4 recent.
        """
        known_positives = parse_known_positives(known_positives)
        written = {"hiv_tested": hiv_tested, "positive": positive, "recency_tested": recency_tested, "recent": recent}
        totals = read_totals(written)[None]
        marked = None if treated is None else np.array([read_treated(treated, totals[0])])
        return cls(
            rows_of_totals(totals, known_positives, marked).reset_index(drop=True),
            *parse_window(exclusion_window, turned_away),
            warnings=(*unassayed_as_untreated(totals, known_positives, marked), *scaled_to_a_population(totals)),
            known_positives=known_positives,
            rule_sees_treatment=treated is not None,
        )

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
        if "treated" in self.rows or "acute" in self.rows:
            needing = self.kinds.needs_assay & np.asarray(self.rows.get("treated", 0) == 0)
            if needing.any() and not (needing & self.kinds.has_result).any():
                raise InputError(
                    "only treated people or acute infections have a recency result, so the data say nothing of the "
                    "other positives. Give the assay's results."
                )

    @cached_property
    def totals(self) -> Totals:
        """The people as counted, without weights, and without recency results that were shared."""
        people, positives = self.rows["count"].to_numpy(), np.flatnonzero(self.rows["hiv"].to_numpy() == 1)
        recent, positive = self.rows["recent"].to_numpy(float)[positives], people[positives]
        assayed = ~np.isnan(recent)
        if "shared" in self.rows:
            assayed &= ~self.rows["shared"].to_numpy(bool)[positives]
        sums = people.sum(), positive.sum(), positive @ assayed, positive @ np.where(assayed, recent, 0)
        return Totals(*map(as_count, sums))

    @property
    def weighted_totals(self) -> Totals:
        """With weights, and as if everyone had been assayed as often as those whose recency only the assay tells."""
        people, results = self.weighted_people, RecencyResults.of_positives(self.sampled)
        assayed, recent = (people @ each for each in (results.among, results.completed(self.kinds.recent)))
        share = results.effective_share
        return Totals(*map(float, (people.sum(), people @ self.kinds.positive, share * assayed, share * recent)))

    @cached_property
    def weighted_people(self) -> NDArray[np.float64]:
        """Each row's count times its weight, scaled to add up to the number of people."""
        people = self.rows["count"].to_numpy(float)
        if self.design is None:
            return people
        weighted = people * self.rows["weight"].to_numpy()
        return weighted * (people.sum() / weighted.sum())

    @cached_property
    def kinds(self) -> Kinds:
        return Kinds.of(self.rows, self.known_positives, self.marker_from_viral_load)

    @cached_property
    def sampled(self) -> Sampled:
        """The people, with the classes within which answers are missing at random: strata within subgroups."""
        classes = [np.zeros(len(self.rows), dtype=np.intp)]
        if "subgroup" in self.rows:
            classes.insert(0, pd.factorize(self.rows["subgroup"])[0])
        if self.design is not None and np.ptp(self.design.strata):
            strata = self.design.strata[self.rows["unit"].to_numpy()]
            classes.insert(0, pd.factorize(classes[0] * (strata.max() + 1) + strata)[0])
        return Sampled(self.weighted_people, self.kinds, classes)

    @property
    def times(self) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """The least and the greatest time since the last test that each row allows."""
        least = self.rows["years_since_test"]
        return least.to_numpy(float), self.rows.get("years_at_most", least).to_numpy(float)

    @property
    def design_effects(self) -> tuple[float, float]:
        """As stated for the prevalence and for the share of recents.

        Where groups have their own, these are their means over the positives and over the recents, whose variances
        they multiply. One recent is spread over everyone, so that a survey with none has a mean too.
        """
        if DESIGN_EFFECTS[0] not in self.rows:
            return 1.0, 1.0
        people, kinds = self.weighted_people, self.kinds
        prevalence, recency = (
            float(np.average(self.rows[name], weights=people * np.add(counted, 1 / people.sum())))
            for name, counted in zip(DESIGN_EFFECTS, (kinds.positive, kinds.recent), strict=True)
        )
        return prevalence, recency

    @property
    def variance_inflation(self) -> float:
        """One factor for the stated design effects and the shared results, by which a model discounts its counts.

        The two effects are weighted by their parts in the variance of log incidence, which are
        1 / (positives × (1 − P)) for the prevalence P, and (1 − R) / recents for the share R of recents.
        """
        if DESIGN_EFFECTS[0] not in self.rows:
            return self.reading_inflation
        tested, positive, assayed, recent = vars(self.weighted_totals).values()
        parts = [recent * tested / (tested - positive), positive * (1 - recent / (assayed or 1)) + 1e-9]
        return self.reading_inflation * float(np.average(self.design_effects, weights=parts))

    def with_design_effects(self, prevalence: Written = 1, recency: Written = 1) -> "Survey":
        """The survey with these factors on the variances of its prevalence and of its share of recents."""
        effects = read_design_effects(prevalence, recency)
        if effects == (1, 1):
            return self
        if self.design is not None or DESIGN_EFFECTS[0] in self.rows:
            origin = "the table's own columns" if self.design is None else "the weights and clusters"
            raise InputError(f"the design effects come from {origin}. Give those or the effects, not both.")
        return replace(self, rows=self.rows.assign(**dict(zip(DESIGN_EFFECTS, effects, strict=True))))

    @property
    def acute(self) -> int:
        """How many had virus but no antibodies."""
        return int(self.rows["count"][self.rows["acute"]].sum()) if "acute" in self.rows else 0

    def without_acute(self, subgroups: Collection[str] | None = None) -> "Survey":
        """The survey as an antibody test sees it, with acute infections as negatives. `acute` still counts them.

        With `subgroups`, only in those.
        """
        if not self.acute:
            return self
        rows = self.rows.copy()
        unseen = rows["acute"] if subgroups is None else rows["acute"] & rows["subgroup"].isin(subgroups)
        if not unseen.any():
            return self
        rows.loc[unseen, rows.columns.intersection(["recent", "aware", "treated"])] = np.nan
        rows.loc[unseen, "hiv"] = 0
        survey = replace(self, rows=rows)
        note = f"The screening test cannot see acute infections, so they count as negative. Totals: {survey}"
        return replace(survey, source=f"{self.source}\n  {note}")

    def account(self) -> dict[str, Any]:
        """Who was screened, left out and incompletely recorded, in numbers."""
        return account_of(self)

    def checksum(self) -> str:
        """SHA-256 of the file that was read, or else of the values."""
        values = self.rows.filter([*COLUMNS, "count", "treated"]).to_numpy(float)
        return (
            self.file_checksum
            or hashlib.sha256(np.ascontiguousarray(np.nan_to_num(values, nan=-1)).tobytes()).hexdigest()
        )

    def subgroups(self) -> tuple[dict[str, "Survey"], list[Notice]]:
        """The survey of each subgroup that can be estimated, and a warning for each that cannot."""
        if "subgroup" not in self.rows:
            return {}, []
        number = self.rows["subgroup"].nunique()
        if number > _MOST_SUBGROUPS:
            raise InputError(
                f"{Option('by')} gives {number:,} subgroups, and the limit is {_MOST_SUBGROUPS}. Use broader ones."
            )
        surveys, warnings, in_one_cluster = {}, [], []
        for name, rows in self.rows.groupby("subgroup", observed=True):
            if self.design is not None and not self.design.within(rows).degrees_of_freedom:
                in_one_cluster.append(f'"{name}"')
            try:
                surveys[name] = self._of_rows(rows.drop(columns="subgroup"), by=(), subgroup_values={}, round=None)
            except InputError as error:
                warnings.append(not_estimated(name, error))
        if in_one_cluster:
            message = (
                f"{', '.join(in_one_cluster[:8])}{' and more' * (len(in_one_cluster) > 8)}: each lies in one "
                "cluster, so its interval is for that cluster alone. For a wider population, use broader groups."
            )
            warnings.append(Notice("group-in-one-cluster", message))
        return surveys, warnings

    def part(self, subgroups: Collection[str]) -> "Survey":
        """Some subgroups taken together, such as one round. All of them are the survey itself."""
        among = self.rows["subgroup"].isin(subgroups).to_numpy()
        if among.all():
            return self
        return self._of_rows(self.rows[among], subgroup_values={name: self.subgroup_values[name] for name in subgroups})

    def weighted_to(self, sizes: Mapping[str, float]) -> "Survey":
        """The survey with its weights scaled so that each subgroup's add up to its size in a population."""
        rows, design = (self.rows, self.design) if self.design else of_people(self.rows.assign(weight=1.0))
        names = rows["subgroup"].astype(object)
        weighted = (rows["count"] * rows["weight"]).groupby(names.to_numpy()).sum()
        factors = names.map({name: sizes[name] / total for name, total in weighted.items()}).to_numpy(float)
        return replace(self, rows=rows.assign(weight=rows["weight"] * factors), design=design.scaled(rows, factors))

    def _of_rows(self, rows: pd.DataFrame, **changes: Any) -> "Survey":
        """A part keeps what is said of the study, and drops what was counted in the whole file."""
        design = self.design and self.design.within(rows)
        if design is not None and not design.degrees_of_freedom:
            rows, design = of_people(rows)
        counted: dict[str, Any] = {"turned_away": None, "set_aside": {}, "people_set_aside": {}, "reclassified": 0}
        told: dict[str, Any] = {"warnings": (), "source": "", "file_checksum": ""}
        return replace(self, rows=rows, design=design, whole=self.whole or self, **counted, **told, **changes)

    def __repr__(self) -> str:
        text = f"{self.totals}."
        if self.exclusion_window:
            turned_away = "" if self.turned_away is None else f"; {self.turned_away:,} turned away"
            text += f" Exclusion window {units.duration_text(self.exclusion_window)}{turned_away}."
        return text


def not_estimated(subgroup: str, error: InputError) -> Notice:
    return Notice("subgroup-not-estimated", f'"{subgroup}" counts only in the overall figure: {error.text}')


def parse_known_positives(written: object) -> str:
    with located(Option("known_positives")):
        return one_of(str(written).lower().replace("_", "-").replace(" ", "-"), KNOWN_POSITIVES)


def parse_window(exclusion_window: Written, turned_away: Written | None) -> tuple[float, int | None]:
    with located(Option("exclusion_window")):
        window = units.duration(exclusion_window)
        if window > 10:
            raise InputError(f"{exclusion_window} is over 10 years. Check its unit.")
    with located(Option("turned_away")):
        number = None if turned_away is None else units.count(turned_away)
        if number and not window:
            raise InputError(f"people were turned away, but by no window. Give {Option('exclusion_window')} too.")
    return window, number if window else None
