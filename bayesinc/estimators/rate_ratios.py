"""A trial arm against the counterfactual incidence, or against another arm, by the Wald and likelihood-ratio tests.

The Wald test is that of Gao and others (2021), on the log rate ratio with variance 1 / infections + RSE². So the
counterfactual counts as 1 / RSE² infections in a cohort, and the likelihood-ratio test takes it so too.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from scipy import optimize, special

from bayesinc import units
from bayesinc.errors import InputError, located
from bayesinc.estimators.linear import quantile
from bayesinc.survey.layout import pairs_of
from bayesinc.units import Written
from bayesinc.wording import Option

Arms = Mapping[str, tuple[Written, Written] | str]
USUAL_THRESHOLD = "20%"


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


def wald_error(arm: Cohort, other: Cohort) -> Any:
    """Of the log rate ratio."""
    return np.sqrt(np.divide(1, arm.infections) + np.divide(1, other.infections))


def wald_score(arm: Cohort, other: Cohort, rate_ratio: float) -> Any:
    """Standard normal if that is the rate ratio, and negative when the data show a lower one."""
    return np.log(arm.rate / other.rate / rate_ratio) / wald_error(arm, other)


def likelihood_score(arm: Cohort, other: Cohort, rate_ratio: float) -> Any:
    """The same from the deviance, as its signed root. It needs no infections in the arm."""
    exposures = rate_ratio * arm.person_years, other.person_years
    common_rate = (arm.infections + other.infections) / sum(exposures)
    deviance = 2 * sum(
        special.kl_div(cohort.infections, common_rate * exposure)
        for cohort, exposure in zip((arm, other), exposures, strict=True)
    )
    return np.sign(arm.rate - rate_ratio * other.rate) * np.sqrt(np.maximum(deviance, 0))


def both_tests(arm: Cohort, other: Cohort | None, threshold: float, level: float) -> dict[str, Any]:
    """Each test's interval and one-sided p-values, or None where it is undefined."""
    if other is None or not arm.infections + other.infections:
        return {"wald": None, "likelihood_ratio": None}
    reach, middle = quantile(level), float(arm.rate / other.rate) if other.infections else np.inf

    def figures(score: Any, lower: float, upper: float) -> dict[str, Any]:
        return {
            "rate_ratio": {"estimate": middle, "lower": float(lower), "upper": float(upper)},
            "efficacy": {"estimate": 1 - middle, "lower": float(1 - upper), "upper": float(1 - lower)},
            "p_value": float(special.ndtr(score(arm, other, 1 - threshold))),
            "p_value_no_effect": float(special.ndtr(score(arm, other, 1))),
        }

    def limit(score: float) -> float:
        def excess(log_ratio: float) -> float:
            return float(likelihood_score(arm, other, np.exp(log_ratio))) - score

        if excess(-40) < 0 or excess(40) > 0:
            return 0.0 if score > 0 else np.inf
        return float(np.exp(optimize.brentq(excess, -40, 40)))

    wald = None
    if arm.infections and other.infections:
        factor = np.exp(min(reach * wald_error(arm, other), 50))
        wald = figures(wald_score, middle / factor, middle * factor)
    return {"wald": wald, "likelihood_ratio": figures(likelihood_score, limit(reach), limit(-reach))}


def judge_arms(
    arms: Mapping[str, Cohort], background: dict[str, Any] | None, threshold: float, level: float
) -> dict[str, Any]:
    """`background` has the counterfactual's `name`, `estimate` and `rse`, which is None for an estimate of 0."""
    counterfactual = None
    if background is not None and background["rse"]:
        widening = quantile(level, background.get("degrees_of_freedom") or np.inf) / quantile(level)
        counterfactual = Cohort.as_precise_as(background["estimate"], widening * background["rse"])
    return {
        "threshold": threshold,
        "level": level,
        "background": background,
        "arms": [
            {"name": name, **arm._asdict(), **both_tests(arm, counterfactual, threshold, level)}
            for name, arm in arms.items()
        ],
        # Arms are listed with the control last.
        "between_arms": [
            {"arm": name, "against": control, **both_tests(arms[name], arms[control], threshold, level)}
            for name, control in reversed(pairs_of(list(arms)[::-1]))
        ],
    }


def read_arms(arms: Arms) -> dict[str, Cohort]:
    parsed = {}
    for name, written in arms.items():
        with located(f"--arm {name}"):
            parts = written.split("/") if isinstance(written, str) else written
            if not isinstance(parts, tuple | list) or len(parts) != 2 or units.number(parts[1]) == 0:
                raise InputError(f"give infections and person-years, as --arm {name}=16/950.")
            parsed[str(name)] = arm = Cohort(units.count(parts[0]), units.number(parts[1]))
            if arm.infections > arm.person_years:
                raise InputError("there are more infections than person-years. Give the infections first.")
    return parsed


def read_threshold(written: Written) -> float:
    with located(Option("efficacy_threshold")):
        threshold = units.share(written)
        if threshold == 1:
            raise InputError("no efficacy exceeds 100%. Give a lower threshold.")
    return threshold
