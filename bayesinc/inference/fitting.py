"""The main job: from a survey and an assay to a corrected incidence."""

from collections.abc import Callable
from typing import Any

import numpy as np

from bayesinc import progress, units
from bayesinc.assay.assay import Assay
from bayesinc.errors import InputError, located
from bayesinc.files import PathLike
from bayesinc.inference import interpretation
from bayesinc.inference.model import DEFAULT_MODEL, Model
from bayesinc.inference.predictive import check_predictions
from bayesinc.inference.problem import Problem
from bayesinc.inference.result import Fit
from bayesinc.inference.run import Effort
from bayesinc.inference.sensitivity import power_scale
from bayesinc.kassanjee import Classical, classical
from bayesinc.survey.counts import tally
from bayesinc.survey.survey import Survey
from bayesinc.units import Written


def fit(
    survey: Survey,
    assay: Assay,
    model: Model | PathLike = DEFAULT_MODEL,
    *,
    seed: int | None = None,
    draws: int = Effort.draws,
    **settings: Written | None,
) -> Fit:
    """Estimate incidence, corrected for selective attendance and the exclusion window.

    Args:
        survey: From `read_survey` or `Survey.from_totals`.
        assay: The recency assay.
        model: A ready model's name, a model file, or a `Model`.
        seed: The same seed gives the same result. Without one, one is drawn and kept on the result.
        draws: Draws in each of four chains. A run that falls short is repeated with more.
        **settings: Keys of the model file to override, such as `attendance_ratio="0.2..0.8"`.
    """
    problem = pose(survey, assay, model, settings)
    seed = units.seed(seed)
    with located("--draws"):
        if not 10 <= units.count(draws) <= 100_000:
            raise InputError("give between 10 and 100000 draws for each chain.")
    with progress.activity("Loading the sampler") as report:
        return solve(problem, classical(survey, assay), seed, Effort(draws=units.count(draws)), report)


def solve(
    problem: Problem, reference: Classical, seed: int, effort: Effort, report: Callable[[str], None] = lambda text: None
) -> Fit:
    from bayesinc.inference.sampling import sample

    run = sample(problem, seed, effort, report)
    predictive = check_predictions(problem, run.latent, np.random.default_rng(seed))
    sensitivity = power_scale(problem, run)
    from_prior = interpretation.prior_warnings(problem, run.draws)
    warnings = (
        *run.diagnostics.warnings,
        *reference.warnings,
        *from_prior,
        *predictive.warnings,
        *sensitivity.warnings,
    )
    return Fit(
        reference, interpretation.basis(problem, run.draws), warnings, seed, problem, run, predictive, sensitivity
    )


def pymc_model(
    survey: Survey, assay: Assay, model: Model | PathLike = DEFAULT_MODEL, **settings: Written | None
) -> Any:
    """The `pymc.Model` that `fit` samples, to extend or to sample another way.

    Its one free variable is the vector `latent`. Each parameter is a named deterministic, in years.
    """
    problem = pose(survey, assay, model, settings)
    from bayesinc.inference import graph

    return graph.build(problem)


def pose(survey: Survey, assay: Assay, model: Model | PathLike, settings: dict[str, Written | None]) -> Problem:
    if not isinstance(survey, Survey):
        raise InputError("the first argument is a survey. Make one with read_survey or Survey.from_totals.")
    if not isinstance(assay, Assay):
        raise InputError('the second argument is an assay. Make one with Assay(mdri="130d") or Assay.load(name).')
    if not isinstance(model, Model):
        model = Model(model, **settings)
    elif settings:
        raise InputError(f"give {', '.join(settings)} to Model(...), since a Model is used as it is.")
    problem = Problem(model, assay, tally(survey, assay.cutoff))
    problem.refuse_impossible_answers()
    return problem
