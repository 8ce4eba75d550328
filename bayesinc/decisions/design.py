"""Planning a screening: which exclusion window, how many people, and what to ask them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from bayesinc import units
from bayesinc.assay.assay import Assay
from bayesinc.decisions.advice import Design
from bayesinc.decisions.goals import LARGEST, SMALLEST, read_arm, read_goal
from bayesinc.decisions.planning import Planning
from bayesinc.decisions.screenings import WORLDS, Plan
from bayesinc.errors import InputError, located, one_of
from bayesinc.estimators.methods import read_design_effects
from bayesinc.estimators.rate_ratios import USUAL_THRESHOLD
from bayesinc.model.specification import DEFAULT_MODEL, Model
from bayesinc.priors.parse import SHARE, parse_prior
from bayesinc.studies.runner import run_blocks
from bayesinc.survey.survey import parse_known_positives, parse_window
from bayesinc.units import USUAL_LEVEL, Written
from bayesinc.wording import Option
from bayesinc.world import PROCESS_OF, TREATMENT_DOMAINS

_SETTINGS = (
    *("testing_process", "after_positive", "non_disclosure", "misdating", "prompted_testing"),
    *(*PROCESS_OF, *TREATMENT_DOMAINS),
)
_PAPERS_WORLD: dict[str, Any] = {"testing_process": "poisson", "non_disclosure": 0, "misdating": 0}


def design(
    assay: Assay,
    *,
    incidence: Written,
    prevalence: Written,
    attendance_ratio: Written,
    testing_rate: Written,
    exclusion_window: Sequence[Written] | Written = (0, "3mo", "6mo", "1y"),
    screened: Written = 5000,
    known_positives: str = "included",
    design_effect_prevalence: Written = 1,
    design_effect_recency: Written = 1,
    precision: Written | None = None,
    power: Written | None = None,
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
    **world: Written | None,
) -> Design:
    """Compare exclusion windows at equal numbers screened, and find the size that meets a goal.

    Args:
        incidence, prevalence, attendance_ratio, testing_rate: Each a value or a 95% range. Every
            simulated screening has its own draw of them, and of the assay's true MDRI, curve and FRR.
        exclusion_window: The candidates.
        known_positives: "included", "ineligible" or "not-assayed". The ineligible do not count as screened.
        design_effect_prevalence, design_effect_recency: As in `classical`.
        precision: A goal: half the interval's width as a share of the estimate, as "30%".
        efficacy, person_years, efficacy_threshold: A trial arm, for each decision rule's type I error and power.
        power: A goal for that arm, in place of `precision`.
        level: What every interval covers. A rule's nominal type I error is half of the rest.
        model: The model that will analyse the screening, with its own priors.
        replicates: Fits for each window and analysis. With 0, only the classical estimate is studied, at once.
        preview: Called with the classical part, before the fits begin.
        **world: `testing_process` (Poisson by default) and its keys, `after_positive`, `non_disclosure`,
            `misdating`, `prompted_testing`, `treated_share` and `treatment_delay`, for the simulation.
            Treatment is on if either of those is given, or if the assay's rule is known to see it.
    """
    level = units.level(level)
    arm = read_arm(efficacy, person_years, efficacy_threshold, level)
    goal = read_goal(precision, power, arm, level)
    given = {one_of(name, _SETTINGS, "setting"): value for name, value in world.items() if value is not None}
    given |= {"incidence": incidence, "attendance_ratio": attendance_ratio, "testing_rate": testing_rate}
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
        size = units.count_between(screened, SMALLEST, LARGEST)
    with located(Option("replicates")):
        number = units.count(replicates)
        if 0 < number < 10 or number > WORLDS:
            raise InputError(f"give 0, or between 10 and {WORLDS}.")
    effects = read_design_effects(design_effect_prevalence, design_effect_recency)
    plan = Plan(
        worlds, share, assay, assay, analysis, parse_known_positives(known_positives), effects, level, units.seed(seed)
    )
    candidates: Any = exclusion_window if isinstance(exclusion_window, list | tuple) else [exclusion_window]
    windows = {
        units.duration_text(years) if years else "none": plan.screenings(years)
        for years in sorted({parse_window(each, None)[0] for each in candidates})
    }
    run = partial(run_blocks, store=None, workers=workers, scheduler=scheduler)
    planning = Planning(plan, windows, size, goal, arm, _assumptions(plan, given | {"prevalence": prevalence}), 0, run)
    if number:
        preview(planning.conclude())
    return replace(planning, replicates=number).conclude()


def _assumptions(plan: Plan, given: Mapping[str, Any]) -> str:
    stated = [f"{name.replace('_', ' ')} {units.as_text(value)}" for name, value in given.items()]
    if plan.known_positives != "included":
        stated.append(f"known positives {plan.known_positives.replace('-', ' ')}")
    if plan.design_effects != (1, 1):
        stated.append("design effects {:g} for prevalence and {:g} for recency".format(*plan.design_effects))
    return (
        f"Worlds: {', '.join(stated)}, {plan.worlds.testing_process} testing. Assay: {plan.assay}. "
        f"Model: {plan.analysis.name}. {plan.worlds.treatment_priors()}"
    ).strip()
