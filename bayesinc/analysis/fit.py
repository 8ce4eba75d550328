"""The main job: from a survey and an assay to a corrected incidence."""

import platform
from collections.abc import Mapping
from dataclasses import replace
from functools import cache, partial
from importlib import metadata
from typing import Any, Unpack

import numpy as np
from numpy.typing import NDArray

from bayesinc import progress, units
from bayesinc.analysis import groups
from bayesinc.decisions.efficacy import Trial
from bayesinc.engine.run import Effort
from bayesinc.errors import InputError
from bayesinc.estimators.rate_ratios import USUAL_THRESHOLD, Arms
from bayesinc.files import PathLike
from bayesinc.fitting.pooling import Pool, check_poolable
from bayesinc.fitting.posterior import sample
from bayesinc.fitting.result import Fit
from bayesinc.fitting.solving import Report, solve
from bayesinc.model.problem import Problem, pose
from bayesinc.model.specification import DEFAULT_MODEL, Model
from bayesinc.pairing import Assays, Paired, pair
from bayesinc.parameters import ModelSettings, naming
from bayesinc.reading.enrolled import read_enrolled
from bayesinc.reading.read import as_survey
from bayesinc.survey.reference import Reference
from bayesinc.survey.survey import Survey
from bayesinc.tabular.formats import Source
from bayesinc.units import USUAL_LEVEL, Written
from bayesinc.version import VERSION
from bayesinc.wording import Option

_LIBRARIES = ("pymc", "pytensor", "nutpie", "arviz", "numpy", "scipy", "pandas")
_TIPPING_EFFORT = Effort(draws=500, chains=2, r_hat_limit=1.05, least_ess=100, polishes=False)


@naming(ModelSettings)
def fit(
    survey: Survey,
    assay: Assays,
    model: Model | PathLike = DEFAULT_MODEL,
    *,
    reference: Reference | None = None,
    arms: Arms | None = None,
    efficacy_threshold: Written = USUAL_THRESHOLD,
    pool: bool = False,
    standardise_to: Source | None = None,
    level: Written = USUAL_LEVEL,
    seed: int | None = None,
    draws: int = Effort.draws,
    chains: int = Effort.chains,
    cores: int | None = None,
    target_accept: Written | None = None,
    engine: str = Effort.engine,
    **settings: Unpack[ModelSettings],
) -> Fit:
    """Estimate incidence, corrected for selective attendance and the exclusion window.

    Args:
        survey: From `read_survey` or `Survey.from_totals`. If it was read with `by`, each subgroup is fitted too.
        assay: The recency assay, or one for each group: {name: assay}, or from `read_group_assays`.
        model: A ready model's name, a model file, or a `Model`.
        reference: A representative survey of the same population.
        arms: Each trial arm's infections and person-years, as {"drug": (2, 1900)}, for their efficacy.
        efficacy_threshold: The efficacy whose chance of being exceeded is reported.
        pool: Fit the subgroups in one model, which draws them towards each other as far as the data support.
        standardise_to: The enrolled, or a table of their `share`, `count` or `person_years`, with the survey's `by`
            columns. The subgroups are pooled, and their mean over the enrolled is what the arms are set against.
        level: What every interval covers.
        seed: The same seed gives the same result. Without one, one is drawn and kept on the result.
        draws: Draws in each of four chains. A run that falls short is repeated with stricter settings.
        **settings: Keys of the model file to override, such as `attendance_ratio="0.2..0.8"`.
    """
    paired = pair(as_survey(survey), assay)
    survey = paired.survey
    problem, seed, level = posed(paired, model, settings, reference), units.seed(seed), units.level(level)
    trial = Trial.parse(arms, efficacy_threshold, level) if arms else None
    effort = Effort.parse(draws, chains, cores, target_accept, engine)
    surveys, _ = survey.subgroups()
    if surveys and reference is not None:
        raise InputError("a reference survey describes the whole population, not each group. Drop --by or --reference.")
    enrolled = None if standardise_to is None else read_enrolled(standardise_to, survey)
    if pool and len(surveys) < 3:
        raise InputError("--pool needs --by with at least three subgroups.")
    if pool or enrolled:
        check_poolable(problem, paired, "--pool" if pool else "--standardise-to")

    with progress.activity("Loading the sampler") as report:
        beside: dict[str, Any] = {"group_assays": paired.group_assays, "standardise_to": standardise_to}
        result = solve(problem, survey, seed, effort, report, level=level, **beside)
        counterfactual, strata = result.draws["incidence"], None
        if pool or enrolled:
            together = groups.pool_of(result, paired, surveys, enrolled)
            run = together.sample(problem.model, seed, effort, report)
            result = groups.with_pooled(result, together, run, enrolled)
            if enrolled:
                counterfactual, strata = run.draws["standardised"], together
        elif surveys:
            result = groups.with_separate(result, paired, surveys, _chosen(model, settings), effort, report)
        if trial is not None:
            refit = partial(_refit, problem.with_counts(result._counts), strata, seed, report)
            result = replace(result, efficacy=trial.judge(counterfactual, refit, result.classical.background))
    provenance = {"draws": effort.draws, "versions": dict(_versions()), "input_sha256": survey.checksum()}
    return replace(result, provenance=provenance)


@cache
def _versions() -> dict[str, str]:
    libraries = {name: metadata.version(name) for name in _LIBRARIES}
    return {"bayesinc": VERSION, "python": platform.python_version(), **libraries}


def posed(paired: Paired, model: Model | PathLike, settings: Mapping[str, Any], reference: Reference | None) -> Problem:
    if not isinstance(reference, Reference | None):
        raise InputError("reference takes a Reference. Make one with read_reference or Reference.from_totals.")
    return pose(paired.survey, paired.assay, _chosen(model, settings), reference)


def _chosen(model: Model | PathLike, settings: Mapping[str, Any]) -> Model:
    chosen = model.changed(**settings) if isinstance(model, Model) else Model(model, **settings)
    if settings.get("earlier_incidence_ratio") is not None and chosen.structure != "testing-history":
        raise InputError(
            f"{Option('earlier_incidence_ratio')} belongs to {Option('model', 'testing-history')}. "
            "Choose that, or drop it."
        )
    return chosen


def _refit(
    problem: Problem, pool: Pool | None, seed: int, report: Report, setting: str, value: float
) -> NDArray[np.float64] | None:
    """The counterfactual incidence with one setting fixed: standardised, where there is a `pool` of the strata."""
    report(f"Tipping points: {setting.replace('_', ' ')} {value:g}")
    problem = problem.with_settings(**{setting: value})
    try:
        problem.refuse_impossible_answers()
    except InputError:
        return None
    run = sample(problem, seed, _TIPPING_EFFORT) if pool is None else pool.sample(problem.model, seed, _TIPPING_EFFORT)
    return run.draws["incidence" if pool is None else "standardised"] if run.diagnostics.trusted else None
