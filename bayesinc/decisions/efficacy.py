"""A trial arm's efficacy against the counterfactual incidence.

An arm's rate has Jeffreys' prior, so its posterior is Gamma(infections + ½, person-years).
"""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import optimize, special
from scipy.stats import qmc

from bayesinc.decisions.tipping import Counterfactual, positives_per_negative
from bayesinc.estimators.arms import ArmPair, ArmResult, GroupArms, TippingPoint
from bayesinc.estimators.rate_ratios import Cohort
from bayesinc.estimators.trial import Trial
from bayesinc.estimators.trial_tables import Efficacy
from bayesinc.fitting.result import Fit
from bayesinc.fitting.summaries import interval, interval_of
from bayesinc.records import Interval
from bayesinc.survey.survey import Survey
from bayesinc.units import USUAL_LEVEL

Floats = NDArray[np.float64]
_LOG2_POINTS = 14


class Arm(Cohort):
    def chance_below(self, rate_ratio: float, incidence: Floats) -> Any:
        """P(arm's rate / counterfactual < rate_ratio), over draws of the counterfactual along the last axis."""
        return special.gammainc(self.infections + 0.5, self.person_years * rate_ratio * incidence).mean(axis=-1)

    def rate_ratio(self, incidence: Floats, level: float = USUAL_LEVEL) -> Interval:
        """With no infections, a rate of 0 cannot be ruled out."""
        least, most = np.log(self.rates([1e-6, 1 - 1e-6]) / np.maximum([incidence.max(), incidence.min()], 1e-12))
        found = _solved(lambda log_ratio: self.chance_below(np.exp(log_ratio), incidence), least, most, level)
        median, lower, upper = np.exp([found.median, found.lower, found.upper]).tolist()
        return Interval(median, lower if self.infections else 0.0, upper)

    def rate_difference(self, incidence: Floats, level: float) -> Interval:
        def chance_below(difference: float) -> float:
            return self.chance_below(1, np.maximum(incidence + difference, 0))

        return _solved(chance_below, -incidence.max(), float(self.rates(1 - 1e-9)), level)

    def rates(self, probabilities: Any) -> Any:
        """Quantiles of its rate."""
        return special.gammaincinv(self.infections + 0.5, probabilities) / self.person_years

    def rate_ratio_to(self, other: "Arm", level: float) -> Interval:
        """This arm's share of the infections expected in the two is Beta(infections + ½, the other's + ½)."""

        def quantile(share: float) -> float:
            own = special.betaincinv(self.infections + 0.5, other.infections + 0.5, share)
            return float(own / (1 - own) * other.person_years / self.person_years)

        found = Interval(**interval_of(quantile, level))
        return Interval(
            found.median, found.lower if self.infections else 0.0, found.upper if other.infections else np.inf
        )

    def chance_below_other(self, rate_ratio: float, other: "Arm") -> Any:
        """P(arm's rate / the other's < rate_ratio)."""
        share = rate_ratio * self.person_years / (rate_ratio * self.person_years + other.person_years)
        return special.betainc(self.infections + 0.5, other.infections + 0.5, share)


def with_efficacy(fit: Fit, trial: Trial, survey: Survey, incidence: Floats | None = None) -> Fit:
    """A fit with its trial's results and their warnings.

    `incidence` has the counterfactual's draws, if they are not those of the fit's overall incidence.
    """
    classical, incidence = fit.classical, fit.draws["incidence"] if incidence is None else incidence
    if survey.round:
        survey = survey.part(
            [name for name, each in classical.subgroups.items() if each.values[survey.round] == classical.round]
        )
    positives = positives_per_negative(survey, classical.standardised.shares if classical.standardised else None)
    groups = (
        {}
        if fit.subgroups is None
        else {row["name"]: draws for row, draws in zip(fit.subgroups.groups, fit.subgroups.incidence, strict=True)}
    )
    counterfactual = Counterfactual(incidence, fit.draws, fit.model, fit.assay, fit._counts, positives)
    efficacy = with_posterior(trial, trial.analysed(classical.background, classical.subgroups), counterfactual, groups)
    return replace(fit, efficacy=efficacy, warnings=(*fit.warnings, *trial.warnings, *efficacy.warnings))


def with_posterior(
    trial: Trial, tested: Efficacy, counterfactual: Counterfactual, groups: Mapping[str, Floats]
) -> Efficacy:
    """The frequentist results with the posterior's added. `groups` has the draws of each subgroup's incidence."""
    incidence = counterfactual.incidence

    def point_at(setting: str, value: float) -> TippingPoint:
        draws = counterfactual.at(setting, value)
        arms = [_against(trial, ArmResult(name, *arm), draws) for name, arm in trial.arms.items()]
        return TippingPoint(setting, value, Interval(**interval(draws, trial.level)), arms)

    def within(group: GroupArms) -> GroupArms:
        if (draws := groups.get(group.name)) is None:
            return GroupArms(
                group.name, None, [ArmResult(arm.name, arm.infections, arm.person_years) for arm in group.arms]
            )
        arms = [_with_difference(trial, _against(trial, arm, draws), draws) for arm in group.arms]
        return GroupArms(group.name, Interval(**interval(draws, trial.level)), arms)

    return replace(
        tested,
        arms=[_with_difference(trial, _against(trial, arm, incidence), incidence) for arm in tested.arms],
        between_arms=[_between(trial, pair, incidence) for pair in tested.between_arms],
        groups=[within(group) for group in tested.groups],
        **trial.tipping_points(counterfactual.plausible_values, point_at),
    )


def _against(trial: Trial, result: ArmResult, incidence: Floats) -> ArmResult:
    arm = Arm(result.infections, result.person_years)
    ratio, probability = arm.rate_ratio(incidence, trial.level), arm.chance_below(1 - trial.threshold, incidence)
    return replace(result, rate_ratio=ratio, efficacy=_efficacy(ratio), probability=float(probability))


def _with_difference(trial: Trial, result: ArmResult, incidence: Floats) -> ArmResult:
    return replace(
        result, rate_difference=Arm(result.infections, result.person_years).rate_difference(incidence, trial.level)
    )


def _between(trial: Trial, pair: ArmPair, incidence: Floats) -> ArmPair:
    arm, control = Arm(*trial.arms[pair.arm]), Arm(*trial.arms[pair.against])
    ratio = arm.rate_ratio_to(control, trial.level)
    return replace(
        pair,
        rate_ratio=ratio,
        efficacy=_efficacy(ratio),
        probability_margin=trial.margin and float(arm.chance_below_other(trial.margin, control)),
        averted_infections_ratio=_averted_ratio(arm, control, incidence, trial.level),
    )


def _averted_ratio(arm: Arm, control: Arm, incidence: Floats, level: float) -> Interval | None:
    """(λ − arm's rate) / (λ − control's rate), where the control's interval for efficacy lies above 0.

    It is taken given that the control averts some, by quasi-random points, which give the same answer every time.
    """
    if control.chance_below(1, incidence) < (1 + level) / 2:
        return None
    points = qmc.Sobol(3, scramble=False).random_base2(_LOG2_POINTS).T + 0.5 / 2**_LOG2_POINTS
    counterfactual = np.quantile(incidence, points[0])
    averted, by_control = counterfactual - arm.rates(points[1]), counterfactual - control.rates(points[2])
    return Interval(**interval((averted / by_control)[by_control > 0], level))


def _efficacy(ratio: Interval) -> Interval:
    return Interval(1 - ratio.median, 1 - ratio.upper, 1 - ratio.lower)


def _solved(chance_below: Callable[[float], float], least: float, most: float, level: float) -> Interval:
    """The median and the interval of a distribution function. A quantile beyond `most` is infinite."""

    def quantile(share: float) -> float:
        if chance_below(most) <= share:
            return np.inf
        return float(optimize.brentq(lambda value: chance_below(value) - share, least, most, xtol=1e-9))

    return Interval(**interval_of(quantile, level))
