"""Totals by awareness and by the last test, for the user to hold against their own."""

from itertools import pairwise

import numpy as np

from bayesinc import printing, units
from bayesinc.survey.bands import SAME_TIME, cuts_for
from bayesinc.survey.survey import Survey

_USUAL_CUTOFF = 2.0


def overview(survey: Survey) -> str:
    """People as counted, without weights. Empty if neither was recorded."""
    rows = survey.rows
    people, positive = rows["count"].to_numpy(), np.flatnonzero(rows["hiv"].to_numpy() == 1)
    recent = rows["recent"].to_numpy()[positive]
    if "shared" in rows:
        recent = np.where(rows["shared"].to_numpy()[positive], np.nan, recent)
    among_positives = people[positive] * np.array([np.ones(len(recent)), ~np.isnan(recent), recent == 1])

    def lines(names: list[str], of_positives: np.ndarray, everyone: np.ndarray | None = None) -> list[list[str]]:
        counts = [np.bincount(of_positives, each, len(names)) for each in among_positives]
        tested = counts[0] if everyone is None else np.bincount(everyone, people, len(names))
        return [
            [name, "" if everyone is None else f"{tested[index]:,.0f}", *(f"{each[index]:,.0f}" for each in counts)]
            for index, name in enumerate(names)
            if tested[index]
        ]

    table = []
    aware = rows["aware"].to_numpy()[positive]
    if not np.isnan(aware).all():
        table += lines(["unaware", "aware", "awareness unknown"], np.nan_to_num(aware, nan=2).astype(int))
    if not np.isnan(survey.times[0]).all():
        names, bands = _bands(survey)
        table += lines(names, bands[positive], bands)
    return printing.table([["", "people", "positive", "assayed", "recent"], *table]) if table else ""


def _bands(survey: Survey) -> tuple[list[str], np.ndarray]:
    """Names, and each row's place among them. An answer that straddles an edge is counted where it starts."""
    least, most = survey.times
    cuts = cuts_for(least, most, survey.exclusion_window, _USUAL_CUTOFF)
    slack = SAME_TIME if (most > least).any() else 1e-9
    bands = np.zeros(len(least), dtype=np.int8)
    for cut in [*cuts[1:], np.inf]:
        bands += least >= cut - slack
    bands[np.isnan(least)] = len(cuts) + 1
    edges = [_edge(cut) for cut in cuts]
    names = [f"last test {start} to {end} ago" for start, end in pairwise(edges)]
    return [*names, f"last test {edges[-1]} or more ago", "never tested", "last test unknown"], bands


def _edge(years: float) -> str:
    if abs(24 * years - round(24 * years)) < 1e-6 and round(24 * years) % 2:
        return f"{12 * years:.1f} months"
    return (
        units.duration_text(round(12 * years) / 12 if abs(12 * years - round(12 * years)) < 1e-6 else years)
        if years
        else "0"
    )
