"""What a screening of a known world gives on average."""

import numpy as np
from numpy.typing import NDArray

from bayesinc.errors import InputError
from bayesinc.selection import cells
from bayesinc.selection.grid import Grid
from bayesinc.selection.states import Diagnosis
from bayesinc.selection.testing import testing_process
from bayesinc.world import World


def population_of(world: World) -> cells.Population:
    testing = testing_process(
        world.testing_process, world.testing_rate, world.rate_cv, world.never_share, world.gap_spread
    )
    if testing.untested_for(world.exclusion_window) < 1e-9:
        raise InputError(
            "--exclusion-window: every HIV-negative person has tested within it, so none would be included. "
            "Shorten the window or lower the testing rate."
        )
    diagnosis = Diagnosis(testing, world.after_positive, world.prompted_testing or None)
    return cells.Population(world.incidence, world.attendance_ratio, diagnosis, world.non_disclosure, world.misdating)


def cell_masses(world: World, grid: Grid) -> NDArray[np.float64]:
    population, results = population_of(world), cells.by_result(world.assay.curve(grid.durations))
    long_term = cells.stationary_long_term(grid, population, world.longest_infection)
    return np.maximum(cells.cell_masses(grid, population, (results, results), world.assay.mean_frrs, long_term), 0)


def cell_probabilities(world: World, edges: NDArray[np.float64]) -> NDArray[np.float64]:
    """The chance of each cell (state × band) for someone who attends. `edges` start at 0."""
    masses = cell_masses(world, Grid.build(edges, world.exclusion_window, world.assay.cutoff))
    return masses / masses.sum()
