"""Operating characteristics: how often each decision rule declares an arm effective, in the plan's world and others.

Only the screenings are simulated. Given one, the arm's infections are Poisson, and the chance of a count that the
rule accepts is summed exactly, so that a hundred fits give a usable figure.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import special, stats

from bayesinc.decisions.efficacy import Arm
from bayesinc.decisions.screenings import Assumptions, SimulatedEstimates
from bayesinc.errors import InputError
from bayesinc.estimators.rate_ratios import Cohort, likelihood_score, wald_score
from bayesinc.priors.families import beta_from_moments
from bayesinc.records import Record

Floats = NDArray[np.float64]
Decision = Callable[[Floats], NDArray[np.bool_]]
"""From each trial's infections in the arm, whether it is declared effective."""

AS_PLANNED = "as planned"
# The Wald test may refuse a small count and accept a larger one, so these counts are tried one by one.
_SMALL_COUNTS = 10
# Each decision rule as the option names it, and as results do.
RULES = {"posterior": "posterior", "wald": "Wald", "likelihood-ratio": "likelihood ratio"}
_SCORES = {"Wald": wald_score, "likelihood ratio": likelihood_score}
_WRONG_MDRI = {"longer": 1.2, "shorter": 0.8}


@dataclass(frozen=True)
class PlannedArm:
    """A trial arm that succeeds when its interval for efficacy lies above the threshold."""

    efficacy: float
    person_years: float
    threshold: float
    level: float

    @property
    def nominal_error(self) -> float:
        return (1 - self.level) / 2

    def success(self, rule: str, estimates: SimulatedEstimates, efficacy: float) -> tuple[float, float]:
        """The chance that the rule declares the arm effective at this true efficacy, and its Monte Carlo error."""
        expected = self.person_years * estimates.truth * (1 - efficacy)
        chances = success_chance(lambda infections: self._succeeds(rule, estimates, infections), expected)
        return float(chances.mean()), float(stats.sem(chances))

    def _succeeds(self, rule: str, estimates: SimulatedEstimates, infections: Floats) -> NDArray[np.bool_]:
        """A test that is undefined, for want of infections or of an estimate above 0, does not succeed."""
        if estimates.draws is not None:
            arms = Arm(infections[:, None], self.person_years)
            return arms.chance_below(1 - self.threshold, estimates.draws) > 1 - self.nominal_error
        with np.errstate(divide="ignore", invalid="ignore"):
            counterfactual = Cohort.as_precise_as(estimates.estimate, estimates.error)
            score = _SCORES[rule](Cohort(infections, self.person_years), counterfactual, 1 - self.threshold)
        return score < special.ndtri(self.nominal_error)

    def __str__(self) -> str:
        return (
            f"an efficacy above {self.threshold:.0%}, when it is {self.efficacy:.0%}, "
            f"in {self.person_years:,.0f} person-years"
        )


@dataclass(frozen=True, eq=False)
class OperatingCharacteristics(Record):
    """How often one rule declares the arm effective in one world, over this number of simulated `screenings`.

    The type I error is at an efficacy equal to the threshold. It `exceeds_nominal` if it is over two Monte Carlo
    standard errors (`_mcse`) above the `nominal` rate.
    """

    world: str
    rule: str
    type_i_error: float
    type_i_error_mcse: float
    nominal: float
    exceeds_nominal: bool
    power: float
    power_mcse: float
    screenings: int


def departures(assumed: Assumptions) -> dict[str, Assumptions]:
    """Worlds that differ from the plan's in one way each. The analysis stays as it was planned."""
    changes: dict[str, dict[str, Any]] = {
        "none of the aware attend": {"attendance_ratio": 0},
        "all of the aware attend": {"attendance_ratio": 1},
        "nobody is treated": {"treated_share": 0},
        "95% are treated in a mean of 2 weeks": {"treated_share": 0.95, "treatment_delay": "2w"},
        "20% test because of the exposure": {"prompted_testing": 0.2},
    }
    if not assumed.worlds.treats:
        del changes["nobody is treated"]
    others = {}
    for name, settings in changes.items():
        try:
            worlds = assumed.worlds.changed(**settings)
        except InputError:
            continue  # not every testing process can have treatment
        if any(assumed.worlds.settings.get(key) != worlds.settings.get(key) for key in settings):
            others[name] = replace(assumed, worlds=worlds)
    mdri, cutoff = assumed.assay.mdri, assumed.assay.cutoff
    for way, factor in _WRONG_MDRI.items():
        if factor * (mdri.mean + 3 * mdri.sd) < cutoff:
            true = assumed.assay.with_priors(mdri=beta_from_moments(factor * mdri.mean, factor * mdri.sd, cutoff))
            others[f"the true MDRI is {abs(factor - 1):.0%} {way}"] = replace(assumed, true_assay=true)
    return others


def characteristics(world: str, rule: str, arm: PlannedArm, estimates: SimulatedEstimates) -> OperatingCharacteristics:
    error, error_mcse = arm.success(rule, estimates, arm.threshold)
    exceeds, power = error - 2 * error_mcse > arm.nominal_error, arm.success(rule, estimates, arm.efficacy)
    return OperatingCharacteristics(
        world, rule, error, error_mcse, arm.nominal_error, exceeds, *power, screenings=len(estimates.truth)
    )


def success_chance(succeeds: Decision, expected: Floats) -> Floats:
    """For Poisson infections with the `expected` numbers, whose last axis runs over the trials."""
    trials = expected.shape[-1]
    small = sum(
        stats.poisson.pmf(count, expected) * succeeds(np.full(trials, float(count))) for count in range(_SMALL_COUNTS)
    )
    # Above those, find the most infections that still succeed by halving the step.
    most, beyond_reach = np.full(trials, _SMALL_COUNTS - 1.0), stats.poisson.isf(1e-9, expected.max()) + 1
    for step in 2.0 ** np.arange(np.ceil(np.log2(beyond_reach)), -1, -1):
        most += step * succeeds(most + step)
    return small + special.pdtr(most, expected) - special.pdtr(_SMALL_COUNTS - 1, expected)
