"""What a screening is meant to achieve."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from bayesinc import units
from bayesinc.decisions.operating import RULES, PlannedArm
from bayesinc.decisions.screenings import SimulatedEstimates
from bayesinc.errors import InputError, located, one_of
from bayesinc.estimators.linear import quantile
from bayesinc.estimators.rate_ratios import read_threshold
from bayesinc.units import Written
from bayesinc.wording import Option


@dataclass(frozen=True)
class PrecisionGoal:
    """Half the interval's width, as a share of the estimate, in the median survey."""

    target: float
    level: float

    def achieved(self, estimates: SimulatedEstimates) -> tuple[float, float]:
        """With its Monte Carlo error."""
        reach = 0.5 / np.sqrt(len(estimates.error))
        errors = np.quantile(np.minimum(estimates.error, 100), [0.5 - reach, 0.5, 0.5 + reach])
        low, middle, high = quantile(self.level) * errors
        return float(middle), float(high - low) / 2

    def margin(self, estimates: SimulatedEstimates) -> float:
        """0 or more where the goal is met."""
        return self.target - self.achieved(estimates)[0]

    def of(self, analysis: str) -> Self:
        return self

    def __str__(self) -> str:
        return f"a precision of ±{self.target * 100:g}%"


@dataclass(frozen=True)
class PowerGoal:
    """The chance that the arm succeeds by a decision rule. `rule` is None until one is named or chosen."""

    target: float
    arm: PlannedArm
    rule: str | None

    def achieved(self, estimates: SimulatedEstimates) -> tuple[float, float]:
        """With its Monte Carlo error."""
        return self.arm.success(str(self.rule), estimates, self.arm.efficacy)

    def margin(self, estimates: SimulatedEstimates) -> float:
        """0 or more where the goal is met."""
        return self.achieved(estimates)[0] - self.target

    def of(self, analysis: str) -> Self:
        """With a rule that uses the "classical" or the "corrected" estimate."""
        if analysis == "corrected":
            return replace(self, rule="posterior")
        return self if self.rule == RULES["wald"] else replace(self, rule=RULES["likelihood-ratio"])

    def __str__(self) -> str:
        return f"{self.target:.0%} power by the {self.rule} rule to show {self.arm},"


Goal = PrecisionGoal | PowerGoal


def read_arm(
    efficacy: Written | None, person_years: Written | None, threshold: Written, level: float
) -> PlannedArm | None:
    if efficacy is None and person_years is None:
        return None
    if efficacy is None or person_years is None:
        raise InputError(
            f"a trial arm needs both {Option('efficacy')} and {Option('person_years')}. Give the other too."
        )
    with located(Option("person_years")):
        follow_up = units.number(person_years)
    arm = PlannedArm(read_share("efficacy", efficacy, may_be_all=True), follow_up, read_threshold(threshold), level)
    if arm.efficacy <= arm.threshold or not follow_up:
        raise InputError(
            f"{Option('efficacy')} must be above {Option('efficacy_threshold')}, and {Option('person_years')} above 0."
        )
    return arm


def read_goal(
    precision: Written | None, power: Written | None, rule: str | None, arm: PlannedArm | None, level: float
) -> Goal | None:
    with located(Option("rule")):
        named = None if rule is None else RULES[one_of(str(rule).lower().replace(" ", "-"), RULES, "rule")]
    if power is None:
        return None if precision is None else PrecisionGoal(read_share("precision", precision), level)
    if arm is None or precision is not None:
        raise InputError(
            f"give either {Option('precision')}, or all of {Option('power')}, {Option('efficacy')} and "
            f"{Option('person_years')}."
        )
    return PowerGoal(read_share("power", power), arm, named)


def read_share(name: str, written: Written, may_be_all: bool = False) -> float:
    with located(Option(name)):
        share = units.share(written)
        if share == 0 or (share == 1 and not may_be_all):
            raise InputError("give a share above 0" + ("." if may_be_all else " and below 100%."))
    return share
