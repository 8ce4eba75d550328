"""A file's columns, kept beside what was read from it, for an analysis that names one of them later."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bayesinc.errors import Problems
from bayesinc.tabular.column import Column
from bayesinc.tabular.sheet import Sheet
from bayesinc.tabular.words import natural_order


@dataclass(frozen=True, eq=False)
class KeptColumns:
    """No column is interpreted until it is asked for, so keeping them takes no time."""

    _sheet: Sheet

    @property
    def headers(self) -> list[str]:
        return self._sheet.table.headers

    @property
    def decimal_mark(self) -> str | None:
        """As the user stated it, which holds for their other files too."""
        return self._sheet.decimal_mark

    def names_by_code(self, header: str) -> dict[str, str]:
        """The name that a label or the user gives each of a column's codes."""
        column = self._sheet.peek(header)
        places, names = column.names()
        first_rows = np.unique(column.codes, return_index=True)[1]
        return {column.raw(index): names[places[row]] for index, row in enumerate(first_rows)}

    def frame(self, names: Iterable[str], rows: pd.Index) -> pd.DataFrame:
        """Some columns, with the user's codes and the file's labels applied, and NaN where an answer is missing.

        Args:
            names: Headers in any case and spacing. The result's columns are named as they are given here.
            rows: The numbers of the rows in the file, which are the index of `Survey.rows`. They may repeat.

        Returns:
            A column of floats for each whose answers are all numbers, and a categorical one for each other.

        Raises:
            InputError: If the file lacks a column, or has numbers with a stray word among them.
        """
        places = self._sheet.table.cells.index.get_indexer(rows)
        columns, problems = {}, Problems()
        for name in names:
            with problems.gather():
                header = self._sheet.table.require(name, "Check its spelling.")
                columns[name] = _values(self._sheet.peek(header), places)
        problems.refuse()
        return pd.DataFrame(columns, rows)


def _values(column: Column, places: np.ndarray) -> np.ndarray | pd.Categorical:
    numbers, codes = column.plain_numbers, column.codes[places]
    words = [index for index in np.unique(codes[np.isnan(numbers[codes])]).tolist() if column.text(index)]
    worded = np.isin(codes, words).sum()
    if not words:
        return numbers[codes]
    if worded < 0.05 * np.isfinite(numbers[codes]).sum() and np.isfinite(numbers).sum() > 10 * len(words):
        raise column.problem(words, "is not a number, as the others are. Correct it, or say what it means.", "missing")
    own, names = column.names()
    values = np.array([name or None for name in names], dtype=object)[own[places]]
    return pd.Categorical(values, sorted(set(values) - {None}, key=natural_order))
