"""The frequentist analysis from end to end: an estimate, its subgroups and their differences, and the trial's arms."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from bayesinc.assay.assay import Assay
from bayesinc.errors import InputError
from bayesinc.estimators.arms import TippingPoint
from bayesinc.estimators.by_group import ByGroup
from bayesinc.estimators.combinations import Estimates, calibration_shared
from bayesinc.estimators.kassanjee import REPRESENTATIVE
from bayesinc.estimators.linear import Linearised
from bayesinc.estimators.methods import Method, assay_warnings
from bayesinc.estimators.other_assays import all_changed, changed, plausible_values
from bayesinc.estimators.prevalences import Prevalences
from bayesinc.estimators.rate_ratios import USUAL_THRESHOLD, Arms
from bayesinc.estimators.result import Classical, result_of
from bayesinc.estimators.table import DEFAULT_ESTIMATOR
from bayesinc.estimators.trial import Trial
from bayesinc.notices import Notice, merged
from bayesinc.pairing import Assays, Paired, pair
from bayesinc.reading.enrolled import Enrolled, read_enrolled
from bayesinc.reading.population import Population, read_population
from bayesinc.reading.read import as_survey
from bayesinc.records import Estimate
from bayesinc.survey.layout import Layout, ReferenceGroup, check_group_options
from bayesinc.survey.survey import Survey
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
    reference_group: ReferenceGroup | None = None,
    population: Source | None = None,
    standardise_to: Source | None = None,
    arms: Arms | None = None,
    efficacy_threshold: Written = USUAL_THRESHOLD,
    margin: Written | None = None,
    level: Written = USUAL_LEVEL,
    interval_scale: str = "linear",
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
        reference_group: The value of a `by` column that its others are set against, as "M" or "sex=M", or several.
        population: A table with the `by` columns and each subgroup's `population`, positives included. It weights
            the overall figure and the margins, and gives the new infections in a year.
        standardise_to: The enrolled, or a table of their shares, by the columns that make the subgroups.
            Where it has each one's arm, infections and person-years, it gives the arms, and efficacy in each subgroup.
        arms: Each trial arm's infections and person-years, as {"drug": (2, 1900)}, with any control last.
        efficacy_threshold: The efficacy that an arm is to exceed.
        margin: The rate ratio against a control that would be inferior, for a test of non-inferiority.
        level: What every interval covers.
        interval_scale: "linear", or "log" for an interval of incidence that is symmetric in its logarithm.

    Returns:
        The estimate per person-year, which depends on the data and the assay and on no prior.

    Raises:
        InputError: The survey lacks what the estimator needs, or the options contradict each other or the assay.

    >>> survey = Survey.from_totals(hiv_tested=5000, positive=1000, recency_tested=1000, recent=40)
    >>> round(classical(survey, Assay(mdri="0.5y", frr=0)).estimate, 4)
    0.02
    """
    own = {"histories": histories, "treatment_delay": treatment_delay, "treated_share": treated_share}
    method = Method.parse(estimator, level, interval_scale, **own)
    effects = read_design_effects(design_effect_prevalence, design_effect_recency)
    survey, second = _prepared(survey, method, effects), None if second is None else _prepared(second, method, effects)
    for_groups = {"reference_group": reference_group, "population": population, "standardise_to": standardise_to}
    check_group_options(survey if isinstance(survey, Survey) else None, **for_groups)
    enrolled = None if standardise_to is None else read_enrolled(standardise_to, as_survey(survey))
    trial = Trial.parse(arms, efficacy_threshold, level, margin, enrolled)
    if second is not None:
        analysis = _two_surveys(method, (survey, second), (assay, second_assay or assay), shared_calibration)
    elif second_assay is not None:
        raise InputError(f"{Option('second_assay')} is that of a second survey. Give {Option('second')} too.")
    else:
        analysis = _one_survey(method, survey, assay, shared_calibration, reference_group, population, enrolled)
    if trial is not None:
        return _with_trial(analysis, trial)
    unused = Notice("no-effect", f"{Option('efficacy_threshold')} has no effect, because there are no trial arms.")
    return replace(
        analysis.result, warnings=analysis.result.warnings + (unused,) * (efficacy_threshold != USUAL_THRESHOLD)
    )


def without_trial(
    survey: Survey,
    assay: Assays,
    *,
    reference_group: ReferenceGroup | None = None,
    population: Source | None = None,
    standardise_to: Source | None = None,
    level: Written = USUAL_LEVEL,
    interval_scale: str = "linear",
) -> Classical:
    """What `classical` gives, leaving aside any arms in the file of the enrolled. It stands beside a fit."""
    method = Method.parse(DEFAULT_ESTIMATOR, level, interval_scale)
    enrolled = None if standardise_to is None else read_enrolled(standardise_to, survey)
    return _one_survey(method, survey, assay, None, reference_group, population, enrolled).result


class _Analysis(NamedTuple):
    """`result_at(setting, value)` gives the overall figures again, with the MDRI or the FRR of `assay` changed."""

    result: Classical
    assay: Assay
    result_at: Callable[[str, float], Classical]


def _one_survey(
    method: Method,
    survey: Sample,
    assay: Assays,
    shared_calibration: str | None,
    reference_group: ReferenceGroup | None,
    population: Source | None,
    enrolled: Enrolled | None,
) -> _Analysis:
    if isinstance(survey, Survey) and "subgroup" in survey.rows:
        paired = pair(survey, assay)
        table = None if population is None else read_population(population, paired.survey)
        layout = Layout(paired.survey, reference_group, table.sizes if table else None)
        groups = ByGroup(method, paired, layout, shared_calibration)
        return _Analysis(
            _with_subgroups(groups, table, enrolled), paired.assay, partial(_of_groups_at, groups, enrolled)
        )
    if shared_calibration is not None:
        raise InputError(
            f"{Option('shared_calibration')} is about a difference. Give {Option('by')} or {Option('second')}, "
            "or drop it."
        )
    result, _, used = _whole(method, survey, assay)
    return _Analysis(result, used, partial(_of_whole_at, method, survey, used))


def _with_trial(analysis: _Analysis, trial: Trial) -> Classical:
    result, assay, result_at = analysis

    def point_at(setting: str, value: float) -> TippingPoint:
        other = result_at(setting, value)
        figures = other.standardised or other
        incidence = Estimate(figures.estimate, figures.lower, figures.upper)
        return TippingPoint(setting, value, incidence, trial.tested(other.background))

    efficacy = replace(
        trial.analysed(result.background, result.subgroups), **trial.tipping_points(plausible_values(assay), point_at)
    )
    return replace(result, efficacy=efficacy, warnings=(*result.warnings, *trial.warnings, *efficacy.warnings))


def _of_whole_at(method: Method, survey: Sample, assay: Assay, setting: str, value: float) -> Classical:
    return _whole(method, survey, changed(assay, setting, value))[0]


def _of_groups_at(groups: ByGroup, enrolled: Enrolled | None, setting: str, value: float) -> Classical:
    groups = groups.with_assays(all_changed(groups.paired, setting, value))
    survey, found = groups.of_margin(groups.layout.headline)
    return replace(
        result_of(groups.method, survey.totals, found), standardised=groups.standardised(enrolled) if enrolled else None
    )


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
    if isinstance(survey, Prevalences):
        if not isinstance(assay, Assay):
            raise InputError("prevalences have no groups. Give one assay.")
        found = survey.estimate(assay, method.level)
        result = replace(result_of(method, survey.totals, found), prevalences=survey.text)
        return _described(result, assay, [REPRESENTATIVE], assay_warnings(assay, treated_apart=False)), found, assay
    paired = pair(survey, assay)
    found = method.apply(paired.survey, paired.assay)
    return _of_survey(method, paired, found), found, paired.assay


def _of_survey(method: Method, paired: Paired, found: Linearised) -> Classical:
    """A part of a survey has its figures alone, since the rest is said of the whole."""
    survey, result = paired.survey, result_of(method, paired.survey.totals, found)
    if survey.whole is not None:
        return result
    result = replace(result, acute=paired.acute, screening=survey.account(), input_sha256=survey.checksum())
    warnings = [*survey.warnings, *paired.warnings, *method.warnings(survey, paired.assay)]
    return _described(result, paired.assay, method.notes(survey), warnings)


def _described(result: Classical, assay: Assay, notes: list[str], warnings: list[Notice]) -> Classical:
    if "steps" in assay.settings:
        result = replace(result, assay_name=assay.name, assay_steps=assay.steps())
    if result.interval_scale == "log":
        notes = [*notes, "The interval of each incidence is symmetric in its logarithm, unless the estimate is 0."]
    warnings = [*warnings, *result.warnings]
    return replace(result, assay=str(assay), assay_methods=assay.methods(), notes=notes, warnings=tuple(warnings))


def _with_subgroups(groups: ByGroup, population: Population | None, enrolled: Enrolled | None) -> Classical:
    result = groups.added_to(_of_survey(groups.method, groups.paired, groups.of_margin(groups.layout.headline)[1]))
    if result.trend is not None:
        result.notes.append("The trend is the least-squares slope of the rounds' log incidences on their years.")
    elif groups.layout.trend_weights:
        result.notes.append("There is no trend, because a round has no estimate above 0.")
    if population is not None:
        result.notes.append(
            "The overall figure and the margins weight each group by its HIV-negative population, which is its "
            "population times the survey's share of negatives. New infections are that number times the incidence."
        )
        result = replace(
            result, population_sha256=population.checksum, warnings=(*result.warnings, *population.warnings)
        )
    if enrolled is not None:
        result.notes.append(
            f"The standardised estimate weights each subgroup's as the enrolled are spread, by {enrolled.weighted_by}."
        )
        result = replace(
            result, standardised=groups.standardised(enrolled), warnings=(*result.warnings, *enrolled.warnings)
        )
    return result


def _two_surveys(
    method: Method, surveys: tuple[Sample, Sample], assays: tuple[Assays, Assays], shared_calibration: str | None
) -> _Analysis:
    """The result and the assay are the first survey's, with the two surveys as the result's subgroups."""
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
    result = replace(
        first,
        subgroups=subgroups,
        contrasts=[
            Estimates(parts, calibration_shared(used, shared_calibration), method.level).contrast(*reversed(parts))
        ],
        acute=" ".join(f"In the {name}: {each.acute}" for name, each in subgroups.items() if each.acute),
        notes=[about, *dict.fromkeys(first.notes + second.notes)],
        warnings=tuple(merged({name: each.warnings for name, each in subgroups.items()})),
    )
    own = used["first survey"]
    return _Analysis(result, own, partial(_of_whole_at, method, surveys[0], own))
