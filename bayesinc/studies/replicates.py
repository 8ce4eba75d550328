"""One block of a scenario's replicates: simulate the surveys, then apply every estimator to each."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bayesinc.assay.assay import Assay
from bayesinc.engine.run import Effort
from bayesinc.estimators import kassanjee
from bayesinc.estimators.classical import classical
from bayesinc.estimators.kassanjee import AssayEstimates
from bayesinc.fitting.solving import solve
from bayesinc.fitting.summaries import interval
from bayesinc.model.problem import pose
from bayesinc.priors.families import beta_from_moments
from bayesinc.selection.expected import Expected
from bayesinc.simulation.screening import screen
from bayesinc.studies.analyses import PEERS, Analysis
from bayesinc.studies.plan import Scenario
from bayesinc.studies.surveys import Surveys, as_recorded, from_cells, from_people
from bayesinc.survey.bands import band_edges
from bayesinc.survey.counts import rows_of
from bayesinc.survey.reference import Reference
from bayesinc.survey.survey import Totals
from bayesinc.world import World

# One short chain for each replicate. Its Monte Carlo error is small beside the spread between replicates.
REPLICATE_EFFORT = Effort(draws=400, tune=150, chains=1, cores=1, r_hat_limit=1.1, least_ess=30, polishes=False)
_FIGURES = ["estimate", "lower", "upper"]


def run_replicates(
    scenario: Scenario, simulator: str, calibrations: NDArray[np.float64], seed: tuple[int, ...], labels: dict[str, Any]
) -> pd.DataFrame:
    """A row for each replicate and analysis. `calibrations` has each replicate's MDRI and FRR with their errors."""
    world, rng, number = scenario.world, np.random.default_rng(seed), len(calibrations)
    edges = band_edges(world.exclusion_window, world.assay.cutoff)
    if simulator == "cells":
        surveys = from_cells(world, scenario.size, edges, number, rng)
    else:
        keep = any(analysis.estimator in PEERS for analysis in scenario.analyses.values())
        surveys = from_people(world, scenario.size, edges, number, rng, keep)
    seeds, totals = rng.integers(2**31, size=number).tolist(), surveys.totals(world.known_positives)
    parts = []
    for name, analysis in scenario.analyses.items():
        if analysis.estimator == "classical":
            own = surveys.totals(world.known_positives, analysis.leaves_out_treated(world))
            rows = _kassanjee(own, calibrations, world.assay.cutoff)
            rows["estimate"] = rows["estimate"].clip(lower=0)
        elif analysis.estimator == "classical-effective-mdri":
            rows = _knowing_the_bias(world, totals, calibrations)
        else:
            rows = pd.DataFrame(
                attempt(_analyse, world, analysis, surveys, index, edges, calibrations[index], seeds[index])
                for index in range(number)
            ).reindex(columns=[*_FIGURES, "failure", "warnings", "attendance_lower", "attendance_upper"])
        rows = rows.assign(
            **{text: rows[text].astype(object).fillna("").astype(str) for text in ("failure", "warnings")}
        )
        parts.append(rows.assign(**labels, estimator=name, recent=totals.recent, screened=surveys.screened))
    return pd.concat(parts, ignore_index=True)


def attempt(work: Callable[..., dict[str, Any]], *arguments: Any) -> dict[str, Any]:
    """A replicate that fails, for whatever reason, becomes a row that says why: it is counted, not dropped."""
    try:
        return work(*arguments)
    except Exception as error:
        return {"failure": f"{type(error).__name__}: {error}"}


def _kassanjee(totals: Totals, calibrations: NDArray[np.float64], cutoff: float) -> pd.DataFrame:
    """Every replicate's estimate at once, as `classical` would give it but not yet cut at 0."""
    mdri, mdri_error, frr, frr_error = calibrations.T
    with np.errstate(divide="ignore", invalid="ignore"):
        found = kassanjee.estimate(totals, AssayEstimates(mdri, mdri_error, frr, frr_error, cutoff))
    rows = pd.DataFrame({name: getattr(found, name) for name in _FIGURES})
    usable = np.isfinite(rows).all(axis="columns") & (mdri > frr * cutoff)
    failure = np.where(usable, "", "no negatives, or no usable calibration")
    return rows.where(usable, axis="index").assign(failure=failure, warnings="")


def _knowing_the_bias(world: World, totals: Totals, calibrations: NDArray[np.float64]) -> pd.DataFrame:
    """The estimate that no analyst can make: with the true effective MDRI, and the true share who are untreated."""
    assay, expected = world.assay, Expected(world, np.unique([0.0, world.exclusion_window]))
    truth = expected.correction(assay.curve(expected.grid.durations))
    untreated = np.ravel(truth["frr"])[0] / assay.frr.mean if assay.frr.mean else 1.0
    rows = _kassanjee(totals, calibrations * [1, 1, untreated, untreated], assay.cutoff)
    # Dividing by the true bias factor puts the effective MDRI in place of the MDRI, at any FRR.
    rows[_FIGURES] /= truth["bias_factor"].item()
    return rows


def _analyse(
    world: World,
    analysis: Analysis,
    surveys: Surveys,
    index: int,
    edges: NDArray[np.float64],
    calibration: NDArray[np.float64],
    seed: int,
) -> dict[str, Any]:
    if not np.isfinite(calibration).all():
        return {"failure": "no usable calibration"}
    rows = surveys.records[index] if analysis.model is None else rows_of(surveys.people[index], edges)
    survey = as_recorded(rows, surveys.screened[index], world.exclusion_window, analysis.records, world.known_positives)
    assay = _as_calibrated(world.assay, calibration)
    if analysis.model is None:
        found = classical(survey, assay, estimator=analysis.estimator, **analysis.options)
        return {"estimate": found.estimate, "lower": found.lower, "upper": found.upper}

    reference = None
    if analysis.reference_size:
        everyone = replace(world, attendance_ratio=1.0, exclusion_window=0.0, known_positives="included")
        reference = Reference.from_survey(screen(everyone, analysis.reference_size, np.random.default_rng(seed)).survey)
    fit = solve(pose(survey, assay, analysis.model, reference), survey, seed, REPLICATE_EFFORT)
    if not fit.trusted:
        return {"failure": "the sampler did not converge"}
    estimate, lower, upper = interval(fit.draws["incidence"]).values()
    codes = " ".join(notice.code for notice in fit.warnings if notice not in assay.warnings)
    figures = {"estimate": estimate, "lower": lower, "upper": upper, "warnings": codes}
    if analysis.model.priors["attendance_ratio"].is_fixed:
        return figures
    attendance = interval(fit.draws["attendance_ratio"])
    return figures | {f"attendance_{end}": attendance[end] for end in ("lower", "upper")}


def _as_calibrated(assay: Assay, calibration: NDArray[np.float64]) -> Assay:
    mdri, mdri_error, frr, frr_error = calibration
    return assay.with_priors(
        mdri=beta_from_moments(mdri, mdri_error, assay.cutoff), frr=beta_from_moments(frr, frr_error)
    )
