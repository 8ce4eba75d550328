from dataclasses import dataclass
from typing import Annotated, Any

from cyclopts import Parameter

import bayesinc as bi
from bayesinc.cli import output
from bayesinc.cli.assay_options import AssayOptions
from bayesinc.cli.options import RUN, TRIAL, WORLD, Force, Json, Out, Seed, SelectionOptions, given
from bayesinc.cli.trial_options import EffectOptions, Level
from bayesinc.errors import InputError
from bayesinc.wording import Option


@Parameter(name="*", group=WORLD)
@dataclass(frozen=True, kw_only=True)
class _Worlds(SelectionOptions):
    incidence: str | None = None
    """Per person-year, as a value or a 95% range: 2%..4%."""
    prevalence: str | None = None
    """In the population: 20%..30%."""
    non_disclosure: str | None = None
    """The share of aware people who will say that they were not. Default 0."""
    misdating: str | None = None
    """The share of reported times that will say nothing of the truth. Default 0."""
    exclusion_window: Annotated[tuple[str, ...] | None, Parameter(consume_multiple=True)] = None
    """The candidates. Default 0 3mo 6mo 1y."""
    known_positives: str | None = None
    """Those who admit to a positive test will be included (the default), ineligible or not-assayed."""
    screened: str | None = None
    """The number screened at which windows are compared. Default 5000."""


@Parameter(name="*", group=TRIAL)
@dataclass(frozen=True, kw_only=True)
class _Goal:
    precision: str | None = None
    """Solve for the size at which half the interval is this share of the estimate: 30%."""
    power: str | None = None
    """Or for this power against the counterfactual: 90%."""
    efficacy: str | None = None
    """An arm's true efficacy. With --person-years, gives each decision rule's type I error and power."""
    person_years: str | None = None
    """The arm's follow-up."""
    efficacy_threshold: str | None = None
    """The efficacy that the interval must lie above. Default 20%."""


@Parameter(name="*", group=RUN)
@dataclass(frozen=True, kw_only=True)
class _Effort:
    model: str | None = None
    """The model that will analyse the screening. Default effective-mdri."""
    replicates: str | None = None
    """Fits for each window and analysis. Default 100. With 0, only the classical part runs."""
    workers: int | None = None
    """Processes to use. Default: one for each core."""
    scheduler: str | None = None
    """The address of a dask.distributed scheduler, to run there instead."""


def design(
    *,
    worlds: _Worlds = _Worlds(),
    assay: AssayOptions = AssayOptions(),
    effects: EffectOptions = EffectOptions(),
    goal: _Goal = _Goal(),
    level: Level = "95%",
    effort: _Effort = _Effort(),
    seed: Seed = None,
    out: Out = None,
    force: Force = False,
    json: Json = False,
) -> None:
    """Should recent testers be excluded, how many must be screened, and how often will the trial decide rightly?

    Needs an assay, and a value or a 95% range for --incidence, --prevalence, --attendance-ratio and --testing-rate.
    """
    settings: dict[str, Any] = given(worlds) | given(effects) | given(goal) | given(effort)
    for name in ("incidence", "prevalence", "attendance_ratio", "testing_rate"):
        if name not in settings:
            raise InputError(f"{Option(name)} is missing. Give a value, or a 95% range such as 0.2..0.4.")
    if worlds.exclusion_window:
        settings["exclusion_window"] = ",".join(worlds.exclusion_window).split(",")
    output.check_folder(out, force)

    def preview(classical: Any) -> None:
        output.account(f"{classical}\n\nThat was the classical estimate. Now simulating the corrected one.\n")

    output.show(bi.design(assay.load(), level=level, seed=seed, preview=preview, **settings), json, out, force)
