"""Every quantity of the model and of a simulated population, declared once.

The flags, the keys of model and settings files, the page's fields, the report's rows and the manual's table all come
from these entries. Default priors are in `models/`. This module imports nothing heavy, so that `--help` stays quick.
"""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal, TypedDict, TypeVar

Kind = Literal["share", "rate", "number", "duration", "choice"]
Scope = Literal["selection", "model", "masses", "hierarchy", "world", "departure", "assay", "derived"]


@dataclass(frozen=True)
class Parameter:
    """One quantity, or one choice about the model.

    Attributes:
        name: Its key in a model file, its argument in the library, and its flag with hyphens.
        label: What a report or the page calls it.
        meaning: What it is, in whole sentences.
        kind: How it is written: a share (7%), a rate per person-year (2%), a plain number, a duration with its
            unit, or one of `choices`.
        scopes: Where it can be set. "selection" is the correction, which `correct` and `design` take; "model" is a
            model file, "masses" its part that shares out the people who are not recent, and "hierarchy" its part for
            groups in one model; "world" is a known population, as `bias` and `simulate` take, and "departure" one
            that only `simulate` and studies can have. An "assay" brings its own quantities, and "derived" ones
            follow from the others.
        example: A value as a user would write it.
        unit: What its figures are in, where a result shows them.
        common: Whether most analyses should consider it, so that the short help and the page show it first.
        process: The one testing process that has it, if only one does.
        degenerate: A value at which it cannot be fixed, since no survey could then be fitted.
        absent_at_zero: Whether fixing it at 0 takes its part out of the model, and out of the results.
        signed: Whether it can be negative. Its prior is then a normal distribution.
        spread_of: For a standard deviation between strata, which is a plain number, the parameter that it is of.
    """

    name: str
    label: str
    meaning: str
    kind: Kind
    scopes: tuple[Scope, ...]
    example: str = ""
    unit: str = ""
    common: bool = False
    choices: tuple[str, ...] = ()
    process: str | None = None
    degenerate: float | None = None
    absent_at_zero: bool = False
    signed: bool = False
    spread_of: str | None = None

    @property
    def reported_name(self) -> str:
        """Its name in results, where durations are in days."""
        return f"{self.name}_days" if self.kind == "duration" else self.name


_EVERYWHERE: tuple[Scope, ...] = ("selection", "model", "world")
_ENTRIES = (
    Parameter(
        "structure",
        "Structure",
        "How much the model assumes about the positives who are not recent.",
        "choice",
        ("model",),
        choices=("effective-mdri", "testing-history", "stationary"),
    ),
    Parameter(
        "testing_process",
        "Testing process",
        "How people test: at random at one rate (poisson), at rates that differ (mixed), or with even gaps (uniform).",
        "choice",
        _EVERYWHERE,
        choices=("poisson", "mixed", "uniform"),
    ),
    Parameter(
        "after_positive",
        "After a positive test",
        "Whether people stop testing once they have a positive result, which is the default, or continue.",
        "choice",
        _EVERYWHERE,
        choices=("stop", "continue"),
    ),
    Parameter(
        "incidence",
        "Incidence",
        "New infections per HIV-negative person-year.",
        "rate",
        ("model", "world"),
        "0.5%..5%",
        unit="per 100 person-years",
        degenerate=0,
    ),
    Parameter("prevalence", "Prevalence", "The share of the population who have HIV.", "share", ("world",), "20%"),
    Parameter(
        "attendance_ratio",
        "Attendance ratio",
        "How often people who know that they have HIV attend, relative to everyone else.",
        "share",
        _EVERYWHERE,
        "0.2..0.8",
        common=True,
    ),
    Parameter(
        "testing_rate",
        "Testing rate",
        "The mean number of HIV tests a year among people who test.",
        "number",
        _EVERYWHERE,
        "0.5..2",
        unit="per year",
        common=True,
        degenerate=0,
    ),
    Parameter(
        "rate_cv",
        "Variation of testing rates",
        "Under mixed testing, the standard deviation of people's testing rates divided by their mean.",
        "number",
        _EVERYWHERE,
        "0.5",
        process="mixed",
    ),
    Parameter(
        "never_share",
        "Share who never test",
        "Under mixed testing, the share of people who never test.",
        "share",
        _EVERYWHERE,
        "15%",
        process="mixed",
        degenerate=1,
    ),
    Parameter(
        "gap_min",
        "Shortest gap between tests",
        "Under uniform testing, the shortest gap between two tests. The default is 0.",
        "duration",
        _EVERYWHERE,
        "6mo",
        process="uniform",
    ),
    Parameter(
        "gap_max",
        "Longest gap between tests",
        "Under uniform testing, the longest gap between two tests. It takes the place of the testing rate.",
        "duration",
        _EVERYWHERE,
        "3y",
        process="uniform",
    ),
    Parameter(
        "non_disclosure",
        "Non-disclosure",
        "The share of the people who know that they have HIV who say that they do not.",
        "share",
        ("model", "world"),
        "10%..30%",
        degenerate=1,
    ),
    Parameter(
        "misdating",
        "Misdating",
        "The share of reported times since the last test that say nothing of the true time.",
        "share",
        ("model", "departure"),
        "5%",
    ),
    Parameter(
        "long_term_mass",
        "Older infections per negative",
        "The number of positives who are not recent, for each HIV-negative person. The data settle it.",
        "number",
        ("model",),
        "0.05..0.5",
        degenerate=0,
    ),
    Parameter(
        "earlier_incidence_ratio",
        "Earlier incidence, relative",
        "For testing-history, the incidence in the three years before the cutoff, relative to the incidence since.",
        "number",
        ("model",),
        "0.5..2",
    ),
    Parameter(
        "prompted_testing",
        "Prompted testing",
        "The share of the infected who also test 3 to 13 weeks later, because of the exposure. The default is 0.",
        "share",
        _EVERYWHERE,
        "10%",
        absent_at_zero=True,
    ),
    Parameter(
        "treated_share",
        "Share of the diagnosed treated",
        "The share of the diagnosed who are treated, and so never recent. Give 0 if the rule does not see treatment.",
        "share",
        _EVERYWHERE,
        "70%..90%",
        common=True,
    ),
    Parameter(
        "treatment_delay",
        "Delay to treatment",
        "The mean time from diagnosis until the rule calls a treated person not recent.",
        "duration",
        _EVERYWHERE,
        "1mo..4mo",
        unit="days",
        common=True,
    ),
    Parameter(
        "suppressed_untreated",
        "Suppressed without treatment",
        "The share of untreated, not-recent people whom the marker of treatment marks too. The default is 0.",
        "share",
        ("model", "departure"),
        "2%..8%",
        absent_at_zero=True,
    ),
    Parameter(
        "hidden_as_never",
        "Hidden as never tested",
        "Of the people who hide a positive result, the share who also say that they never tested.",
        "share",
        ("departure",),
        "50%",
    ),
    Parameter(
        "recall_error",
        "Recall error",
        "Reported times since the last test are off by up to this share, either way.",
        "share",
        ("departure",),
        "50%",
    ),
    Parameter(
        "past_incidence_ratio",
        "Past incidence, relative",
        "The incidence before the cutoff, relative to the incidence since. The default is 1.",
        "number",
        ("departure",),
        "2",
    ),
    Parameter(
        "treatment_delay_shape",
        "Shape of the delay to treatment",
        "The gamma shape of the delay to treatment. The default is 1, which is exponential.",
        "number",
        ("departure",),
        "3",
    ),
    Parameter(
        "risk_from_testing",
        "Risk that follows testing",
        "Under mixed testing, the share of infections that fall on people in proportion to their testing rate.",
        "share",
        ("departure",),
        "50%",
    ),
    Parameter(
        "diagnosed_share",
        "Diagnosed share of the not recent",
        "The share of the positives who are not recent whose diagnosis shows in the data. Where nothing in the data "
        "shows one, it is the share of them in the population who are diagnosed.",
        "share",
        ("model", "masses"),
        "60%..90%",
        degenerate=1,
    ),
    Parameter(
        "shown_breaks",
        "Last tests of the diagnosed",
        "How the not recent whose diagnosis shows are shared between the times since the last test, as logits.",
        "number",
        ("model", "masses"),
        "normal(0, 1)",
        signed=True,
    ),
    Parameter(
        "others_breaks",
        "Last tests of the other positives",
        "How the other positives who are not recent are shared between the times since the last test, as logits.",
        "number",
        ("model", "masses"),
        "normal(0, 1)",
        signed=True,
    ),
    Parameter(
        "turned_away_ratio",
        "Diagnosed inside the window, relative",
        "The diagnosed whom the exclusion window turns away, relative to their number in a steady population.",
        "number",
        ("model", "masses"),
        "0.5..2",
    ),
    Parameter(
        "group_spread",
        "Spread of incidence between groups",
        "The standard deviation of log incidence between pooled groups, or between a random effect's levels.",
        "number",
        ("hierarchy",),
        "halfnormal(0.5)",
        degenerate=0,
    ),
    Parameter(
        "enrolment_slope",
        "Slope on enrolment",
        "How log incidence rises with how much more of the enrolled than of the screened a group holds.",
        "number",
        ("hierarchy",),
        "normal(0, 1)",
        signed=True,
    ),
    Parameter(
        "covariate_effects",
        "Effects in the formula",
        "The log rate ratio for a level of a factor in the formula, or for two standard deviations of a number.",
        "number",
        ("hierarchy",),
        "normal(0, 1)",
        signed=True,
    ),
    Parameter(
        "smooth_spread",
        "Bend of a smooth",
        "The standard deviation of log incidence about a straight line, along a smooth in the formula.",
        "number",
        ("hierarchy",),
        "halfnormal(0.5)",
        degenerate=0,
    ),
    Parameter("mdri", "MDRI", "The mean duration of recent infection.", "duration", ("assay",), unit="days"),
    Parameter("frr", "FRR", "The share of long-infected people who test recent.", "share", ("assay",)),
    Parameter("frr_aware", "FRR of the aware", "The FRR of people who know their status.", "share", ("assay",)),
    Parameter("frr_untreated", "FRR of the untreated", "The FRR of untreated people.", "share", ("assay",)),
    Parameter("curve_shape", "Shape of the recency curve", "The gamma shape of the curve.", "number", ("assay",)),
    Parameter(
        "reference_non_disclosure",
        "Non-disclosure in the reference survey",
        "Non-disclosure in the reference survey. It has the same prior as in the screening.",
        "share",
        ("derived",),
    ),
    Parameter(
        "reference_unaware_ratio",
        "Unaware positives in the reference survey, relative",
        "The reference population's unaware positives per negative, relative to the screened population's.",
        "number",
        ("derived",),
    ),
    Parameter(
        "reference_aware_ratio",
        "Aware positives in the reference survey, relative",
        "The reference population's aware positives per negative, relative to the screened population's.",
        "number",
        ("derived",),
    ),
    Parameter(
        "effective_mdri",
        "Effective MDRI",
        "The mean time that a new infection spends recent, untreated, and among the people screened.",
        "duration",
        ("derived",),
        unit="days",
    ),
    Parameter(
        "bias_factor",
        "Bias factor",
        "What an estimate with the right FRR, and no allowance for selection or treatment, tends to, over the truth.",
        "number",
        ("derived",),
    ),
    Parameter(
        "selection_factor",
        "Bias factor from selection",
        "The part of the bias factor that comes from who is screened.",
        "number",
        ("derived",),
    ),
    Parameter(
        "treatment_factor",
        "Bias factor from treatment",
        "The part of the bias factor that comes from treated recent infections.",
        "number",
        ("derived",),
    ),
    Parameter(
        "frr_factor",
        "Bias factor from the FRR",
        "The part of the bias factor from selection that comes from the aware having an FRR of their own.",
        "number",
        ("derived",),
    ),
)
_DIFFERING_BETWEEN_STRATA = (
    *("testing_rate", "never_share", "attendance_ratio", "long_term_mass"),
    *("diagnosed_share", "shown_breaks", "others_breaks", "treated_share", "treatment_delay"),
)
PARAMETERS = {each.name: each for each in _ENTRIES}
PARAMETERS |= {
    f"{name}_spread": Parameter(
        f"{name}_spread",
        f"Spread: {PARAMETERS[name].label.lower()}",
        f"The standard deviation between strata of {name.replace('_', ' ')}, on the log or logit scale.",
        "number",
        ("hierarchy",),
        "0.5",
        spread_of=name,
    )
    for name in _DIFFERING_BETWEEN_STRATA
}


def within(*scopes: Scope) -> dict[str, Parameter]:
    """The entries that belong to any of these scopes, in the order of their declaration."""
    return {name: each for name, each in PARAMETERS.items() if set(scopes) & set(each.scopes)}


Setting = str | float | tuple[str | float, str | float] | None
"""A value as a user writes it: a number, text such as "7%" or "0.2..0.8", or the two ends of a range."""


class SelectionSettings(TypedDict, total=False):
    """The keywords of the correction, for editors and type checkers. A test holds these classes to the entries."""

    testing_process: Setting
    after_positive: Setting
    attendance_ratio: Setting
    testing_rate: Setting
    rate_cv: Setting
    never_share: Setting
    gap_min: Setting
    gap_max: Setting
    prompted_testing: Setting
    treated_share: Setting
    treatment_delay: Setting


class WorldSettings(SelectionSettings, total=False):
    """The keywords of a known population."""

    incidence: Setting
    prevalence: Setting
    non_disclosure: Setting
    exclusion_window: Setting
    known_positives: Setting


class ModelSettings(SelectionSettings, total=False):
    """The keys of a model file."""

    structure: Setting
    incidence: Setting
    non_disclosure: Setting
    misdating: Setting
    long_term_mass: Setting
    earlier_incidence_ratio: Setting
    suppressed_untreated: Setting
    diagnosed_share: Setting
    shown_breaks: Setting
    others_breaks: Setting
    turned_away_ratio: Setting
    group_spread: Setting
    enrolment_slope: Setting
    covariate_effects: Setting
    smooth_spread: Setting
    testing_rate_spread: Setting
    never_share_spread: Setting
    attendance_ratio_spread: Setting
    long_term_mass_spread: Setting
    diagnosed_share_spread: Setting
    shown_breaks_spread: Setting
    others_breaks_spread: Setting
    treated_share_spread: Setting
    treatment_delay_spread: Setting


Function = TypeVar("Function", bound=Callable[..., Any])


def naming(keywords: type) -> Callable[[Function], Function]:
    """List the keywords of a function's `**settings` in its signature, where `help` and notebooks show them."""

    def decorate(function: Function) -> Function:
        signature = inspect.signature(function)
        own = [each for each in signature.parameters.values() if each.kind is not each.VAR_KEYWORD]
        named = [
            inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=kind)
            for name, kind in keywords.__annotations__.items()
        ]
        vars(function)["__signature__"] = signature.replace(parameters=[*own, *named])
        return function

    return decorate
