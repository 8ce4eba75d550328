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
from bayesinc.survey.sampling import SamplingDesign, of_people
from bayesinc.units import Written
from bayesinc.wording import Option

COLUMNS = ["hiv", "recent", "aware", "years_since_test"]
KNOWN_POSITIVES = ("included", "ineligible", "not-assayed")
_MOST_SUBGROUPS = 500


@dataclass(frozen=True)
class Totals:
    """`hiv_tested` counts the people who passed the window and have an HIV result."""

    hiv_tested: int
    positive: int
    recency_tested: int
    recent: int

    @property
    def brief(self) -> str:
        return " / ".join(f"{count:,}" for count in vars(self).values())

    def __str__(self) -> str:
        return (
            f"{self.hiv_tested:,} tested for HIV, {self.positive:,} positive, "
            f"{self.recency_tested:,} with a recency result, {self.recent:,} recent"
        )


@dataclass(frozen=True, eq=False)
class Survey(printing.Shown):
    """The people included in a screening. Make one with `read_survey` or `Survey.from_totals`.

    In `rows`, `hiv`, `recent` and `aware` are 1 or 0, `years_since_test` is infinite for never, NaN is
    unknown, and `count` is the number of people. `exclusion_window` is in years. `source` says what
    was read, and `set_aside` gives the numbers of the rows left out, under each reason.
    """

    # Besides those columns: years_at_most, where a time is an interval; weight and unit, with a design;
    # subgroup; treated, which is 1, 0 or NaN, and makes `recent` 0 where it is 1 (but for the aware, if not assayed);
    # acute, which marks those with virus and no antibodies;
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
    whole: "Survey | None" = None  # the survey that this is a subgroup of
    known_positives: str = "included"
    rule_sees_treatment: bool = False  # its recency results are known to rest on viral load or drugs
    aware_from_drugs: bool = False  # anyone found to be treated was recorded as aware, whatever they said
    marker_from_viral_load: bool = False  # `treated` may also mark people who are suppressed without treatment
    by: tuple[str, ...] = ()  # the headers of the columns that make the subgroups
    subgroup_values: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # each one's values in those columns
    people_set_aside: Mapping[str, int] = field(default_factory=dict)  # for each reason, besides those turned away
    reclassified: int = 0  # people whom the assay called recent, and who are not because they are treated
    recent_rule: str = ""  # as it was written, where the recency results were made from readings
    rule_viral_load: float | None = None  # recent needs more copies per mL than this; 0 if the rule has no viral load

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
        """A survey known only by the four totals that papers report.

        Where known positives were "not-assayed", they are the positives without a recency result. The `treated`,
        or suppressed, count among the assayed as not recent, and every other positive is untreated.
        """
        known_positives = parse_known_positives(known_positives)
        written = {"hiv_tested": hiv_tested, "positive": positive, "recency_tested": recency_tested, "recent": recent}
        counts: dict[str, int] = {}
        for name, value in written.items():
            with located(Option(name)):
                counts[name] = units.count(value)
                for whole, size in counts.items():
                    if counts[name] > size:
                        raise InputError(
                            f"{counts[name]:,} is more than {Option(whole)} ({size:,}), of whom they are a part. "
                            "Check both counts."
                        )
        totals, marked = np.array([list(counts.values())]), None
        if treated is not None:
            with located(Option("treated")):
                marked = np.array([units.count(treated)])
                if marked[0] > (not_recent := counts["recency_tested"] - counts["recent"]):
                    raise InputError(
                        f"{marked[0]:,} is more than the {not_recent:,} who have a recency result and are not recent. "
                        f"The treated count among those: if they were not assayed, add them to "
                        f"{Option('recency_tested')}."
                    )
        return cls(
            rows_of_totals(totals, known_positives, marked).reset_index(drop=True),
            *parse_window(exclusion_window, turned_away),
            warnings=tuple(unassayed_as_untreated(totals, known_positives, marked)),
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
        if totals.positive > 0 and self._assayed_share == 0:
            raise InputError(
                "only treated people or acute infections have a recency result, so the data say nothing of the "
                "other positives. Give the assay's results."
            )

    @cached_property
    def totals(self) -> Totals:
        """The people as counted, without weights, and without recency results that were shared."""
        return Totals(*map(round, self._sums(self.rows["count"].to_numpy(), settled_only=True)))

    @property
    def weighted_totals(self) -> Totals:
        """The totals that estimates are made from.

        The treated and the acute have a result whether or not they were assayed. They count among the assayed
        only as often as the untreated were, so that the untreated alone stand for the untreated who were not.
        """
        people = self.weighted_people
        tested, positive, assayed, recent = self._sums(people, settled_only=False)
        if self._assayed_share < 1:
            thinned = people * np.where(self._needs_assay, 1, self._assayed_share)
            assayed, recent = self._sums(thinned, settled_only=False)[2:]
        return Totals(tested, positive, assayed, recent)

    @property
    def _needs_assay(self) -> NDArray[np.bool_]:
        """The positives whose recency only the assay could tell, and who were to be given it."""
        rows = self.rows
        needs = (rows["hiv"] == 1) & (rows.get("treated", 0) == 0) & (rows.get("acute", 0) == 0)
        return (needs & (rows["aware"] != 1) if self.known_positives == "not-assayed" else needs).to_numpy()

    @cached_property
    def _assayed_share(self) -> float:
        if "treated" not in self.rows and "acute" not in self.rows:
            return 1.0
        people = self.weighted_people * self._needs_assay
        return 1 - people[self.rows["recent"].isna().to_numpy()].sum() / people.sum() if people.any() else 1.0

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

    @cached_property
    def weighted_people(self) -> NDArray[np.float64]:
        """Each row's count times its weight, scaled to add up to the number of people."""
        people = self.rows["count"].to_numpy(float)
        if self.design is None:
            return people
        weighted = people * self.rows["weight"].to_numpy()
        return weighted * (people.sum() / weighted.sum())

    @property
    def times(self) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """The least and the greatest time since the last test that each row allows."""
        least = self.rows["years_since_test"]
        return least.to_numpy(float), self.rows.get("years_at_most", least).to_numpy(float)

    def account(self) -> dict[str, Any]:
        """Who was screened, left out and incompletely recorded, in numbers."""
        people, positive = self.rows["count"], self.rows["hiv"] == 1
        unknown = {"recent": positive, "aware": positive, "years_since_test": True}
        answers = ["aware", "treated", "recent"]
        kinds = self.rows[positive].reindex(columns=[*answers, "shared", "count"])
        kinds["recent"] = kinds["recent"].mask(kinds["shared"] == 1)
        return {
            "simulated": self.simulated,
            "known_positives": self.known_positives,
            "positives": [
                {name: None if np.isnan(value) else bool(value) for name, value in zip(answers, kind, strict=True)}
                | {"count": int(count)}
                for kind, count in kinds.groupby(answers, dropna=False)["count"].sum().items()
            ],
            "reclassified_as_treated": self.reclassified,
            "acute": self.acute,
            "acute_counted_as_recent": bool((positive & self.rows.get("acute", False)).any()),
            "exclusion_window_days": self.exclusion_window * units.DAYS_PER_YEAR,
            "turned_away": self.turned_away,
            "rows_set_aside": {reason: len(rows) for reason, rows in self.set_aside.items()},
            "people_set_aside": dict(self.people_set_aside),
            "missing": {name: int(people[self.rows[name].isna() & among].sum()) for name, among in unknown.items()},
            "weighted": self.design is not None,
            "read": self.source,
        }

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
            raise InputError(f"--by gives {number:,} subgroups, and the limit is {_MOST_SUBGROUPS}. Use broader ones.")
        surveys, warnings, in_one_cluster = {}, [], []
        shared: dict[str, Any] = {
            "reading_inflation": self.reading_inflation,
            "simulated": self.simulated,
            "known_positives": self.known_positives,
            "rule_sees_treatment": self.rule_sees_treatment,
            "aware_from_drugs": self.aware_from_drugs,
            "marker_from_viral_load": self.marker_from_viral_load,
        }
        for name, rows in self.rows.groupby("subgroup", observed=True):
            rows, design = rows.drop(columns="subgroup"), self.design and self.design.within(rows)
            if design is not None and not design.degrees_of_freedom:
                rows, design = of_people(rows)
                in_one_cluster.append(f'"{name}"')
            try:
                surveys[name] = Survey(rows, self.exclusion_window, design=design, whole=self, **shared)
            except InputError as error:
                warnings.append(
                    Notice("subgroup-not-estimated", f'"{name}" counts only in the overall figure: {error.text}')
                )
        if in_one_cluster:
            message = (
                f"{', '.join(in_one_cluster[:8])}{' and more' * (len(in_one_cluster) > 8)}: each lies in one "
                "cluster, so its interval is for that cluster alone. For a wider population, use broader groups."
            )
            warnings.append(Notice("group-in-one-cluster", message))
        return surveys, warnings

    def _sums(self, people: NDArray[np.float64], settled_only: bool) -> list[Any]:
        positives = np.flatnonzero(self.rows["hiv"].to_numpy() == 1)
        recent, positive = self.rows["recent"].to_numpy(float)[positives], people[positives]
        assayed = ~np.isnan(recent)
        if settled_only and "shared" in self.rows:
            assayed &= ~self.rows["shared"].to_numpy(bool)[positives]
        return [
            float(each)
            for each in (people.sum(), positive.sum(), positive @ assayed, positive @ np.where(assayed, recent, 0))
        ]

    def __repr__(self) -> str:
        text = f"{self.totals}."
        if self.exclusion_window:
            turned_away = "" if self.turned_away is None else f"; {self.turned_away:,} turned away"
            text += f" Exclusion window {units.duration_text(self.exclusion_window)}{turned_away}."
        return text


def rows_of_totals(totals: NDArray[Any], known_positives: str, treated: NDArray[Any] | None = None) -> pd.DataFrame:
    """A survey's rows from some groups' four totals (groups × 4). The index is the group.

    Each group's `treated` are among those with a result that is not recent, and its other positives are untreated.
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
    return rows[rows["count"] > 0].copy()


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
            raise InputError("people were turned away, but by no window. Give --exclusion-window too.")
    return window, number if window else None
