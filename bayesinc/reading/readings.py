"""Recency results that a rule leaves open, such as a low assay reading with no viral load.

They are not missing at random: only people with a low reading could have been recent. So each takes
the share who are recent among the people who match what is known of them.
"""

import numpy as np
import pandas as pd

from bayesinc.errors import InputError
from bayesinc.tabular.column import Floats
from bayesinc.tabular.table import list_rows

# With fewer matches than this of the same awareness, awareness is ignored.
_LEAST_MATCHES = 5


def share_open_results(
    rows: pd.DataFrame, among: np.ndarray, truths: list[tuple[str, Floats]]
) -> tuple[pd.DataFrame, float]:
    """The rows with a chance in place of each open result, and the factor by which that widens the variance.

    Only the rows `among` give or take a share. `truths` holds each condition of the rule for each row. With a share f
    of the low readings settled, and p of those recent, the variance of the log count is p + (1 − p) / f times that
    of a full count.
    """
    known = np.column_stack([truth for _, truth in truths])
    recent, aware = rows["recent"].to_numpy(copy=True), rows["aware"].fillna(-1).to_numpy()
    people = (rows["count"] * rows.get("weight", 1)).to_numpy()
    waiting = among & np.isnan(recent)
    patterns = np.unique(np.nan_to_num(known[waiting], nan=-1), axis=0)
    extra = 0.0
    # Those with the fewest open conditions go first, and then count as matches for the rest.
    for pattern in sorted(patterns, key=lambda pattern: (pattern < 0).sum()):
        own = waiting & (np.nan_to_num(known, nan=-1) == pattern).all(axis=1)
        matches = among & ~np.isnan(recent) & ((known == pattern) | (pattern < 0)).all(axis=1)
        if not people[matches].any():
            lacking = [name for (name, _), truth in zip(truths, pattern, strict=True) if truth < 0]
            raise InputError(
                f"{list_rows(rows.index[own])}: {' and '.join(lacking)} would settle the recency result, and is "
                "missing for everyone with such readings. Supply it, or take it out of the rule.",
                "recent_rule",
            )
        for answer in np.unique(aware[own]):
            alike = matches & (aware == answer)
            basis = (
                alike if rows["count"].to_numpy()[alike].sum() >= _LEAST_MATCHES and people[alike].any() else matches
            )
            recent[own & (aware == answer)] = np.average(recent[basis], weights=people[basis])
        share, settled, total = (
            np.average(recent[matches], weights=people[matches]),
            people[matches].sum(),
            people[matches | own].sum(),
        )
        extra += share * total * (1 - share) * (total / settled - 1)
    expected = np.nansum(recent * people)
    return rows.assign(recent=recent, shared=waiting), 1 + extra / expected if expected else 1.0
