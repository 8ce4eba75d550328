"""What a screening of a known world gives on average."""

import numpy as np
from numpy.typing import NDArray

from bayesinc.errors import InputError
from bayesinc.selection.arrays import Array
from bayesinc.selection.correction import Assumptions, Selection, frr_kind
from bayesinc.selection.grid import Grid
from bayesinc.survey.counts import eligible_states
from bayesinc.wording import Option
from bayesinc.world import World


class Expected:
    """`edges` cut the time since the last test, and start at 0."""

    def __init__(self, world: World, edges: NDArray[np.float64]) -> None:
        assay, treats = world.assay, bool(world.treated_share)
        assumptions = Assumptions(
            uniform_gaps=world.testing_process == "uniform",
            after_positive=world.after_positive,
            known_positives=world.known_positives,
            treats=treats,
            prompted=bool(world.prompted_testing),
            frr_kind=frr_kind(assay.frr_of_untreated, assay.frr_aware is not None, treats),
            has_marker=treats,
            marks_suppressed=treats,
        )
        self.world, self.grid = (
            world,
            Grid.build(edges, world.exclusion_window, assay.cutoff, world.after_positive, treats),
        )
        frr, frr_aware = assay.mean_frrs
        given = dict(vars(world), frr=frr, frr_untreated=frr, frr_aware=frr_aware)
        self._selection = Selection(assumptions, self.grid, given, assay.curve(self.grid.durations), world.gap_spread)
        if self._selection.bands.population.diagnosis.testing.untested_for(world.exclusion_window) < 1e-9:
            raise InputError(
                f"{Option('exclusion_window')}: every HIV-negative person has tested within it, so none would be "
                "included. Shorten the window or lower the testing rate."
            )
        self._positives = self._selection.stationary_positives(world.incidence, world.longest_infection)

    @property
    def chances(self) -> NDArray[np.float64]:
        """The chance of each cell (state × band) for someone who attends and is eligible."""
        masses = self._selection.cell_masses(self._positives)
        masses *= eligible_states(len(masses), self.world.known_positives)[:, None]
        return masses / masses.sum()

    def correction(self, curves: Array) -> dict[str, Array]:
        """The `Factors` by name, for each recency curve: a row of its values at the grid's nodes."""
        return self._selection.factors(self.world.incidence, self._positives, curves)._asdict()


def cell_probabilities(world: World, edges: NDArray[np.float64]) -> NDArray[np.float64]:
    return Expected(world, edges).chances
