"""Simulated screenings of worlds drawn from the planner's ranges, at a given number screened."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import stats

from bayesinc.assay.assay import Assay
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
from bayesinc.wording import Option

Floats = NDArray[np.float64]
WORLDS = 2000


class SimulatedEstimates(NamedTuple):
    """For each simulated screening: the true incidence, the estimate, and its relative error.

    `floor` is the part of that error which is the assay's, and which no size removes. Corrected estimates also have
    their posterior `draws` (screenings × draws).
    """

    truth: Floats
    estimate: Floats
    error: Floats
    floor: Floats
    draws: Floats | None = None

    @classmethod
    def of_fits(cls, fits: pd.DataFrame) -> Self:
        """Those of the fits that did not fail."""
        good = fits[fits["failure"] == ""]
        if len(good) < len(fits) / 2:
            raise InputError(f"most of the fits failed ({fits['failure'].max()}). Check the ranges and the window.")
        truth, estimate, error, floor = good[["truth", "estimate", "error", "floor"]].to_numpy(float).T
        return cls(truth, estimate, error, floor, np.array(list(good["draws"])))

    def rescaled(self, factor: float) -> Self:
        """About as they would be with `factor` times as many people: closer to the truth, on the log scale."""
        floor = np.minimum(self.floor, self.error)
        error = np.sqrt(floor**2 + (self.error**2 - floor**2) / factor)

        def shrunk(values: Floats) -> Floats:
            return self.truth * (values / self.truth) ** np.minimum(error / self.error, 10)

        draws = None if self.draws is None else shrunk(self.draws.T).T
        return self._replace(estimate=shrunk(self.estimate), error=error, draws=draws)


@dataclass(frozen=True)
class Assumptions:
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

    @property
    def counts_treated(self) -> bool:
        """An analyst who expects treatment counts the treated, and so keeps an FRR of the untreated to the others."""
        return self.assay.frr_of_untreated and self.analysis.treats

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
                f"{Option('prevalence')}: this is too low for that incidence, whose recent infections alone would "
                "exceed it. Raise it or lower the incidence."
            )
        # The mass has a lognormal prior, whose latent is its logarithm.
        latent[:, problem.form.places["long_term_mass"].start] = np.log(np.maximum(older, 1e-9))
        masses = problem.at(latent).equations.cell_masses * problem.counts.eligible[:, None]
        return Screenings(self, window, problem.counts.edges, truth, masses / masses.sum(axis=(1, 2), keepdims=True))


@dataclass(frozen=True, eq=False)
class Screenings:
    """One window's cell probabilities in each world."""

    assumed: Assumptions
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
        found = kassanjee.terms(totals, kassanjee.AssayEstimates.of(self.assumed.assay))
        variances = np.concatenate([found.prevalence, found.recency]) ** 2
        return float(np.average(self.assumed.design_effects, weights=variances + 1e-300))

    def screened_per_included(self) -> dict[str, float]:
        return interval(1 / np.maximum(self.included.sum(axis=(1, 2)), 1e-12))

    def part(self, span: range) -> "Screenings":
        return replace(self, truth=self.truth[span], chances=self.chances[span])

    def effective_size(self, screened: int) -> int:
        return round(screened / self.design_effect)

    def classical(self, screened: int) -> tuple[pd.DataFrame, SimulatedEstimates]:
        """The classical estimate in each world, as rows with intervals and as estimates with errors."""
        rows, errors = self._classical(self._totals(self._people(screened)))
        return rows, SimulatedEstimates(self.truth, rows["estimate"].fillna(0).to_numpy(), errors, errors)

    def bias_from_four_totals(self, screened: int) -> float:
        """The classical estimate's mean relative error where nobody counts the treated."""
        totals = Surveys(self._people(screened), np.zeros(0)).totals(self.assumed.known_positives)
        return float((self._classical(totals)[0]["estimate"] / self.truth).mean() - 1)

    def corrected(self, effective_size: int, records: tuple[str, ...], first: int) -> pd.DataFrame:
        """A fit for each world. `first` numbers them, so that each has its own random stream.

        `floor` is the classical estimate's relative error in a survey of unlimited size.
        """
        rows = [attempt(self._fit, effective_size, records, index, first + index) for index in range(len(self.truth))]
        table = pd.DataFrame(rows).reindex(columns=["estimate", "lower", "upper", "error", "draws", "failure"])
        failure, floor = (
            table["failure"].astype(object).fillna("").astype(str),
            self._classical(self._totals(self.included * 1e12))[1],
        )
        return table.assign(failure=failure, truth=self.truth, floor=floor)

    def _people(self, screened: int) -> NDArray[np.int64]:
        rng = np.random.default_rng([self.assumed.seed, 1])
        people = rng.multinomial(self.effective_size(screened), self.chances.reshape(len(self.truth), -1))
        return people.reshape(self.chances.shape) * (self.edges >= self.window)

    def _totals(self, people: NDArray[Any]) -> Totals:
        return Surveys(people, np.zeros(0)).totals(self.assumed.known_positives, self.assumed.counts_treated)

    def _classical(self, totals: Totals) -> tuple[pd.DataFrame, Floats]:
        calibration = kassanjee.AssayEstimates.of(self.assumed.assay)
        with np.errstate(divide="ignore", invalid="ignore"):
            found = kassanjee.estimate(totals, calibration, level=self.assumed.level)
            errors = np.where(found.estimate > 0, found.error / found.estimate, np.inf)
        rows = pd.DataFrame({"estimate": np.maximum(found.estimate, 0), "lower": found.lower, "upper": found.upper})
        usable = np.isfinite(rows).all(axis="columns")
        rows = rows.where(usable, axis="index").assign(failure=np.where(usable, "", "no negatives"), truth=self.truth)
        return rows, np.where(usable, errors, np.inf)

    def _fit(self, size: int, records: tuple[str, ...], index: int, number: int) -> dict[str, Any]:
        assumed, rng = self.assumed, np.random.default_rng([self.assumed.seed, 2, number])
        sampler_seed = int(rng.integers(2**31))
        included = _with_the_same_luck(size, self.chances[index], rng) * (self.edges >= self.window)
        survey = survey_from(included, size, self.edges, self.window, records, assumed.known_positives)
        run = sample(pose(survey, assumed.assay, assumed.analysis), sampler_seed, REPLICATE_EFFORT)
        if not run.diagnostics.trusted:
            return {"failure": "the sampler did not converge"}
        draws = run.draws["incidence"].ravel()
        estimate, lower, upper = np.quantile(draws, [0.5, (1 - assumed.level) / 2, (1 + assumed.level) / 2])
        error = (upper - lower) / (2 * quantile(assumed.level) * estimate)
        kept = draws[:: len(draws) // REPLICATE_EFFORT.draws]  # a stricter run has more
        return {"estimate": estimate, "lower": lower, "upper": upper, "error": error, "draws": kept}


def _with_the_same_luck(size: int, chances: Floats, rng: np.random.Generator) -> NDArray[np.int64]:
    """Multinomial counts in states × bands, by inverting distribution functions: the states first, then their bands.

    One random stream then gives a screening that is as unusual at every size and window, so these compare closely.
    """

    def split(people: Any, masses: Floats) -> NDArray[np.int64]:
        remaining, counts = np.cumsum(masses[::-1], axis=0)[::-1], []
        for mass, among in zip(masses, remaining, strict=True):
            share = np.minimum(mass / np.maximum(among, 1e-300), 1)
            counts.append(np.maximum(stats.binom.ppf(rng.random(np.shape(mass)), people, share), 0).astype(int))
            people = people - counts[-1]
        return np.array(counts)

    return split(split(size, chances.sum(axis=1)), chances.T).T
