"""Simulation-based calibration: draw from the prior, simulate a survey, fit it, and rank the truth."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any, Unpack

import numpy as np
import pandas as pd

from bayesinc import units
from bayesinc.assay.assay import Assay
from bayesinc.engine.run import Effort
from bayesinc.errors import InputError, located
from bayesinc.files import PathLike
from bayesinc.fitting.posterior import sample
from bayesinc.fitting.result import Fit, load
from bayesinc.model.problem import Problem
from bayesinc.model.specification import DEFAULT_MODEL, Model
from bayesinc.notices import Notice
from bayesinc.parameters import ModelSettings
from bayesinc.simulation.screening import read_size
from bayesinc.studies.analyses import USUAL_RECORDS, read_records
from bayesinc.studies.replicates import REPLICATE_EFFORT, attempt
from bayesinc.studies.runner import Block, Store, recorded_seed, run_blocks, spans
from bayesinc.studies.sbc_setup import Setup, draw_reference, draw_survey, read_setup
from bayesinc.studies.study import failure_warnings
from bayesinc.studies.verdict import Verdict, judge, score
from bayesinc.survey.reference import USUAL_ERROR, Reference
from bayesinc.survey.survey import parse_known_positives, parse_window
from bayesinc.units import Written
from bayesinc.wording import Command, Option
from bayesinc.world import usual_treatment

# With at least this effective size, the 49 evenly spaced draws that are ranked are close to independent.
_EFFORT: Effort = replace(REPLICATE_EFFORT, draws=700, least_ess=100)
_PER_BLOCK = 5
_DESIGN = ("assay", "model", "size", "exclusion_window", "records", "known_positives", "reference_size")
_REPORTED = ("incidence", "attendance_ratio", "testing_rate", "effective_mdri_days")


def sbc(
    assay: Assay | None = None,
    model: PathLike | None = None,
    *,
    like: Fit | PathLike | None = None,
    size: Written | None = None,
    replicates: Written = 200,
    exclusion_window: Written | None = None,
    records: tuple[str, ...] | None = None,
    known_positives: str | None = None,
    reference_size: Written | None = None,
    simulator: str | None = None,
    simulate_with: Mapping[str, Written] | None = None,
    seed: int | None = None,
    out: PathLike | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    force: bool = False,
    **settings: Unpack[ModelSettings],
) -> Verdict:
    """Check that a model's intervals hold the truth as often as they say, for one design and its priors.

    Give either `like`, to check an analysis that you have run, or an assay and the design.

    Args:
        assay: The assay, whose uncertainty is drawn from too.
        model: A ready model's name or a model file. The default is "effective-mdri".
        like: A fit, or its file. Its model, priors, assay, size, recorded columns, bands of time, eligibility,
            reference survey, groups and formula are copied, and the result names whatever is not.
        size: The people included in each survey, 5,000 by default.
        replicates: The surveys to simulate and fit.
        exclusion_window: As in `read_survey`.
        records: What the survey notes: any of "aware" and "years_since_test", which are the default, "turned_away"
            and "treated". People are treated if that is recorded, or if a prior of treatment is given.
        known_positives: "included", "ineligible" or "not-assayed".
        reference_size: Add a reference survey of this many people to each replicate.
        simulator: "people" or "cells". By default `stationary` is checked against people, and the
            other models, whose free masses no population fixes, against their own cells.
        simulate_with: Settings of the model, the assay or the world that hold for the simulation only.
        seed, out, workers, scheduler, force: As in `study`.
        **settings: Keys of the model file to override, as in `fit`.

    Returns:
        The verdict, with each quantity's test and coverage.

    Raises:
        InputError: If a setting is unknown or impossible, or is given beside `like`, which would copy it.

    >>> import bayesinc as bi
    >>> verdict = bi.sbc(bi.Assay.load("gamma-short"), size=2000, replicates=10, workers=1, seed=1)
    >>> verdict.check, "incidence" in verdict.quantities.index
    ('ranks', True)
    """
    design = {name: value for name, value in locals().items() if name in _DESIGN and value is not None}
    keys = {name: value for name, value in settings.items() if value is not None}
    changes = dict(simulate_with or {})
    if like is None:
        setup, warnings = _from_options(keys, changes, simulator, **design)
    elif design or keys:
        raise InputError(
            f"{Option(next(iter(design | keys)))} cannot be given with {Option('like')}, which copies it from the "
            f"fit. To change what is simulated and not what is fitted, use {Option('simulate_with')}."
        )
    else:
        with located(Option("like")):
            fit = like if isinstance(like, Fit) else load(like)
        setup, warnings = Setup.like_fit(fit, changes, simulator), []
    with located(Option("replicates")):
        total = units.count_between(replicates, 10, 100_000)
    seed = units.seed(recorded_seed(out) if seed is None and not force else seed)
    question = {"seed": seed, "replicates": total, **setup.question()}
    blocks = [Block(str(span.start), len(span), partial(_run, setup, seed, span)) for span in spans(total, _PER_BLOCK)]
    store = None if out is None else Store(out, question, force)
    rows = run_blocks(blocks, store, workers, scheduler)

    each, scores = rows.drop_duplicates("replicate"), rows[rows["failure"] == ""]
    return Verdict(
        description=str(setup),
        check=setup.check,
        replicates=total,
        failed=int((each["failure"] != "").sum()),
        rejected=int(each["rejected"].sum()),
        quantities=judge(scores, setup.check),
        scores=scores,
        seed=seed,
        warnings=(*(store.warnings if store else ()), *warnings, *failure_warnings(each["failure"])),
        like=setup.like,
        not_copied=setup.not_copied,
        simulated_with=setup.simulated_with,
    )


def _from_options(
    settings: dict[str, Any],
    changes: dict[str, Written],
    simulator: str | None,
    assay: Assay | None = None,
    model: PathLike = DEFAULT_MODEL,
    size: Written = 5000,
    exclusion_window: Written = 0,
    records: tuple[str, ...] = USUAL_RECORDS,
    known_positives: str = "included",
    reference_size: Written = 0,
) -> tuple[Setup, list[Notice]]:
    """The setup, and a warning where `fit` would make another model of the same options."""
    if not isinstance(assay, Assay):
        raise InputError(f"give an assay, or a fit to copy, as {Option('like', 'fit.nc')}.")
    recorded = read_records(records)
    if "treated" in recorded:
        settings = {"treated_share": usual_treatment()["treated_share"]} | settings
    setup = read_setup(assay, partial(Model, model, **settings), changes, simulator)
    if "treated" in recorded and not (setup.model.treats and setup.true_model.treats):
        raise InputError(
            f'{Option("records")}: "treated" is recorded, but nobody is treated. '
            f"Drop it, or drop {Option('treated_share', '0')}."
        )
    with located(Option("reference_size")):
        people = units.count(reference_size)
    setup = replace(
        setup,
        size=read_size(size),
        window=parse_window(exclusion_window, None)[0],
        records=recorded,
        known_positives=parse_known_positives(known_positives),
        reference=Reference((people, 0, 0, 0), units.share(USUAL_ERROR)) if people else None,
    )
    message = (
        f"Nobody is treated in this check, but {Command('fit')} allows for treatment with this assay, whose rule sees "
        f"it. To check that model, give {Option('treated_share', usual_treatment()['treated_share'])}, or check a "
        f"fit itself with {Option('like', 'fit.nc')}."
    )
    differs = setup.model.given_rule(assay.rule_sees_treatment).treats != setup.model.treats
    return setup, [Notice("sbc-differs-from-fit", message)] * differs


def _run(setup: Setup, seed: int, span: range) -> pd.DataFrame:
    rows = []
    for replicate in span:
        outcome = attempt(_replicate, setup, replicate, np.random.default_rng([seed, replicate]))
        shared = {
            "replicate": replicate + 1,
            "failure": outcome.get("failure", ""),
            "rejected": outcome.get("rejected", 0),
        }
        rows += [shared | row for row in outcome.get("scores", [{"quantity": ""}])]
    return pd.DataFrame(rows)


def _replicate(setup: Setup, number: int, rng: np.random.Generator) -> dict[str, Any]:
    """The survey as a whole, and then its groups. It has failed if either fit has."""
    whole = _one_survey(setup, rng)
    if "failure" in whole or not (setup.groups or setup.group_sizes):
        return whole
    if setup.groups is None:
        group = _one_survey(replace(setup, size=setup.group_sizes[number % len(setup.group_sizes)]), rng)
        if "failure" in group:
            return group
        scores = [
            row | {"quantity": "incidence in a group"} for row in group["scores"] if row["quantity"] == "incidence"
        ]
    else:
        truths, counts, cells = setup.groups.simulated(setup.true_model, setup.true_assay, rng)
        draws = setup.groups.fitted(setup.model, setup.assay, counts, cells, int(rng.integers(2**31)), _EFFORT)
        if draws is None:
            return whole | {"failure": "the sampler did not converge on the groups", "scores": [{"quantity": ""}]}
        scores = score(truths, draws, rng)
    return whole | {"scores": whole["scores"] + scores}


def _one_survey(setup: Setup, rng: np.random.Generator) -> dict[str, Any]:
    latent, counts, rejected = draw_survey(setup, rng)
    reference = draw_reference(setup, latent, rng)
    problem = Problem(setup.model, setup.assay, counts, reference)
    run = sample(problem, int(rng.integers(2**31)), _EFFORT)
    if not run.diagnostics.trusted:
        return {"failure": "the sampler did not converge", "rejected": rejected}

    source = Problem(setup.true_model, setup.true_assay, counts, reference)
    truth = source.at(latent).equations
    truths, draws = source.quantities(truth), dict(run.draws)
    free = {*problem.varying_quantities(), *source.varying_quantities()}
    names = [name for name in truths if name in draws and (name in free or (name == "effective_mdri_days" and free))]
    if setup.check == "ranks":
        # Parameters alone would pass a sampler that returns the prior.
        truths["log_likelihood"] = truth.log_likelihood()
        draws["log_likelihood"] = problem.at(run.latent).equations.log_likelihood()
        names.append("log_likelihood")
    else:
        names = [name for name in names if name in _REPORTED]
    return {"scores": score({name: float(truths[name]) for name in names}, draws, rng), "rejected": rejected}
