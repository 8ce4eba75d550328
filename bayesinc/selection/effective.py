"""The effective MDRI, and the bias of the classical estimate that follows from it."""

from bayesinc.selection import states
from bayesinc.selection.arrays import Array
from bayesinc.selection.cells import Population
from bayesinc.selection.grid import Grid


def relative_inclusion(population: Population, duration: Array, exclusion_window: Array) -> Array:
    """k(u) = (S_unaware(u, c) + r S_aware(u, c)) / G(c).

    The chance that someone infected u years ago is in the survey, relative to a negative person.
    """
    testing = population.testing
    unaware = states.unaware(testing, duration, exclusion_window)
    aware = states.aware(testing, population.after_positive, duration, exclusion_window)
    return (unaware + population.attendance_ratio * aware) / testing.untested_for(exclusion_window)


def effective_mdri(grid: Grid, curve: Array, inclusion: Array) -> Array:
    """Ω_eff = ∫₀^T* φ(u) k(u) du."""
    return grid.integrate(curve * inclusion)


def bias_factor(grid: Grid, curve: Array, inclusion: Array, frr: Array) -> Array:
    """What the classical estimate tends to, over the true incidence: ∫(φ − β) k du / (Ω − βT*)."""
    return effective_mdri(grid, curve - frr, inclusion) / grid.integrate(curve - frr)
