"""A population, person by person: infection, testing, awareness and attendance."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from bayesinc.simulation.calendars import Floats, tests_around_date, years_to_nearest_test
from bayesinc.world import PROMPTED_DELAY, World


@dataclass(frozen=True)
class People:
    """The truth about some people. `years_infected` is NaN for the HIV-negative."""

    years_infected: Floats
    years_since_test: Floats
    aware: NDArray[np.bool_]

    def __len__(self) -> int:
        return len(self.aware)

    def take(self, indices: NDArray[np.intp]) -> "People":
        return People(self.years_infected.take(indices), self.years_since_test.take(indices), self.aware.take(indices))


def draw_population(world: World, size: int, rng: np.random.Generator) -> tuple[People, NDArray[np.bool_]]:
    """People drawn at random from the population, and whether each attends the screening."""
    infected = np.flatnonzero(rng.random(size) < world.prevalence)
    patients = draw_infected(world, len(infected), rng)
    everyone = People(np.full(size, np.nan), years_to_nearest_test(world, size, rng), np.zeros(size, dtype=bool))
    everyone.years_infected[infected] = patients.years_infected
    everyone.years_since_test[infected] = patients.years_since_test
    everyone.aware[infected] = patients.aware
    attends = np.ones(size, dtype=bool)
    attends[infected] = ~patients.aware | (rng.random(len(infected)) < world.attendance_ratio)
    return everyone, attends


def draw_infected(world: World, size: int, rng: np.random.Generator) -> People:
    years = rng.random(size) * world.longest_infection
    if world.past_incidence_ratio != 1:
        # At a higher incidence, the same number of old infections took fewer years to happen.
        cutoff = world.assay.cutoff
        years = np.where(years > cutoff, cutoff + (years - cutoff) / world.past_incidence_ratio, years)
    prompted: Floats | float = np.inf
    if world.prompted_testing:
        prompted = np.where(rng.random(size) < world.prompted_testing, rng.uniform(*PROMPTED_DELAY, size), np.inf)

    if world.after_positive == "stop":
        before_infection, after_infection = tests_around_date(world, size, rng)
        diagnosed_after = np.minimum(after_infection, prompted)
        aware = diagnosed_after <= years
        return People(years, years + np.where(aware, -diagnosed_after, before_infection), aware)
    last_test = years_to_nearest_test(world, size, rng)
    if world.prompted_testing:
        last_test = np.where(prompted <= years, np.minimum(last_test, years - prompted), last_test)
    return People(years, last_test, last_test <= years)
