"""The effective MDRI, and the bias of the classical estimate that follows from it."""

from bayesinc.selection.arrays import Array
from bayesinc.selection.cells import Pair, Population, by_true_awareness
from bayesinc.selection.grid import Grid


def relative_inclusion(population: Population, duration: Array, exclusion_window: Array) -> Array:
    """k(u) = (S_unaware(u, c) + r S_aware(u, c)) / G(c).

    The chance that someone infected u years ago is in the survey, relative to a negative person.
    """
    diagnosis = population.diagnosis
    unaware, aware = diagnosis.unaware(duration, exclusion_window), diagnosis.aware(duration, exclusion_window)
    return (unaware + population.attendance_ratio * aware) / diagnosis.testing.untested_for(exclusion_window)


def effective_mdri(grid: Grid, curve: Array, inclusion: Array) -> Array:
    """Ω_eff = ∫₀^T* φ(u) k(u) du."""
    return grid.integrate(curve * inclusion)


def bias_factor(grid: Grid, curve: Array, inclusion: Array, frr: Array) -> Array:
    """What the classical estimate tends to, over the true incidence: ∫(φ − β) k du / (Ω − βT*)."""
    return effective_mdri(grid, curve - frr, inclusion) / grid.integrate(curve - frr)


def bias_from_aware_frr(
    grid: Grid, population: Population, curve: Array, masses: Array, frr: Pair, exclusion_window: float
) -> Array:
    """What the bias factor gains when the classical estimate uses the unaware's FRR for everyone.

    That is (β_aware − β) M_aware / (λ G(c) (Ω − βT*)), with M_aware the included aware infected before the cutoff.
    """
    diagnosis = population.diagnosis
    aware = by_true_awareness(masses * grid.included, population.non_disclosure)[1] / population.incidence
    older = aware - population.attendance_ratio * grid.integrate(diagnosis.aware(grid.durations, exclusion_window))
    return (
        (frr[1] - frr[0]) * older / (diagnosis.testing.untested_for(exclusion_window) * grid.integrate(curve - frr[0]))
    )
