"""A table whose rows keep the numbers that the user sees, and a record of each row set aside."""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches
from typing import Any

import numpy as np
import pandas as pd

from bayesinc.errors import InputError

MOST_ROWS, MOST_BYTES = 20_000_000, 4 * 2**30
HEADER_SEARCH_ROWS = 50
_TOTAL = r"\s*(?:(?:grand |sub-?)?totals?|sum):?\s*"
_LAST_TOTAL = re.compile(r"\s*(grand )?totals?\b.*", re.IGNORECASE)


def plain(header: object) -> str:
    """A header without its case, spacing and punctuation."""
    return re.sub(r"[\W_]+", "_", str(header).lower()).strip("_")


def check_size(rows: int = 0, size: int = 0) -> None:
    if rows > MOST_ROWS or size > MOST_BYTES:
        raise InputError(
            f"this is past the limit of {MOST_ROWS:,} rows and {MOST_BYTES // 2**30} GB. "
            "Tally it first, into a row for each set of answers with a count column."
        )


def header_position(rows: Iterable[Sequence[Any]], wanted: Collection[str]) -> tuple[int, int, int]:
    """The row most like a header: a score for the wanted names in it, its width, and its index.

    A title is a row with one cell, so without any wanted name the first wider row is taken.
    """
    best, names = (0, 0, 0), set(map(plain, wanted))
    for index, row in enumerate(rows):
        cells = [plain(cell) for cell in row if not pd.isna(cell) and str(cell).strip()]
        # A row of answers can hold the words "recent" and "aware" too, but it has numbers beside them.
        matches = len(names.intersection(cells)) * (2 - any(cell.replace("_", "").isdigit() for cell in cells))
        if (matches, min(len(cells), 2)) > (best[0], min(best[1], 2)):
            best = matches, len(cells), index
    return best


def list_rows(numbers: Sequence[int] | pd.Index, most: int = 10) -> str:
    listed = ", ".join(map(str, numbers[:most]))
    more = f" and {len(numbers) - most:,} more" if len(numbers) > most else ""
    return f"row{'s' if len(numbers) > 1 else ''} {listed}{more}"


@dataclass
class Table:
    """`labels` holds each column's value labels, and `notes` how the file was understood."""

    cells: pd.DataFrame
    notes: list[str] = field(default_factory=list)
    labels: Mapping[str, Mapping[Any, str]] = field(default_factory=dict)
    decimal_commas: bool = False  # whether a point might be a thousands separator
    checksum: str = ""
    set_aside: dict[str, pd.Index] = field(default_factory=dict)

    @property
    def headers(self) -> list[str]:
        return [header for header in self.cells.columns if plain(header)]

    def find(self, name: str) -> str | None:
        matches = [header for header in self.headers if plain(header) == plain(name)]
        exact = [header for header in matches if header == name]
        if len(exact or matches) > 1:
            raise InputError(f'{len(matches)} columns are named "{name}". Remove or rename all but one.')
        return next(iter(exact or matches), None)

    def require(self, name: str, advice: str) -> str:
        header = self.find(name)
        if header is None:
            near = [each for each in self.headers if plain(name) in plain(each).split("_")]
            near = near or get_close_matches(name, self.headers, n=3)
            listed = ", ".join((near or self.headers)[:15]) + (", ..." if len(near or self.headers) > 15 else "")
            raise InputError(f'no column "{name}". {"The nearest: " if near else "It has: "}{listed}. {advice}')
        return header

    def tidy(self) -> None:
        """Set aside empty rows, and totals at the foot."""
        empty = np.ones(len(self.cells), dtype=bool)
        for position in range(self.cells.shape[1]):
            if empty.any():
                empty[empty] = _blank(
                    self.cells.iloc[:, position] if position == 0 else self.cells.iloc[empty, position]
                )
        self._drop(self.cells.index[empty], "empty")
        self._drop_totals()
        if self.cells.empty:
            raise InputError("there is a header but no rows. Check the export.")

    def _drop_totals(self) -> None:
        """Totals that end the table are set aside, with any notes under them. Elsewhere they are refused."""
        labelled = np.zeros(len(self.cells), dtype=bool)
        for _, column in self.cells.items():
            if len(column) > 1 and not pd.api.types.is_numeric_dtype(column):
                values = column.astype("category").cat
                texts = values.categories.astype(str)
                own = np.append(texts.str.fullmatch(_TOTAL, case=False), False)[values.codes]
                last = column.iloc[-1]
                own[-1] |= bool(_LAST_TOTAL.fullmatch(str(last))) and (column == last).sum() == 1
                labelled |= own & ~own.all()
        if labelled.any():
            below = self.cells.iloc[np.argmax(labelled) :]
            notes = sum(~_blank(column) for _, column in below.items()) == 1
            totals = labelled[-len(below) :]
            if not (totals | notes).all():
                raise InputError(
                    f"{list_rows(self.cells.index[labelled])}: totals among the other rows would be counted as people. "
                    "Delete them, or if they are people, reword those cells."
                )
            self._drop(below.index[totals], "a totals row")
            self._drop(below.index[~totals], "a note under the totals")

    def _drop(self, rows: pd.Index, reason: str) -> None:
        if len(rows):
            self.set_aside[reason] = self.set_aside.get(reason, rows[:0]).append(rows)
            self.cells = self.cells.drop(rows)


def _blank(cells: pd.Series) -> np.ndarray:
    if isinstance(cells.dtype, pd.CategoricalDtype) and len(cells) > len(cells.cat.categories):
        return np.append(_blank(cells.cat.categories.to_series()), True)[cells.cat.codes]
    if pd.api.types.is_numeric_dtype(cells):
        return cells.isna().to_numpy()
    return (cells.isna() | (cells.astype(str).str.strip() == "")).to_numpy()
