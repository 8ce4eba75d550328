"""A survey as counts of people in sets of cells. Whatever was not observed widens a person's set."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bayesinc.survey.survey import COLUMNS, Survey

# The rows of the cells, as values of hiv, recent and aware.
STATES = np.array([[0, 0, 0], [1, 1, 0], [1, 0, 0], [1, 1, 1], [1, 0, 1]])
_AWARE, _RECENT = ("unaware", "aware"), ("not recent", "recent")
_USUAL_EDGES = (0.25, 0.5, 1.0, 1.5, 2.0, 3.0, 5.0)
_NARROWEST_BAND = 0.05


def band_edges(exclusion_window: float, cutoff: float) -> NDArray[np.float64]:
    """Lower edges of the bands of time since the last test. The first band is the window, if any."""
    usual = [
        edge
        for edge in _USUAL_EDGES
        if edge > exclusion_window + _NARROWEST_BAND and abs(edge - cutoff) > _NARROWEST_BAND
    ]
    return np.unique([0.0, exclusion_window, max(cutoff, exclusion_window), *usual])


@dataclass(frozen=True, eq=False)
class Counts:
    """`people[i]` are known to lie in the cells that `sets[i]` (states × bands) marks with 1."""

    edges: NDArray[np.float64]
    exclusion_window: float
    sets: NDArray[np.float64]
    people: NDArray[np.float64]
    counted: NDArray[np.float64]  # (states, bands): the cells whose people were counted at all

    @property
    def tells_awareness(self) -> bool:
        states = self.sets.any(axis=2)
        return bool((states[:, 1:3].any(axis=1) != states[:, 3:].any(axis=1)).any())

    @property
    def tells_time(self) -> bool:
        return bool((self.sets.any(axis=1) != self.counted[0]).any())

    def describe(self, index: int) -> str:
        """The people of one set, in words."""
        states, bands = self.sets[index].any(axis=1), np.flatnonzero(self.sets[index].any(axis=0))
        if self.edges[bands[-1]] < self.exclusion_window:
            return "people turned away"
        whole = len(bands) == (self.edges >= self.exclusion_window).sum()
        return describe_states(states) + ("" if whole else f" last tested {self.describe_bands(bands)}")

    def describe_bands(self, bands: NDArray[np.intp]) -> str:
        start, end = self.edges[bands[0]], np.append(self.edges, np.inf)[bands[-1] + 1]
        return f"{start:.3g} to {end:.3g} years ago" if end < np.inf else f"over {start:.3g} years ago or never"


def describe_states(states: NDArray[np.bool_]) -> str:
    """Some of the five states, in words: "aware, recent positives"."""
    if states[0]:
        return "negatives"
    _, recent, aware = STATES[states].T
    words = [pair[values[0]] for values, pair in ((aware, _AWARE), (recent, _RECENT)) if np.ptp(values) == 0]
    return f"{', '.join(words)} positives".lstrip()


def groups_of(people: NDArray[np.int64], edges: NDArray[np.float64]) -> pd.DataFrame:
    """Counts of people in each cell (states × bands) as a survey's groups, dated at their band's lower edge."""
    state, band = np.nonzero(people)
    answers = np.column_stack([STATES[state], edges[band]])
    answers[state == 0, 1:3] = np.nan
    return pd.DataFrame(answers, columns=COLUMNS).assign(count=people[state, band])


def tally(survey: Survey, cutoff: float) -> Counts:
    edges = band_edges(survey.exclusion_window, cutoff)
    included = edges >= survey.exclusion_window
    answers = np.array(survey.groups[COLUMNS], dtype=float)
    years = answers[:, 3]
    answers[:, 3] = np.where(np.isnan(years), np.nan, np.searchsorted(edges, years, side="right") - 1)
    # Number the kinds of answer, with 0 for unknown, and count the people of each kind.
    shape = (3, 3, 3, len(edges) + 1)
    codes = np.ravel_multi_index(tuple(np.nan_to_num(answers + 1).astype(int).T), shape)
    people = np.bincount(codes, weights=survey.groups["count"].to_numpy(float))
    kinds = np.column_stack(np.unravel_index(np.flatnonzero(people), shape)) - 1
    state, band = kinds[:, None, :3], kinds[:, 3:]
    in_state = ((state == STATES) | (state < 0)).all(axis=2)
    in_band = included & ((band == np.arange(len(edges))) | (band < 0))

    sets, people = in_state[:, :, None] & in_band[:, None, :], people[people > 0]
    counted = np.tile(included, (len(STATES), 1))
    if survey.turned_away is not None:
        sets, people = np.concatenate([sets, [~counted]]), np.append(people, survey.turned_away)
        counted = np.ones_like(counted)
    return Counts(edges, survey.exclusion_window, sets.astype(float), people, counted.astype(float))
