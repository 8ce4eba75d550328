"""The mass of people in each cell: a state (row) and a band of time since the last test (column).

The rows are negative, unaware recent, unaware not recent, aware recent and aware not recent.
Arrays with two rows hold the recent, then the not recent.
"""

from dataclasses import dataclass

import numpy as np

from bayesinc.selection.arrays import Array, namespace, positive_part
from bayesinc.selection.grid import Grid
from bayesinc.selection.states import Diagnosis

Pair = tuple[Array, Array]
"""Of the unaware, then of the aware."""
_RECENT_ROW = np.array([[1.0], [0.0]])
_NOT_RECENT_ROW = 1 - _RECENT_ROW


@dataclass(frozen=True)
class Population:
    """How people are infected, test, attend and answer."""

    incidence: Array
    attendance_ratio: Array
    diagnosis: Diagnosis
    non_disclosure: Array = 0.0
    misdating: Array = 0.0


def by_result(chance_recent: Array) -> Array:
    """Two rows: the chance of a recent result, and of the other."""
    return _RECENT_ROW * chance_recent + _NOT_RECENT_ROW * (1 - chance_recent)


def excess_by_result(grid: Grid, curve: Array, frr: Array) -> Array:
    """What stands for `by_result(curve)` when the not-recent cells are free masses L.

    Then recent = (λ ∫(φ − β) k + βL) / (1 − β). Where φ dips below β a cell could turn negative,
    so φ − β is clipped at 0 and scaled back to its area, Ω − βT*.
    """
    clipped = positive_part(curve - frr)
    area = positive_part(grid.integrate(curve) - frr * grid.cutoff)
    return _RECENT_ROW * (clipped * (area / (grid.integrate(clipped) + 1e-100) / (1 - frr)))


def stationary_long_term(grid: Grid, population: Population, longest: Array) -> Pair:
    """The unaware and the aware attenders infected between T* and x years ago, at constant incidence."""
    ends = (population.diagnosis.totals(end, grid.edges) for end in (longest, grid.cutoff))
    unaware, aware = (
        population.incidence * positive_part(grid.within_bands(up_to_longest - up_to_cutoff))
        for up_to_longest, up_to_cutoff in zip(*ends, strict=True)
    )
    return unaware, population.attendance_ratio * aware


def cell_masses(
    grid: Grid, population: Population, results: Pair, frr: Pair, long_term: Pair, long_term_as_dated: bool = False
) -> Array:
    """The five rows of cells as people report them, among those who attend.

        negative     G(eⱼ) − G(eⱼ₊₁)
        recent       λ ∫ φ k du        + β M
        not recent   λ ∫ (1 − φ) k du  + (1 − β) M

    where k = S(u, eⱼ) − S(u, eⱼ₊₁), times r for the aware. `results` holds φ and 1 − φ at the nodes,
    and `long_term` the masses M of attenders. Masses that are free in every band can be taken as
    already misdated, with `long_term_as_dated`.
    """
    diagnosis, durations, infections = (
        population.diagnosis,
        grid.durations[None, :],
        population.incidence * grid.weights,
    )
    negative = grid.within_bands(diagnosis.testing.untested_for(grid.edges[None, :]))
    unaware = grid.within_bands((infections * results[0]) @ diagnosis.unaware(durations, grid.edges[:, None]).mT)
    diagnosed = (infections * results[1]) @ diagnosis.aware(durations, grid.early_edges[:, None]).mT
    aware = population.attendance_ratio * (diagnosed @ grid.early_differences)

    def reported(within_cutoff: Array, older: Array) -> Array:
        if long_term_as_dated:
            return _misdated(within_cutoff, negative, grid, population.misdating) + older
        return _misdated(within_cutoff + older, negative, grid, population.misdating)

    unaware, aware = (
        reported(unaware, by_result(frr[0]) * long_term[0]),
        reported(aware, by_result(frr[1]) * long_term[1]),
    )
    hidden = population.non_disclosure * aware
    return namespace(aware).concatenate([negative, unaware + hidden, aware - hidden], axis=-2)


def by_true_awareness(masses: Array, non_disclosure: Array) -> Pair:
    """The unaware and the aware in the cells given, undoing non-disclosure. The last two axes are kept."""
    said_unaware, said_aware = (
        rows.sum(axis=(-2, -1), keepdims=True) for rows in (masses[..., 1:3, :], masses[..., 3:, :])
    )
    aware = said_aware / (1 - non_disclosure)
    return said_unaware + said_aware - aware, aware


def _misdated(cells: Array, negative: Array, grid: Grid, misdating: Array) -> Array:
    """Spread a share ε of each state over the included bands in the negatives' proportions."""
    moved, included = misdating * grid.included * cells, grid.included * negative
    proportions = included / (included.sum(axis=-1, keepdims=True) + 1e-100)
    return cells - moved + moved.sum(axis=-1, keepdims=True) * proportions
