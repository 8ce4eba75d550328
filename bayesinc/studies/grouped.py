"""Calibration of the one model of a fit's groups: pooled, standardised, or with a formula for incidence."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from bayesinc.assay.assay import Assay
from bayesinc.engine.run import Effort
from bayesinc.errors import InputError
from bayesinc.fitting.hierarchy import GroupsPosterior
from bayesinc.fitting.pooling import Pool, in_common_sets
from bayesinc.fitting.result import Fit
from bayesinc.model.assay_errors import AssayErrors
from bayesinc.model.equations import Equations
from bayesinc.model.hierarchy import Cells, Hierarchy
from bayesinc.model.problem import Draws, Problem
from bayesinc.model.regression import Effect, Regression, Term
from bayesinc.model.specification import Model
from bayesinc.studies.like import recorded_like, size_of
from bayesinc.studies.surveys import from_masses
from bayesinc.survey.counts import Counts

Floats = NDArray[np.float64]
_MOST_REJECTIONS = 1000
# The priors of effects can multiply to an incidence that no population has. Such surveys are drawn again.
_MOST_RECENTS_PER_NEGATIVE = 0.25


def record_of(pool: Pool, model: Model) -> dict[str, Any]:
    """What a saved fit keeps of its groups' model, so that surveys like its own can be simulated.

    A formula's cell can be one person. So no cell's own HIV results are kept: each is given its group's shares of them.
    """
    hierarchy, people, groups = (
        pool.hierarchy(model),
        pool.people,
        np.unique(pool.group_of_cells, return_inverse=True)[1],
    )
    counts, cells, regression = hierarchy.problem.counts, hierarchy.cells, hierarchy.regression

    def evenly(values: Floats) -> Floats:
        return people * (np.bincount(groups, values) / np.bincount(groups, people))[groups]

    cells = cells._replace(
        negatives=evenly(cells.negatives),
        may_be_false=evenly(cells.may_be_false),
        assayed_share=evenly(cells.assayed_share * people) / people,
    )
    return {
        "strata": list(hierarchy.strata),
        "people": hierarchy.people[:, : len(counts.sets)].tolist(),
        "counts": {name: getattr(counts, name).tolist() for name in ("edges", "sets", "counted")},
        "cells": {name: values.tolist() for name, values in cells._asdict().items() if name != "recents"},
        "effects": [[each.name, each.prior, each.column.tolist()] for each in regression.effects],
        "terms": [[each.name, each.spread, each.columns.tolist()] for each in regression.terms],
        "assays": [pool.paired.of(groups[0]).settings for groups in pool.strata] if pool.paired.several else [],
        "has_rounds": hierarchy.has_rounds,
        "shares": {name: evenly(shares).tolist() for name, shares in pool.shares.items()},
        "enrolled": {name: share for name, share in pool.enrolled.items() if name in pool.shares},
    }


@dataclass(frozen=True, eq=False)
class GroupsDesign:
    """All of a groups' model but its priors and its outcomes. `templates` has each stratum's real counts.

    `shares` has each group's share of its negatives in each cell, and `enrolled` its share of the enrolled.
    """

    templates: dict[str, Counts]
    cells: Cells
    regression: Regression
    assays: list[Assay]
    has_rounds: bool
    shares: dict[str, Floats]
    enrolled: dict[str, float]

    @classmethod
    def of(cls, fit: Fit) -> Self | None:
        """None where the fit has no such model, or was saved without it."""
        record = fit.provenance.get("groups_model")
        if record is None:
            return None
        arrays: dict[str, Any] = {name: np.array(values) for name, values in record["counts"].items()}
        cells = {name: np.array(values) for name, values in record["cells"].items()}
        return cls(
            {
                name: replace(fit._counts, people=np.array(people), **arrays)
                for name, people in zip(record["strata"], record["people"], strict=True)
            },
            Cells(recents=0 * cells["negatives"], **cells),
            Regression(
                tuple(Effect(name, prior, np.array(column)) for name, prior, column in record["effects"]),
                tuple(Term(name, spread, np.array(columns)) for name, spread, columns in record["terms"]),
            ),
            [Assay.from_settings(settings) for settings in record["assays"]],
            record["has_rounds"],
            {name: np.array(shares) for name, shares in record["shares"].items()},
            record["enrolled"],
        )

    def simulated(
        self, model: Model, assay: Assay, rng: np.random.Generator
    ) -> tuple[dict[str, float], list[Counts], Cells]:
        """The truth, drawn from the priors, with each stratum's counts and the cells."""
        source = self._hierarchy(model, assay, list(self.templates.values()), self.cells)
        for _ in range(_MOST_REJECTIONS):
            truths, strata, of_cells = self._from_the_priors(source, rng)
            people, counts = [], []
            for template, masses in zip(self.templates.values(), strata.cell_masses, strict=True):
                size = size_of(template)
                survey = from_masses(masses * template.eligible[:, None], template.included, size, 1, rng)
                people.append(survey.people[0].sum(axis=1))
                counts.append(recorded_like(template, survey.people[0], survey.screened[0] - size, rng))
            cells = self._cells(source, strata, of_cells, counts, rng)
            has_both = all(each[0] and each[1:].any() for each in people)
            if has_both and (cells.recents <= _MOST_RECENTS_PER_NEGATIVE * cells.negatives + 3).all():
                return truths, counts, cells
        raise InputError("the priors give groups with no HIV-negative people, or no positives.")

    def fitted(
        self, model: Model, assay: Assay, counts: list[Counts], cells: Cells, seed: int, effort: Effort
    ) -> Draws | None:
        """The draws, or None where the sampler did not converge."""
        from bayesinc.engine import sampling  # the sampler's libraries take seconds to import

        run = sampling.sample(GroupsPosterior(self._hierarchy(model, assay, counts, cells), self.shares), seed, effort)
        return run.draws | self._standardised(run.draws) if run.diagnostics.trusted else None

    def _hierarchy(self, model: Model, assay: Assay, counts: list[Counts], cells: Cells) -> Hierarchy:
        together, people = in_common_sets(counts)
        problem = Problem(model, assay, together)
        padded = np.zeros((len(people), len(problem.inputs.people)))
        padded[:, : people.shape[1] + 1] = np.column_stack([people, -people.sum(axis=1)])
        errors = AssayErrors(problem, self.assays) if self.assays else None
        return Hierarchy(problem, list(self.templates), padded, cells, self.regression, errors, self.has_rounds)

    def _from_the_priors(
        self, source: Hierarchy, rng: np.random.Generator
    ) -> tuple[dict[str, float], Equations, Floats]:
        """The quantities to check, the strata's equations, and each cell's incidence."""
        problem, regression, arrays = source.problem, self.regression, source.arrays
        typical = problem.at(problem.latent_quantiles(rng.random(problem.form.latents))[None]).parameters
        typical = {name: values.ravel() for name, values in typical.items()}
        priors = problem.model.group_priors
        effects = {f"effect of {each.name}": priors[each.prior].quantile(rng.random()) for each in regression.effects}
        spreads = {f"spread of {each.name}": priors[each.spread].quantile(rng.random()) for each in regression.terms}
        of_terms = np.array([*spreads.values()]) @ regression.membership
        coefficients = np.append([*effects.values()], of_terms * rng.standard_normal(len(of_terms)))
        of_cells = typical["incidence"] * np.exp(coefficients @ arrays["design"])

        deviations = rng.standard_normal((len(source.strata), 1, len(source.spreads)))
        assay_errors = rng.standard_normal(source.assay_errors.size if source.assay_errors else 0)
        strata = source.at_incidence(arrays, source.of_strata(arrays, typical, deviations, assay_errors), of_cells)
        groups = {f"incidence in {name}": of_cells[: len(own)] @ own for name, own in self.shares.items()}
        truths = self._standardised(groups) | groups | effects | spreads
        return {name: float(value) for name, value in truths.items()}, strata, of_cells

    def _cells(
        self, source: Hierarchy, strata: Equations, of_cells: Floats, counts: list[Counts], rng: np.random.Generator
    ) -> Cells:
        """Each stratum's negatives and older infections spread as in the real survey, and its recents by incidence."""
        stratum, arrays = self.cells.stratum, source.arrays
        # The model conditions on a cell's negatives and recents together. Here the negatives alone are given.
        odds = of_cells * source.for_cells(arrays, strata.selection.recent_window)
        chances = source.recents_by_cell(arrays | {"at_risk": arrays["at_risk"] * (1 + odds)}, strata, of_cells)
        recents, scales = np.zeros(len(stratum)), np.zeros((2, len(stratum)))
        for index, (own, real) in enumerate(zip(counts, self.templates.values(), strict=True)):
            within, (negative, positive, recent) = np.flatnonzero(stratum == index), _totals(own)
            recents[within] = rng.multinomial(round(recent), chances[within] / chances[within].sum())
            scales[:, within] = (np.array([negative, positive]) / np.maximum(_totals(real)[:2], 1))[:, None]
        negatives, may_be_false = scales * [self.cells.negatives, self.cells.may_be_false]
        return self.cells._replace(negatives=negatives, recents=recents, may_be_false=may_be_false)

    def _standardised(self, groups: Mapping[str, Any]) -> dict[str, Any]:
        """Over the enrolled from groups that were screened."""
        total = sum(share * groups[f"incidence in {name}"] for name, share in self.enrolled.items())
        return {"standardised": total / sum(self.enrolled.values())} if self.enrolled else {}


def _totals(counts: Counts) -> Floats:
    """The people known to be negative, positive, and recent."""
    states, (hiv, recent, *_) = counts.sets.any(axis=2), counts.states.T == 1
    return np.array([counts.people[~states[:, ~kind].any(axis=1)].sum() for kind in (~hiv, hiv, recent)])
