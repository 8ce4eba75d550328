"""From a survey's groups and covariates to their one model, and from its draws to the incidence of any stratum."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from bayesinc.engine.run import Effort, Run
from bayesinc.engine.target import Floats
from bayesinc.errors import InputError
from bayesinc.fitting.hierarchy import GroupsPosterior
from bayesinc.model.assay_errors import AssayErrors
from bayesinc.model.hierarchy import Cells, Hierarchy
from bayesinc.model.problem import Problem
from bayesinc.model.regression import ENROLMENT, POOLING, Effect, Regression, Term
from bayesinc.model.specification import Model
from bayesinc.pairing import Paired
from bayesinc.survey.counts import Counts, tally
from bayesinc.survey.survey import Survey
from bayesinc.wording import Option

if TYPE_CHECKING:
    from bayesinc.fitting.covariates import Curve
    from bayesinc.model.formula import Formula

EVERYONE = "all"
_MOST_CELLS, _MOST_COEFFICIENTS = 4096, 400
# A cell's assayed share is drawn towards its group's, as if by this many more positives.
_POSITIVES_LIKE_THE_GROUP = 5


@dataclass(frozen=True, eq=False)
class Pool:
    """What is fitted together.

    Without a `formula`, each group is a stratum and its only cell. With one, the strata are the rounds, divided
    further only where groups have different assays, and a cell holds one group's people with the same covariates.

    Attributes:
        pools: Whether each group's incidence has a random effect.
        enrolled: Each group's share of the enrolled, if there are any. It may name groups that were not screened.
        bases: The reference level of some columns.
        design_effect: What a stratum's counts are divided by, given its groups.
    """

    paired: Paired
    pools: bool
    formula: "Formula | None" = None
    enrolled: Mapping[str, float] = field(default_factory=dict)
    bases: Mapping[str, str] = field(default_factory=dict)
    design_effect: Callable[[list[str]], float] = lambda groups: 1.0

    def check(self, problem: Problem) -> None:
        """Refuse, before any sampling, what cannot be fitted in one model."""
        if problem.priors["incidence"].is_fixed:
            raise InputError(f"it needs an incidence that is not fixed. Give {Option('incidence')} a range.")
        if problem.reference is not None:
            raise InputError(f"a reference survey describes the whole population. Drop {Option('reference')}.")
        if any(notice.code == "assays-differ-in-kind" for notice in self.paired.assay.warnings):
            raise InputError(
                "it fits the groups in one model, so their assays must agree in whether the rule sees treatment "
                "and in whom the FRR is of. Give each the same kind."
            )
        if self.formula and problem.form.structure == "testing-history":
            raise InputError(
                "testing-history also learns of incidence from the people who are not recent, and a formula's "
                f"cells do not. Choose another {Option('model')}."
            )
        if self.regression.design.shape[1] > _MOST_COEFFICIENTS and self.formula:
            raise InputError(f"it has over {_MOST_COEFFICIENTS} coefficients. Use factors with fewer levels.")

    def sample(self, model: Model, seed: int, effort: Effort, report: Callable[[str], None] = lambda text: None) -> Run:
        """With anyone enrolled, its draws include the `standardised` incidence."""
        from bayesinc.engine import sampling  # the sampler's libraries take seconds to import

        if self.formula is None:
            # Nearly every draw is an independent one here, and each costs as much as the groups' together.
            effort = replace(effort, draws=max(effort.draws // 2, 10), tune=effort.tune * 3 // 4)
        run = sampling.sample(GroupsPosterior(self.hierarchy(model), self.shares), seed, effort, report)
        if not self.enrolled:
            return run
        rng = np.random.default_rng([seed, len(self.enrolled)])
        unscreened = {
            f"incidence in {name}": self._borrowed(run, rng) for name in self.enrolled if name not in self.shares
        }
        draws = run.draws | unscreened
        standardised = np.sum([share * draws[f"incidence in {name}"] for name, share in self.enrolled.items()], axis=0)
        return replace(run, draws=draws | {"standardised": standardised})

    def hierarchy(self, model: Model) -> Hierarchy:
        surveys, cutoff = self._strata_surveys, self.paired.assay.cutoff
        effects = np.array([self.design_effect(groups) for groups in self.strata])
        counts = [tally(each, cutoff).discounted(effect) for each, effect in zip(surveys, effects, strict=True)]
        together, people = in_common_sets(counts)
        problem = Problem(model, self.paired.assay, together)
        problem.refuse_impossible_answers()
        # The set after these is everyone, as in one survey's inputs.
        padded = np.zeros((len(people), len(problem.inputs.people)))
        padded[:, : people.shape[1] + 1] = np.column_stack([people, -people.sum(axis=1)])
        errors = (
            AssayErrors(problem, [self.paired.of(each[0]) for each in self.strata]) if self.paired.several else None
        )
        names = [groups[0] if len(groups) == 1 else f"stratum {at + 1}" for at, groups in enumerate(self.strata)]
        cells = self._counted_cells(problem, effects)
        return Hierarchy(problem, names, padded, cells, self.regression, errors, self.paired.survey.round is not None)

    @cached_property
    def strata(self) -> list[list[str]]:
        """The groups in each stratum."""
        survey = self.paired.survey
        if self.formula is None:
            return [[name] for name in self._own_surveys]
        found: dict[tuple[object, ...], list[str]] = {}
        for name in self._group_of_rows.unique():
            in_round = survey.subgroup_values[name][survey.by.index(survey.round)] if survey.round else None
            found.setdefault((in_round, repr(self.paired.of(name).settings)), []).append(name)
        return list(found.values())

    @cached_property
    def shares(self) -> dict[str, Floats]:
        """For each group that has negatives, the share of them in each cell."""
        groups, negatives = self._cells[0], self.negatives
        found = {name: negatives * (groups == name) for name in dict.fromkeys(groups)}
        return {name: own / own.sum() for name, own in found.items() if own.any()}

    @property
    def group_of_cells(self) -> np.ndarray:
        return self._cells[0]

    @cached_property
    def people(self) -> Floats:
        return self._total(1.0)

    @cached_property
    def negatives(self) -> Floats:
        return self._total(self.paired.survey.kinds.negative)

    @property
    def curves(self) -> "list[Curve]":
        return self._of_formula[1]

    @property
    def classed(self) -> list[str]:
        """The formula's numbers that had so many values that they were put into classes."""
        return self._covariates[1]

    @cached_property
    def regression(self) -> Regression:
        groups = self._cells[0]
        in_group, whole = (groups[:, None] == np.array([*self.shares])).astype(float), self._of_formula[0]
        survey = self.paired.survey
        if survey.round and self.formula is None:
            # Groups are pooled within their round, and rounds are not drawn towards each other.
            rounds = np.array([survey.subgroup_values[name][survey.by.index(survey.round)] for name in groups])
            columns = {level: (rounds == level) - np.mean(rounds == level) for level in np.unique(rounds)[1:]}
            whole += Regression(
                tuple(Effect(f"round {key}", "covariate_effects", each) for key, each in columns.items())
            )
        if self.enrolled:
            whole += Regression(effects=(Effect(ENROLMENT, "enrolment_slope", in_group @ self._enrolment()),))
        return whole + Regression(terms=(Term(POOLING, "group_spread", in_group),)) if self.pools else whole

    @cached_property
    def _of_formula(self) -> "tuple[Regression, list[Curve]]":
        if self.formula is None:
            return Regression(), []
        from bayesinc.fitting.covariates import with_curves

        _, of_rows = self._cells
        cells = self._covariates[0].iloc[np.unique(of_rows, return_index=True)[1]].reset_index(drop=True)
        return with_curves(self.formula, cells, self.people, self.paired.survey.round)

    @cached_property
    def _covariates(self) -> tuple[pd.DataFrame, list[str]]:
        if self.formula is None:
            return pd.DataFrame(index=self.paired.survey.rows.index), []
        from bayesinc.fitting.covariates import read_covariates

        return read_covariates(self.paired.survey, self.formula, self.bases)

    @cached_property
    def _cells(self) -> tuple[np.ndarray, np.ndarray]:
        """Each cell's group, and each row's cell. It is −1 for a group that is in no stratum."""
        stratum = {name: at for at, groups in enumerate(self.strata) for name in groups}
        groups, covariates = self._group_of_rows.reset_index(drop=True), self._covariates[0].reset_index(drop=True)
        keys = [groups.astype(object).map(stratum), groups, *(covariates[name] for name in covariates)]
        of_rows = groups.groupby(keys, observed=True).ngroup().fillna(-1).to_numpy(int)
        numbers, first_rows = np.unique(of_rows, return_index=True)
        if len(numbers) > _MOST_CELLS:
            raise InputError(
                f"its columns and the groups make {len(numbers):,} different cells, and the limit is {_MOST_CELLS:,}. "
                "Round its numbers, or use fewer columns."
            )
        return groups.to_numpy(object)[first_rows[numbers >= 0]], of_rows

    @property
    def _group_of_rows(self) -> pd.Series:
        rows = self.paired.survey.rows
        return rows["subgroup"] if "subgroup" in rows else pd.Series(EVERYONE, rows.index)

    @cached_property
    def _own_surveys(self) -> dict[str, Survey]:
        return self.paired.survey.subgroups()[0]

    @cached_property
    def _strata_surveys(self) -> list[Survey]:
        survey = self.paired.survey
        if self.formula is None:
            return list(self._own_surveys.values())
        return [survey.part(groups) if survey.by else survey for groups in self.strata]

    def _total(self, values: np.ndarray | float) -> Floats:
        """The weighted total of a value in each cell."""
        return np.bincount(self._cells[1] + 1, self.paired.survey.weighted_people * values)[1:]

    def _counted_cells(self, problem: Problem, design_effects: Floats) -> Cells:
        kinds, (groups, _) = self.paired.survey.kinds, self._cells
        stratum = pd.Series(groups).map({name: at for at, own in enumerate(self.strata) for name in own}).to_numpy()
        needing, assayed = self._total(kinds.needs_assay), self._total(kinds.needs_assay & kinds.has_result)
        in_group = pd.DataFrame({"needing": needing, "assayed": assayed}).groupby(groups).transform("sum")
        of_group = ((in_group["assayed"] + 1e-9) / (in_group["needing"] + 1e-9)).to_numpy()
        assayed_share = (assayed + _POSITIVES_LIKE_THE_GROUP * of_group) / (needing + _POSITIVES_LIKE_THE_GROUP)

        may_be_false = (kinds.positive & ~kinds.not_assayed).astype(float)
        if problem.form.frr_kind == "of the untreated":
            # Those without a marker of their own count by their chance of being untreated.
            treated = problem.priors["treated_share"].median
            by_answer = np.where(kinds.unaware, 1.0, 1 - treated)
            may_be_false *= np.where(kinds.treated | kinds.untreated, kinds.untreated, by_answer)
        # A part of a weighted survey has its weights scaled to its own number of people, and its cells must agree.
        people = np.array([each.weighted_people.sum() for each in self._strata_surveys])
        scale = (people / np.bincount(stratum, self.people) / design_effects)[stratum]
        counted = (scale * self._total(each) for each in (kinds.negative, kinds.recent, may_be_false))
        return Cells(stratum, *counted, assayed_share=assayed_share)  # type: ignore[misc]

    def _enrolment(self) -> Floats:
        """(w − p) / (w + p), about its mean, for a group's shares w of the enrolled and p of the negatives."""
        enrolled = np.array([self.enrolled.get(name, 0.0) for name in self.shares])
        screened = np.array([self.negatives[shares > 0].sum() for shares in self.shares.values()])
        enrolled, screened = enrolled / enrolled.sum(), screened / screened.sum()
        contrast = (enrolled - screened) / (enrolled + screened)
        return contrast - contrast.mean()

    def _borrowed(self, run: Run, rng: np.random.Generator) -> Floats:
        """The incidence of a new group, which is like any one of the others but for its own random effect."""
        own_effects = run.latent[..., -len(self.shares) :]
        others = np.stack([run.draws[f"incidence in {name}"] for name in self.shares], axis=-1) / np.exp(own_effects)
        chosen = np.take_along_axis(others, rng.integers(len(self.shares), size=(*others.shape[:2], 1)), -1)[..., 0]
        return chosen * np.exp(run.draws[f"spread of {POOLING}"] * rng.standard_normal(chosen.shape))


def in_common_sets(counts: list[Counts]) -> tuple[Counts, Floats]:
    """The counts of all the strata together, and each one's people in those sets."""
    sets, places = np.unique(np.concatenate([each.sets for each in counts]), axis=0, return_inverse=True)
    stratum = np.repeat(np.arange(len(counts)), [len(each.sets) for each in counts])
    people = np.zeros((len(counts), len(sets)))
    np.add.at(people, (stratum, places.ravel()), np.concatenate([each.people for each in counts]))
    return replace(counts[0], sets=sets, people=people.sum(axis=0)), people
