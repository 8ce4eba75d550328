"""The correction at parameter values of the caller's choosing, with no counts. For warnings and plots."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from bayesinc.assay.assay import Assay
from bayesinc.model.specification import Model
from bayesinc.selection import effective
from bayesinc.selection.arrays import Array
from bayesinc.selection.grid import Grid
from bayesinc.selection.population import Bands, Groups, Population
from bayesinc.survey.counts import Counts
from bayesinc.units import DAYS_PER_YEAR


class WhatIf:
    """`given` holds numbers, or arrays shaped (..., 1, 1). Parameters that it lacks are at their priors' medians."""

    def __init__(self, model: Model, assay: Assay, counts: Counts, given: Mapping[str, Array]) -> None:
        self._assay, window = assay, counts.exclusion_window
        values = {name: given.get(name, prior.median) for name, prior in model.priors.items()}
        if model.treats and "treatment_delay_days" in given:
            values["treatment_delay"] = given["treatment_delay_days"] / DAYS_PER_YEAR
        self._grid = Grid.build(np.unique([0.0, window]), window, assay.cutoff, model.after_positive, model.treats)
        self._population = Population.of(values, model.testing_process, model.after_positive, model.gap_spread)
        hiding = Groups(1.0, values["non_disclosure"], values["non_disclosure"] * (not counts.aware_from_drugs))
        self._share = effective.EVERYONE if counts.known_positives == "included" else hiding

    def correction(self) -> dict[str, Array]:
        """At the assay's mean MDRI and FRR."""
        assayed, frr = effective.Assayed(Bands(self._grid, self._population), self._share), self._assay.frr.mean
        found = effective.correction(assayed, self._assay.curve(self._grid.durations), Groups(frr, frr, frr))
        return {name: value[..., 0, 0] for name, value in found.items() if not name.startswith("frr")}

    def inclusion(self, years: NDArray[np.float64]) -> Groups:
        """k(u) of each group at these durations of infection, along the last axis."""
        grid = replace(self._grid, durations=years, weights=np.ones(len(years)))
        people = effective.Assayed(Bands(grid, self._population), self._share).within_cutoff(np.eye(len(years)))
        return Groups(*(each[..., 0] for each in people))
