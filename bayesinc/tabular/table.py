"""A table whose rows keep the numbers that the user sees, and a record of each row set aside."""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from bayesinc.errors import InputError
from bayesinc.tabular.numerals import ends_in_digit, having
from bayesinc.tabular.words import plain as plain
from bayesinc.wording import Option

MOST_ROWS, MOST_BYTES = 20_000_000, 4 * 2**30
HEADER_SEARCH_ROWS, _MOST_ABOVE = 50, 15
_TOTAL = r"(?i)^\s*(?:(?:grand |sub-?)?totals?|total g[eé]n[eé]ral|sum):?\s*$"
_ANSWERS = {"positive", "negative", "recent", "aware", "undiagnosed", "treated", "acute", "none"}
_LAST_TOTAL = re.compile(r"\s*(grand )?totals?\b.*", re.IGNORECASE)


def check_size(rows: int = 0, size: int = 0) -> None:
    if rows > MOST_ROWS or size > MOST_BYTES:
        raise InputError(
            f"this is past the limit of {MOST_ROWS:,} rows and {MOST_BYTES // 2**30} GB. "
            "Tally it first, into a row for each set of answers with a count column."
        )


def header_position(rows: Iterable[Sequence[Any]], wanted: Collection[str]) -> tuple[int, int, int]:
    """The row most like a header: a score for the wanted names in it, its width, and its index.

    Without any wanted name it is the first of the widest rows that have no number, as a title or a form's line is
    narrower, and most rows of answers have a number. Failing that too, it is the first with more than one cell.
    """
    best, best_rank, names = (0, 0, 0), (0, 0, 0), set(map(plain, wanted))
    for index, row in enumerate(rows):
        cells = [plain(cell) for cell in row if not pd.isna(cell) and str(cell).strip()]
        # A row of answers can hold "recent" and "aware" too, but no other name, and often numbers beside them.
        found, has_number = names.intersection(cells), any(cell.replace("_", "").isdigit() for cell in cells)
        matches = len(found) * (2 - has_number) if found - _ANSWERS else 0
        could_be_headers = not matches and not has_number and index < _MOST_ABOVE and not _ANSWERS.intersection(cells)
        rank = matches, min(len(cells), 2), len(cells) * could_be_headers
        # A row that is only one wider may be a row of answers under a header with an unnamed column.
        if rank > (*best_rank[:2], best[1] + 1 if best[1] > 1 else 0):
            best, best_rank = (matches, len(cells), index), rank
    return best


def question(message: str, field: str | None, choices: Iterable[str], fixes: Iterable[Option] = ()) -> InputError:
    """A refusal that the user answers by giving `field` one of the choices."""
    error = InputError(message, field, fixes)
    error.choices = tuple(choices)
    return error


def choose_sheet(scores: Mapping[str, tuple[int, int]], kind: str) -> str:
    """The only one with any of the wanted names, or else the only one with anything. Each has a score and a width."""
    candidates = [name for name in scores if scores[name][0]] or [name for name in scores if scores[name][1]]
    if not candidates:
        raise InputError(f"none of its {kind} has data. It needs a header, then a row for each person.")
    if len(candidates) > 1:
        message = f"the {kind} {', '.join(candidates)} could each hold the data. Choose one with {Option('sheet')}."
        raise question(message, "sheet", candidates)
    return candidates[0]


def list_rows(numbers: Sequence[int] | pd.Index, most: int = 10) -> str:
    listed = ", ".join(map(str, numbers[:most]))
    more = f" and {len(numbers) - most:,} more" if len(numbers) > most else ""
    return f"row{'s' if len(numbers) > 1 else ''} {listed}{more}"


@dataclass(frozen=True)
class Layout:
    """What is known of a file before it is opened. Its header is found by the `wanted` names, unless its row is given.

    With `top_only`, the rows of delimited text are left unread, so that a fault among them stops nothing.
    """

    wanted: Collection[str] = ()
    sheet: str | None = None
    encoding: str | None = None
    header_row: int | None = None
    top_only: bool = False

    def header_in(self, rows: Sequence[Sequence[Any]]) -> tuple[int, int, int]:
        """The header's score, width and index, as `header_position` gives them."""
        if self.header_row is None:
            return header_position(rows[:HEADER_SEARCH_ROWS], self.wanted)
        score, width, _ = header_position(rows[self.header_row - 1 : self.header_row], self.wanted)
        return score, width, self.header_row - 1

    def refuse_empty_header(self) -> None:
        if self.header_row is not None:
            raise InputError(f"row {self.header_row} is empty. Check {Option('header_row')}.", "header_row")


@dataclass
class Table:
    """`labels` holds each column's value labels, and `notes` how the file was understood."""

    cells: pd.DataFrame
    notes: list[str] = field(default_factory=list)
    labels: Mapping[str, Mapping[Any, str]] = field(default_factory=dict)
    declared_missing: Mapping[str, Collection[Any]] = field(default_factory=dict)
    sheets: Sequence[str] = ()  # the tables that the file holds, where it can hold several
    sheet: str | None = None
    nested: Sequence[str] = ()  # columns of lists or records, which were left out
    merged: Collection[str] = ()  # columns in which a merged cell counts in each of its rows
    decimal_commas: bool = False  # whether a point might be a thousands separator
    checksum: str = ""
    set_aside: dict[str, pd.Index] = field(default_factory=dict)
    descriptions: Mapping[str, str | None] = field(default_factory=dict)  # the columns' own labels, as Stata keeps them
    top: Sequence[Sequence[Any]] = ()  # the first rows of text or of a worksheet, above the header too
    header_row: int | None = None  # in a file whose header is one of its rows
    is_encoded: bool = False  # whether its text was read in an encoding that the user could choose
    repeated: dict[str, list[str]] = field(default_factory=dict)  # what the columns that shared a header are now called

    @classmethod
    def of(cls, frame: pd.DataFrame, **details: Any) -> "Table":
        """A named index, as `groupby` leaves, becomes columns."""
        check_size(rows=len(frame))
        if all(name is not None and name not in frame.columns for name in frame.index.names):
            frame = frame.reset_index()
        frame = frame.set_axis(list(map(str, frame.columns)), axis=1).set_axis(pd.RangeIndex(1, len(frame) + 1))
        nested = np.array([_is_nested(column) for _, column in frame.items()], dtype=bool)
        table = cls(_decoded(frame.loc[:, ~nested]), **details)
        table.leave_out(list(frame.columns[nested]))
        return table

    def leave_out(self, nested: list[str]) -> None:
        if nested:
            self.nested = [*self.nested, *nested]
            self.notes.append(f"nested columns cannot be read: {', '.join(nested)}")

    @property
    def headers(self) -> list[str]:
        return [header for header in self.cells.columns if plain(header)]

    def find(self, name: str, field: str | None = None) -> str | None:
        matches = [header for header in self.headers if plain(header) == plain(name)]
        exact = [header for header in matches if header == name]
        if len(several := exact or matches or self.repeated.get(plain(name), [])) > 1:
            listed = " and ".join(f'"{header}"' for header in several)
            raise question(f'{len(several)} columns are named "{name}". Name one of {listed}.', field, several)
        return next(iter(exact or matches), None)

    def require(self, name: str, advice: str, field: str | None = None) -> str:
        header = self.find(name, field)
        if header is None and plain(name) in map(plain, self.nested):
            raise InputError(f'column "{name}" holds lists or records. Give each answer a column of its own.', field)
        if header is None:
            near = [each for each in self.headers if plain(name) in plain(each).split("_")]
            near = near or get_close_matches(name, self.headers, n=3)
            listed = ", ".join((near or self.headers)[:15]) + (", ..." if len(near or self.headers) > 15 else "")
            message = f'no column "{name}". {"The nearest: " if near else "It has: "}{listed}. {advice}'
            raise question(message, field, near or self.headers) if field else InputError(message)
        return header

    def tidy(self) -> None:
        """Tell apart the columns that share a header, and set aside empty rows and totals at the foot."""
        headers = list(self.cells.columns)
        for position in np.flatnonzero(self.cells.columns.duplicated(keep=False)).tolist():
            if name := plain(headers[position]):
                headers[position] += f" (column {position + 1})"
                self.repeated.setdefault(name, []).append(headers[position])
        self.cells = self.cells.set_axis(headers, axis=1) if self.repeated else self.cells
        empty = np.ones(len(self.cells), dtype=bool)
        for position in range(self.cells.shape[1]):
            if empty.any():
                empty[empty] = blank(
                    self.cells.iloc[:, position] if position == 0 else self.cells.iloc[empty, position]
                )
        self.drop(self.cells.index[empty], "empty")
        self._drop_totals()
        if self.cells.empty:
            raise InputError("there is a header but no rows. Check the export.")

    def _drop_totals(self) -> None:
        """Totals that end the table are set aside, with any notes under them. Elsewhere they are refused."""
        labelled = np.zeros(len(self.cells), dtype=bool)
        for _, column in self.cells.items():
            if len(column) > 1 and not pd.api.types.is_numeric_dtype(column):
                own, last = _matching(column, _TOTAL), column.iloc[-1]
                own[-1] |= bool(_LAST_TOTAL.fullmatch(str(last))) and (column.astype(object) == last).sum() == 1
                if own.any() and not own.all():
                    labelled |= own
        if labelled.any():
            below = self.cells.iloc[np.argmax(labelled) :]
            notes = sum(~blank(column) for _, column in below.items()) == 1
            totals = labelled[-len(below) :]
            if not (totals | notes).all():
                raise InputError(
                    f"{list_rows(self.cells.index[labelled])}: totals among the other rows would be counted as people. "
                    "Delete them, or if they are people, reword those cells."
                )
            self.drop(below.index[totals], "a totals row")
            self.drop(below.index[~totals], "a note under the totals")

    def drop(self, rows: pd.Index, reason: str) -> None:
        if len(rows):
            self.set_aside[reason] = self.set_aside.get(reason, rows[:0]).append(rows)
            self.cells = self.cells.drop(rows)


def _decoded(frame: pd.DataFrame) -> pd.DataFrame:
    """`pandas.read_sas` and some Parquet files give text as bytes."""
    for position, (_, cells) in enumerate(list(frame.items())):
        if cells.dtype == object and pd.api.types.infer_dtype(cells) == "bytes":
            frame = frame.copy(deep=False)
            frame.isetitem(position, cells.str.decode("utf-8", "backslashreplace").array)
    return frame


def _is_nested(cells: pd.Series) -> bool:
    if cells.dtype != object:
        return isinstance(cells.dtype, pd.ArrowDtype) and cells.dtype.type in (list, dict)
    return any(issubclass(kind, list | tuple | dict | set | np.ndarray) for kind in set(map(type, cells)))


def encode(cells: pd.Series) -> tuple[np.ndarray, pd.Index]:
    """Each cell's index among some values, and those values. A dictionary may have values that no cell uses."""
    if shared := _shared_dictionary(cells):
        return np.concatenate([chunk.indices.to_numpy() for chunk in shared[0]]), shared[1]
    cells = cells.astype(object) if _is_dictionary(cells) else cells
    codes, values = pd.factorize(cells, use_na_sentinel=False)
    return codes, pd.Index(values.astype(object)) if isinstance(values, pd.CategoricalIndex) else values


def _is_dictionary(cells: pd.Series) -> bool:
    return isinstance(cells.dtype, pd.ArrowDtype) and pa.types.is_dictionary(cells.dtype.pyarrow_dtype)


def _shared_dictionary(cells: pd.Series) -> tuple[list[pa.DictionaryArray], pd.Index] | None:
    """A column's chunks and their values, where it is stored as indices into one list of values."""
    if not _is_dictionary(cells) or cells.empty:
        return None
    whole = pa.array(cells.array)
    chunks = whole.chunks if isinstance(whole, pa.ChunkedArray) else [whole]
    if whole.null_count or not all(_is_same(chunk.dictionary, chunks[0].dictionary) for chunk in chunks[1:]):
        return None
    return chunks, pd.Index(pd.arrays.ArrowExtensionArray(chunks[0].dictionary))


def _is_same(one: pa.Array, other: pa.Array) -> bool:
    places = [
        [each and each.address for each in array.buffers()] + [array.offset, len(array)] for array in (one, other)
    ]
    return places[0] == places[1] or one.equals(other)


def as_texts(values: pd.Index) -> pa.Array:
    """The values that are stored as text, with nulls for the others."""
    if values.dtype != object and pd.api.types.is_string_dtype(values.dtype):
        texts = pa.array(values.array)
        return texts.combine_chunks() if isinstance(texts, pa.ChunkedArray) else texts
    if values.dtype != object:
        return pa.nulls(len(values), pa.string())
    return pa.array([value if isinstance(value, str) else None for value in values], pa.string())


def blank(cells: pd.Series) -> np.ndarray:
    missing = cells.isna().to_numpy()
    return missing if pd.api.types.is_numeric_dtype(cells) else missing | _matching(cells, r"^[\s\x{a0}]*$")


def _matching(cells: pd.Series, pattern: str) -> np.ndarray:
    """Which cells are text that has the pattern."""
    if cells.dtype != object and pd.api.types.is_string_dtype(cells.dtype):
        texts, found = as_texts(pd.Index(cells)), np.zeros(len(cells), dtype=bool)
        # Such a column is often an identifier. No pattern here ends in a digit, and that is quick to see.
        others = np.flatnonzero(~ends_in_digit(texts))
        found[others] = having(texts.take(others), pattern)
        return found
    shared = _shared_dictionary(cells)
    if shared is not None and not having(as_texts(shared[1]), pattern).any():
        return np.zeros(len(cells), dtype=bool)
    codes, values = encode(cells)
    found = having(as_texts(values), pattern)
    return found[codes] if found.any() else np.zeros(len(codes), dtype=bool)
