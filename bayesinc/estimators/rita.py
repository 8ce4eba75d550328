"""Fellows's RITA3 and RITA2, as the R package rita computes them.

Only *eligible* positives count: the undiagnosed in RITA3, and the untreated in RITA2. With S(u) the chance of
still being eligible u after infection,

    λ = eligible × (R − β) / (negatives × ∫₀^T* (φ(u) − β) S(u) du)

where R is the share of the eligible who are recent. S comes from a group's times since their last test: a person
last tested T ago would have stayed undiagnosed for T. So the integral is a mean over that group of each one's own
*window*, and the estimate is a function of totals.
"""

import numpy as np

from bayesinc import units
from bayesinc.assay.assay import Assay
from bayesinc.estimators.inputs import OutsideInputs, dated_tests, spread, with_errors
from bayesinc.estimators.linear import Floats, Formula, Linearised, ratio
from bayesinc.estimators.methods import Method, assay_warnings
from bayesinc.estimators.refusal import Unsuited
from bayesinc.estimators.table import HISTORIES
from bayesinc.notices import Notice
from bayesinc.survey.kinds import Kinds, Mask
from bayesinc.survey.missing import RecencyResults, StandIns
from bayesinc.survey.survey import Survey
from bayesinc.wording import Command, Option

# rita's Weibull time from infection to AIDS, which brings a diagnosis.
_AIDS_RATE, _AIDS_SHAPE = 0.086, 2.516
_NOTABLE_CHANGE = 0.1


def of_survey(survey: Survey, assay: Assay, method: Method) -> Linearised:
    """RITA2 where the method has a delay to treatment, and otherwise RITA3."""
    histories, treatment = method.histories, method.treatment
    kinds = survey.kinds
    eligible, settled = _eligible(kinds, by_treatment=bool(treatment))
    if not eligible.any() and (kinds.positive & ~settled & (kinds.recent > 0)).any():
        role = "treated" if treatment else "aware"
        reason = f"no positive is known not to be {role}, and some with no answer tested recent."
        raise Unsuited(reason, 'If a blank means "no", write that in the column.')
    if eligible.any() and not (eligible & kinds.has_result).any():
        raise Unsuited("none of the eligible positives has a recency result.", "Give the assay's results.")
    group = kinds.negative if histories == "negatives" else kinds.unaware & ~kinds.diagnosed
    dated, times = dated_tests(survey, group, assay.cutoff)
    if not survey.weighted_people @ dated:
        advice = f"Try the other {Option('histories')}" if np.isfinite(survey.times[0]).any() else "Give that column"
        raise Unsuited(f"none of the {HISTORIES[histories]} has a time since the last test.", f"{advice}.")
    never = group & np.isinf(survey.times[0])
    # The eligible with a result stand for the other eligible, and those of known eligibility for the other positives.
    unsettled = StandIns(survey.sampled, kinds.positive, settled)
    unassayed = StandIns(survey.sampled, eligible & ~kinds.acute, kinds.has_result)
    results = RecencyResults(survey.sampled, eligible, [unassayed, unsettled])
    contributions = {
        "negative": kinds.negative,
        "eligible": unsettled.completed(eligible.astype(float)),
        "recent": results.completed(kinds.recent),
        "answered": dated | never,
        "never": never,
        "dated": dated,
    }

    def formula_at(inputs: OutsideInputs) -> Formula:
        windows = _until_treated(inputs) if treatment else _until_diagnosed(inputs)

        def of_totals(**total: float) -> float:
            never_share = total["never"] / total["answered"]
            window = never_share * windows[-1] + (1 - never_share) * total["windows"] / total["dated"]
            if window <= 0:
                raise Unsuited("the FRR is too high for such frequent testing: no window is left.", "Check both.")
            return (total["recent"] - inputs.frr * total["eligible"]) / (total["negative"] * window)

        days_untested = np.searchsorted(inputs.years[1:], times)
        own = {"windows": spread(dated, windows[days_untested])}
        return Formula(contributions | own, of_totals, results, kinds.recent)

    return with_errors(survey, assay, formula_at, method.level, treatment)


def notes(survey: Survey, method: Method) -> list[str]:
    histories = f"with the testing histories of the {HISTORIES[method.histories]}"
    if not method.treatment:
        return [f"RITA3, {histories}. It counts only the undiagnosed, and takes their word for it."]
    delay, share = (method.treatment[name].median for name in ("treatment_delay", "treated_share"))
    return [
        f"RITA2, {histories}. It takes the people screened as representative, and {share:.0%} of the diagnosed to be "
        f"treated after a mean of {delay * units.DAYS_PER_YEAR:.0f} days."
    ]


def warnings(survey: Survey, assay: Assay, method: Method) -> list[Notice]:
    by_treatment = bool(method.treatment)
    of_assay = assay_warnings(assay, treated_apart=True, aware_apart=not by_treatment)
    if by_treatment and method.treatment["treated_share"].is_fixed_at(0):
        unused = f"{Option('treatment_delay')} has no effect, because {Option('treated_share')} is 0."
        of_assay.append(Notice("no-effect", unused))
    return [*_unknown_eligibility(survey, by_treatment), *of_assay]


def _unknown_eligibility(survey: Survey, by_treatment: bool) -> list[Notice]:
    """rita takes those of unknown eligibility to be like the other positives. Their recency results can belie that."""
    kinds = survey.kinds
    eligible, settled = _eligible(kinds, by_treatment)
    unknown, weights = kinds.positive & ~settled, survey.weighted_people
    seen, counted = (weights @ (kinds.recent * among) for among in (unknown, eligible))
    assumed = counted * ratio(weights @ unknown, weights @ settled)
    if seen - assumed <= _NOTABLE_CHANGE * (counted + assumed):
        return []
    question = "treatment" if by_treatment else "awareness"
    message = (
        f"{survey.rows['count'] @ unknown:,.0f} positives have no answer on {question}. As in rita, they are taken to "
        f"be like the other positives, which allows for {assumed:.1f} recents among them. They have {seen:.1f}, so the "
        f"estimate is probably too low. Fill in the answers, or use {Command('fit')}."
    )
    return [Notice("eligibility-unknown", message)]


def _eligible(kinds: Kinds, by_treatment: bool) -> tuple[Mask, Mask]:
    """The eligible, and those whose eligibility is known. One known bar settles it, whatever else is missing."""
    if by_treatment:
        if kinds.positive.any() and not kinds.has_marker:
            raise Unsuited("it needs to know who is treated.", f"Give a treated column, or {Option('treated_rule')}.")
        return kinds.untreated, kinds.untreated | kinds.treated
    barred = kinds.aware | kinds.not_assayed | kinds.treated
    if kinds.positive.any() and not (kinds.aware | kinds.unaware).any():
        raise Unsuited("it needs to know which positives were diagnosed before.", "Give an aware column.")
    eligible = kinds.unaware & ~barred
    return eligible, eligible | barred


def _days(inputs: OutsideInputs) -> tuple[Floats, Floats]:
    """For each day since infection, valued at its end: its part of ∫(φ − β), and the chance of being free of AIDS."""
    ends = inputs.years[1:]
    return (inputs.curve[1:] - inputs.frr) * np.diff(inputs.years), np.exp(-((_AIDS_RATE * ends) ** _AIDS_SHAPE))


def _until_diagnosed(inputs: OutsideInputs) -> Floats:
    """The window of someone who stays untested for 0, 1, 2, ... days."""
    parts, free_of_aids = _days(inputs)
    return np.append(0, np.cumsum(parts * free_of_aids))


def _until_treated(inputs: OutsideInputs) -> Floats:
    """The same, when a share of the diagnosed are treated after an exponential delay."""
    parts, free_of_aids = _days(inputs)
    treated_within = inputs.treated_share * -np.expm1(-inputs.years[1:] / max(inputs.treatment_delay, 1e-9))
    # What a diagnosis on each day takes from the window. None is made on the last.
    lost = np.correlate(parts, treated_within, "full")[len(parts) - 1 :]
    lost[-1] = 0
    to_aids = np.append(0, np.cumsum(-np.diff(free_of_aids) * lost[:-1]))
    # As in rita, a diagnosis within the first day takes nothing.
    return parts.sum() - np.append(0, to_aids + free_of_aids * lost)
