"""Errors by linearisation, for any estimate that is a smooth function of weighted totals."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from bayesinc.survey.kinds import Mask
from bayesinc.survey.missing import RecencyResults
from bayesinc.survey.sampling import unequal_weighting
from bayesinc.survey.survey import Survey

Floats = NDArray[np.float64]
FEW_RECENTS = 10
_STEP = 1e-5


class Recents(NamedTuple):
    """The people behind an estimate: `found` tested recent, of the `assayed` who could have, each with chance `frr`
    if long infected. `rise` is what one more would add to the estimate."""

    found: int
    assayed: int
    frr: float
    rise: float


@dataclass(frozen=True, eq=False)
class Linearised:
    """An estimate with the parts of its error. It is negative when the FRR explains more recents than were seen.

    `shifts` says how far it moves for one standard error of each input that the survey did not measure, such as
    the MDRI. `influence` says how far for one more person like each row.
    """

    estimate: float
    lower: float
    upper: float
    sampling_error: float
    shifts: dict[str, float]
    recents: Recents
    influence: Floats
    design_effect: float | None = None
    degrees_of_freedom: float = np.inf

    @property
    def error(self) -> float:
        return float(np.linalg.norm([self.sampling_error, *self.shifts.values()]))


class Formula(NamedTuple):
    """An estimator: what each row contributes to some totals, and the estimate from those totals, by their names.

    `results` are the recency results that it uses. The total "recent" is completed for those who lack one.
    `recent` marks each row as the estimator counts it.
    """

    contributions: Mapping[str, Any]
    of_totals: Callable[..., float]
    results: RecencyResults
    recent: Floats

    def totals(self, people: Floats) -> dict[str, float]:
        return {name: float(people @ values) for name, values in self.contributions.items()}

    def estimate(self, survey: Survey) -> float:
        return float(self.of_totals(**self.totals(survey.weighted_people)))

    def slopes(self, survey: Survey) -> dict[str, float]:
        """The derivative by each total."""
        totals, slopes = self.totals(survey.weighted_people), {}
        for name, total in totals.items():
            step = _STEP * (abs(total) or 1)
            above, below = (self.of_totals(**totals | {name: total + sign * step}) for sign in (1, -1))
            slopes[name] = (above - below) / (2 * step)
        return slopes

    def influence(self, survey: Survey) -> Floats:
        slopes = self.slopes(survey)
        return np.sum([slopes[name] * values for name, values in self.contributions.items()], axis=0)

    def counted(self, survey: Survey) -> tuple[int, int]:
        """The recent results and all the results, without weights, and without results that were shared."""
        settled = survey.rows["count"].to_numpy(float) * ~np.asarray(survey.rows.get("shared", False))
        used = settled * (self.results.assayed | (self.results.among & survey.kinds.acute))
        recents = used @ self.recent
        return max(round(recents), int(recents > 0)), round(used.sum())


def quantile(level: float, degrees_of_freedom: float = np.inf) -> float:
    """1.96 at a level of 95%, or Student's t where a design has few units."""
    if np.isinf(degrees_of_freedom):
        return float(special.ndtri((1 + level) / 2))
    return float(special.stdtrit(degrees_of_freedom, (1 + level) / 2))


def degrees_of_freedom(survey: Survey) -> float:
    return np.inf if survey.design is None else survey.design.degrees_of_freedom


def poisson_margin(count: Any, level: float) -> Any:
    """How far a count's exact upper limit lies above it. With few recents the normal limit is too low."""
    return special.gammaincinv(count + 1, (1 + level) / 2) - count


def cautious_effect(survey: Survey, effect: float, recents: int) -> float:
    """With few recents their clustering cannot be seen, so the effect is at least that of the unequal weights."""
    return max(effect, unequal_weighting(survey.rows)) if recents < FEW_RECENTS else effect


def ratio(part: Any, whole: Any, otherwise: float = 0.0) -> float:
    return part / whole if whole else otherwise


def untreated_share(survey: Survey, among: Mask) -> float:
    """Of the long-infected `among` some positives, for whom those who did not test recent stand.

    Anyone without a marker is treated as often as those with one.
    """
    kinds = survey.kinds
    weights = survey.weighted_people * (1 - kinds.recent)
    treated, untreated = (weights @ (mark & ~kinds.not_assayed) for mark in (kinds.treated, kinds.untreated))
    chance = np.where(kinds.treated | kinds.untreated, kinds.untreated, ratio(untreated, treated + untreated, 1))
    return ratio(weights @ (chance * among), weights @ among, 1)


def linearise(survey: Survey, formula: Formula, frr: float, shifts: dict[str, float], level: float) -> Linearised:
    """The variance is Σ people × influence², times the design effect.

    The error is the design's own, as R gives it. With few recents, the interval does not rely on a small one.
    """
    estimate, influence = formula.estimate(survey), formula.influence(survey)
    count, assayed = formula.counted(survey)
    simple_variance = survey.variance_inflation * float(survey.weighted_people @ influence**2)
    effect = None if survey.design is None else survey.design.effect(survey.rows, influence)
    sampling_error = float(np.sqrt(simple_variance * (1 if effect is None else effect)))

    cautious = 1 if effect is None else cautious_effect(survey, effect, count)
    rise = formula.slopes(survey)["recent"] / formula.results.effective_share
    recents = Recents(count, assayed, frr, cautious * survey.variance_inflation * rise)
    freedom, other_errors = degrees_of_freedom(survey), float(np.linalg.norm(list(shifts.values())))
    lower, upper = limits(estimate, np.sqrt(simple_variance * cautious), other_errors, recents, level, freedom)
    return Linearised(estimate, lower, upper, sampling_error, shifts, recents, influence, effect, freedom)


def limits(
    estimate: float, sampling_error: float, other_errors: float, recents: Recents, level: float, freedom: float
) -> tuple[float, float]:
    """With few recents, the sampling error counts as that of a Poisson count in steps of `recents.rise`."""
    reach = quantile(level, freedom)
    below = above = reach * np.hypot(sampling_error, other_errors)
    if recents.found < FEW_RECENTS:
        exact = recents.rise * poisson_margin((sampling_error / recents.rise) ** 2, level)
        above = max(above, np.hypot(exact, reach * other_errors))
    return float(max(estimate - below, 0)), float(max(estimate, 0) + above)
