"""What a fit's correction rests on, in plain words."""

from typing import Any

import numpy as np

from bayesinc import printing
from bayesinc.model.problem import Draws, Problem
from bayesinc.model.specification import DURATIONS
from bayesinc.model.what_if import WhatIf
from bayesinc.notices import Notice
from bayesinc.units import DAYS_PER_YEAR
from bayesinc.wording import Option

# On the scale of the prior's own quantiles, a posterior this wide against the prior has learnt nothing, or little.
_UNINFORMED_SPREAD, _LOOSE_SPREAD = 0.85, 0.6
# Where the diagnosed are treated, a prior matters if its 95% range moves the bias factor by more than this.
_MATERIAL = 0.1
ASSUMPTIONS = {
    "effective-mdri": "constant incidence within the cutoff",
    "testing-history": "constant incidence within the cutoff, no abrupt change before it, and true testing histories",
    "stationary": "incidence and testing that have been constant for decades",
}
_ADVICE = {
    "attendance_ratio": ("attendance", "Record whether positives already knew, add a reference survey"),
    "testing_rate": ("how often people test", "Record the time since the last test"),
}


def basis(problem: Problem, draws: Draws) -> str:
    assumption = ASSUMPTIONS[problem.form.structure]
    if not corrects(problem):
        reason = (
            "the exclusion window covers the whole cutoff"
            if problem.counts.exclusion_window
            else "the model takes the survey as representative"
        )
        return f"No correction for selection is made, because {reason}. The estimate assumes {assumption}."

    def origin(name: str) -> str:
        if problem.priors[name].is_fixed:
            days = name in DURATIONS
            return f"fixed at {problem.priors[name].mean * (DAYS_PER_YEAR if days else 1):.3g}{' days' * days}"
        if _from_prior(problem, draws, name):
            return "taken from its prior"
        return "estimated from the data" + " only loosely" * (_spread(problem, draws, name) > _LOOSE_SPREAD)

    caveat = _attendance_caveat(problem)
    attendance = "that the data do not give on its own" if caveat else origin("attendance_ratio")
    sentences = [
        f"The correction rests on an attendance ratio {attendance}, and a testing rate {origin('testing_rate')}.",
        caveat,
    ]
    if problem.model.treats:
        sentences.append(
            f"The treated are never recent: their share of the diagnosed is {origin('treated_share')}, and the "
            f"delay to treatment is {origin('treatment_delay')}."
        )
    exposure = "an exposure does not prompt a test"
    if problem.model.prompted:
        exposure = f"about {problem.priors['prompted_testing'].median:.0%} test because of the exposure"
    sentences.append(f"It assumes {assumption}, and that {exposure}.")
    sentences.append("" if problem.reference is None else f"It uses {problem.reference}.")
    if may_be_a_household_survey(problem):
        sentences.append(
            'For a household survey, in which the diagnosed take part like others, the model is "representative".'
        )
    return " ".join(filter(None, sentences))


def may_be_a_household_survey(problem: Problem) -> bool:
    """Whether nobody was turned away, and yet the model has its default doubt about who attends."""
    everyone_eligible = not problem.counts.exclusion_window and problem.counts.known_positives != "ineligible"
    return everyone_eligible and problem.reference is None and problem.model.is_usual("attendance_ratio")


def warnings(problem: Problem, draws: Draws) -> list[Notice]:
    notices = treatment_not_stated(problem, draws)
    for name, (subject, remedy) in _ADVICE.items():
        if _from_prior(problem, draws, name) and default_prior_matters(problem, draws, name):
            before, after = problem.priors[name].quantile([0.025, 0.975]), np.quantile(draws[name], [0.025, 0.975])
            advice = "Give" if _recorded(problem, name) else f"{remedy}, or give"
            message = (
                f"The data say little about {subject} (prior {printing.span(*before)}, posterior "
                f"{printing.span(*after)}), so the correction rests on the prior. "
                f"{advice} {Option(name)} a range that you can defend."
            )
            notices.append(Notice(f"{name.replace('_', '-')}-from-prior", message))
    if problem.form.structure != problem.model.structure:
        message = (
            "testing-history needs the time since the last test, and either awareness or a marker of treatment to "
            "count those who hide a positive test. This survey lacks that, so the figures are those of "
            "effective-mdri. Report them under that name."
        )
        notices.append(Notice("histories-not-used", message))
    return notices


def treatment_not_stated(problem: Problem, draws: Draws) -> list[Notice]:
    """How low the estimate could be, if the aware attend as they may and are treated as they usually are."""
    if problem.model.states_treatment or problem.counts.exclusion_window >= problem.assay.cutoff:
        return []
    model, given = problem.model.given_rule(sees_treatment=True), _medians(draws)
    # Treatment looks like staying away, so the attendance that was found without it is no guide.
    given["attendance_ratio"] = model.priors["attendance_ratio"].quantile(0.975)
    for name, extreme in (("treated_share", 0.975), ("treatment_delay", 0.025)):
        given[name] = model.priors[name].quantile([[[0.5]], [[extreme]]])
    usual, most = 1 - WhatIf(model, problem.assay, problem.counts, given).correction()["treatment_factor"]
    message = (
        "Treatment is not allowed for. If the recency rule uses viral load or drugs, it calls treated people not "
        f"recent, and the estimate could be {usual:.0%} too low, or {most:.0%} where treatment is quick. Give "
        f"{Option('treated_share')} and {Option('treatment_delay')}, or {Option('treated_share', '0')} if the rule "
        "does not see treatment."
    )
    return [Notice("treatment-not-stated", message)]


def corrects(problem: Problem) -> bool:
    counts = problem.counts
    everyone = problem.priors["attendance_ratio"].is_fixed_at(1) and counts.known_positives == "included"
    representative = everyone and counts.exclusion_window == 0 and not problem.model.treats
    return not representative and counts.exclusion_window < problem.assay.cutoff


def default_prior_matters(problem: Problem, draws: Draws, name: str) -> bool:
    """Treatment and ineligibility can leave so few diagnosed recents that it is all one how many of them attend."""
    prior = problem.priors[name]
    if prior.is_fixed or not problem.model.is_usual(name) or not corrects(problem):
        return False
    if not problem.model.treats and problem.counts.known_positives == "included":
        return True
    given = _medians(draws) | {name: prior.quantile([[[0.025]], [[0.975]]])}
    one, other = WhatIf(problem.model, problem.assay, problem.counts, given).correction()["bias_factor"]
    return abs(one - other) > _MATERIAL * max(one, other)


def _attendance_caveat(problem: Problem) -> str:
    """Why the data cannot give the attendance ratio on its own, if they hold only its product with something else."""
    priors, counts = problem.priors, problem.counts
    if priors["attendance_ratio"].is_fixed or (
        problem.reference is not None and counts.known_positives != "ineligible"
    ):
        return ""
    if counts.known_positives != "included":
        return "Known positives have no recency result, so attendance counts only together with non-disclosure."
    if not _recorded(problem, "attendance_ratio"):
        return ""
    if not problem.model.states_treatment:
        return "Treatment, which was not stated, would look the same as staying away."
    uncertain = problem.model.treats and not (priors["treated_share"].is_fixed and priors["treatment_delay"].is_fixed)
    if uncertain and not counts.tells_treatment:
        return (
            "Staying away and treatment both remove diagnosed recent infections, so the data inform only their "
            "product, and the split between them rests on the priors."
        )
    return ""


def _medians(draws: Draws) -> dict[str, Any]:
    return {name: np.median(values) for name, values in draws.items()}


def _recorded(problem: Problem, name: str) -> bool:
    counts = problem.counts
    return {
        "attendance_ratio": counts.tells_awareness or problem.reference is not None,
        "testing_rate": counts.tells_time,
        "treated_share": counts.tells_treatment and counts.tells_awareness,
        "treatment_delay": counts.tells_treatment and counts.tells_awareness and counts.tells_time,
    }[name]


def _from_prior(problem: Problem, draws: Draws, name: str) -> bool:
    if problem.priors[name].is_fixed:
        return False
    if not _recorded(problem, name) and (problem.form.structure == "effective-mdri" or name not in _ADVICE):
        return True
    return _spread(problem, draws, name) > _UNINFORMED_SPREAD


def _spread(problem: Problem, draws: Draws, name: str) -> float:
    """The posterior's standard deviation on the scale of the prior's quantiles, over the prior's own."""
    values = draws[f"{name}_days"] / DAYS_PER_YEAR if name in DURATIONS else draws[name]
    return float(problem.priors[name].distribution.cdf(values).std() * np.sqrt(12))
