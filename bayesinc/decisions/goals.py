"""What a screening is meant to achieve."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from bayesinc import units
from bayesinc.decisions.efficacy import Arm
from bayesinc.errors import InputError, located
from bayesinc.estimators.linear import quantile
from bayesinc.estimators.rate_ratios import read_threshold
from bayesinc.units import Written
from bayesinc.wording import Option

Floats = NDArray[np.float64]
SMALLEST, LARGEST = 100, 10_000_000
_TRIALS = 4000
_NORMAL_POINTS = special.ndtri((np.arange(24) + 0.5) / 24)


class Estimates(NamedTuple):
    """For each simulated survey: the true incidence, the estimate, and its relative error.

    `floor` is the part of that error which is the assay's, and which no size removes.
    """

    truth: Floats
    estimate: Floats
    error: Floats
    floor: Floats

    def rescaled(self, factor: float) -> "Estimates":
        """As they would be with `factor` times as many people."""
        floor = np.minimum(self.floor, self.error)
        error = np.sqrt(floor**2 + (self.error**2 - floor**2) / factor)
        return Estimates(self.truth, self.truth * (self.estimate / self.truth) ** (error / self.error), error, floor)


@dataclass(frozen=True)
class Precision:
    """Half the interval's width, as a share of the estimate, in the median survey."""

    target: float
    level: float

    def achieved(self, estimates: Estimates) -> tuple[float, float]:
        """With its Monte Carlo error."""
        reach = 0.5 / np.sqrt(len(estimates.error))
        errors = np.quantile(np.minimum(estimates.error, 100), [0.5 - reach, 0.5, 0.5 + reach])
        low, middle, high = quantile(self.level) * errors
        return float(middle), float(high - low) / 2

    def met(self, estimates: Estimates) -> bool:
        return self.achieved(estimates)[0] <= self.target

    def __str__(self) -> str:
        return f"a precision of ±{self.target * 100:g}%"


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

    def __str__(self) -> str:
        return (
            f"an efficacy above {self.threshold:.0%}, when it is {self.efficacy:.0%}, "
            f"in {self.person_years:,.0f} person-years"
        )


@dataclass(frozen=True)
class Power:
    """The chance that the arm succeeds."""

    target: float
    arm: PlannedArm

    def achieved(self, estimates: Estimates) -> tuple[float, float]:
        arm, repeats = self.arm, -(-_TRIALS // len(estimates.truth))
        rates = arm.person_years * (1 - arm.efficacy) * estimates.truth
        infections = np.random.default_rng(0).poisson(rates[:, None, None], (len(rates), repeats, 1))
        incidence = np.maximum(estimates.estimate, 0)[:, None] * np.exp(
            np.minimum(estimates.error, 5)[:, None] * _NORMAL_POINTS
        )
        chances = Arm(infections, arm.person_years).chance_below(1 - arm.threshold, incidence[:, None, :])
        successes = (chances > 1 - arm.nominal_error).mean(axis=1)
        return float(successes.mean()), float(successes.std() / np.sqrt(len(successes)))

    def met(self, estimates: Estimates) -> bool:
        return self.achieved(estimates)[0] >= self.target

    def __str__(self) -> str:
        return f"{self.target:.0%} power to show {self.arm}"


Goal = Precision | Power


def read_arm(
    efficacy: Written | None, person_years: Written | None, threshold: Written, level: float
) -> PlannedArm | None:
    if efficacy is None and person_years is None:
        return None
    if efficacy is None or person_years is None:
        raise InputError("a trial arm needs both --efficacy and --person-years. Give the other too.")
    with located(Option("person_years")):
        follow_up = units.number(person_years)
    arm = PlannedArm(read_share("efficacy", efficacy, may_be_all=True), follow_up, read_threshold(threshold), level)
    if arm.efficacy <= arm.threshold or not follow_up:
        raise InputError("--efficacy must be above --efficacy-threshold, and --person-years above 0.")
    return arm


def read_goal(precision: Written | None, power: Written | None, arm: PlannedArm | None, level: float) -> Goal | None:
    if power is None:
        return None if precision is None else Precision(read_share("precision", precision), level)
    if arm is None or precision is not None:
        raise InputError("give either --precision, or all of --power, --efficacy and --person-years.")
    return Power(read_share("power", power), arm)


def read_share(name: str, written: Written, may_be_all: bool = False) -> float:
    with located(Option(name)):
        share = units.share(written)
        if share == 0 or (share == 1 and not may_be_all):
            raise InputError("give a share above 0" + ("." if may_be_all else " and below 100%."))
    return share
