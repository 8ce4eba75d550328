"""Infections in one cohort against those in another: tests of the rate ratio, their sizes, and intervals.

The Wald test is that of Gao and others (2021), on the log rate ratio with variance 1 / infections + RSE². So the
counterfactual counts as 1 / RSE² infections in a cohort, and the likelihood-ratio test takes it so too.

Each test is a *score*: standard normal if the rate ratio is as supposed, and negative when the data show a lower one.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import optimize, special, stats

from bayesinc import units
from bayesinc.errors import InputError, located
from bayesinc.estimators.linear import quantile
from bayesinc.records import Estimate
from bayesinc.units import Written
from bayesinc.wording import Option

Arms = Mapping[str, tuple[Written, Written] | str]
USUAL_THRESHOLD = "20%"
_WIDEST_LOG_RATIO = 40
_MOST_COUNTS = 400


class Cohort(NamedTuple):
    """Numbers, or arrays for many trials at once."""

    infections: Any
    person_years: Any

    @classmethod
    def as_precise_as(cls, estimate: Any, relative_error: Any) -> "Cohort":
        return cls(1 / relative_error**2, 1 / relative_error**2 / estimate)

    @property
    def rate(self) -> Any:
        return np.divide(self.infections, self.person_years)

    def incidence(self, level: float) -> Estimate:
        """The rate with its exact Poisson interval."""
        lower = special.gammaincinv(self.infections, (1 - level) / 2) if self.infections else 0.0
        upper = special.gammaincinv(self.infections + 1, (1 + level) / 2)
        return Estimate(*(float(count / self.person_years) for count in (self.infections, lower, upper)))


Score = Callable[[Cohort, Cohort, float], Any]


def wald_score(arm: Cohort, other: Cohort, rate_ratio: float) -> Any:
    """The log rate ratio over its standard error. It needs infections in both."""
    error = np.sqrt(np.divide(1, arm.infections) + np.divide(1, other.infections))
    return np.log(arm.rate / other.rate / rate_ratio) / error


def likelihood_score(arm: Cohort, other: Cohort, rate_ratio: float) -> Any:
    """The signed root of the deviance. It needs no infections in the arm."""
    exposures = rate_ratio * arm.person_years, other.person_years
    common_rate = (arm.infections + other.infections) / sum(exposures)
    deviance = 2 * sum(
        special.kl_div(cohort.infections, common_rate * exposure)
        for cohort, exposure in zip((arm, other), exposures, strict=True)
    )
    return np.sign(arm.rate - rate_ratio * other.rate) * np.sqrt(np.maximum(deviance, 0))


def conditional_score(arm: Cohort, other: Cohort, rate_ratio: float) -> Any:
    """The normal quantile of the mid-p value, P(X < infections) + ½ P(X = infections).

    Given n infections in all, the arm's number X is Binomial(n, ρt₁ / (ρt₁ + t₂)) for person-years t.
    """
    binomial = arm.infections + other.infections, _expected_share(arm, other, rate_ratio)
    mid_p = stats.binom.cdf(arm.infections - 1, *binomial) + stats.binom.pmf(arm.infections, *binomial) / 2
    return special.ndtri(np.clip(mid_p, 1e-300, 1 - 1e-16))


def _expected_share(arm: Cohort, other: Cohort, rate_ratio: float) -> float:
    return rate_ratio * arm.person_years / (rate_ratio * arm.person_years + other.person_years)


def rate_ratio(score: Score, arm: Cohort, other: Cohort, level: float) -> Estimate:
    """The ratio of the rates, with the interval of those that the test does not reject."""

    def limit(reach: float) -> float:
        def excess(log_ratio: float) -> float:
            return float(score(arm, other, np.exp(log_ratio))) - reach

        if excess(-_WIDEST_LOG_RATIO) < 0 or excess(_WIDEST_LOG_RATIO) > 0:
            return 0.0 if reach > 0 else np.inf
        return float(np.exp(optimize.brentq(excess, -_WIDEST_LOG_RATIO, _WIDEST_LOG_RATIO)))

    middle = float(arm.rate / other.rate) if other.infections else np.inf
    return Estimate(middle, limit(quantile(level)), limit(-quantile(level)))


def size(score: Score, arm: Cohort, other: Cohort, rate_ratio: float, level: float) -> float:
    """The chance that a one-sided test rejects this rate ratio when it is true. It should be (1 − level) / 2.

    It is summed over both cohorts' Poisson counts, with as many infections expected in all as the two have.
    """
    infections, share = arm.infections + other.infections, _expected_share(arm, other, rate_ratio)
    (own, own_chances), (others, chances) = (_poisson(infections * part) for part in (share, 1 - share))
    with np.errstate(divide="ignore", invalid="ignore"):
        scores = score(Cohort(own[:, None], arm.person_years), Cohort(others, other.person_years), rate_ratio)
    return float(own_chances @ (scores < -quantile(level)) @ chances)


def _poisson(mean: float) -> tuple[Any, Any]:
    """Every likely count with its chance. Of very many, evenly spaced ones stand for the rest."""
    least, most = stats.poisson.ppf([1e-9, 1 - 1e-9], mean)
    counts = np.arange(least, most + 1, np.ceil((most - least + 1) / _MOST_COUNTS))
    chances = stats.poisson.pmf(counts, mean)
    return counts, chances / chances.sum()


def weighted_sum(terms: Sequence[tuple[float, Estimate]]) -> Estimate:
    """Σ weight × rate, by the method of variance estimates recovery (MOVER), which keeps each interval's skew.

    Each limit lies as far from the sum as the terms' own limits on that side do from them, added in squares.
    """
    middle = sum(weight * rate.estimate for weight, rate in terms)
    reaches = [sorted(weight * (end - rate.estimate) for end in (rate.lower, rate.upper)) for weight, rate in terms]
    below, above = np.linalg.norm(reaches, axis=0).tolist()
    return Estimate(middle, middle - below, middle + above)


def averted_infections_ratio(arm: Estimate, control: Estimate, counterfactual: Estimate) -> Estimate | None:
    """ψ = (λ − arm's rate) / (λ − control's rate), of Dunn and others (2018), for the counterfactual λ.

    As in Fieller's method, the interval holds each ψ for which that of (1 − ψ) λ − arm + ψ control holds 0. It has
    ends only where the control clearly averts some infections, and otherwise there is no ratio.
    """
    averted = weighted_sum([(1, counterfactual), (-1, control)])
    if averted.lower <= 0:
        return None
    middle = (counterfactual.estimate - arm.estimate) / averted.estimate

    def limit(end: str, furthest: float) -> float:
        def excess(ratio: float) -> float:
            return weighted_sum([(1 - ratio, counterfactual), (-1, arm), (ratio, control)])[end]

        return float(optimize.brentq(excess, middle, furthest))

    return Estimate(middle, limit("lower", -1e12), limit("upper", 1e12))


def read_arms(arms: Arms) -> dict[str, Cohort]:
    parsed = {}
    for name, written in arms.items():
        with located(Option("arm", key=str(name))):
            parts = written.split("/") if isinstance(written, str) else written
            if not isinstance(parts, tuple | list) or len(parts) != 2 or units.amount(parts[1]) == 0:
                raise InputError(f"give infections and person-years, as {Option('arm', '16/950', key=str(name))}.")
            parsed[str(name)] = arm = Cohort(units.count(parts[0]), float(units.amount(parts[1])))
            if arm.infections > arm.person_years:
                raise InputError("there are more infections than person-years. Give the infections first.")
    return parsed


def read_threshold(written: Written) -> float:
    with located(Option("efficacy_threshold")):
        threshold = units.share(written)
        if threshold == 1:
            raise InputError("no efficacy exceeds 100%. Give a lower threshold.")
    return threshold
