"""Simulation-based calibration: draw from the prior, simulate a survey, fit it, and rank the truth."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bayesinc import units
from bayesinc.assay.assay import ASSAY_KEYS, Assay
from bayesinc.errors import InputError, located, one_of
from bayesinc.files import PathLike
from bayesinc.inference.model import DEFAULT_MODEL, MODEL_KEYS, Model
from bayesinc.inference.problem import Problem
from bayesinc.inference.run import Effort
from bayesinc.priors.families import fixed
from bayesinc.simulation.screening import read_size
from bayesinc.studies.calibration import Calibration, judge, score
from bayesinc.studies.plan import RECORDABLE, Scenario, read_records
from bayesinc.studies.replicates import REPLICATE_EFFORT, attempt, from_masses, from_people, survey_from
from bayesinc.studies.runner import Block, Store, recorded_seed, run_blocks, spans
from bayesinc.studies.study import failure_warnings
from bayesinc.survey.counts import tally
from bayesinc.survey.reference import USUAL_ERROR, Reference
from bayesinc.survey.survey import Survey, parse_window
from bayesinc.units import DAYS_PER_YEAR, Written
from bayesinc.world import DEPARTURE_KEYS, World, read_world

# With at least this effective size, the 49 evenly spaced draws that are ranked are close to independent.
_EFFORT: Effort = replace(REPLICATE_EFFORT, draws=700, target_accept=0.88, least_ess=100)
_PER_BLOCK, _MOST_REJECTIONS = 5, 100
_ONLY_PEOPLE = tuple(name for name in DEPARTURE_KEYS if name not in MODEL_KEYS)
_REPORTED = ("incidence", "attendance_ratio", "testing_rate", "effective_mdri_days")


def sbc(
    assay: Assay,
    model: PathLike = DEFAULT_MODEL,
    *,
    size: Written = 5000,
    replicates: Written = 200,
    exclusion_window: Written = 0,
    records: tuple[str, ...] = RECORDABLE[:2],
    reference_size: Written = 0,
    simulator: str | None = None,
    simulate_with: Mapping[str, Written] | None = None,
    seed: int | None = None,
    out: PathLike | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    force: bool = False,
    **settings: Written | None,
) -> Calibration:
    """Check that a model's intervals hold the truth as often as they say, for one design and its priors.

    Args:
        assay: The assay, whose uncertainty is drawn from too.
        model: A ready model's name or a model file. Further keywords override its keys, as in `fit`.
        size: People included in each survey.
        records: What the survey notes: any of "aware", "years_since_test" and "turned_away".
        reference_size: Add a reference survey of this many people to each replicate.
        simulator: "people" or "cells". By default `stationary` is checked against people, and the
            other models, whose free masses no population fixes, against their own cells.
        simulate_with: Settings of the model, the assay or the world that hold for the simulation only.
        out, workers, scheduler, force: As in `study`.
    """
    design = _design(assay, model, settings, dict(simulate_with or {}), simulator)
    design = replace(
        design, size=read_size(size), window=parse_window(exclusion_window, None)[0], records=read_records(records)
    )
    with located("--reference-size"):
        design = replace(design, reference_size=units.count(reference_size))
    with located("--replicates"):
        total = units.count(replicates)
        if not 10 <= total <= 100_000:
            raise InputError("give between 10 and 100000. It takes several hundred to show a small fault.")
    seed = units.seed(recorded_seed(out) if seed is None and not force else seed)
    question = {"seed": seed, "replicates": total, **design.question()}
    blocks = [Block(str(span.start), len(span), partial(_run, design, seed, span)) for span in spans(total, _PER_BLOCK)]
    rows = run_blocks(blocks, None if out is None else Store(out, question, force), workers, scheduler)

    each, scores = rows.drop_duplicates("replicate"), rows[rows["failure"] == ""]
    return Calibration(
        description=str(design),
        check=design.check,
        replicates=total,
        failed=int((each["failure"] != "").sum()),
        rejected=int(each["rejected"].sum()),
        quantities=judge(scores, design.check),
        scores=scores,
        seed=seed,
        warnings=failure_warnings(each["failure"]),
    )


@dataclass(frozen=True, eq=False)
class _Design:
    model: Model
    assay: Assay
    true_model: Model
    true_assay: Assay
    changes: dict[str, Written]
    simulator: str
    size: int = 0
    reference_size: int = 0
    window: float = 0.0
    records: tuple[str, ...] = ()

    @property
    def check(self) -> str:
        """Ranks need the truth to come from the model's own prior, which people do not give to free masses."""
        return "ranks" if self.true_model.structure == self.model.structure else "coverage"

    @cached_property
    def source(self) -> Problem:
        """The model that the truth is drawn from."""
        reference = Reference((self.reference_size, 0, 0, 0), units.share(USUAL_ERROR)) if self.reference_size else None
        return Problem.without_data(self.true_model, self.true_assay, self.window, reference)

    def question(self) -> dict[str, Any]:
        """All that the results depend on, but for the seed and their number."""
        plain = {name: getattr(self, name) for name in ("simulator", "size", "reference_size", "window", "records")}
        changes = {name: units.as_text(value) for name, value in self.changes.items()}
        return plain | {"model": self.model.settings, "assay": self.assay.settings, "simulate_with": changes}

    def __str__(self) -> str:
        against = "the person-level simulator" if self.simulator == "people" else "its own prior predictive counts"
        window = f"a window of {units.duration_text(self.window)}" if self.window else "no window"
        changes = ", ".join(f"{name} = {value}" for name, value in self.changes.items())
        return (
            f"Model {self.model.name}, checked {'exactly, by ranks,' if self.check == 'ranks' else 'for coverage'} "
            f"against {against}. Simulated surveys of {self.size:,} people with {window}, recording "
            f"{', '.join(('test results', *self.records))}. Assay: {self.assay}."
            + (f" Each has a reference survey of {self.reference_size:,}." if self.reference_size else "")
            + (f" Simulated, but not fitted, with {changes}." if changes else "")
        )


def _design(
    assay: Assay, name: PathLike, settings: dict[str, Any], changes: dict[str, Written], simulator: str | None
) -> _Design:
    model = Model(name, **settings)
    with located("--simulate-with"):
        for key in changes:
            one_of(key, [*MODEL_KEYS[1:], *_ONLY_PEOPLE, "mdri", "frr", "frr_aware", "curve_shape"], "setting")
        departures = read_world({key: value for key, value in changes.items() if key in _ONLY_PEOPLE})
    with located("--simulator"):
        usual = "people" if model.structure == "stationary" or departures else "cells"
        simulator = one_of(simulator or usual, ("people", "cells"))
        if simulator == "cells" and departures:
            raise InputError(f"the cells have no formula for {min(departures)}. Use --simulator people.")
    with located("--simulate-with"):
        truth = settings | {key: value for key, value in changes.items() if key in MODEL_KEYS}
        if simulator == "people" and model.structure != "stationary":
            mass = changes.get("long_term_mass", Model("stationary").priors["long_term_mass"].text)
            truth |= {"structure": "stationary", "long_term_mass": mass}
        changed = {key: value for key, value in changes.items() if key in ASSAY_KEYS}
        other = Assay(**{"mdri": f"{assay.mdri.mean}y", "cutoff": f"{assay.cutoff}y"} | changed)
        true_assay = assay.with_priors(**{key: getattr(other, key) for key in changed})
        return _Design(model, assay, Model(name, **truth), true_assay, changes, simulator)


def _run(design: _Design, seed: int, span: range) -> pd.DataFrame:
    rows = []
    for replicate in span:
        outcome = attempt(_replicate, design, np.random.default_rng([seed, replicate]))
        shared = {
            "replicate": replicate + 1,
            "failure": outcome.get("failure", ""),
            "rejected": outcome.get("rejected", 0),
        }
        rows += [shared | row for row in outcome.get("scores", [{"quantity": ""}])]
    return pd.DataFrame(rows)


def _replicate(design: _Design, rng: np.random.Generator) -> dict[str, Any]:
    from bayesinc.inference.sampling import sample

    latent, survey, rejected = _draw_survey(design, rng)
    counts = tally(survey, design.assay.cutoff)
    reference = design.source.reference
    if reference is not None:
        chances = design.source.density(latent).reference_chances()[:3]
        negative, unaware, aware = rng.multinomial(design.reference_size, chances / chances.sum()).tolist()
        reference = replace(reference, people=(negative, unaware, aware, 0))
    problem = Problem(design.model, design.assay, counts, reference)
    run = sample(problem, int(rng.integers(2**31)), _EFFORT)
    if not run.diagnostics.trusted:
        return {"failure": "the sampler did not converge", "rejected": rejected}

    source = Problem(design.true_model, design.true_assay, counts, reference)
    truths, draws = source.quantities(latent), dict(run.draws)
    free = {*problem.varying_quantities(), *source.varying_quantities()}
    names = [name for name in truths if name in free or (name == "effective_mdri_days" and free)]
    if design.check == "ranks":
        # Parameters alone would pass a sampler that returns the prior.
        truths["log_likelihood"] = source.density(latent).log_likelihood()
        draws["log_likelihood"] = problem.density(run.latent).log_likelihood()
        names.append("log_likelihood")
    else:
        names = [name for name in names if name in _REPORTED]
    return {"scores": score({name: float(truths[name]) for name in names}, draws, rng), "rejected": rejected}


def _draw_survey(design: _Design, rng: np.random.Generator) -> tuple[NDArray[np.float64], Survey, int]:
    """A truth and its survey. Rejecting on the data alone, as here, leaves the ranks uniform."""
    source, edges = design.source, design.source.counts.edges
    for rejected in range(_MOST_REJECTIONS):
        latent = source.latent_quantiles(rng.random(source.form.latents))
        if design.simulator == "people":
            scenario = Scenario({}, _world(design, source.quantities(latent)), design.size, design.records, {})
            surveys = from_people(scenario, edges, 1, rng)
        else:
            surveys = from_masses(source.density(latent).cell_masses, edges >= design.window, design.size, 1, rng)
        try:
            survey = survey_from(surveys.people[0], surveys.screened[0], edges, design.window, design.records)
        except InputError:
            continue
        return latent, survey, rejected
    raise InputError("the priors give surveys with no HIV-negative people.")


def _world(design: _Design, truth: Mapping[str, Any]) -> World:
    values = {name: float(value) for name, value in truth.items()}
    values["mdri"] = values["mdri_days"] / DAYS_PER_YEAR
    assay = design.true_assay.with_priors(**{name: fixed(values[name]) for name in design.true_assay.priors})
    odds = values["incidence"] * assay.cutoff + values["long_term_mass"]
    model = design.true_model
    return World(
        assay=assay,
        prevalence=odds / (1 + odds),
        exclusion_window=design.window,
        testing_process=model.testing_process,
        after_positive=model.after_positive,
        gap_spread=model.gap_spread,
        **{name: values[name] for name in model.priors if name != "long_term_mass"},
        **read_world({key: value for key, value in design.changes.items() if key in _ONLY_PEOPLE}),
    )
