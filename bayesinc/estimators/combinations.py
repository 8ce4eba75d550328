"""Differences and weighted sums of several estimates, which share their assay's error and perhaps their clusters."""

import itertools
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cache, cached_property
from typing import Any

import numpy as np
from scipy import special

from bayesinc.assay.assay import Assay
from bayesinc.errors import located, one_of
from bayesinc.estimators import linear
from bayesinc.estimators.figures import Contrast, Difference, Standardised, Trend
from bayesinc.estimators.linear import Linearised, Recents, ratio
from bayesinc.records import Estimate
from bayesinc.survey.survey import Survey
from bayesinc.wording import Option

# The inputs of which two estimates have one and the same measurement.
SHARED = {"both": ("mdri", "frr"), "mdri": ("mdri",), "neither": ()}

Correlation = Callable[[str, str, str], float]
"""Between two named estimates' errors in one input."""


def calibration_shared(assays: Mapping[str, Assay], stated: str | None) -> Correlation:
    """As `stated`, or else as the assays' own calibrations have it. A curve's shape goes with its MDRI."""
    with located(Option("shared_calibration")):
        shared = None if stated is None else SHARED[one_of(stated, SHARED)]

    @cache
    def of_assays(one: Assay, other: Assay, name: Any) -> float:
        return ratio(one.covariance(other, name), one.priors[name].sd * other.priors[name].sd, float(one is other))

    def correlation(one: str, other: str, name: str) -> float:
        name = "mdri" if name == "curve_shape" else name
        if one == other or name not in SHARED["both"]:
            return 1.0
        return of_assays(assays[one], assays[other], name) if shared is None else float(name in shared)

    return correlation


def input_variance(
    shifts: Mapping[str, Mapping[str, float]], weights: Mapping[str, float], correlation: Correlation
) -> float:
    """What the errors of the assay, and of other inputs, add to the variance of Σ weight × estimate."""
    variance = sum(
        weights[one] * shift * weights[other] * shifts[other].get(name, 0) * correlation(one, other, name)
        for one, other in itertools.product(weights, repeat=2)
        for name, shift in shifts[one].items()
    )
    return max(variance, 0.0)


@dataclass(frozen=True, eq=False)
class Estimates:
    """Named estimates. With `whole`, each is of some of its `rows`, and otherwise they are of independent samples."""

    parts: Mapping[str, Linearised]
    correlation: Correlation
    level: float
    whole: Survey | None = None
    rows: Mapping[str, Any] = field(default_factory=dict)

    def contrast(self, group: str, against: str, column: str | None = None) -> Contrast:
        """The two-sided Wald test of the difference, and the ratio with its interval on the log scale.

        Where few recents raised an estimate's upper limit, that counts in the difference's interval and test too.
        """
        one, other = self.parts[group], self.parts[against]
        weights = {group: 1.0, against: -1.0}
        difference, error, freedom = one.estimate - other.estimate, self.error(weights), self._freedom(weights)
        reach = linear.quantile(self.level, freedom)
        above, below = (np.hypot(reach * error, self._raised_by(each)) for each in (one, other))
        towards_zero = (below if difference > 0 else above) / reach
        relative = None
        if min(one.estimate, other.estimate) > 0:
            factor = np.exp(min(reach * self.error({group: 1 / one.estimate, against: -1 / other.estimate}), 50))
            middle = one.estimate / other.estimate
            relative = Estimate(middle, float(middle / factor), float(middle * factor))
        apart = Difference(difference, float(difference - below), float(difference + above), error)
        p_value = _two_sided(difference / towards_zero, freedom)
        return Contrast(group, against, apart, p_value, relative, column)

    def trend(self, weights: Mapping[str, float]) -> Trend | None:
        """exp(Σ weight × log estimate), by the delta method. None with no weights, or an estimate that has no log."""
        estimates = {name: self.parts[name].estimate for name in weights}
        if not weights or min(estimates.values()) <= 0:
            return None
        slope = sum(weight * np.log(estimates[name]) for name, weight in weights.items())
        slopes = {name: weight / estimates[name] for name, weight in weights.items()}
        error, freedom = self.error(slopes), self._freedom(slopes)
        reach = min(linear.quantile(self.level, freedom) * error, 50)
        middle, lower, upper = np.exp([slope, slope - reach, slope + reach]).tolist()
        return Trend(middle, lower, upper, _two_sided(slope / error, freedom))

    def standardised(self, shares: dict[str, float], checksum: str) -> Standardised:
        """Σ share × estimate. A subgroup without an estimate takes the mean of the others.

        A part that is negative stays so: cutting each at 0 would bias the sum of many thin ones upwards.
        """
        covered = {name: share for name, share in shares.items() if name in self.parts}
        weights = {name: share / sum(covered.values()) for name, share in covered.items()}
        parts = [(weight, self.parts[name]) for name, weight in weights.items()]
        estimate, error = sum(weight * part.estimate for weight, part in parts), self.error(weights)
        sampling_error, freedom = float(np.sqrt(self._sampling_variance(weights))), self._freedom(weights)
        rise = max(weight * part.recents.rise for weight, part in parts)
        recents = Recents(sum(part.recents.found for _, part in parts), 0, 0, rise)
        other_errors = float(np.sqrt(max(error**2 - sampling_error**2, 0)))
        lower, upper = linear.limits(estimate, sampling_error, other_errors, recents, self.level, freedom)
        rse, degrees = error / estimate if estimate > 0 else None, None if np.isinf(freedom) else freedom
        return Standardised(max(estimate, 0.0), lower, upper, rse, error, degrees, shares, checksum)

    def error(self, weights: Mapping[str, float]) -> float:
        """The standard error of Σ weight × estimate."""
        shifts = {name: self.parts[name].shifts for name in weights}
        return float(np.sqrt(self._sampling_variance(weights) + input_variance(shifts, weights, self.correlation)))

    def _sampling_variance(self, weights: Mapping[str, float]) -> float:
        variances = {name: (weight * self.parts[name].sampling_error) ** 2 for name, weight in weights.items()}
        if self.whole is None or self.whole.design is None:
            return sum(variances.values())
        scores = np.zeros(len(self.whole.rows))
        for name, weight in weights.items():
            rows, own = self._scores[name]
            scores[rows] = weight * own
            variances[name] *= not own.any()
        return self.whole.design.variance(self.whole.rows, scores) + sum(variances.values())

    @cached_property
    def _scores(self) -> dict[str, tuple[Any, linear.Floats]]:
        """Each estimate's rows, and their influences scaled so that the design gives its sampling error."""
        whole, scores = self.whole, {}
        assert whole is not None
        assert whole.design is not None
        for name, part in self.parts.items():
            rows = self.rows[name]
            variance = whole.design.variance(whole.rows.iloc[rows], part.influence)
            scores[name] = rows, part.influence * (part.sampling_error / np.sqrt(variance) if variance > 1e-24 else 0)
        return scores

    def _freedom(self, weights: Mapping[str, float]) -> float:
        """Satterthwaite's degrees of freedom, and no more than the whole survey has."""
        variances = np.array([(weight * self.parts[name].sampling_error) ** 2 for name, weight in weights.items()])
        spread = (variances**2 / [self.parts[name].degrees_of_freedom for name in weights]).sum()
        most = np.inf if self.whole is None else linear.degrees_of_freedom(self.whole)
        return float(min(variances.sum() ** 2 / spread, most) if spread else most)

    def _raised_by(self, part: Linearised) -> float:
        """What an upper limit has beyond the normal one, as a margin to add in squares."""
        normal = linear.quantile(self.level, part.degrees_of_freedom) * part.error
        return float(np.sqrt(max((part.upper - max(part.estimate, 0)) ** 2 - normal**2, 0)))


def _two_sided(score: float, degrees_of_freedom: float) -> float:
    return float(2 * special.stdtr(min(degrees_of_freedom, 1e9), -abs(score)))
