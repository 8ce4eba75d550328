"""One survey through the sampler and the checks: the step that fits, subgroups and studies share."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from bayesinc.assay.assay import Assay
from bayesinc.assay.groups import GroupAssays
from bayesinc.checks import interpretation
from bayesinc.checks.predictive import check_predictions, reference_conflict
from bayesinc.checks.sensitivity import power_scale
from bayesinc.engine.run import Effort, Run
from bayesinc.estimators import linear
from bayesinc.estimators.classical import classical
from bayesinc.estimators.result import Classical
from bayesinc.fitting.posterior import sample
from bayesinc.fitting.result import Fit
from bayesinc.fitting.steps import steps_between
from bayesinc.model.problem import Draws, Problem
from bayesinc.notices import Notice
from bayesinc.priors.families import fixed
from bayesinc.survey.counts import Tally
from bayesinc.survey.survey import Survey
from bayesinc.units import USUAL_LEVEL
from bayesinc.wording import Option

Report = Callable[[str], None]


def solve(
    problem: Problem,
    survey: Survey,
    seed: int,
    effort: Effort,
    report: Report = lambda text: None,
    *,
    level: float = USUAL_LEVEL,
    assays: Assay | GroupAssays | None = None,
    classical_with: Callable[[Assay | GroupAssays], Classical] | None = None,
) -> Fit:
    """The classical estimate that stands beside the fit is `classical_with(assays)`: by default, this survey's own."""
    assays, classical_with = assays or problem.assay, classical_with or partial(classical, survey, level=level)
    effect = survey.variance_inflation
    if survey.design is not None:
        pilot = sample(
            problem,
            seed,
            replace(effort, draws=effort.draws // 2, r_hat_limit=1.1, least_ess=30, polishes=False),
            report,
        )
        effect *= _design_effect(problem, pilot, survey, level)
    if effect != 1:
        problem = problem.with_counts(problem.counts.discounted(round(effect, 4)))
    run = sample(problem, seed, effort, report)
    predictive = check_predictions(problem, run.latent, np.random.default_rng(seed))
    sensitivity, uncorrected = power_scale(problem, run), classical_with(assays)
    scaled = _with_model_frr(problem, run.draws, assays)
    steps = steps_between(uncorrected.estimate, run.draws, None if scaled is None else classical_with(scaled).estimate)
    warnings = (
        *run.warnings,
        *uncorrected.warnings,
        *interpretation.warnings(problem, run.draws),
        *_marker_advice(survey, problem),
        *_household_advice(survey, problem),
        *predictive.warnings,
        *reference_conflict(problem, run.latent),
        *sensitivity.warnings,
    )
    return Fit(
        model=problem.model,
        assay=problem.assay,
        reference=problem.reference,
        classical=uncorrected,
        draws=run.draws,
        steps=steps,
        priors=problem.every_prior,
        diagnostics=run.diagnostics,
        basis=interpretation.basis(problem, run.draws),
        warnings=warnings,
        seed=seed,
        screening=survey.account() | {"design_effect": effect},
        _counts=problem.counts,
        _sample_stats=run.sample_stats,
        _predictive=predictive.rows,
        _sensitivity=sensitivity.rows,
        _replicate=partial(_replicate, problem, run.latent, seed),
    )


def _replicate(*arguments: Any) -> dict[str, Any]:
    from bayesinc.fitting.replication import replicate

    return replicate(*arguments)


def _with_model_frr(problem: Problem, draws: Draws, assays: Assay | GroupAssays) -> Assay | GroupAssays | None:
    """The assays with their FRR spread over as many untreated as the model finds. None where that changes nothing."""
    if problem.counts.tells_treatment or problem.form.frr_kind != "of the untreated" or not problem.assay.frr.mean:
        return None
    untreated_share = float(draws["frr"].mean() / draws["frr_untreated"].mean())

    def scaled(assay: Assay) -> Assay:
        frr = fixed(untreated_share * assay.frr.mean)
        return assay.with_priors(frr=frr, frr_of_untreated=False) if assay.frr_of_untreated else assay

    return scaled(assays) if isinstance(assays, Assay) else assays.mapped(scaled)


def _marker_advice(survey: Survey, problem: Problem) -> list[Notice]:
    if not (survey.marker_from_viral_load and problem.counts.tells_treatment):
        return []
    message = (
        "A low viral load also marks the few who are suppressed without treatment, who then look like people hiding "
        f"a diagnosis. Give their share of the untreated, as {Option('suppressed_untreated', '2%..8%')}, or 0 to take "
        "the marker as exact."
    )
    return (
        [] if "suppressed_untreated" in problem.model.settings else [Notice("suppressed-untreated-not-stated", message)]
    )


def _household_advice(survey: Survey, problem: Problem) -> list[Notice]:
    message = (
        "These data have a sampling design and nobody was turned away, as in a household survey. This model supposes "
        "that people who know that they have HIV may stay away. If they took part like everyone else, choose "
        f"{Option('model', 'representative')}. If not, give {Option('attendance_ratio')} a range."
    )
    is_sampled = survey.design is not None and interpretation.may_be_a_household_survey(problem)
    return [Notice("household-survey", message)] if is_sampled else []


def _design_effect(problem: Problem, pilot: Run, survey: Survey, level: float) -> float:
    """The factor by which the design multiplies the sampling variance of this model's estimate of incidence.

    One more person in a set moves the posterior mean of log λ by Cov(log λ, log P(set)). Those influences
    are totalled as the design says. The effect is never taken below 1, and is raised as Student's t is
    when there are few units.
    """
    assert survey.design is not None
    masses = problem.at(pilot.latent).equations.set_masses(problem.inputs.sets).reshape(-1, len(problem.inputs.people))
    log_chances, log_incidence = np.log(masses / masses[:, -1:]), np.log(pilot.draws["incidence"].ravel())
    influence = (log_incidence - log_incidence.mean()) @ log_chances / len(log_incidence)
    effect = survey.design.effect(survey.rows, Tally(survey, problem.assay.cutoff).for_rows(influence))
    widening = linear.quantile(level, survey.design.degrees_of_freedom) / linear.quantile(level)
    return max(linear.cautious_effect(survey, effect, survey.totals.recent), 1.0) * widening**2
