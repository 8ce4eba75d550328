"""From the subgroups' surveys to their one model, and from its draws to the incidence of any stratum."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from bayesinc.assay.assay import Assay
from bayesinc.engine.run import Effort, Run
from bayesinc.engine.target import Floats
from bayesinc.errors import InputError
from bayesinc.fitting.group_assays import AssayErrors
from bayesinc.fitting.hierarchy import Group, Hierarchy
from bayesinc.fitting.solving import Report
from bayesinc.model.problem import Draws, Problem
from bayesinc.model.specification import Model
from bayesinc.pairing import Paired
from bayesinc.survey.counts import Counts, tally
from bayesinc.survey.survey import Survey


@dataclass(frozen=True)
class Pool:
    """The subgroups that were screened, with the `design_effects` that divide their counts.

    `enrolled` has each stratum's share of the enrolled, if there are any. It may name strata that were not screened.
    """

    paired: Paired
    surveys: Mapping[str, Survey]
    design_effects: Mapping[str, float]
    enrolled: Mapping[str, float]

    def sample(self, model: Model, seed: int, effort: Effort, report: Report = lambda text: None) -> Run:
        """With anyone enrolled, its draws include the `standardised` incidence."""
        from bayesinc.engine import sampling  # the sampler's libraries take seconds to import

        # Nearly every draw is an independent one here, and each costs as much as the subgroups' together.
        effort = replace(effort, draws=max(effort.draws // 2, 10), tune=effort.tune // 2)
        run = sampling.sample(self.hierarchy(model), seed, effort, report)
        if not self.enrolled:
            return run
        rng = np.random.default_rng([seed, len(self.enrolled)])
        unscreened = {
            f"incidence in {name}": self._borrowed(run.draws, rng) for name in self.enrolled if name not in self.surveys
        }
        draws = run.draws | unscreened
        standardised = np.sum([share * draws[f"incidence in {name}"] for name, share in self.enrolled.items()], axis=0)
        return replace(run, draws=draws | {"standardised": standardised})

    def hierarchy(self, model: Model) -> Hierarchy:
        cutoff = self.paired.assay.cutoff
        counts = [tally(each, cutoff).discounted(self.design_effects[name]) for name, each in self.surveys.items()]
        together, people = _in_common_sets(counts)
        problem = Problem(model, self.paired.assay, together)
        problem.refuse_impossible_answers()
        # The set after these is everyone, as in one survey's inputs.
        padded = np.zeros((len(people), len(problem.inputs.people)))
        padded[:, : people.shape[1] + 1] = np.column_stack([people, -people.sum(axis=1)])
        groups = [
            Group(name, row, enrolment, *_rough_recents(survey, self.paired.of(name), self.design_effects[name]))
            for (name, survey), row, enrolment in zip(self.surveys.items(), padded, self._enrolment(), strict=True)
        ]
        errors = AssayErrors(problem, [self.paired.of(name) for name in self.surveys]) if self.paired.several else None
        return Hierarchy(problem, groups, errors)

    def _enrolment(self) -> Floats:
        """(w − p) / (w + p), about its mean, for a subgroup's shares w of the enrolled and p of the negatives."""
        enrolled = np.array([self.enrolled.get(name, 0.0) for name in self.surveys])
        if not enrolled.any():
            return enrolled
        whole = self.paired.survey
        negatives = (whole.rows["hiv"] == 0) * whole.weighted_people
        screened = negatives.groupby(whole.rows["subgroup"], observed=True).sum()[list(self.surveys)].to_numpy()
        enrolled, screened = enrolled / enrolled.sum(), screened / screened.sum()
        contrast = (enrolled - screened) / (enrolled + screened)
        return contrast - contrast.mean()

    def _borrowed(self, draws: Draws, rng: np.random.Generator) -> Floats:
        """The incidence of a new subgroup, which is like any one of the others in its enrolment."""
        shape = draws["group_spread"].shape
        difference = draws["enrolment_slope"] * rng.choice(self._enrolment(), shape)
        return draws["typical_incidence"] * np.exp(difference + draws["group_spread"] * rng.standard_normal(shape))


def check_poolable(problem: Problem, paired: Paired, flag: str) -> None:
    if problem.priors["incidence"].is_fixed:
        raise InputError(f"{flag} needs an incidence that is not fixed. Give --incidence a range, or drop it.")
    if any(notice.code == "assays-differ-in-kind" for notice in paired.assay.warnings):
        raise InputError(
            f"{flag} fits the groups in one model, so their assays must agree in whether the rule sees treatment "
            "and in whom the FRR is of. Give each the same kind."
        )


def _in_common_sets(counts: list[Counts]) -> tuple[Counts, Floats]:
    """The counts of all the subgroups together, and each one's people in those sets."""
    sets, places = np.unique(np.concatenate([each.sets for each in counts]), axis=0, return_inverse=True)
    group = np.repeat(np.arange(len(counts)), [len(each.sets) for each in counts])
    people = np.zeros((len(counts), len(sets)))
    np.add.at(people, (group, places.ravel()), np.concatenate([each.people for each in counts]))
    return replace(counts[0], sets=sets, people=people.sum(axis=0)), people


def _rough_recents(survey: Survey, assay: Assay, design_effect: float) -> tuple[float, float]:
    """The log of the true recents for each negative, and its variance, with half a person added."""
    totals = survey.weighted_totals
    recent = totals.recent + 0.5
    true = max(recent - assay.frr.mean * totals.recency_tested * (0.3 if assay.frr_of_untreated else 1), recent / 3)
    for_each_assayed = max(totals.positive, 1) / max(totals.recency_tested, 1)
    log_recents = np.log(true * for_each_assayed / (totals.hiv_tested - totals.positive))
    return float(log_recents), design_effect * recent / true**2 + 0.005
