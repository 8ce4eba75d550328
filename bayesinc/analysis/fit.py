"""The main job: from a survey and an assay to a corrected incidence."""

import platform
from dataclasses import replace
from functools import cache, partial
from importlib import metadata
from typing import Any, Unpack

from bayesinc import progress, units
from bayesinc.analysis.groups import GroupsAnalysis, fitted_together, of_margin
from bayesinc.analysis.posing import chosen_model, idle_settings, pooled, posed
from bayesinc.decisions.efficacy import with_efficacy
from bayesinc.engine.run import Effort
from bayesinc.errors import InputError
from bayesinc.estimators.classical import without_trial
from bayesinc.estimators.rate_ratios import USUAL_THRESHOLD, Arms
from bayesinc.estimators.trial import Trial
from bayesinc.files import PathLike
from bayesinc.fitting.result import Fit
from bayesinc.fitting.solving import solve
from bayesinc.model.specification import DEFAULT_MODEL, Model
from bayesinc.pairing import Assays, pair
from bayesinc.parameters import ModelSettings, naming
from bayesinc.reading.enrolled import read_enrolled
from bayesinc.reading.population import read_population
from bayesinc.reading.read import as_survey
from bayesinc.studies.grouped import record_of
from bayesinc.survey.layout import Layout, ReferenceGroup, check_group_options
from bayesinc.survey.reference import Reference
from bayesinc.survey.survey import Survey
from bayesinc.tabular.formats import Source
from bayesinc.units import USUAL_LEVEL, Written
from bayesinc.version import VERSION
from bayesinc.wording import Option

_LIBRARIES = ("pymc", "pytensor", "nutpie", "arviz", "numpy", "scipy", "pandas")


@naming(ModelSettings)
def fit(
    survey: Survey,
    assay: Assays,
    model: Model | PathLike = DEFAULT_MODEL,
    *,
    reference: Reference | None = None,
    design_effect_prevalence: Written = 1,
    design_effect_recency: Written = 1,
    incidence_formula: str | None = None,
    pool: bool = False,
    reference_group: ReferenceGroup | None = None,
    population: Source | None = None,
    standardise_to: Source | None = None,
    arms: Arms | None = None,
    efficacy_threshold: Written = USUAL_THRESHOLD,
    margin: Written | None = None,
    level: Written = USUAL_LEVEL,
    interval_scale: str = "linear",
    seed: int | None = None,
    draws: int = Effort.draws,
    chains: int = Effort.chains,
    cores: int | None = None,
    target_accept: Written | None = None,
    engine: str = Effort.engine,
    **settings: Unpack[ModelSettings],
) -> Fit:
    """Estimate incidence, corrected for who attended, who was turned away, and who is treated.

    Args:
        survey: From `read_survey` or `Survey.from_totals`. If it was read with `by`, each group is estimated too.
        assay: The recency assay, or one for each group: {name: assay}, or from `read_group_assays`.
        model: A ready model's name, a model file, or a `Model`. A household survey takes "representative".
        reference: A representative survey of the same population.
        design_effect_prevalence, design_effect_recency: For totals, the factors on the variances of the two shares.
        incidence_formula: What log incidence depends on, by the file's columns: "sex * s(age) + (1|province)".
        pool: Fit the groups in one model, which draws them towards each other as far as the data support.
        reference_group: The value of a `by` column that its other values are set against.
        population: A table with the `by` columns and `population`. It weights the overall figure, and gives the new
            infections in a year.
        standardise_to: The enrolled, or a table of their `share`, `count` or `person_years`, with the `by` columns.
            The groups are pooled, and their mean over the enrolled is what the arms are set against.
        arms: Each trial arm's infections and person-years, as {"drug": (2, 1900)}, with any control last.
        efficacy_threshold: The efficacy whose chance of being exceeded is reported.
        margin: The rate ratio against the control that would be inferior.
        level: What every interval covers.
        interval_scale: "linear" or "log", for the classical estimate's interval.
        seed: The same seed gives the same result. Without one, one is drawn and kept on the result.
        draws, chains: The draws in each chain, and the chains. A run that falls short is repeated more strictly.
        cores: How many chains run at once. By default there is one for each core.
        target_accept: The share of steps that the sampler aims to accept. By default the posterior's shape sets it.
        engine: The compiler: "own", or "numba", which takes minutes.
        **settings: Keys of the model file to override, such as `attendance_ratio="0.2..0.8"`.

    Returns:
        The fit. Its `answer` says which figure to quote.

    Raises:
        InputError: An argument is not understood, or contradicts another or the survey.

    >>> import bayesinc as bi
    >>> survey = bi.Survey.from_totals(hiv_tested=5000, positive=1000, recency_tested=1000, recent=40)
    >>> result = bi.fit(survey, bi.Assay(mdri="0.5y", frr=0), "representative", seed=1)
    >>> round(result.answer.estimate, 2)
    0.02
    """
    survey = as_survey(survey).with_design_effects(design_effect_prevalence, design_effect_recency)
    for_groups: dict[str, Any] = {"reference_group": reference_group, "population": population}
    check_group_options(survey, standardise_to=standardise_to, **for_groups)
    paired, chosen = pair(survey, assay), chosen_model(model, settings)
    survey, seed, level = paired.survey, units.seed(seed), units.level(level)
    effort = Effort.parse(draws, chains, cores, target_accept, engine)
    if survey.by and reference is not None:
        raise InputError(
            f"a reference survey describes the whole population, not each group. Drop {Option('by')} or "
            f"{Option('reference')}."
        )
    enrolled = None if standardise_to is None else read_enrolled(standardise_to, survey)
    trial = Trial.parse(arms, efficacy_threshold, level, margin, enrolled)
    sizes = None if population is None else read_population(population, survey).sizes
    layout = Layout(survey, reference_group, sizes) if survey.by else None
    headline = paired if layout is None else of_margin(paired, layout, layout.headline)
    problem = posed(headline, chosen, reference)
    together = pooled(paired, problem, pool, enrolled, incidence_formula, layout.bases if layout else {})
    classical_with = partial(
        without_trial, survey, standardise_to=standardise_to, level=level, interval_scale=interval_scale, **for_groups
    )

    with progress.activity("Loading the sampler") as report:
        beside: dict[str, Any] = {"assays": paired.group_assays or paired.assay, "classical_with": classical_with}
        result = solve(problem, headline.survey, seed, effort, report, level=level, **beside)
        result = replace(result, screening=result.screening | survey.account())
        groups = None if layout is None else GroupsAnalysis(result, paired, layout, chosen, effort, report)
        counterfactual = None
        if together is not None:
            together = replace(together, design_effect=partial(_design_effect, result, survey))
            run = together.sample(problem.model, seed, effort, report)
            result, counterfactual = fitted_together(result, groups, together, run, enrolled)
        elif groups:
            result = groups.separately()
        if trial is not None:
            result = with_efficacy(result, trial, survey, counterfactual)
    stated = {
        "design_effect_prevalence": (design_effect_prevalence, 1),
        "design_effect_recency": (design_effect_recency, 1),
        "reference_group": (reference_group, None),
        "interval_scale": (interval_scale, "linear"),
        "chains": (effort.chains, Effort.chains),
        "target_accept": (effort.target_accept, None),
        "engine": (effort.engine, Effort.engine),
    }
    provenance: dict[str, Any] = {
        "draws": effort.draws,
        "versions": dict(_versions()),
        "input_sha256": survey.checksum(),
    }
    provenance["arguments"] = {name: value for name, (value, usual) in stated.items() if value != usual}
    if together is not None:
        provenance["groups_model"] = record_of(together, problem.model)
    warnings = (*result.warnings, *idle_settings(settings, problem, result.priors))
    return replace(result, provenance=provenance, warnings=warnings)


def _design_effect(overall: Fit, survey: Survey, groups: list[str]) -> float:
    """That of a stratum in the groups' model. It is at least the whole survey's, since clusters tie groups together."""
    if survey.design is None:
        return (survey.part(groups) if survey.by else survey).variance_inflation
    own = overall.classical.subgroups.get(groups[0]) if len(groups) == 1 else None
    return max(overall.screening["design_effect"], own.design_effect or 1.0 if own else 1.0)


@cache
def _versions() -> dict[str, str]:
    libraries = {name: metadata.version(name) for name in _LIBRARIES}
    return {"bayesinc": VERSION, "python": platform.python_version(), **libraries}
