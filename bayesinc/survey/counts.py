"""A survey as counts of people in sets of cells. Whatever was not observed widens a person's set."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bayesinc.survey.bands import SAME_TIME, Floats, cuts_for
from bayesinc.survey.survey import COLUMNS, Survey

# The rows of the cells, as values of hiv, recent and aware.
STATES = np.array([[0, 0, 0], [1, 1, 0], [1, 0, 0], [1, 1, 1], [1, 0, 1]])
_AWARE, _RECENT = ("unaware", "aware"), ("not recent", "recent")


@dataclass(frozen=True, eq=False)
class Counts:
    """`people[i]` are known to lie in the cells that `sets[i]` (states × bands) marks with 1.

    The survey's answers tell `classes` apart (classes × bands): most classes are one band.
    """

    edges: Floats
    exclusion_window: float
    sets: Floats
    people: Floats
    counted: Floats  # (states, bands): the cells whose people were counted at all
    classes: NDArray[np.bool_]

    @property
    def tells_awareness(self) -> bool:
        states = self.sets.any(axis=2)
        return bool((states[:, 1:3].any(axis=1) != states[:, 3:].any(axis=1)).any())

    @property
    def tells_time(self) -> bool:
        return bool((self.sets.any(axis=1) != self.counted[0]).any())

    def discounted(self, design_effect: float) -> "Counts":
        """The counts of the simple random sample that would be as informative."""
        return replace(self, people=self.people / design_effect)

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


def rows_of(people: NDArray[np.int64], edges: Floats) -> pd.DataFrame:
    """Counts of people in each cell (states × bands) as a survey's rows, dated at their band's lower edge."""
    state, band = np.nonzero(people)
    answers = np.column_stack([STATES[state], edges[band]])
    answers[state == 0, 1:3] = np.nan
    return pd.DataFrame(answers, columns=COLUMNS).assign(count=people[state, band])


def tally(survey: Survey, cutoff: float) -> Counts:
    return Tally(survey, cutoff).counts


class Tally:
    """A survey's `counts`, and the way back from each set to its rows."""

    def __init__(self, survey: Survey, cutoff: float) -> None:
        window = survey.exclusion_window
        cuts = cuts_for(*(survey.whole or survey).times, window, cutoff)
        edges = np.unique([0.0, max(cutoff, window), *cuts])
        class_of_band = np.searchsorted(cuts, edges, side="right") - 1

        # Number the kinds of answer, with 0 for unknown. A shared recency result is part of two kinds.
        shape = (2, 3, 3, len(cuts), len(cuts))
        hiv, recent, aware = (survey.rows[name].to_numpy(float) for name in COLUMNS[:3])
        self._recent_part, assayed = np.nan_to_num(recent), ~np.isnan(recent)
        answers = hiv.astype(np.int8), assayed, np.nan_to_num(aware + 1).astype(np.int8), *_classes(*survey.times, cuts)
        self._if_not_recent = np.ravel_multi_index(answers, shape)
        self._if_recent = self._if_not_recent + assayed * np.prod(shape[2:])
        self._size = int(np.prod(shape))
        people = np.bincount(self._if_recent, survey.weighted_people * self._recent_part, self._size)
        people += np.bincount(self._if_not_recent, survey.weighted_people * (1 - self._recent_part), self._size)
        self._kinds = np.flatnonzero(people)

        kinds = np.column_stack(np.unravel_index(self._kinds, shape)) - [0, 1, 1, 0, 0]
        state, first, last = kinds[:, None, :3], kinds[:, 3:4], kinds[:, 4:]
        in_state = ((state == STATES) | (state < 0)).all(axis=2)
        in_band = (first <= class_of_band) & (class_of_band <= last)
        # Rounding keeps the last bits of a sum of weights, which a sampler magnifies, out of the result.
        sets, people = in_state[:, :, None] & in_band[:, None, :], people[self._kinds].round(6)
        counted = np.tile(class_of_band >= 0, (len(STATES), 1))
        if survey.turned_away is not None:
            sets, people = np.concatenate([sets, [~counted]]), np.append(people, survey.turned_away)
            counted = np.ones_like(counted)
        classes = class_of_band == np.arange(len(cuts))[:, None]
        self.counts = Counts(edges, window, sets.astype(float), people, counted.astype(float), classes)

    def for_rows(self, of_sets: Floats) -> Floats:
        """A value for each set as a value for each row."""
        values = np.zeros(self._size)
        values[self._kinds] = of_sets[: len(self._kinds)]
        return self._recent_part * values[self._if_recent] + (1 - self._recent_part) * values[self._if_not_recent]


def _classes(least: Floats, most: Floats, cuts: Floats) -> tuple[NDArray[np.int8], NDArray[np.int8]]:
    """The first and last class that each time could be in. An unknown time could be in any."""
    wide = most > least + 2 * SAME_TIME
    # With so few cuts, comparing with each is quicker than a search.
    start, end = least + (wide * SAME_TIME + 1e-9), most - wide * SAME_TIME
    first, last = np.zeros(len(least), dtype=np.int8), np.full(len(least), len(cuts) - 1, dtype=np.int8)
    for cut in cuts[1:]:
        first += start >= cut
        last -= end <= cut
    return first, np.maximum(first, last)
