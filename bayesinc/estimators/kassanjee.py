"""The classical estimator of Kassanjee and colleagues, which takes the survey as representative."""

import math
from typing import Any, NamedTuple

import numpy as np

from bayesinc.assay.assay import Assay
from bayesinc.estimators import linear
from bayesinc.estimators.linear import FEW_RECENTS, Formula, Linearised, Recents, ratio, untreated_share
from bayesinc.estimators.methods import Method, assay_warnings, without_known_positives
from bayesinc.notices import Notice
from bayesinc.survey.missing import RecencyResults
from bayesinc.survey.survey import Survey, Totals
from bayesinc.units import USUAL_LEVEL

NORMAL_95 = linear.quantile(0.95)
REPRESENTATIVE = "The classical estimate takes the people screened as representative."


class AssayEstimates(NamedTuple):
    """An assay's estimates and standard errors, in years: numbers, or arrays with one for each survey."""

    mdri: Any
    mdri_error: Any
    frr: Any
    frr_error: Any
    cutoff: float

    @classmethod
    def of(cls, assay: Assay, frr_factor: Any = 1.0) -> "AssayEstimates":
        frr = assay.frr
        return cls(assay.mdri.mean, assay.mdri.sd, frr_factor * frr.mean, frr_factor * frr.sd, assay.cutoff)


class Limits(NamedTuple):
    """`estimate` is as the formula gives it, and negative when the FRR explains more recents than were seen."""

    estimate: Any
    error: Any
    lower: Any
    upper: Any


class Terms(NamedTuple):
    """The estimate, how far it moves for one standard error of each input, and what one more recent would add."""

    incidence: Any
    prevalence: Any
    recency: Any
    mdri: Any
    frr: Any
    rise: Any

    @property
    def shifts(self) -> dict[str, float]:
        return {"mdri": float(self.mdri), "frr": float(self.frr)}


def terms(
    totals: Totals, calibration: AssayEstimates, prevalence_effect: float = 1.0, recency_effect: float = 1.0
) -> Terms:
    """λ = P (R − β) / ((1 − P) (Ω − βT*)), for prevalence P and the share R of positives who are recent.

    With β = 0 it is the snapshot estimator. The totals may be arrays, for many surveys at once.
    """
    mdri, mdri_error, frr, frr_error, cutoff = calibration
    prevalence = totals.positive / totals.hiv_tested
    assayed = np.where(totals.recency_tested > 0, totals.recency_tested, 1)
    recency = totals.recent / assayed
    window = mdri - frr * cutoff
    # With no positives at all, the first one found would have been assayed.
    positive = np.where(totals.positive > 0, totals.positive, 1)
    slope = positive / (totals.hiv_tested - totals.positive) / window
    incidence = slope * (recency - frr) * (totals.positive > 0)
    return Terms(
        incidence,
        prevalence=incidence * np.sqrt(prevalence_effect / (positive * (1 - prevalence))),
        recency=slope * np.sqrt(recency_effect * np.maximum(recency * (1 - recency), 0) / assayed),
        mdri=-incidence / window * mdri_error,
        frr=(incidence * cutoff / window - slope) * frr_error,
        rise=slope * recency_effect / assayed,
    )


def estimate(
    totals: Totals,
    calibration: AssayEstimates,
    prevalence_effect: float = 1.0,
    recency_effect: float = 1.0,
    level: float = USUAL_LEVEL,
    degrees_of_freedom: float = np.inf,
) -> Limits:
    """The error is by the delta method, and the interval is normal and cut at 0.

    With few recents that upper limit is too low, and with none it is 0, so there the exact Poisson
    limit of the count stands in for its normal one.
    """
    found = terms(totals, calibration, prevalence_effect, recency_effect)
    reach = linear.quantile(level, degrees_of_freedom)
    from_the_rest = np.sqrt(found.prevalence**2 + found.mdri**2 + found.frr**2)
    error = np.hypot(found.recency, from_the_rest)
    exact = found.rise * linear.poisson_margin(totals.recent / recency_effect, level)
    margin = np.where(totals.recent < FEW_RECENTS, np.hypot(exact, reach * from_the_rest), reach * error)
    incidence = found.incidence
    return Limits(incidence, error, np.maximum(incidence - reach * error, 0), np.maximum(incidence, 0) + margin)


def annual_risk(incidence: float) -> float:
    """The chance of infection within a year: 1 − exp(−λ)."""
    return -math.expm1(-incidence)


def of_survey(survey: Survey, assay: Assay, method: Method) -> Linearised:
    """Known positives who were not assayed are left out, since nobody else's share of recents is theirs.

    So are the treated, where the FRR is of the untreated. That equals keeping them, with that FRR times the
    untreated share of the long-infected, when the estimate itself says how many of the untreated are not.
    """
    kinds, results = survey.kinds, RecencyResults.of_positives(survey.sampled)
    counted = results.among & ~(kinds.treated & assay.frr_of_untreated)
    frr_factor = untreated_share(survey, counted) if assay.frr_of_untreated else 1.0
    calibration, share = AssayEstimates.of(assay, frr_factor), results.effective_share

    def as_totals(negative: float, positive: float, recent: float) -> Totals:
        """Of the survey that is as precise, and assayed its positives evenly."""
        return Totals(negative + positive, positive, share * positive, share * recent)

    formula = Formula(
        {"negative": kinds.negative, "positive": counted, "recent": results.completed(kinds.recent)},
        lambda **sums: float(terms(as_totals(**sums), calibration).incidence),
        results,
        kinds.recent,
    )
    influence, (recent, assayed) = formula.influence(survey), formula.counted(survey)
    effect, freedom = None, linear.degrees_of_freedom(survey)
    if survey.design is not None:
        effect = linear.cautious_effect(survey, survey.design.effect(survey.rows, influence), recent)
    prevalence_effect, recency_effect = np.multiply(survey.design_effects, effect or 1)
    sums = formula.totals(survey.weighted_people)
    inputs = as_totals(**sums), calibration, prevalence_effect, recency_effect * survey.reading_inflation
    found, interval = terms(*inputs), estimate(*inputs, method.level, freedom)
    frr = calibration.frr * ratio(sums["positive"], survey.weighted_people @ (counted & ~kinds.treated), 1)
    return Linearised(
        float(interval.estimate),
        float(interval.lower),
        float(interval.upper),
        float(np.hypot(found.prevalence, found.recency)),
        found.shifts,
        Recents(recent, assayed, min(frr, 1), float(found.rise)),
        influence,
        effect,
        freedom,
    )


def notes(survey: Survey, method: Method) -> list[str]:
    if absent := without_known_positives(survey.known_positives):
        return [REPRESENTATIVE, f"{absent} The corrected estimate and RITA3 allow for them."]
    treated = (
        "The treated count as not recent, so it misses recent infections that were already treated, which makes it "
        "too low. The corrected estimate and RITA2 allow for them."
    )
    return [REPRESENTATIVE, treated] if survey.kinds.treated.any() else [REPRESENTATIVE]


def warnings(survey: Survey, assay: Assay, method: Method) -> list[Notice]:
    return assay_warnings(assay, treated_apart=survey.kinds.has_marker or not survey.totals.positive)
