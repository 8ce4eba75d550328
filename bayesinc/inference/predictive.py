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

from bayesinc.inference.problem import Problem
from bayesinc.notices import Notice
from bayesinc.survey.counts import STATES, Counts, describe_states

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
    latent = latent.reshape(-1, latent.shape[-1])
    masses = problem.density(latent[:: max(1, len(latent) // _DRAWS)]).cell_masses
    tables = [table for table in _tables(problem.counts) if len(table.rows) > 1 and table.people.sum() > 0]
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
    states, bands = counts.sets.any(axis=2), counts.sets.any(axis=1)
    included = counts.edges >= counts.exclusion_window
    away = ~bands[:, included].any(axis=1)
    if away.any():
        sets = np.array([counts.sets[away][0], counts.counted * included])
        people = np.array([counts.people[away].sum(), counts.people[~away].sum()])
        yield _Table("Screening", ["people turned away", "people included"], sets, people)

    positive = STATES[:, 0] == 1
    if counts.tells_awareness:
        finest = list(np.eye(len(STATES), dtype=bool)[1:])
    else:
        finest = [positive & (STATES[:, 1] == result) for result in (1, 0)]
    for name, parts in (("HIV status", [~positive, positive]), ("Positives", finest)):
        people = np.array([counts.people[~(states & ~part).any(axis=1)].sum() for part in parts])
        sets = np.array([np.outer(part, included) for part in parts], dtype=float)
        yield _Table(name, [describe_states(part) for part in parts], sets, people)

    dated = ~away & (bands.sum(axis=1) == 1)
    for part in np.unique(states[dated], axis=0)[::-1]:
        own = dated & (states == part).all(axis=1)
        who, each = describe_states(part), np.eye(len(included))[included]
        rows = [f"{who} last tested {counts.describe_bands(np.flatnonzero(band))}" for band in each]
        sets = np.array([np.outer(part, band) for band in each])
        yield _Table(who.capitalize(), rows, sets, (counts.people[own] @ bands[own])[included])


def _warnings(misfits: list[dict[str, Any]], problem: Problem) -> list[Notice]:
    if not misfits:
        return []
    found = "; ".join(
        f"{row['observed']:,.0f} {row['row']}, where it predicts {row['lower']:,.0f} to {row['upper']:,.0f}"
        for row in misfits
    )
    advice = "Check the window and the times as recorded"
    if problem.model.testing_process != "mixed":
        advice += ", and try --testing-process mixed"
    elif problem.model.structure != "effective-mdri":
        advice += ", and prefer --model effective-mdri, which assumes less"
    return [Notice("model-misfit", f"The model does not fit the data, which have {found}. {advice}.")]
