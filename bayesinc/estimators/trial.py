"""A trial's arms as they were given, and their frequentist analysis."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import Any, Self

import numpy as np
from scipy import optimize, special

from bayesinc import units
from bayesinc.errors import InputError, located
from bayesinc.estimators import rate_ratios
from bayesinc.estimators.arms import ArmPair, ArmResult, Background, GroupArms, RateTest, TippingPoint, TurningPoint
from bayesinc.estimators.linear import quantile
from bayesinc.estimators.rate_ratios import Arms, Cohort, Score, read_arms, read_threshold, weighted_sum
from bayesinc.estimators.trial_tables import Efficacy
from bayesinc.notices import Notice
from bayesinc.reading.enrolled import Enrolled
from bayesinc.records import Estimate
from bayesinc.survey.layout import pairs_of
from bayesinc.units import Written
from bayesinc.wording import Option


@dataclass(frozen=True)
class Trial:
    """`arms` has the control last. `groups` has the arms within each subgroup, where the file of the enrolled does."""

    arms: dict[str, Cohort]
    threshold: float
    level: float
    margin: float | None = None
    groups: Mapping[str, dict[str, Cohort]] = field(default_factory=dict)
    control_is_stated: bool = True

    @classmethod
    def parse(
        cls,
        arms: Arms | None,
        threshold: Written,
        level: Written,
        margin: Written | None = None,
        enrolled: Enrolled | None = None,
    ) -> Self | None:
        """None where there are no arms, either given or in the file of the enrolled."""
        groups = {
            group: {name: Cohort(*observed) for name, observed in own.items() if observed[1]}
            for group, own in (enrolled.arms if enrolled else {}).items()
        }
        stated, read = read_arms(arms or {}), _summed(list(groups.values()))
        chosen = stated or dict(sorted(read.items(), key=lambda arm: _is_control(arm[0])))
        order = list(dict.fromkeys([*chosen, *read]))
        groups = {group: {name: own[name] for name in order if name in own} for group, own in groups.items()}
        stated_control = bool(stated) or any(map(_is_control, read))
        trial = cls(chosen, read_threshold(threshold), units.level(level), _read_margin(margin), groups, stated_control)
        if margin is not None and len(trial.arms) < 2:
            with located(Option("margin")):
                raise InputError(f"it sets one arm against a control. Give two with {Option('arm')}, the control last.")
        return trial if trial.arms else None

    @property
    def warnings(self) -> list[Notice]:
        """Where the file of the enrolled does not show the control, or has other arms than those given."""
        if self.margin is not None and not self.control_is_stated:
            message = (
                f'The margin is tested with "{list(self.arms)[-1]}" as the control, only because the file of the '
                f'enrolled names it last. To choose, call that arm "control" there, or give {Option("arm")}.'
            )
            return [Notice("control-not-stated", message)]
        read = _summed(list(self.groups.values()))
        if not read or (
            read.keys() == self.arms.keys()
            and np.allclose([read[name] for name in self.arms], list(self.arms.values()), rtol=0.005)
        ):
            return []
        listed = ", ".join(f"{name} {arm.infections:,}/{arm.person_years:,.0f}" for name, arm in read.items())
        message = (
            f"The file of the enrolled has other arms or totals than {Option('arm')}: {listed}. The overall efficacy "
            f"uses {Option('arm')}, and that within groups uses the file. Drop {Option('arm')} to use the file "
            "for both."
        )
        return [Notice("arms-differ-from-enrolled", message)]

    def analysed(self, background: Background | None, groups: Mapping[str, Any] | None = None) -> Efficacy:
        """The frequentist analysis, without tipping points. `groups` has each subgroup's classical result."""
        within = []
        for name, arms in self.groups.items():
            own = (groups or {}).get(name)
            incidence = own and Estimate(own.estimate, own.lower, own.upper)
            within.append(GroupArms(name, incidence, self.tested(own and own.background, arms)))
        pairs = [self._pair(*names, background) for names in reversed(pairs_of(list(self.arms)[::-1]))]
        arms_tested = self.tested(background, sized=True)
        return Efficacy(self.threshold, arms_tested, [], self.level, background, pairs, self.margin, groups=within)

    def tested(
        self, background: Background | None, arms: Mapping[str, Cohort] | None = None, sized: bool = False
    ) -> list[ArmResult]:
        """Each arm against a counterfactual, which may be missing or 0."""
        other, limits, results = self._as_cohort(background), self._limits(background), []
        for name, arm in (self.arms if arms is None else arms).items():
            incidence = arm.incidence(self.level)
            tests = [other and self._test(score, arm, other, sized) for score in _AGAINST_COUNTERFACTUAL]
            difference = limits and weighted_sum([(1, incidence), (-1, limits)])
            results.append(ArmResult(name, *arm, tests[0], tests[1], incidence, difference))
        return results

    def tipping_points(
        self,
        values: Mapping[str, Sequence[float]],
        point_at: Callable[[str, float], TippingPoint],
    ) -> dict[str, Any]:
        """An `Efficacy`'s tipping points at each setting's `values`, and its turning points between them."""
        at, tail = cache(point_at), (1 - self.level) / 2

        def turning(index: int, name: str, setting: str, tried: Sequence[float]) -> TurningPoint:
            def excess(value: float) -> float:
                return at(setting, value).arms[index].doubt - tail

            shown = [excess(value) < 0 for value in tried]
            turn = next((place for place, each in enumerate(shown) if each != shown[0]), None)
            value = turn and float(optimize.brentq(excess, tried[turn - 1], tried[turn], xtol=np.ptp(tried) / 1000))
            return TurningPoint(name, setting, value, tried[0], tried[-1], shown[0])

        return {
            "tipping_points": [at(setting, value) for setting, tried in values.items() for value in tried],
            "turning_points": [turning(*arm, *each) for each in values.items() for arm in enumerate(self.arms)],
        }

    def _as_cohort(self, background: Background | None) -> Cohort | None:
        """Where a design has few units, its error is widened as Student's t is."""
        if background is None or not background.rse:
            return None
        widening = quantile(self.level, background.degrees_of_freedom or np.inf) / quantile(self.level)
        return Cohort.as_precise_as(background.estimate, widening * background.rse)

    def _limits(self, background: Background | None) -> Estimate | None:
        """The counterfactual as the tests take it, with an interval on the log scale."""
        if background is None or not background.rse:
            return None
        factor = float(np.exp(min(quantile(self.level, background.degrees_of_freedom or np.inf) * background.rse, 50)))
        return Estimate(background.estimate, background.estimate / factor, background.estimate * factor)

    def _pair(self, name: str, against: str, background: Background | None) -> ArmPair:
        arm, control = self.arms[name], self.arms[against]
        conditional, wald, likelihood_ratio = (
            self._test(score, arm, control, True, self.margin)
            for score in (rate_ratios.conditional_score, *_AGAINST_COUNTERFACTUAL)
        )
        own, other, limits = arm.incidence(self.level), control.incidence(self.level), self._limits(background)
        averted = limits and rate_ratios.averted_infections_ratio(own, other, limits)
        return ArmPair(
            name, against, conditional, wald, likelihood_ratio, weighted_sum([(1, own), (-1, other)]), averted
        )

    def _test(
        self, score: Score, arm: Cohort, other: Cohort, sized: bool, margin: float | None = None
    ) -> RateTest | None:
        if not (all if score is rate_ratios.wald_score else any)([arm.infections, other.infections]):
            return None
        ratio = rate_ratios.rate_ratio(score, arm, other, self.level)
        supposed = [1 - self.threshold, 1, *([] if margin is None else [margin])]
        at_threshold, at_none, *at_margin = (float(special.ndtr(score(arm, other, each))) for each in supposed)
        size = max(rate_ratios.size(score, arm, other, each, self.level) for each in supposed) if sized else None
        efficacy = Estimate(1 - ratio.estimate, 1 - ratio.upper, 1 - ratio.lower)
        return RateTest(ratio, efficacy, at_threshold, at_none, next(iter(at_margin), None), size)


_AGAINST_COUNTERFACTUAL = rate_ratios.wald_score, rate_ratios.likelihood_score


def _is_control(name: str) -> bool:
    return bool({"control", "placebo"} & set(re.findall("[a-z]+", name.lower())))


def _summed(groups: Sequence[Mapping[str, Cohort]]) -> dict[str, Cohort]:
    names = dict.fromkeys(name for arms in groups for name in arms)
    return {
        name: Cohort(*map(sum, zip(*(arms[name] for arms in groups if name in arms), strict=True))) for name in names
    }


def _read_margin(written: Written | None) -> float | None:
    if written is None:
        return None
    with located(Option("margin")):
        if str(written).strip().endswith("%") or not 1 <= units.number(written) <= 20:
            raise InputError(
                "give the rate ratio against the control that would be inferior, from 1 to 20. A rate that is 25% "
                "higher is 1.25."
            )
    return units.number(written)
