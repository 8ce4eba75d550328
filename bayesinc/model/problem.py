"""A model, an assay and a survey's counts, brought together as the priors and arrays that the equations read."""

from collections.abc import Collection
from dataclasses import replace
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bayesinc.assay.assay import Assay
from bayesinc.errors import InputError
from bayesinc.model.curve import CurveTable
from bayesinc.model.equations import IMPOSSIBLE, Equations
from bayesinc.model.inputs import Form, Inputs
from bayesinc.model.latent import Latent
from bayesinc.model.specification import Model
from bayesinc.model.splits import Splits
from bayesinc.parameters import PARAMETERS
from bayesinc.priors.families import Prior
from bayesinc.selection.grid import Grid
from bayesinc.survey.counts import Counts, tally
from bayesinc.survey.reference import Reference
from bayesinc.survey.survey import Survey
from bayesinc.wording import Option

Draws = dict[str, NDArray[np.float64]]
# The time before the cutoff that `earlier_incidence_ratio` is about.
_EARLIER_YEARS = 3.0


class Problem:
    """`priors` are those that results report. `mass_priors` and `break_priors` share out the free masses."""

    def __init__(self, model: Model, assay: Assay, counts: Counts, reference: Reference | None = None) -> None:
        self.model, self.assay, self.counts, self.reference = model, assay, counts, reference
        self.priors = model.priors_with(assay, reference)
        free = model.structure != "stationary"
        asks_awareness = counts.tells_awareness or counts.known_positives == "ineligible" or not free
        form = Form(
            **vars(model.assumptions(assay, counts.known_positives, asks_awareness, counts.tells_treatment)),
            structure=model.structure,
            counts_window=bool(counts.exclusion_window and (counts.turned_away.any() or reference is not None)),
            has_reference=reference is not None,
            dates_earlier=model.dates_earlier,
        )
        # A negative test dates an infection, if those who hide a positive one can be counted.
        reach = assay.cutoff + _EARLIER_YEARS * model.dates_earlier
        dated = counts.included & (np.append(counts.edges[1:], np.inf) <= reach + 1e-9)
        if model.structure == "testing-history" and not (dated.any() and form.shows):
            form = replace(form, structure="effective-mdri")
        shown = Splits.build(counts.included)
        others = Splits.build(counts.included & ~dated) if form.structure == "testing-history" else shown

        self.mass_priors = {"diagnosed_share": model.diagnosed_share(bool(form.shows))} if free else {}
        if free and form.counts_window:
            self.mass_priors["turned_away_ratio"] = model.mass_priors["turned_away_ratio"]
        splits = ({"shown_breaks": shown} if form.shows else {}) | {"others_breaks": others} if free else {}
        self.break_priors = {
            name: each.priors(counts.edges, model.mass_priors[name]) for name, each in splits.items() if len(each.taken)
        }
        by_name = {name: [prior] for name, prior in (self.priors | self.mass_priors).items()} | self.break_priors
        self._latent_priors = [prior for each in by_name.values() for prior in each]
        self.form = replace(
            form,
            any_diagnosed_share=not free or self.mass_priors["diagnosed_share"].coefficients[:2] == (0, 1),
            sizes=tuple((name, len(each)) for name, each in by_name.items()),
        )

        # Sets with nobody in them pad the list to whole blocks, so that a new file needs no new compilation.
        block = counts.counted.size + 8
        spare = block - len(counts.sets) % block
        grid = Grid.build(counts.edges, counts.exclusion_window, assay.cutoff, model.after_positive, model.treats)
        self.inputs = Inputs(
            priors=np.array([prior.coefficients for prior in self._latent_priors], dtype=float).T,
            grid=grid,
            curve=CurveTable.build(assay, grid),
            shown=shown,
            others=others,
            gap_spread=model.gap_spread,
            treated_can_hide=float(not counts.aware_from_drugs),
            sets=np.column_stack([cells.ravel() for cells in [*counts.sets, *[counts.counted] * spare]]),
            people=np.concatenate([counts.people, [-counts.people.sum()], np.zeros(spare - 1)]),
            reference=np.zeros(4) if reference is None else np.array(reference.people),
        )

    @classmethod
    def without_data(
        cls,
        model: Model,
        assay: Assay,
        window: float,
        reference: Reference | None = None,
        known_positives: str = "included",
        records: Collection[str] = ("aware", "years_since_test"),
    ) -> Self:
        """For drawing from the prior. The two people in it only say what a survey `records`."""
        rows = pd.DataFrame(
            {"hiv": [0, 1], "recent": [np.nan, 0], "count": 1, "aware": np.nan, "years_since_test": np.nan}
        )
        answers = {"aware": [np.nan, 0], "treated": [np.nan, 0], "years_since_test": np.inf}
        rows = rows.assign(**{name: answer for name, answer in answers.items() if name in records})
        turned_away = 0 if window and "turned_away" in records else None
        survey = Survey(rows, window, turned_away, known_positives=known_positives)
        return cls(model, assay, tally(survey, assay.cutoff), reference)

    @property
    def every_prior(self) -> dict[str, Prior]:
        """The prior of every latent value, under the names of `build_model`. Breaks are about their centres."""
        return self.priors | self.mass_priors | {name: self.model.mass_priors[name] for name in self.break_priors}

    def at(self, latent: NDArray[np.float64]) -> Latent:
        """The model at each latent vector along the last axis."""
        return Latent(self.form, self.inputs, latent[..., None, :])

    def latent_quantiles(self, probabilities: NDArray[np.float64]) -> NDArray[np.float64]:
        """Prior quantiles of each latent, along the last axis. Uniform numbers give prior draws."""
        columns = zip(self._latent_priors, np.moveaxis(probabilities, -1, 0), strict=True)
        return np.stack([prior.latent_quantile(column) for prior, column in columns], axis=-1)

    def quantities(self, equations: Equations) -> Draws:
        """What results report: the parameters and what follows from them, with durations in days."""
        found = {name: equations.given[name] for name in self.priors if PARAMETERS[name].kind != "duration"}
        found |= equations.derived()
        return {name: values[..., 0, 0] for name, values in found.items()}

    def varying_quantities(self) -> list[str]:
        """The parameters that are not fixed, by their names among the quantities."""
        return [PARAMETERS[name].reported_name for name, prior in self.priors.items() if not prior.is_fixed]

    def with_counts(self, counts: Counts) -> "Problem":
        return Problem(self.model, self.assay, counts, self.reference)

    def with_settings(self, **settings: Any) -> "Problem":
        """The same problem with some of the model's keys changed."""
        return Problem(self.model.changed(**settings), self.assay, self.counts, self.reference)

    def refuse_impossible_answers(self) -> None:
        """Fixed values can rule out an answer that somebody gave, whatever the other parameters are."""
        if self.reference is not None and self.priors["attendance_ratio"].is_fixed_at(0):
            raise InputError("a reference survey tells of the attendance ratio, which is fixed at 0. Drop one of them.")
        levels = np.repeat([[0.001], [0.5], [0.999]], self.form.latents, axis=1)
        masses = self.at(self.latent_quantiles(levels)).equations.set_masses(self.inputs.sets)
        largest = masses.max(axis=0)[: len(self.counts.people)]
        for index in np.flatnonzero((largest <= IMPOSSIBLE) & (self.counts.people > 0))[:1]:
            raise InputError(
                f"the model rules out {self.counts.people[index]:,.0f} of the people in the survey: "
                f"{self.counts.describe(index)}. Give a range to whichever you fixed of the attendance ratio, "
                "misdating, non-disclosure, the treated share and the gaps between tests, or use "
                f"{Option('testing_process', 'mixed')}."
            )


def pose(survey: Survey, assay: Assay, model: Model, reference: Reference | None = None) -> Problem:
    """Treatment is in the model if its priors are, or if the survey or the assay shows that the rule sees it."""
    has_marker = "treated" in survey.rows
    model = model.given_rule(has_marker or survey.rule_sees_treatment or assay.rule_sees_treatment)
    if has_marker and not model.treats:
        raise InputError(
            f"{Option('treated_share', '0')} says that the recency rule does not see treatment, but the survey marks "
            "who is treated, and they count as not recent. Drop that option, or the marker with "
            f"{Option('column', 'none', 'treated')}.",
            "treated_share",
        )
    if model.marks_suppressed and not has_marker:
        raise InputError(
            f"{Option('suppressed_untreated')} is about a marker of treatment. Give one with "
            f"{Option('treated_rule')}, or drop it.",
            "suppressed_untreated",
        )
    problem = Problem(model, assay, tally(survey, assay.cutoff), reference)
    problem.refuse_impossible_answers()
    _refuse_gaps_inside_the_window(model, problem.counts)
    return problem


def _refuse_gaps_inside_the_window(model: Model, counts: Counts) -> None:
    """With uniform gaps, a high testing rate leaves nobody outside the window. The sampler cannot work at that wall."""
    window = counts.exclusion_window
    if model.testing_process != "uniform" or not window or counts.tells_time or counts.turned_away.any():
        return
    highest_rate = (1 + model.gap_spread) / window
    if model.priors["testing_rate"].quantile(0.99) > highest_rate:
        raise InputError(
            f"with uniform gaps, over {highest_rate:.3g} tests a year would leave nobody outside the exclusion window. "
            "The prior allows that, and the data have no times since the last test to rule it out. Give "
            f"{Option('gap_max')}, a lower {Option('testing_rate')}, or {Option('testing_process', 'mixed')}.",
            "testing_process",
        )
