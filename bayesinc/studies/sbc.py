"""Simulation-based calibration: draw from the prior, simulate a survey, fit it, and rank the truth."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from bayesinc import units
from bayesinc.assay.assay import Assay
from bayesinc.engine.run import Effort
from bayesinc.errors import InputError, located
from bayesinc.files import PathLike
from bayesinc.fitting.posterior import sample
from bayesinc.model.problem import Problem
from bayesinc.model.specification import DEFAULT_MODEL
from bayesinc.simulation.screening import read_size
from bayesinc.studies.analyses import USUAL_RECORDS, read_records
from bayesinc.studies.replicates import REPLICATE_EFFORT, attempt
from bayesinc.studies.runner import Block, Store, recorded_seed, run_blocks, spans
from bayesinc.studies.sbc_setup import Setup, draw_survey, read_setup
from bayesinc.studies.study import failure_warnings
from bayesinc.studies.verdict import Verdict, judge, score
from bayesinc.survey.counts import tally
from bayesinc.survey.survey import parse_known_positives, parse_window
from bayesinc.units import Written
from bayesinc.wording import Option
from bayesinc.world import usual_treatment

# With at least this effective size, the 49 evenly spaced draws that are ranked are close to independent.
_EFFORT: Effort = replace(REPLICATE_EFFORT, draws=700, target_accept=0.88, least_ess=100)
_PER_BLOCK = 5
_REPORTED = ("incidence", "attendance_ratio", "testing_rate", "effective_mdri_days")


def sbc(
    assay: Assay,
    model: PathLike = DEFAULT_MODEL,
    *,
    size: Written = 5000,
    replicates: Written = 200,
    exclusion_window: Written = 0,
    records: tuple[str, ...] = USUAL_RECORDS,
    known_positives: str = "included",
    reference_size: Written = 0,
    simulator: str | None = None,
    simulate_with: Mapping[str, Written] | None = None,
    seed: int | None = None,
    out: PathLike | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    force: bool = False,
    **settings: Written | None,
) -> Verdict:
    """Check that a model's intervals hold the truth as often as they say, for one design and its priors.

    Args:
        assay: The assay, whose uncertainty is drawn from too.
        model: A ready model's name or a model file. Further keywords override its keys, as in `fit`.
        size: People included in each survey.
        records: What the survey notes: any of "aware", "years_since_test", "turned_away" and "treated".
            People are treated if that is recorded, or if `treated_share` or `treatment_delay` is given.
        known_positives: "included", "ineligible" or "not-assayed".
        reference_size: Add a reference survey of this many people to each replicate.
        simulator: "people" or "cells". By default `stationary` is checked against people, and the
            other models, whose free masses no population fixes, against their own cells.
        simulate_with: Settings of the model, the assay or the world that hold for the simulation only.
        out, workers, scheduler, force: As in `study`.
    """
    recorded = read_records(records)
    if "treated" in recorded and settings.get("treated_share") is None:
        settings["treated_share"] = usual_treatment()["treated_share"]
    setup = read_setup(assay, model, settings, dict(simulate_with or {}), simulator)
    if "treated" in recorded and not (setup.model.treats and setup.true_model.treats):
        raise InputError(
            f'{Option("records")}: "treated" is recorded, but nobody is treated. '
            f"Drop it, or drop {Option('treated_share', '0')}."
        )
    window, known_positives = parse_window(exclusion_window, None)[0], parse_known_positives(known_positives)
    setup = replace(setup, size=read_size(size), window=window, records=recorded, known_positives=known_positives)
    with located(Option("reference_size")):
        setup = replace(setup, reference_size=units.count(reference_size))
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
        warnings=(*(store.warnings if store else ()), *failure_warnings(each["failure"])),
    )


def _run(setup: Setup, seed: int, span: range) -> pd.DataFrame:
    rows = []
    for replicate in span:
        outcome = attempt(_replicate, setup, np.random.default_rng([seed, replicate]))
        shared = {
            "replicate": replicate + 1,
            "failure": outcome.get("failure", ""),
            "rejected": outcome.get("rejected", 0),
        }
        rows += [shared | row for row in outcome.get("scores", [{"quantity": ""}])]
    return pd.DataFrame(rows)


def _replicate(setup: Setup, rng: np.random.Generator) -> dict[str, Any]:
    latent, survey, rejected = draw_survey(setup, rng)
    counts = tally(survey, setup.assay.cutoff)
    reference = setup.source.reference
    if reference is not None:
        chances = setup.source.at(latent).equations.reference_chances()[:3]
        negative, unaware, aware = rng.multinomial(setup.reference_size, chances / chances.sum()).tolist()
        reference = replace(reference, people=(negative, unaware, aware, 0))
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
