"""Simulated screenings of worlds drawn from the planner's ranges, at a given number screened."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bayesinc.assay.assay import Assay
from bayesinc.decisions.goals import Estimates
from bayesinc.errors import InputError
from bayesinc.estimators import kassanjee
from bayesinc.estimators.linear import quantile
from bayesinc.fitting.posterior import sample
from bayesinc.fitting.summaries import interval
from bayesinc.model.problem import Problem, pose
from bayesinc.model.specification import Model
from bayesinc.priors.families import Prior
from bayesinc.studies.replicates import REPLICATE_EFFORT, attempt
from bayesinc.studies.surveys import Surveys, survey_from
from bayesinc.survey.survey import Totals

Floats = NDArray[np.float64]
WORLDS = 2000


@dataclass(frozen=True)
class Plan:
    """The truth is drawn from `worlds`, `prevalence` and `true_assay`. The analyst has `assay` and `analysis`."""

    worlds: Model
    prevalence: Prior
    true_assay: Assay
    assay: Assay
    analysis: Model
    known_positives: str
    design_effects: tuple[float, float]
    level: float
    seed: int

    def problem(self, window: float) -> Problem:
        """Its cells keep the treated apart, where there are any."""
        records = ["aware", "years_since_test", *["treated"] * self.worlds.treats]
        return Problem.without_data(self.worlds, self.true_assay, window, None, self.known_positives, records)

    def screenings(self, window: float) -> "Screenings":
        """The same seed gives every window the same worlds."""
        problem, rng = self.problem(window), np.random.default_rng([self.seed, 0])
        levels = rng.random((WORLDS, problem.form.latents + 1))
        latent, share = problem.latent_quantiles(levels[:, 1:]), self.prevalence.quantile(levels[:, 0])
        truth = problem.at(latent).parameters["incidence"].ravel()
        older = share / (1 - share) - truth * self.assay.cutoff
        if (older <= 0).mean() > 0.05:
            raise InputError(
                "--prevalence: this is too low for that incidence, whose recent infections alone would exceed it. "
                "Raise it or lower the incidence."
            )
        # The mass has a lognormal prior, whose latent is its logarithm.
        latent[:, problem.form.places["long_term_mass"].start] = np.log(np.maximum(older, 1e-9))
        masses = problem.at(latent).equations.cell_masses * problem.counts.eligible[:, None]
        return Screenings(self, window, problem.counts.edges, truth, masses / masses.sum(axis=(1, 2), keepdims=True))


@dataclass(frozen=True, eq=False)
class Screenings:
    """One window's cell probabilities in each world."""

    plan: Plan
    window: float
    edges: Floats
    truth: Floats
    chances: Floats  # (worlds, states, bands), of those who attend and are not barred as known positives

    @property
    def included(self) -> Floats:
        return self.chances * (self.edges >= self.window)

    @cached_property
    def design_effect(self) -> float:
        """The two stated effects as one, on the classical estimate's sampling variance in the average world.

        A screening is simulated as the simple random sample that would be as informative.
        """
        totals = self._totals(self.included.mean(axis=0, keepdims=True) * 1e12)
        found = kassanjee.terms(totals, kassanjee.AssayEstimates.of(self.plan.assay))
        variances = np.concatenate([found.prevalence, found.recency]) ** 2
        return float(np.average(self.plan.design_effects, weights=variances + 1e-300))

    def screened_per_included(self) -> dict[str, float]:
        return interval(1 / np.maximum(self.included.sum(axis=(1, 2)), 1e-12))

    def part(self, span: range) -> "Screenings":
        return replace(self, truth=self.truth[span], chances=self.chances[span])

    def effective_size(self, screened: int) -> int:
        return round(screened / self.design_effect)

    def classical(self, screened: int) -> tuple[pd.DataFrame, Estimates]:
        rng = np.random.default_rng([self.plan.seed, 1])
        people = rng.multinomial(self.effective_size(screened), self.chances.reshape(len(self.truth), -1))
        rows, errors = self._classical(people.reshape(self.chances.shape) * (self.edges >= self.window))
        return rows, Estimates(self.truth, rows["estimate"].fillna(0).to_numpy(), errors, errors)

    def corrected(self, effective_size: int, records: tuple[str, ...], first: int) -> pd.DataFrame:
        """A fit for each world. `first` numbers them, so that each has its own random stream.

        `floor` is the classical estimate's relative error in a survey of unlimited size.
        """
        rows = [attempt(self._fit, effective_size, records, index, first + index) for index in range(len(self.truth))]
        table = pd.DataFrame(rows).reindex(columns=["estimate", "lower", "upper", "error", "draws", "failure"])
        failure, floor = (
            table["failure"].astype(object).fillna("").astype(str),
            self._classical(self.included * 1e12)[1],
        )
        return table.assign(failure=failure, truth=self.truth, floor=floor)

    def _totals(self, people: NDArray[Any]) -> Totals:
        """An analyst who expects treatment counts the treated, and so keeps an FRR of the untreated to the others."""
        without_treated = self.plan.assay.frr_of_untreated and self.plan.analysis.treats
        return Surveys(people, np.zeros(0)).totals(self.plan.known_positives, without_treated)

    def _classical(self, people: NDArray[Any]) -> tuple[pd.DataFrame, Floats]:
        calibration = kassanjee.AssayEstimates.of(self.plan.assay)
        with np.errstate(divide="ignore", invalid="ignore"):
            found = kassanjee.estimate(self._totals(people), calibration, level=self.plan.level)
            errors = np.where(found.estimate > 0, found.error / found.estimate, np.inf)
        rows = pd.DataFrame({"estimate": np.maximum(found.estimate, 0), "lower": found.lower, "upper": found.upper})
        usable = np.isfinite(rows).all(axis="columns")
        rows = rows.where(usable, axis="index").assign(failure=np.where(usable, "", "no negatives"), truth=self.truth)
        return rows, np.where(usable, errors, np.inf)

    def _fit(self, size: int, records: tuple[str, ...], index: int, number: int) -> dict[str, Any]:
        plan, rng = self.plan, np.random.default_rng([self.plan.seed, 2, number])
        people = rng.multinomial(size, self.chances[index].ravel()).reshape(self.chances.shape[1:])
        included = people * (self.edges >= self.window)
        survey = survey_from(included, size, self.edges, self.window, records, plan.known_positives)
        run = sample(pose(survey, plan.assay, plan.analysis), int(rng.integers(2**31)), REPLICATE_EFFORT)
        if not run.diagnostics.trusted:
            return {"failure": "the sampler did not converge"}
        draws = run.draws["incidence"].ravel()
        estimate, lower, upper = np.quantile(draws, [0.5, (1 - plan.level) / 2, (1 + plan.level) / 2])
        error = (upper - lower) / (2 * quantile(plan.level) * estimate)
        return {"estimate": estimate, "lower": lower, "upper": upper, "error": error, "draws": draws}
