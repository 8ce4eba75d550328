"""The frequentist analysis from end to end: an estimate, its subgroups and their differences, and the trial's arms."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from bayesinc.assay.assay import Assay
from bayesinc.errors import InputError, located
from bayesinc.estimators import display
from bayesinc.estimators.combinations import Estimates, calibration_shared
from bayesinc.estimators.kassanjee import REPRESENTATIVE
from bayesinc.estimators.linear import Linearised
from bayesinc.estimators.methods import Method, assay_warnings, thin_evidence
from bayesinc.estimators.prevalences import Prevalences
from bayesinc.estimators.rate_ratios import USUAL_THRESHOLD, Arms, judge_arms, read_arms, read_threshold
from bayesinc.estimators.result import Classical
from bayesinc.estimators.table import DEFAULT_ESTIMATOR
from bayesinc.notices import Notice, merged
from bayesinc.pairing import Assays, pair
from bayesinc.reading.enrolled import Enrolled, read_enrolled
from bayesinc.reading.read import as_survey
from bayesinc.survey.survey import Survey, not_estimated
from bayesinc.survey.totals import read_design_effects
from bayesinc.tabular.formats import Source
from bayesinc.units import USUAL_LEVEL, Written
from bayesinc.wording import Option

Sample = Survey | Prevalences


def classical(
    survey: Sample,
    assay: Assays,
    *,
    estimator: str = DEFAULT_ESTIMATOR,
    histories: str | None = None,
    treatment_delay: Written | None = None,
    treated_share: Written | None = None,
    design_effect_prevalence: Written = 1,
    design_effect_recency: Written = 1,
    second: Sample | None = None,
    second_assay: Assay | None = None,
    shared_calibration: str | None = None,
    standardise_to: Source | None = None,
    arms: Arms | None = None,
    efficacy_threshold: Written = USUAL_THRESHOLD,
    level: Written = USUAL_LEVEL,
) -> Classical:
    """A frequentist estimate of incidence, with errors that follow the survey's design.

    Args:
        survey: A `Survey`, a DataFrame or `Prevalences`. Subgroups are estimated and compared too.
        assay: The recency assay, or one for each subgroup.
        estimator: "kassanjee", "rita2", "rita3" or "enhanced".
        histories: Whose times since the last test the RITAs use: "undiagnosed" (the default) or "negatives".
        treatment_delay, treated_share: For RITA2, the mean time from diagnosis to treatment, and the share
            of the diagnosed who are ever treated (all, by default). A range adds its error.
        design_effect_prevalence, design_effect_recency: These multiply the variances of the two observed shares.
        second, second_assay: Another survey to test against this one, and its assay if that differs.
        shared_calibration: Which of the MDRI and the FRR are one measurement for all surveys or subgroups:
            "both", "mdri" or "neither". By default one assay shares both.
        standardise_to: The enrolled, or a table of their shares, by the columns that make the subgroups.
        arms, efficacy_threshold: As in `fit`, for the Wald and likelihood-ratio tests.
        level: What every interval covers.

    Returns:
        The estimate per person-year, which depends on the data and the assay and on no prior.

    Raises:
        InputError: The survey lacks what the estimator needs, or the options contradict each other or the assay.

    >>> survey = Survey.from_totals(hiv_tested=5000, positive=1000, recency_tested=1000, recent=40)
    >>> round(classical(survey, Assay(mdri="0.5y", frr=0)).estimate, 4)
    0.02
    """
    own = {"histories": histories, "treatment_delay": treatment_delay, "treated_share": treated_share}
    method = Method.parse(estimator, level, **own)
    effects = read_design_effects(design_effect_prevalence, design_effect_recency)
    survey, second = _prepared(survey, method, effects), None if second is None else _prepared(second, method, effects)
    trial, threshold = read_arms(arms or {}), read_threshold(efficacy_threshold)
    has_subgroups = isinstance(survey, Survey) and "subgroup" in survey.rows
    if standardise_to is not None and not has_subgroups:
        with located(Option("standardise_to")):
            raise InputError(f"say what the enrolled differ in, as {Option('by', ('site', 'age_group'))}.")
    if second is not None:
        result = _two_surveys(method, (survey, second), (assay, second_assay or assay), shared_calibration)
    elif second_assay is not None:
        raise InputError(f"{Option('second_assay')} is that of a second survey. Give {Option('second')} too.")
    elif has_subgroups:
        result = _with_subgroups(method, as_survey(survey), assay, shared_calibration, standardise_to)
    elif shared_calibration is not None:
        raise InputError(
            f"{Option('shared_calibration')} is about a difference. Give {Option('by')} or {Option('second')}, "
            "or drop it."
        )
    else:
        result = _whole(method, survey, assay)[0]
    if not trial:
        return result
    efficacy = judge_arms(trial, result.background, threshold, method.level)
    return replace(result, efficacy=efficacy, notes=[*result.notes, display.tests_key(efficacy)])


def _prepared(survey: Sample, method: Method, effects: tuple[float, float]) -> Sample:
    if not isinstance(survey, Prevalences):
        return as_survey(survey).with_design_effects(*effects)
    if method.estimator.name != DEFAULT_ESTIMATOR or effects != (1, 1):
        raise InputError(
            f"prevalences with their errors take no {Option('estimator')} and no design effect. Drop those."
        )
    return survey


def _whole(method: Method, survey: Sample, assay: Assays) -> tuple[Classical, Linearised, Assay]:
    """The result for a survey as a whole, the parts of its error, and the assay that it was made with."""
    about: dict[str, Any]
    if isinstance(survey, Prevalences):
        if not isinstance(assay, Assay):
            raise InputError("prevalences have no groups. Give one assay.")
        found, warnings = survey.estimate(assay, method.level), assay_warnings(assay, treated_apart=False)
        about = {"prevalences": survey.text, "notes": [REPRESENTATIVE]}
    else:
        paired = pair(survey, assay)
        survey, assay, found = paired.survey, paired.assay, method.apply(paired.survey, paired.assay)
        if survey.whole is not None:
            return _figures(method, survey, found), found, assay
        warnings = [*survey.warnings, *paired.warnings, *method.warnings(survey, assay)]
        about = {"acute": paired.acute, "screening": survey.account(), "input_sha256": survey.checksum()}
        about["notes"] = method.notes(survey)
    if "steps" in assay.settings:
        about |= {"assay_name": assay.name, "assay_steps": assay.steps()}
    result = _figures(method, survey, found)
    return replace(result, assay=str(assay), warnings=(*warnings, *result.warnings), **about), found, assay


def _with_subgroups(
    method: Method, survey: Survey, assays: Assays, shared_calibration: str | None, standardise_to: Source | None
) -> Classical:
    result, paired = _whole(method, survey, assays)[0], pair(survey, assays)
    surveys, unestimated = paired.survey.subgroups()
    parts = {}
    for name, each in surveys.items():
        try:
            parts[name] = method.apply(each, paired.of(name))
        except InputError as error:
            unestimated.append(not_estimated(name, error))
    correlation = calibration_shared({name: paired.of(name) for name in parts}, shared_calibration)
    estimates = Estimates(parts, correlation, method.level, paired.survey)
    subgroups = {name: _figures(method, surveys[name], part) for name, part in parts.items()}
    warnings = (*result.warnings, *unestimated, *_named_warnings(subgroups))
    result = replace(result, subgroups=subgroups, contrasts=estimates.contrasts(), warnings=warnings)
    return result if standardise_to is None else _standardised(result, estimates, read_enrolled(standardise_to, survey))


def _standardised(result: Classical, estimates: Estimates, enrolled: Enrolled) -> Classical:
    if lacking := enrolled.shares.keys() - estimates.parts.keys() - set(enrolled.unscreened):
        with located(Option("standardise_to")):
            raise InputError(
                f'this estimator has no figure for "{min(lacking)}", where people were enrolled. '
                f"Use broader subgroups, or {Option('estimator', DEFAULT_ESTIMATOR)}."
            )
    note = f"The standardised estimate weights each subgroup's as the enrolled are spread, by {enrolled.weighted_by}."
    return replace(
        result,
        standardised=estimates.standardised(enrolled.shares, enrolled.checksum),
        notes=[*result.notes, note],
        warnings=(*result.warnings, *enrolled.warnings),
    )


def _two_surveys(
    method: Method, surveys: tuple[Sample, Sample], assays: tuple[Assays, Assays], shared_calibration: str | None
) -> Classical:
    """The result is the first survey's, with the two as its subgroups."""
    if any(isinstance(each, Survey) and "subgroup" in each.rows for each in surveys):
        raise InputError(
            f"{Option('second')} compares two whole surveys. Drop {Option('by')}, or put both in one file and "
            "divide it."
        )
    subgroups, parts, used = {}, {}, {}
    for name, survey, assay in zip(("first survey", "second survey"), surveys, assays, strict=True):
        subgroups[name], parts[name], used[name] = _whole(method, survey, assay)
    first, second = subgroups.values()
    about = "The figures at the top are the first survey's."
    if second.assay != first.assay:
        about += f" The second survey's assay: {second.assay}."
    return replace(
        first,
        subgroups=subgroups,
        contrasts=Estimates(parts, calibration_shared(used, shared_calibration), method.level).contrasts(),
        acute=" ".join(f"In the {name}: {each.acute}" for name, each in subgroups.items() if each.acute),
        notes=[about, *dict.fromkeys(first.notes + second.notes)],
        warnings=_named_warnings(subgroups),
    )


def _named_warnings(subgroups: Mapping[str, Classical]) -> tuple[Notice, ...]:
    return tuple(merged({name: each.warnings for name, each in subgroups.items()}))


def _figures(method: Method, survey: Sample, found: Linearised) -> Classical:
    return Classical(
        max(0.0, found.estimate),
        found.lower,
        found.upper,
        found.error / found.estimate if found.estimate > 0 else None,
        found.sampling_error,
        found.design_effect,
        survey.totals,
        tuple(thin_evidence(found.recents)),
        standard_error=found.error,
        degrees_of_freedom=None if np.isinf(found.degrees_of_freedom) else float(found.degrees_of_freedom),
        estimator=method.estimator.name,
        level=method.level,
    )
