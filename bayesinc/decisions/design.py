"""Planning a screening: which exclusion window, how many people, and what to ask them."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

from bayesinc import parameters, units
from bayesinc.assay.assay import Assay
from bayesinc.decisions.advice import Design
from bayesinc.decisions.goals import PowerGoal, read_arm, read_goal
from bayesinc.decisions.planning import Planning
from bayesinc.decisions.screenings import WORLDS, Assumptions
from bayesinc.decisions.sizes import LARGEST, SMALLEST
from bayesinc.errors import InputError, located, one_of
from bayesinc.estimators.rate_ratios import USUAL_THRESHOLD
from bayesinc.model.specification import DEFAULT_MODEL, Model
from bayesinc.notices import Notice
from bayesinc.priors.parse import SHARE, parse_prior
from bayesinc.studies.runner import run_blocks
from bayesinc.survey.survey import parse_known_positives, parse_window
from bayesinc.survey.totals import read_design_effects
from bayesinc.units import USUAL_LEVEL, Written
from bayesinc.wording import Option

_SETTINGS = (*parameters.within("selection"), "incidence", "non_disclosure", "misdating")
_PAPERS_WORLD: dict[str, Any] = {"testing_process": "poisson", "non_disclosure": 0, "misdating": 0}


def design(
    assay: Assay,
    *,
    incidence: Written,
    prevalence: Written,
    attendance_ratio: Written,
    testing_rate: Written,
    exclusion_window: Sequence[Written] | Written = (0, "3mo", "6mo", "1y"),
    screened: Written | None = None,
    known_positives: str = "included",
    design_effect_prevalence: Written = 1,
    design_effect_recency: Written = 1,
    precision: Written | None = None,
    power: Written | None = None,
    rule: str | None = None,
    efficacy: Written | None = None,
    person_years: Written | None = None,
    efficacy_threshold: Written = USUAL_THRESHOLD,
    level: Written = USUAL_LEVEL,
    model: str = DEFAULT_MODEL,
    replicates: Written = 100,
    seed: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    preview: Callable[[Design], None] = lambda classical: None,
    testing_process: str | None = None,
    after_positive: str | None = None,
    rate_cv: Written | None = None,
    never_share: Written | None = None,
    gap_min: Written | None = None,
    gap_max: Written | None = None,
    non_disclosure: Written | None = None,
    misdating: Written | None = None,
    prompted_testing: Written | None = None,
    treated_share: Written | None = None,
    treatment_delay: Written | None = None,
    **unknown: object,
) -> Design:
    """Compare exclusion windows at equal numbers screened, and find the size that meets a goal.

    Args:
        assay: The recency assay.
        incidence, prevalence, attendance_ratio, testing_rate: Each a value or a 95% range. Every
            simulated screening has its own draw of them, and of the assay's true MDRI, curve and FRR.
        exclusion_window: The candidates.
        screened: The size at which they are compared, 5,000 by default. A goal that can be met sets it instead.
        known_positives: "included", "ineligible" or "not-assayed". The ineligible do not count as screened.
        design_effect_prevalence, design_effect_recency: As in `classical`.
        precision: A goal: half the interval's width as a share of the estimate, as "30%".
        efficacy, person_years, efficacy_threshold: A trial arm, for each decision rule's type I error and power.
        power: A goal for that arm, in place of `precision`.
        rule: The decision rule that is to have that power: "posterior", "wald" or "likelihood-ratio". The default is
            the first, or the last where there are no fits.
        level: What every interval covers. A rule's nominal type I error is half of the rest.
        model: The model that will analyse the screening, with its own priors.
        replicates: Fits for each window and analysis. With 0, only the classical estimate is studied, at once.
        seed: The same seed gives the same result.
        workers, scheduler: Where the fits run, as in `study`.
        preview: Called with the classical part, before the fits begin.
        testing_process, after_positive, rate_cv, never_share, gap_min, gap_max: How the simulated people test, as in
            `simulate`, but ranges are allowed. Testing is Poisson by default.
        non_disclosure, misdating, prompted_testing: Likewise. Each is 0 by default.
        treated_share, treatment_delay: Treatment is on if either is given, or if the assay's rule is known to see it.

    Returns:
        The windows compared, the one recommended, the size for the goal, and each rule's type I error and power.

    Raises:
        InputError: If a setting is unknown or impossible, or if a goal lacks a part.

    >>> import bayesinc as bi
    >>> world = {"incidence": "3%", "prevalence": "25%", "attendance_ratio": 0.3, "testing_rate": 1}
    >>> plan = bi.design(bi.Assay(mdri="171d"), **world, precision="25%", replicates=0, seed=1)
    >>> plan.window, plan.screened == plan.sizes[-1].screened
    ('...', True)
    """
    given = {name: value for name, value in locals().items() if name in _SETTINGS and value is not None}
    for name in unknown:
        one_of(name, _SETTINGS, "setting")
    level = units.level(level)
    arm = read_arm(efficacy, person_years, efficacy_threshold, level)
    goal = read_goal(precision, power, rule, arm, level)
    worlds = Model("stationary", **_PAPERS_WORLD | given).given_rule(assay.rule_sees_treatment)
    # The analyst knows whether the rule sees treatment, and not the figures.
    analysis = Model(model, after_positive=worlds.after_positive).given_rule(worlds.treats)
    if "treated_share" in given and not worlds.treats:
        analysis = analysis.changed(treated_share=0)
    with located(Option("prevalence")):
        share = parse_prior(prevalence, SHARE)
        if not 0 < share.median < 1:
            raise InputError("give a share above 0 and below 1.")
    with located(Option("screened")):
        size = None if screened is None else units.count_between(screened, SMALLEST, LARGEST)
    with located(Option("replicates")):
        number = units.count(replicates)
        if 0 < number < 10 or number > WORLDS:
            raise InputError(f"give 0, or between 10 and {WORLDS}.")
        if not number and isinstance(goal, PowerGoal) and goal.rule == "posterior":
            raise InputError(f"the posterior rule needs fits. Give 10 or more, or another {Option('rule')}.")
    effects = read_design_effects(design_effect_prevalence, design_effect_recency)
    assumed = Assumptions(
        worlds, share, assay, assay, analysis, parse_known_positives(known_positives), effects, level, units.seed(seed)
    )
    candidates: Any = exclusion_window if isinstance(exclusion_window, list | tuple) else [exclusion_window]
    windows = {
        units.duration_text(years) if years else "none": assumed.screenings(years)
        for years in sorted({parse_window(each, None)[0] for each in candidates})
    }
    run = partial(run_blocks, store=None, workers=workers, scheduler=scheduler)
    description = _in_words(assumed, given | {"prevalence": prevalence})
    if number:
        preview(Planning(assumed, windows, goal, arm, 0, run).conclude(size, description))
    unused = f"{Option('rule')} has no effect without {Option('power')}. The table of rules always has all of them."
    warnings = [Notice("no-effect", unused)] * (rule is not None and power is None)
    return Planning(assumed, windows, goal, arm, number, run).conclude(size, description, warnings)


def _in_words(assumed: Assumptions, given: Mapping[str, Any]) -> str:
    stated = [f"{name.replace('_', ' ')} {units.as_text(value)}" for name, value in given.items()]
    if assumed.known_positives != "included":
        stated.append(f"known positives {assumed.known_positives.replace('-', ' ')}")
    if assumed.design_effects != (1, 1):
        stated.append("design effects {:g} for prevalence and {:g} for recency".format(*assumed.design_effects))
    return (
        f"Worlds: {', '.join(stated)}, {assumed.worlds.testing_process} testing. Assay: {assumed.assay}. "
        f"Model: {assumed.analysis.name}. {assumed.worlds.treatment_priors()}"
    ).strip()
