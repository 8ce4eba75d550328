"""What is found of a trial's arms. Each record can be read by attribute, or as the dictionary that its JSON shows.

A result without a posterior lacks the posterior's parts, and a fit saved by an earlier release lacks others.
"""

from dataclasses import dataclass, field

from bayesinc.estimators.figures import Nested
from bayesinc.records import Estimate, Interval, Record

TESTS = {"conditional": "conditional mid-p", "wald": "Wald", "likelihood_ratio": "likelihood ratio"}


def nothing() -> None:
    """The default of a field that JSON shows even when it is None."""


@dataclass(frozen=True, eq=False)
class Background(Record):
    """The frequentist estimate of the counterfactual incidence. `rse` is None for an estimate of 0."""

    name: str
    estimate: float
    rse: float | None
    degrees_of_freedom: float | None = field(default_factory=nothing)


@dataclass(frozen=True, eq=False)
class RateTest(Nested):
    """One test's intervals, and its one-sided p-values at the efficacy threshold, at no effect and at the margin.

    `size` is the greatest chance that it rejects one of those when it is true, in a trial with so many infections.
    """

    rate_ratio: Estimate
    efficacy: Estimate
    p_value: float
    p_value_no_effect: float
    p_value_margin: float | None = field(default_factory=nothing)
    size: float | None = None


@dataclass(frozen=True, eq=False)
class ArmResult(Nested):
    """An arm against the counterfactual. A test that is undefined is None.

    `incidence` has the exact Poisson interval. `rate_ratio`, `efficacy` and the `probability` that the efficacy
    exceeds the threshold are the posterior's. So is `rate_difference`, where there is a posterior.
    """

    name: str
    infections: int
    person_years: float
    wald: RateTest | None = field(default_factory=nothing)
    likelihood_ratio: RateTest | None = field(default_factory=nothing)
    incidence: Estimate | None = None
    rate_difference: Estimate | Interval | None = None
    rate_ratio: Interval | None = None
    efficacy: Interval | None = None
    probability: float | None = None

    @property
    def test(self) -> RateTest | None:
        """The test that leads: Wald's, which trials publish, or the likelihood ratio where that is undefined."""
        return self.wald or self.likelihood_ratio

    @property
    def doubt(self) -> float:
        """The chance that the efficacy is below the threshold, or without a posterior the leading p-value."""
        if self.probability is not None:
            return 1 - self.probability
        return 1.0 if self.test is None else self.test.p_value


@dataclass(frozen=True, eq=False)
class ArmPair(Nested):
    """One `arm` `against` another. `conditional` is the test to quote.

    `rate_ratio`, `efficacy` and `probability_margin`, that the ratio is below the margin, are the posterior's.
    `averted_infections_ratio` is None unless the second arm clearly averts some infections.
    """

    arm: str
    against: str
    conditional: RateTest | None = field(default_factory=nothing)
    wald: RateTest | None = field(default_factory=nothing)
    likelihood_ratio: RateTest | None = field(default_factory=nothing)
    rate_difference: Estimate | None = None
    averted_infections_ratio: Estimate | Interval | None = field(default_factory=nothing)
    rate_ratio: Interval | None = None
    efficacy: Interval | None = None
    probability_margin: float | None = None

    @property
    def name(self) -> str:
        return f"{self.arm} against {self.against}"


@dataclass(frozen=True, eq=False)
class GroupArms(Nested):
    """The `arms` within one subgroup, against its own counterfactual `incidence`."""

    name: str
    incidence: Estimate | Interval | None
    arms: list[ArmResult]


@dataclass(frozen=True, eq=False)
class TippingPoint(Nested):
    """The counterfactual `incidence` and the `arms`, were a `setting` at this `value`."""

    setting: str
    value: float
    incidence: Estimate | Interval | None
    arms: list[ArmResult]


@dataclass(frozen=True, eq=False)
class TurningPoint(Record):
    """The `value` of a `setting`, from `lowest` to `highest`, at which the conclusion about an `arm` turns.

    The conclusion is that its interval for efficacy lies above the threshold. `shown_at_lowest` says whether it does
    at the lowest value. `value` is None where it is the same at them all.
    """

    arm: str
    setting: str
    value: float | None
    lowest: float
    highest: float
    shown_at_lowest: bool
