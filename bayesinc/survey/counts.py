"""A survey as counts of people in sets of cells. Whatever was not observed widens a person's set."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bayesinc.survey.bands import SAME_TIME, Floats, cuts_for
from bayesinc.survey.missing import RecencyResults
from bayesinc.survey.survey import Survey

# The rows of the cells, as values of the answers. A survey with no marker of treatment has the first five.
ANSWERS = ("hiv", "recent", "aware", "treated")
STATES = np.array([[0, 0, 0, 0], [1, 1, 0, 0], [1, 0, 0, 0], [1, 1, 1, 0], [1, 0, 1, 0], [1, 0, 0, 1], [1, 0, 1, 1]])
UNMARKED_STATES = 5
_AWARE, _RECENT = ("unaware", "aware"), ("not recent", "recent")


def eligible_states(number: int, known_positives: str) -> NDArray[np.bool_]:
    """Which of the first `number` states can be in the data at all."""
    return (STATES[:number, 2] == 0) | (known_positives != "ineligible")


@dataclass(frozen=True, eq=False)
class Counts:
    """`people[i]` are known to lie in the cells that `sets[i]` (states × bands) marks with 1."""

    edges: Floats
    exclusion_window: float
    sets: Floats
    people: Floats
    counted: Floats  # (states, bands): the cells whose people were counted at all
    known_positives: str = "included"
    aware_from_drugs: bool = False

    @property
    def states(self) -> NDArray[np.int64]:
        return STATES[: len(self.counted)]

    @property
    def eligible(self) -> NDArray[np.bool_]:
        """Of the states."""
        return eligible_states(len(self.counted), self.known_positives)

    @property
    def included(self) -> NDArray[np.bool_]:
        """Of the bands."""
        return self.edges >= self.exclusion_window

    @property
    def turned_away(self) -> NDArray[np.bool_]:
        """Of the sets: the one that holds the people turned away, if they were counted."""
        return self.sets[:, :, self.included].sum(axis=(1, 2)) == 0

    @property
    def tells_awareness(self) -> bool:
        """Whether the aware are in the data, and anyone is known to be among them or not."""
        states, (hiv, _, aware, _) = self.sets.sum(axis=2) > 0, self.states.T == 1
        told = states[:, aware].any(axis=1) != states[:, hiv & ~aware].any(axis=1)
        return bool(told.any()) and self.known_positives != "ineligible"

    @property
    def tells_treatment(self) -> bool:
        return len(self.counted) > UNMARKED_STATES

    @property
    def tells_time(self) -> bool:
        return bool((self.sets.any(axis=1) != self.counted[0]).any())

    @property
    def distinct_states(self) -> NDArray[np.bool_]:
        """A row for each set of states that the survey's questions tell apart."""
        answers = self.states if self.tells_awareness else self.states[:, [0, 1, 3]]
        alike = (answers[:, None] == answers).all(axis=2) & self.eligible
        return np.unique(alike[alike.any(axis=1)], axis=0)[::-1]

    def discounted(self, design_effect: float) -> "Counts":
        """The counts of the simple random sample that would be as informative."""
        return replace(self, people=self.people / design_effect)

    def describe(self, index: int) -> str:
        """The people of one set, in words."""
        return self.describe_cells(self.sets[index])

    def describe_cells(self, cells: Floats) -> str:
        states, bands = cells.sum(axis=1) > 0, np.flatnonzero(cells.sum(axis=0))
        if not self.included[bands[-1]]:
            return "people turned away"
        whole = len(bands) == self.included.sum()
        return describe_states(states) + ("" if whole else f" last tested {self.describe_bands(bands)}")

    def describe_bands(self, bands: NDArray[np.intp]) -> str:
        start, end = self.edges[bands[0]], np.append(self.edges, np.inf)[bands[-1] + 1]
        return f"{start:.3g} to {end:.3g} years ago" if end < np.inf else f"over {start:.3g} years ago or never"


def describe_states(states: NDArray[np.bool_]) -> str:
    """Some of the states, in words: "aware, recent positives"."""
    if states[0]:
        return "negatives"
    _, recent, aware, treated = STATES[np.flatnonzero(states)].T
    words = [_AWARE[aware[0]]] if np.ptp(aware) == 0 else []
    if len(states) > UNMARKED_STATES and np.ptp(treated) == 0 and not recent.all():
        words.append("treated" if treated[0] else "untreated")
    if np.ptp(recent) == 0 and not treated.all():
        words.append(_RECENT[recent[0]])
    return f"{', '.join(words)} positives".lstrip()


def rows_of(people: NDArray[np.int64], edges: Floats) -> pd.DataFrame:
    """Counts of people in each cell (states × bands) as a survey's rows, dated at their band's lower edge."""
    state, band = np.nonzero(people)
    answers = STATES[state].astype(float)
    answers[state == 0, 1:] = np.nan
    rows = pd.DataFrame(answers, columns=ANSWERS).assign(years_since_test=edges[band], count=people[state, band])
    return rows if len(people) > UNMARKED_STATES else rows.drop(columns="treated")


def tally(survey: Survey, cutoff: float) -> Counts:
    return Tally(survey, cutoff).counts


class Tally:
    """A survey's `counts`, and the way back from each set to its rows.

    The likelihood takes a result to be missing at random given a person's other answers, and knows of no groups or
    strata. So where a survey has those, its results are first completed within them. Every positive then lacks a
    result with one and the same chance, which leaves the recents as precise as they were.
    """

    def __init__(self, survey: Survey, cutoff: float) -> None:
        window, whole, rows = survey.exclusion_window, survey.whole or survey, survey.rows
        undated = whole.rows["years_since_test"].isna().all()
        cuts = np.array([window]) if undated else cuts_for(*whole.times, window, cutoff)
        edges = np.unique([0.0, *cuts])
        class_of_band = np.searchsorted(cuts, edges, side="right") - 1
        states = STATES if "treated" in rows else STATES[:UNMARKED_STATES]

        # Number the kinds of answer, with 0 for unknown. A shared recency result is part of two kinds.
        shape = (2, 3, 3, 3, len(cuts), len(cuts))
        hiv, recent = (rows[name].to_numpy(float) for name in ANSWERS[:2])
        told = [
            (rows[name] == 0) + 2 * (rows[name] == 1).astype(np.int8) if name in rows else 0 for name in ANSWERS[2:]
        ]
        # Each row's kind, were it to have no result. The few rows with one are shared among three kinds.
        self._without = np.ravel_multi_index((hiv.astype(np.int8), 0, *told, *_classes(*survey.times, cuts)), shape)
        step, self._size = int(np.prod(shape[2:])), int(np.prod(shape))
        self._results, self._assayed = _results_within_classes(survey), np.flatnonzero(~np.isnan(recent))
        weighted, shown = survey.weighted_people.copy(), np.ones(len(self._assayed))
        if self._results is not None:
            weighted *= self._results.factors
            shown[self._results.assayed[self._assayed]] = self._results.effective_share
        own, recent = self._without[self._assayed], recent[self._assayed]
        self._parts = [(own, 1 - shown), (own + step, shown * (1 - recent)), (own + 2 * step, shown * recent)]
        people = sum(np.bincount(kinds, weighted[self._assayed] * part, self._size) for kinds, part in self._parts)
        weighted[self._assayed] = 0
        people = people + np.bincount(self._without, weighted, self._size).astype(float)
        self._kinds = np.flatnonzero(people)

        kinds = np.column_stack(np.unravel_index(self._kinds, shape)) - [0, 1, 1, 1, 0, 0]
        answers, first, last = kinds[:, None, :4], kinds[:, 4:5], kinds[:, 5:]
        eligible = eligible_states(len(states), survey.known_positives)
        in_state = ((answers == states) | (answers < 0)).all(axis=2) & eligible
        in_band = (first <= class_of_band) & (class_of_band <= last)
        # Rounding keeps the last bits of a sum of weights, which a sampler magnifies, out of the result.
        sets, people = in_state[:, :, None] & in_band[:, None, :], people[self._kinds].round(6)
        counted = np.outer(eligible, class_of_band >= 0)
        if survey.turned_away is not None:
            away = np.outer(eligible, class_of_band < 0)
            sets, people, counted = (
                np.concatenate([sets, [away]]),
                np.append(people, survey.turned_away),
                counted | away,
            )
        self.counts = Counts(
            edges,
            window,
            sets.astype(float),
            people,
            counted.astype(float),
            survey.known_positives,
            survey.aware_from_drugs,
        )

    def for_rows(self, of_sets: Floats) -> Floats:
        """A value for each set as a value for each row."""
        values = np.zeros(self._size)
        values[self._kinds] = of_sets[: len(self._kinds)]
        of_rows = values[self._without]
        of_rows[self._assayed] = sum(part * values[kinds] for kinds, part in self._parts)
        results = self._results
        return of_rows if results is None else np.where(results.among, results.completed(of_rows), of_rows)


def _results_within_classes(survey: Survey) -> RecencyResults | None:
    """Completed for each answer on awareness, as the likelihood would. None where it needs no help."""
    if "subgroup" not in survey.rows and survey.design is None:
        return None
    kinds = survey.kinds
    if not survey.sampled.classes[0].any() or kinds.has_result[kinds.needs_assay].all():
        return None
    return RecencyResults.of_positives(survey.sampled, kinds.aware, kinds.unaware, ~kinds.aware & ~kinds.unaware)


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
