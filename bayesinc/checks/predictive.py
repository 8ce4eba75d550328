"""Posterior predictive checks: could the fitted model have given these counts?

The counts are checked as small tables, each given its own total: HIV status, the states of the
positives, and the bands of time since the last test within each state. Answers that are missing at
random then do not matter.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from bayesinc.model.problem import Problem
from bayesinc.notices import Notice
from bayesinc.survey.counts import Counts, describe_states
from bayesinc.survey.outcomes import exhaustive
from bayesinc.wording import Option

_DRAWS, _SURVEYS_PER_DRAW = 200, 10
# The chance, at most, that a right model is warned about in any of its tables.
_FALSE_ALARMS = 0.02


class _Table(NamedTuple):
    name: str
    rows: list[str]
    sets: NDArray[np.float64]  # (rows, states, bands)
    people: NDArray[np.float64]


@dataclass(frozen=True)
class PredictiveCheck:
    rows: list[dict[str, Any]]
    warnings: list[Notice]


def check_predictions(problem: Problem, latent: NDArray[np.float64], rng: np.random.Generator) -> PredictiveCheck:
    masses = problem.at(_thinned(latent)).equations.cell_masses
    tables = [table for table in _tables(problem.counts) if len(table.rows) > 1 and table.people.sum() >= 1]
    rows, misfits = [], []
    for table in tables:
        chances = np.maximum(np.tensordot(masses, table.sets, axes=([1, 2], [1, 2])), 1e-100)
        chances /= chances.sum(axis=1, keepdims=True)
        expected = table.people.sum() * chances
        replicated = rng.multinomial(round(table.people.sum()), chances, size=(_SURVEYS_PER_DRAW, len(chances)))
        # The discrepancy is the deviance.
        extreme = special.kl_div(replicated, expected).sum(axis=-1) >= special.kl_div(table.people, expected).sum(
            axis=-1
        )
        lower, upper = np.quantile(replicated, [0.025, 0.975], axis=(0, 1))
        columns = {"observed": table.people, "predicted": expected.mean(axis=0), "lower": lower, "upper": upper}
        found = [
            {"table": table.name, "row": row, "p_value": float(extreme.mean())}
            | {name: float(values[index]) for name, values in columns.items()}
            for index, row in enumerate(table.rows)
        ]
        rows += found
        if extreme.mean() < _FALSE_ALARMS / len(tables):
            misfits.append(max(found, key=lambda row: special.kl_div(row["observed"], row["predicted"])))
    return PredictiveCheck(rows, _warnings(misfits, problem))


def _tables(counts: Counts) -> Iterator[_Table]:
    states, bands = counts.sets.sum(axis=2) > 0, counts.sets.sum(axis=1) > 0
    included, away = counts.included, counts.turned_away
    if away.any():
        sets = np.array([counts.sets[away][0], counts.counted * included])
        people = np.array([counts.people[away].sum(), counts.people[~away].sum()])
        yield _Table("Screening", ["people turned away", "people included"], sets, people)

    positive = ~away & ~states[:, 0]
    negative, *kinds = counts.distinct_states
    people = np.array([counts.people[~away & ~positive].sum(), counts.people[positive].sum()])
    sets = np.array([np.outer(part, included) for part in (negative, sum(kinds))], dtype=float)
    yield _Table("HIV status", ["negatives", "positives"], sets, people)
    if positive.any():
        answers = exhaustive(states[positive].astype(float), counts.people[positive], np.array(kinds))
        sets = answers.weights.T[:, :, None] * included
        yield _Table("Positives", [describe_states(part > 0) for part in answers.sets], sets, answers.people)

    # An answer that straddles two bands counts half in each. Vaguer ones are left out.
    widths, each_band = bands.sum(axis=1), np.eye(len(included))[included]
    dated = ~away & (widths <= 2) & (widths < included.sum())
    for part in np.unique(states[dated], axis=0)[::-1]:
        own, who = dated & (states == part).all(axis=1), describe_states(part)
        rows = [f"{who} last tested {counts.describe_bands(np.flatnonzero(band))}" for band in each_band]
        sets = np.array([np.outer(part, band) for band in each_band])
        yield _Table(who.capitalize(), rows, sets, (counts.people[own] / widths[own]) @ bands[own][:, included])


def _warnings(misfits: list[dict[str, Any]], problem: Problem) -> list[Notice]:
    if not misfits:
        return []
    found = "; ".join(
        f"{row['observed']:,.0f} {row['row']}, where it predicts {row['lower']:,.0f} to {row['upper']:,.0f}"
        for row in misfits
    )
    advice = "Check the window and the times as recorded"
    if problem.model.testing_process != "mixed":
        advice += f", and try {Option('testing_process', 'mixed')}"
    elif problem.form.structure != "effective-mdri":
        advice += f", and prefer {Option('model', 'effective-mdri')}, which assumes less"
    return [Notice("model-misfit", f"The model does not fit the data, which have {found}. {advice}.")]


def reference_conflict(problem: Problem, latent: NDArray[np.float64]) -> list[Notice]:
    """Warn when the reference survey fits only by straining its counts or the stated difference of populations.

    If both sources are right, its deviance plus the squared standardised differences is chi-square.
    """
    if problem.reference is None:
        return []
    equations, people = problem.at(_thinned(latent)).equations, np.array(problem.reference.people)
    expected = people.sum() * equations.reference_chances() * problem.reference.reported
    strain, freedom = 2 * special.kl_div(people, expected).sum(axis=-1), 1 + (people[1:3].sum() > 0)
    if problem.reference.error:
        for name in ("reference_unaware_ratio", "reference_aware_ratio"):
            strain, freedom = (
                strain + (np.log(equations.given[name].ravel()) / problem.reference.error) ** 2,
                freedom + 1,
            )
    if special.chdtrc(freedom, strain).mean() > _FALSE_ALARMS:
        return []
    message = (
        "The screening and the reference survey conflict: no attendance ratio gives both their numbers of aware and "
        f"unaware positives. They may be different populations. Raise {Option('reference_error')}, or fit without "
        "the reference."
    )
    return [Notice("reference-conflict", message)]


def _thinned(latent: NDArray[np.float64]) -> NDArray[np.float64]:
    latent = latent.reshape(-1, latent.shape[-1])
    return latent[:: max(1, len(latent) // _DRAWS)]
