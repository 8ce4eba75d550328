"""Many simulated surveys of one world, as counts of people in cells."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bayesinc.selection.expected import cell_probabilities
from bayesinc.simulation.screening import screen
from bayesinc.survey.counts import STATES, UNMARKED_STATES, eligible_states, rows_of
from bayesinc.survey.survey import Survey, Totals
from bayesinc.world import World


class Surveys(NamedTuple):
    """People in each cell (replicates × states × bands), and the numbers screened.

    `records` has a row for each person of each survey, where they were kept.
    """

    people: NDArray[Any]
    screened: NDArray[Any]
    records: Sequence[pd.DataFrame] = ()

    def totals(self, known_positives: str = "included", without_treated: bool = False) -> Totals:
        """The totals that the classical estimate uses. It leaves out known positives who were not assayed.

        It also leaves out the treated, where they were counted and the FRR is that of the untreated.
        """
        states = STATES[: self.people.shape[1]]
        used = eligible_states(len(states), "included" if known_positives == "included" else "ineligible")
        by_state: Any = self.people.sum(axis=2) * used * ~((states[:, 3] == 1) & without_treated)
        positive = by_state @ states[:, 0]
        return Totals(by_state.sum(axis=1), positive, positive, by_state @ states[:, 1])


def from_cells(world: World, size: int, edges: NDArray[np.float64], number: int, rng: np.random.Generator) -> Surveys:
    """Counts drawn straight from the cell probabilities, at a cost that does not grow with the size."""
    return from_masses(cell_probabilities(world, edges), edges >= world.exclusion_window, size, number, rng)


def from_masses(
    masses: NDArray[np.float64], included: NDArray[np.bool_], size: int, number: int, rng: np.random.Generator
) -> Surveys:
    inside = masses * included
    people = rng.multinomial(size, inside.ravel() / inside.sum(), size=number).reshape(-1, *masses.shape)
    return Surveys(people, size + rng.negative_binomial(size, min(inside.sum() / masses.sum(), 1.0), number))


def from_people(
    world: World, size: int, edges: NDArray[np.float64], number: int, rng: np.random.Generator, keep: bool = False
) -> Surveys:
    if world.known_positives == "not-assayed":
        world = replace(world, known_positives="included")  # `as_recorded` takes their results away
    states = len(STATES) if world.treated_share else UNMARKED_STATES
    people, screened, kept = np.zeros((number, states, len(edges)), dtype=int), np.zeros(number, dtype=int), []
    for index in range(number):
        screening = screen(world, size, rng)
        hiv, recent, aware, years, *marker = screening.records.to_numpy().T
        state = np.where(hiv == 1, 2 - recent + 2 * aware, 0)
        if marker:
            state = np.where(marker[0] == 1, UNMARKED_STATES + aware, state)
        np.add.at(people[index], (state.astype(int), np.searchsorted(edges, years, side="right") - 1), 1)
        screened[index] = screening.screened
        if keep:
            kept.append(screening.records.assign(count=1))
    return Surveys(people, screened, kept)


def survey_from(
    people: NDArray[np.int64],
    screened: int,
    edges: NDArray[np.float64],
    window: float,
    records: tuple[str, ...],
    known_positives: str = "included",
) -> Survey:
    return as_recorded(rows_of(people, edges), screened, window, records, known_positives)


def as_recorded(
    rows: pd.DataFrame, screened: int, window: float, records: tuple[str, ...], known_positives: str
) -> Survey:
    """The survey that notes only what `records` names. To treat known positives apart, it must ask who they are."""
    if known_positives != "included":
        records, rows = (*records, "aware"), rows.assign(recent=rows["recent"].mask(rows["aware"] == 1))
    rows = rows.assign(**{name: np.nan for name in ("aware", "years_since_test") if name not in records})
    rows = rows if "treated" in records else rows.drop(columns="treated", errors="ignore")
    turned_away = int(screened - rows["count"].sum()) if window and "turned_away" in records else None
    return Survey(rows, window, turned_away, known_positives=known_positives)
