"""The correction at parameter values of the caller's choosing, with no counts. For warnings and plots."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from bayesinc.assay.assay import Assay
from bayesinc.model.specification import Model
from bayesinc.selection.arrays import Array
from bayesinc.selection.correction import Selection
from bayesinc.selection.grid import Grid
from bayesinc.selection.population import Groups
from bayesinc.survey.counts import Counts
from bayesinc.units import DAYS_PER_YEAR


class WhatIf:
    """A steady population at the assay's mean MDRI and FRR.

    `given` holds numbers, or arrays shaped (..., 1, 1). Parameters that it lacks are at their priors' medians.
    """

    def __init__(self, model: Model, assay: Assay, counts: Counts, given: Mapping[str, Array]) -> None:
        values = {name: prior.mean for name, prior in model.priors_with(assay).items() if name not in model.priors}
        values |= {name: given.get(name, prior.median) for name, prior in model.priors.items()}
        if model.treats and "treatment_delay_days" in given:
            values["treatment_delay"] = given["treatment_delay_days"] / DAYS_PER_YEAR
        window, assumptions = counts.exclusion_window, model.assumptions(assay, counts.known_positives)
        grid = Grid.build(np.unique([0.0, window]), window, assay.cutoff, model.after_positive, model.treats)
        curve, treated_can_hide = assay.curve(grid.durations), float(not counts.aware_from_drugs)
        self._selection = Selection(assumptions, grid, values, curve, model.gap_spread, treated_can_hide)

    def correction(self) -> dict[str, Array]:
        """The `Factors` by name."""
        selection, incidence = self._selection, self._selection.given["incidence"]
        longest = selection.grid.cutoff + selection.given["long_term_mass"] / incidence
        found = selection.factors(incidence, selection.stationary_positives(incidence, longest))
        return {name: value[..., 0, 0] for name, value in found._asdict().items() if name != "frr"}

    def inclusion(self, years: NDArray[np.float64]) -> Groups:
        """k(u) of each group at these durations of infection, along the last axis."""
        grid = replace(self._selection.grid, durations=years, weights=np.ones(len(years)))
        people = replace(self._selection, grid=grid).assayed_within_cutoff(np.eye(len(years)))
        return Groups(*(each[..., 0] for each in people))
