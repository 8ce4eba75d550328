"""A population, person by person: infection, testing, awareness, treatment and attendance."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from bayesinc.simulation.calendars import Floats, tests_around_date, years_to_nearest_test
from bayesinc.world import PROMPTED_DELAY, World


@dataclass(frozen=True)
class Histories:
    """What truly happened to some people. `years_infected` is NaN for the HIV-negative."""

    years_infected: Floats
    years_since_test: Floats
    aware: NDArray[np.bool_]
    treated: NDArray[np.bool_]

    @classmethod
    def uninfected(cls, years_since_test: Floats) -> "Histories":
        size = len(years_since_test)
        return cls(np.full(size, np.nan), years_since_test, np.zeros(size, dtype=bool), np.zeros(size, dtype=bool))

    def __len__(self) -> int:
        return len(self.aware)

    def take(self, indices: NDArray[np.intp]) -> "Histories":
        return Histories(*(column.take(indices) for column in vars(self).values()))

    def put(self, places: NDArray[np.intp] | slice, others: "Histories") -> None:
        for name, column in vars(self).items():
            column[places] = getattr(others, name)


def draw_population(world: World, size: int, rng: np.random.Generator) -> tuple[Histories, NDArray[np.bool_]]:
    """People drawn at random from the population, and whether each attends the screening and is eligible."""
    infected = np.flatnonzero(rng.random(size) < world.prevalence)
    patients = draw_infected(world, len(infected), rng)
    everyone = Histories.uninfected(years_to_nearest_test(world, size, rng))
    everyone.put(infected, patients)
    attends = np.ones(size, dtype=bool)
    attends[infected] = ~patients.aware | (rng.random(len(infected)) < world.attendance_ratio)
    if world.known_positives == "ineligible":
        attends[infected] &= ~patients.aware | (rng.random(len(infected)) < world.non_disclosure)
    return everyone, attends


def draw_infected(world: World, size: int, rng: np.random.Generator) -> Histories:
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
        last_test = years + np.where(aware, -diagnosed_after, before_infection)
        return Histories(years, last_test, aware, aware & _treated(world, last_test, rng))
    if world.treated_share:
        # Tests come at random, so the wait for the first one after infection is independent of the last.
        last_test, after_infection = tests_around_date(world, size, rng)
        first_positive = np.where(last_test <= years, np.maximum(years - after_infection, last_test), -np.inf)
        since_diagnosis = np.maximum(first_positive, years - prompted)
    else:
        last_test, since_diagnosis = years_to_nearest_test(world, size, rng, infected=True), np.zeros(size)
    if world.prompted_testing:
        last_test = np.where(prompted <= years, np.minimum(last_test, years - prompted), last_test)
    aware = last_test <= years
    return Histories(years, last_test, aware, aware & _treated(world, since_diagnosis, rng))


def _treated(world: World, years_since_diagnosis: Floats, rng: np.random.Generator) -> NDArray[np.bool_]:
    """Whether each person's own date of treatment has come. For some it never does."""
    size, shape = len(years_since_diagnosis), world.treatment_delay_shape
    if not world.treated_share:
        return np.zeros(size, dtype=bool)
    delay = rng.gamma(shape, world.treatment_delay / shape, size)
    return (rng.random(size) < world.treated_share) & (delay <= years_since_diagnosis)
