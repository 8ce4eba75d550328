"""A frequentist estimator with its options, and what must be said of any estimator's result."""

from collections.abc import Mapping
from dataclasses import dataclass
from importlib import import_module
from types import ModuleType
from typing import Any, Self

import numpy as np
from scipy import stats

from bayesinc import units
from bayesinc.assay.assay import Assay
from bayesinc.errors import InputError, located, one_of
from bayesinc.estimators.linear import FEW_RECENTS, Linearised, Recents, quantile, ratio
from bayesinc.estimators.refusal import Unsuited
from bayesinc.estimators.table import ESTIMATORS, HISTORIES, Estimator
from bayesinc.notices import Notice
from bayesinc.priors.families import Prior
from bayesinc.priors.parse import SHARE, Domain, parse_prior
from bayesinc.records import Estimate
from bayesinc.survey.survey import Survey
from bayesinc.units import Written
from bayesinc.wording import Option

_ABSENT = {"ineligible": "were not eligible", "not-assayed": "were not assayed"}


@dataclass(frozen=True)
class Method:
    """`treatment` holds the delay to treatment and the share treated, for an estimator that takes them."""

    estimator: Estimator
    histories: str
    treatment: Mapping[str, Prior]
    level: float
    interval_scale: str

    @classmethod
    def parse(cls, name: str, level: Written, interval_scale: str, **options: Written | None) -> Self:
        with located(Option("estimator")):
            estimator = ESTIMATORS[one_of(str(name).lower(), ESTIMATORS, "estimator")]
        given = {option: value for option, value in options.items() if value is not None}
        for option in sorted(given.keys() - estimator.options):
            users = " and ".join(each.name for each in ESTIMATORS.values() if option in each.options)
            with located(Option(option)):
                raise InputError(f"only {Option('estimator')} {users} can use it. Change the estimator, or drop this.")
        with located(Option("histories")):
            histories = one_of(given.get("histories", next(iter(HISTORIES))), HISTORIES)
        treatment = {}
        if "treatment_delay" in estimator.options:
            with located(Option("treatment_delay")):
                if "treatment_delay" not in given:
                    raise Unsuited(
                        f"{estimator.label} needs the mean time from diagnosis to treatment.", "Give it, as 150d."
                    )
                treatment["treatment_delay"] = parse_prior(given["treatment_delay"], Domain(units.duration))
            with located(Option("treated_share")):
                treatment["treated_share"] = parse_prior(given.get("treated_share", 1), SHARE)
        return cls(estimator, histories, treatment, units.level(level), read_interval_scale(interval_scale))

    def limits(self, found: Linearised | Estimate, error: float, degrees_of_freedom: float) -> dict[str, Any]:
        """The `lower` and `upper` limits on the chosen scale. An estimate with no logarithm keeps its linear ones."""
        if self.interval_scale == "linear" or found.estimate <= 0:
            return {"lower": found.lower, "upper": found.upper}
        factor = float(np.exp(min(quantile(self.level, degrees_of_freedom) * error / found.estimate, 50)))
        return {"lower": found.estimate / factor, "upper": max(found.estimate * factor, found.upper)}

    @property
    def _module(self) -> ModuleType:
        return import_module(f"bayesinc.estimators.{self.estimator.module}")

    def apply(self, survey: Survey, assay: Assay) -> Linearised:
        with located(Option("estimator", self.estimator.name)):
            if self.estimator.needs_known_positives and survey.known_positives in _ABSENT:
                reason = f"it needs the known positives' results, and they {_ABSENT[survey.known_positives]}."
                raise Unsuited(reason, "Use rita3.")
            return self._module.of_survey(survey, assay, self)

    def notes(self, survey: Survey) -> list[str]:
        """What the estimate takes for granted, and what it misses."""
        return self._module.notes(survey, self)

    def warnings(self, survey: Survey, assay: Assay) -> list[Notice]:
        """About answers that this estimator cannot do without, and about the assay as it uses it."""
        return [
            *_strata_without_results(survey),
            *_weighted_as_simple(survey),
            *self._module.warnings(survey, assay, self),
        ]


def read_interval_scale(written: object) -> str:
    with located(Option("interval_scale")):
        return one_of(str(written).lower(), ("linear", "log"), "scale")


def _strata_without_results(survey: Survey) -> list[Notice]:
    if survey.design is None:
        return []
    people, kinds, (finest, *_) = survey.sampled
    needing = people * kinds.needs_assay
    share = ratio(needing @ (np.bincount(finest, needing * kinds.has_result)[finest] == 0), needing.sum())
    message = (
        f"{share:.0%} of the positives who needed the assay are in strata where none of them has a result. They are "
        "taken to be recent as often as the others. If those strata were not assayed on purpose, leave them out with "
        f"{Option('where')}."
    )
    return [Notice("strata-without-results", message)] if share > 0.1 else []


def _weighted_as_simple(survey: Survey) -> list[Notice]:
    if survey.design is not None or survey.design_effects != (1, 1) or not (survey.rows["count"] % 1).any():
        return []
    message = (
        "The totals are weighted, but the interval is that of a simple random sample, and so probably too narrow. "
        f"Give {Option('design_effect_prevalence')} and {Option('design_effect_recency')}."
    )
    return [Notice("design-effect-not-stated", message)]


def assay_warnings(assay: Assay, treated_apart: bool, aware_apart: bool = False) -> list[Notice]:
    """The assay's own, and those about its FRR, for an estimate that may set the treated or the aware apart."""
    notices = [each for each in assay.warnings if not (treated_apart and each.code == "frr-from-untreated")]
    already = any(each.code == "frr-from-untreated" for each in notices)
    if assay.frr_of_untreated and assay.frr.mean > 0 and not treated_apart and not already:
        message = (
            "This FRR is of untreated people, and nothing says how many of the positives are untreated. So the "
            "classical estimate applies it to every positive, which makes it too low where many are treated. "
            f"Give the number who are treated or suppressed, as {Option('treated')} with totals, or a treated "
            f"column or {Option('treated_rule')} with a file."
        )
        notices.append(Notice("frr-from-untreated", message))
    if assay.frr_aware is not None and not aware_apart:
        message = (
            f"The classical estimate has one FRR for everyone, so it uses {Option('frr')} and ignores "
            f"{Option('frr_aware')}."
        )
        notices.append(Notice("classical-ignores-aware-frr", message))
    return notices


def without_known_positives(known_positives: str) -> str:
    """What their absence does to Kassanjee's estimate. Empty where they were included."""
    if known_positives not in _ABSENT:
        return ""
    return (
        f"Known positives {_ABSENT[known_positives]}, so the classical estimate rests on the other positives alone. "
        "It misses recent infections that were already diagnosed, which makes it too low."
    )


def thin_evidence(recents: Recents) -> list[Notice]:
    count, assayed, frr, _ = recents
    notices = []
    if count < FEW_RECENTS:
        message = (
            f"Only {count} of the positives tested recent, so the estimate is imprecise: quote the interval."
            if count
            else "Nobody tested recent, so the data give only an upper limit on incidence. Quote that upper limit."
        )
        notices.append(Notice("few-recents", message))
    if frr > 0 and stats.binom.sf(count - 1, assayed, frr) > 0.05:
        message = (
            f"False-recent results alone could explain the {count} seen: the FRR predicts "
            f"{frr * assayed:.1f}. Read the result as an upper limit, and check the FRR."
        )
        notices.append(Notice("recents-explained-by-frr", message))
    return notices
