"""A programme's table of counts, where one indicator gives the positives and another divides those same people."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from bayesinc.errors import InputError
from bayesinc.notices import Notice
from bayesinc.reading import hints
from bayesinc.tabular.answers import ALL_POSITIVES
from bayesinc.tabular.column import Column, Floats
from bayesinc.tabular.sheet import Sheet
from bayesinc.tabular.table import list_rows
from bayesinc.tabular.words import NO, YES

_MOST_ROWS, _NOT_ASSAYED = 100_000, "not tested"


def count_once(sheet: Sheet, columns: Mapping[str, Any], results: Column) -> tuple[Floats, list[Notice]]:
    """Each row's count, less the assayed where it is said to count all positives. Asks where that may be so."""
    counts, positive = columns["count"], columns["hiv"] == 1
    bare, assayed = positive & np.isnan(columns["recent"]), positive & ~np.isnan(columns["recent"])
    if len(counts) > _MOST_ROWS or not (counts @ bare and counts @ assayed):
        return counts, []
    indices = np.unique(results.codes[bare]).tolist()
    meanings = [results.explained(index) for index in indices]
    if ALL_POSITIVES in meanings:
        whole = [index for index, meaning in zip(indices, meanings, strict=True) if meaning == ALL_POSITIVES]
        totals = bare & np.isin(results.codes, whole)
        return _less_their_parts(sheet, columns, totals, positive & ~totals), []
    if set(meanings) == {_NOT_ASSAYED}:
        return counts, []
    others = [*sheet.unread, *[results.header] * _is_indicator(results)]
    dividing = [header for header in others if _divides(sheet.peek(header), assayed, bare, columns["hiv"] == 0)]
    indicator = next((header for header in dividing if _is_indicator(sheet.peek(header))), None)
    could_hold_them = counts @ bare >= counts @ assayed
    if indicator is None and not (could_hold_them and (dividing or sheet.headers["hiv"] == results.header)):
        return counts, []
    codes = [results.raw(index) for index in indices[:12]]
    within, apart = (results.giving(dict.fromkeys(codes, meaning)) for meaning in (ALL_POSITIVES, _NOT_ASSAYED))
    facts = (
        f"{counts @ bare:,.0f} positives have no recency result ({list_rows(sheet.table.cells.index[bare], 3)}), and "
        f"{counts @ assayed:,.0f} in other rows have one. If the first figure is of all the positives, the others "
        "would be counted twice"
    )
    otherwise = f"If they are different people, say so with {apart}."
    if indicator is None:
        return counts, [Notice("positives-counted-twice", f"{facts}: add {within}. {otherwise}")]
    message = f'by the column "{indicator}", the table joins two indicators. {facts}. {otherwise}'
    raise InputError(message, f"values.{results.name}", [within] * bool(could_hold_them))


def _divides(column: Column, assayed: np.ndarray, bare: np.ndarray, negative: np.ndarray) -> bool:
    """Whether the rows with a recency result have values of their own, and not merely a yes for "assay done"."""
    theirs = np.unique(column.codes[assayed])
    if len(column.distinct) > 12 or any(column.text(index) in YES or column.text(index) in NO for index in theirs):
        return False
    apart = not np.isin(column.codes[bare | negative], theirs).any()
    return apart and all(map(column.text, np.unique(column.codes[assayed | bare]).tolist()))


def _is_indicator(column: Column) -> bool:
    return hints.mentions("indicator", [column.header, *map(column.text, range(len(column.distinct)))])


def _less_their_parts(sheet: Sheet, columns: Mapping[str, Any], totals: np.ndarray, parts: np.ndarray) -> Floats:
    """Among the rows with the same other answers, the first total keeps the positives that no part has."""
    others = pd.DataFrame({name: values for name, values in columns.items() if name not in ("hiv", "recent", "count")})
    cells = others.groupby(list(others), dropna=False, observed=True).ngroup().to_numpy()
    counts = columns["count"]
    left = np.bincount(cells, counts * totals) - np.bincount(cells, counts * parts)
    if (left < 0).any():
        raise InputError(
            f"{list_rows(sheet.table.cells.index[parts & (left < 0)[cells]])}: more people have a recency result than "
            "there are positives with the same other answers. Check the counts, or use broader groups.",
            "values.recent",
        )
    first = np.flatnonzero(totals)[np.unique(cells[totals], return_index=True)[1]]
    counts = np.where(totals, 0.0, counts)
    counts[first] = left[cells[first]]
    return counts
