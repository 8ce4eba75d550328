"""What a screening of a known world gives on average."""

import numpy as np
from numpy.typing import NDArray

from bayesinc.errors import InputError
from bayesinc.selection import cells
from bayesinc.selection.grid import Grid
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
    return cells.Population(
        world.incidence, world.attendance_ratio, testing, world.after_positive, world.non_disclosure, world.misdating
    )


def cell_probabilities(world: World, edges: NDArray[np.float64]) -> NDArray[np.float64]:
    """The chance of each cell (state × band) for someone who attends. `edges` start at 0."""
    assay, population = world.assay, population_of(world)
    grid = Grid.build(edges, world.exclusion_window, assay.cutoff)
    long_term = cells.stationary_long_term(grid, population, world.longest_infection)
    results = cells.by_result(assay.curve(grid.durations))
    masses = np.maximum(cells.cell_masses(grid, population, results, assay.frr.mean, long_term), 0)
    return masses / masses.sum()
