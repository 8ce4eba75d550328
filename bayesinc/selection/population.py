"""A population's habits, and the infected people whom they put in each band of time since the last test."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from bayesinc.selection.arrays import TINY, Array, namespace, positive_part
from bayesinc.selection.grid import Grid, Slices
from bayesinc.selection.states import Diagnosis


class Groups(NamedTuple):
    """Something for each of the three kinds of infected people. The last two are the aware."""

    unaware: Array
    untreated: Array
    treated: Array

    @property
    def aware(self) -> Array:
        return self.untreated + self.treated

    @property
    def everyone(self) -> Array:
        return self.unaware + self.aware


def each(function: Callable[..., Array], *arguments: Groups) -> Groups:
    return Groups(*map(function, *arguments))


@dataclass(frozen=True)
class Treatment:
    """A share τ of the diagnosed are treated, after an exponential delay of mean m. The treated are never recent."""

    share: Array
    delay: Array

    def share_in(self, slices: Slices) -> Array:
        """τ (1 − exp(−t/m)), averaged over each slice's times t since diagnosis.

        See "Treatment" in docs/mathematics.md.
        """
        delay = self.delay + 1e-9
        exp = namespace(delay, slices.start).exp
        waiting = exp(-slices.start / delay) * (1 - exp(-slices.width / delay)) * delay / slices.width
        return self.share * (1 - waiting)


@dataclass(frozen=True)
class Population:
    """How people test, are treated and attend. Without treatment, `treatment` is None."""

    attendance_ratio: Array
    diagnosis: Diagnosis
    treatment: Treatment | None = None

    def attending(self, people: Groups) -> Groups:
        return Groups(people.unaware, self.attendance_ratio * people.untreated, self.attendance_ratio * people.treated)


@dataclass(frozen=True)
class Bands:
    """The population by band, before attendance. The infected are per unit of incidence.

    For a band from e to e′, k(u) = S(u, e) − S(u, e′).
    """

    grid: Grid
    population: Population

    @cached_property
    def negative(self) -> Array:
        """G(e) − G(e′)."""
        return self.grid.within_bands(self.population.diagnosis.testing.untested_for(self.grid.edges[None, :]))

    @cached_property
    def included_negatives(self) -> Array:
        """G(c)."""
        return self.grid.total_included(self.negative) + TINY

    def within_cutoff(self, chance: Array) -> Groups:
        """∫₀^T* chance(u) k(u) du, with `chance` a row of its values at the nodes."""
        grid, (unaware, aware) = self.grid, self._states
        weighted = grid.weights[None, :] * chance
        return self._groups(weighted @ unaware.mT, weighted @ aware.mT @ grid.early)

    def beyond_cutoff(self, longest: Array) -> Groups:
        """∫ k(u) du from T* to x: old infections, had incidence always been what it is."""
        diagnosis, cutoff, slices = self.population.diagnosis, self.grid.cutoff, self.grid.slices
        edges, times = self.grid.edges[None, :], (slices.untested[None, :], slices.start[None, :])
        unaware = diagnosis.unaware_up_to(longest, edges) - diagnosis.unaware_up_to(cutoff, edges)
        aware = diagnosis.aware_up_to(longest, *times) - diagnosis.aware_up_to(cutoff, *times)
        return each(positive_part, self._groups(unaware, aware))

    @cached_property
    def _states(self) -> tuple[Array, Array]:
        """S at each node: of the unaware beyond each edge, and of the aware beyond each early slice's start."""
        grid, diagnosis, durations = self.grid, self.population.diagnosis, self.grid.durations[None, :]
        untested, start = (grid.early @ times[:, None] for times in (grid.slices.untested, grid.slices.start))
        return diagnosis.unaware(durations, grid.edges[:, None]), diagnosis.aware(durations, untested, start)

    @cached_property
    def _share_treated(self) -> Array:
        return None if self.population.treatment is None else self.population.treatment.share_in(self.grid.slices)

    def _groups(self, unaware_beyond_edges: Array, aware_beyond_starts: Array) -> Groups:
        slices = self.grid.slices
        unaware, sliced = self.grid.within_bands(unaware_beyond_edges), aware_beyond_starts @ slices.differences
        aware = sliced @ slices.bands
        treated = 0.0 * aware if self._share_treated is None else (sliced * self._share_treated) @ slices.bands
        return Groups(unaware, aware - treated, treated)
