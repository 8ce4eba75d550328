"""One column's values. Each distinct value is interpreted once, however many rows have it."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from numbers import Number
from typing import Any, NoReturn
from unicodedata import normalize

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from bayesinc.errors import InputError, Problems
from bayesinc.tabular import numerals
from bayesinc.tabular.meanings import canonical, giving_meanings
from bayesinc.tabular.table import Table, as_texts, encode, list_rows
from bayesinc.tabular.words import ERRORS, MISSING, UNSETTLED, Words
from bayesinc.units import UNITS_PER_YEAR
from bayesinc.wording import Option

Floats = NDArray[np.float64]
Indices = Sequence[int] | NDArray[np.intp]
_BLANK = re.compile(r"[-.?–—]*|\.[a-z]")  # Stata and SAS write .a for a kind of missing value
# A code with its label, as "(2) HIV Negative" or "2. No", but not "25. Mar 2024" or "2023-MAY-UNK".
_LABELLED = re.compile(
    r"(?:[(\[](-?\d+)[)\]] ?|(?!(?:19|20)\d\d\b)(-?\d+)(?:[.):] | ?[=:] ?| ?[-.] ?(?=[a-z]{2}))(?!.*\d\d$))(.*[a-z].*)"
)
_MOST_LISTED = 12
CHOICES = {"decimal_mark": (".", ","), "date_order": ("day-first", "month-first"), "time_unit": tuple(UNITS_PER_YEAR)}
"""The values of each option that settles how a column's cells are written."""


class Column:
    """`meanings` maps the file's own codes to words. Without one for a value, its value label is used.

    `codes` gives each row's index among the `distinct` values. `name` is what the option `values` calls the column,
    and `field` is the option to mend when the column as a whole is at fault.
    """

    def __init__(
        self,
        table: Table,
        header: str,
        meanings: Mapping[str, str] | None = None,
        decimal_mark: str | None = None,
        name: str | None = None,
        field: str | None = None,
    ) -> None:
        self.field = field
        self.questioned: set[int] = set()  # the values whose meaning an error has asked for
        self.stated: Mapping[str, str] = {}  # those of the meanings that the user gave under its `name`
        self.header, self.name, self.meanings, self._rows = header, name or header, meanings or {}, table.cells.index
        self._labels = {canonical(code): label for code, label in table.labels.get(header, {}).items()}
        self._declared = set(map(canonical, table.declared_missing.get(header, ())))
        self._stated_mark, self._decimal_commas = decimal_mark, table.decimal_commas
        self.has_merged_cells = header in table.merged
        self._wordings: dict[int, str] = {}
        cells = table.cells[header]
        self.codes, self.distinct, self.rows_each = _distinct(cells)
        is_ordered = isinstance(cells.dtype, pd.CategoricalDtype) and cells.dtype.ordered
        self.ordered_levels = list(cells.dtype.categories) if is_ordered else []

    def raw(self, index: int) -> str:
        value = self.distinct[index]
        return "" if pd.isna(value) else canonical(value) if isinstance(value, float) else str(value).strip()

    def label(self, index: int) -> str:
        return self._labels.get(canonical(self.distinct[index]), "") if self._labels else ""

    def explained(self, index: int) -> str | None:
        """The meaning that the user gave this value, by its code or its label."""
        if not self.meanings:
            return None
        spellings = (
            canonical(self.distinct[index]),
            *self._code_and_words(index),
            *filter(None, [canonical(self.label(index))]),
        )
        return next((self.meanings[each] for each in spellings if each in self.meanings), None)

    def code(self, index: int) -> float:
        """The number that stands for a labelled value, as 3 does for "25-29". NaN for a value without a label."""
        code = self._code_and_words(index)[0]
        return math.nan if code == self.wording(index) else numerals.parse_number(code, ".")

    def wording(self, index: int) -> str:
        """What the value says, in lower case: its meaning, its label, or itself."""
        if index not in self._wordings:
            self._wordings[index] = self.explained(index) or self._code_and_words(index)[1]
        return self._wordings[index]

    def text(self, index: int) -> str:
        """The same, but empty where it says that the answer is missing."""
        text = self.wording(index)
        unlabelled = self.is_declared_missing(index) and not self.label(index)
        return "" if unlabelled or _BLANK.fullmatch(text) or text in MISSING or text in ERRORS else text

    def is_declared_missing(self, index: int) -> bool:
        return (
            bool(self._declared) and canonical(self.distinct[index]) in self._declared and self.explained(index) is None
        )

    def keep_leading_numbers(self) -> None:
        """Where only some values start with a number and a dash, as "3 - under 6 months" does, that is no code."""
        numbered, bare = {}, False
        for index in np.flatnonzero(np.isnan(self.plain_numbers)).tolist():
            written = canonical(self.label(index) or self.raw(index))
            if self.explained(index) is None and re.search(r"\d", written):
                if written == self.wording(index):
                    bare = True
                elif re.match(r"\d+ ?-.*\d", written):
                    numbered[index] = written
        self._wordings |= numbered if bare else {}

    def _code_and_words(self, index: int) -> tuple[str, str]:
        number = self._numbers[index]
        code = " ".join(self.raw(index).lower().replace("−", "-").split()) if np.isnan(number) else canonical(number)
        words = canonical(self.label(index)) or code
        parts = _LABELLED.fullmatch(words)
        if parts and (not self.label(index) or code in parts.groups()):
            return parts[1] or parts[2], parts[3]
        return code, words

    def names(self) -> tuple[NDArray[np.intp], list[str]]:
        """For grouping: each row's place in a list of names, in any case and spacing. Missing is empty."""
        written = []
        for index, value in enumerate(self.distinct):
            code = canonical(value)
            name = self.meanings.get(code) or self._labels.get(code) or self.raw(index)
            name = self.meanings.get(canonical(name), name)
            # "ND" or "DK" may be a place, so only the plainest spellings count as missing here.
            missing = name.lower() in ("na", "n/a", "nan", ".", "missing") or (name[:1] == "#" and name in ERRORS)
            written.append("" if missing or (code in self._declared and code not in self.meanings) else name)
        spellings: dict[str, str] = {}
        alike = [spellings.setdefault(normalize("NFC", " ".join(name.casefold().split())), name) for name in written]
        places, names = pd.factorize(np.array(alike, dtype=object))
        return places[self.codes], list(names)

    @cached_property
    def plain_numbers(self) -> Floats:
        """Each distinct value that is an ordinary number, or that the user says is one; otherwise NaN."""
        numbers = self._numbers.copy()
        known = (*self.meanings, *self._labels, *self._declared)
        coded = np.isin(numbers, [numerals.parse_number(code, mark) for code in known for mark in ".,"])
        for index in np.flatnonzero(coded | np.isnan(numbers)).tolist() if known else ():
            numbers[index] = (
                numerals.parse_number(self.text(index), ".") if coded[index] or self.explained(index) else np.nan
            )
        return numbers

    @property
    def is_numeric(self) -> bool:
        """Whether most of its values are numbers."""
        return bool(np.isfinite(self._numbers).mean() > 0.5)

    def number(self, text: str) -> float:
        """A number as this column writes them."""
        value = numerals.parse_number(text, self._decimal_mark)
        if not math.isfinite(value):
            raise InputError("is not a number. Correct it, or write NA for unknown.")
        return value

    def numbers(self) -> Floats:
        """Each row's number, or NaN where it is missing."""
        values = self.plain_numbers.copy()
        self.fill(
            values, np.isnan(values), lambda text: self.number(text) if text and text not in UNSETTLED else np.nan
        )
        return values[self.codes]

    def spreadsheet_errors(self) -> NDArray[np.intp]:
        """The values such as #DIV/0! that the user has not explained."""
        others = np.flatnonzero(np.isnan(self._numbers))
        others = others[numerals.having(self._texts.take(others), "^#|^Err:")]
        return others[[self.wording(index) in ERRORS for index in others.tolist()]] if len(others) else others

    def fill(self, values: NDArray[Any], where: NDArray[np.bool_], read: Callable[[str], Any]) -> None:
        """Put `read(text)` into `values` for the distinct values marked. Errors get their row and column.

        A value that the file declares missing is so, unless its label is an answer, such as "Never".
        """
        failed: dict[tuple[str, str | None], list[int]] = {}
        for index in np.flatnonzero(where).tolist():
            try:
                values[index] = read(self.text(index))
            except InputError as error:
                if self.is_declared_missing(index):
                    values[index] = read("")
                else:
                    failed.setdefault((str(error.text), error.field), []).append(index)
        problems = Problems()
        for (complaint, field), indices in failed.items():
            problems.add(self.problem(indices, complaint, None if field else "missing", field))
        problems.refuse()

    def refuse_unclear(self, words: Words, complaint: str, meaning: str) -> None:
        """Refuse the values that mean missing in other columns, but may be an answer in this one."""
        worded = np.flatnonzero(np.isnan(self.plain_numbers)).tolist()
        if unclear := [index for index in worded if self.explained(index) is None and self.wording(index) in words]:
            raise self.problem(unclear, complaint, meaning)

    def problem(
        self,
        indices: Indices,
        complaint: str,
        meanings: str | Mapping[str, str] | None = None,
        field: str | None = None,
    ) -> InputError:
        """An error about some distinct values. It suggests `meanings`: one for them all, or one for each value."""
        rows = np.isin(self.codes, indices)
        self.questioned.update(map(int, indices) if field is None else ())
        first = int(np.argmax(rows))
        others = [self.shown(index) for index in indices[: _MOST_LISTED + 1] if index != self.codes[first]]
        also = f" Likewise {', '.join(others)}{' and more' * (len(indices) > _MOST_LISTED + 1)}." if others else ""
        if isinstance(meanings, str):
            meanings = dict.fromkeys(map(self.raw, indices), meanings) if len(indices) <= _MOST_LISTED else None
        # A word that many rows have is likely an answer, so no offered fix may turn it into a missing one.
        common = np.isnan(self._numbers) & (self.rows_each > max(2, 0.05 * len(self.codes))) if meanings else ()
        answers = {self.raw(index) for index in np.flatnonzero(common).tolist()}
        meanings = {
            value: "MEANING" if meaning == "missing" and value in answers else meaning
            for value, meaning in (meanings or {}).items()
        }
        error = InputError(self._about(first, complaint + also), field or f"values.{self.name}")
        error.fixes, error.choices = (self.giving(meanings),) if meanings else (), CHOICES.get(field or "", ())
        return error

    def giving(self, meanings: Mapping[str, str]) -> Option:
        """The option that gives some values these meanings, and keeps those that the user gave the others."""
        others = {code: meaning for code, meaning in self.stated.items() if code not in map(canonical, meanings)}
        return giving_meanings(self.name, others | dict(meanings))

    def refuse(self, index: int, complaint: str) -> NoReturn:
        self.refuse_rows(self.codes == index, complaint)

    def refuse_rows(self, rows: NDArray[np.bool_], complaint: str) -> NoReturn:
        raise InputError(self._about(int(np.argmax(rows)), complaint), self.field) from None

    def about_rows(self, rows: NDArray[np.bool_], complaint: str) -> str:
        others = self._rows[rows][1:]
        return self._about(int(np.argmax(rows)), complaint) + (
            f" (likewise {list_rows(others, 30)})" if len(others) else ""
        )

    def shown(self, index: int) -> str:
        label = f" ({self.label(index)})" if self.label(index) else ""
        text = f'"{self.raw(index)[:60]}"{label}' if self.raw(index) else "the empty cell"
        return re.sub(r"[\x00-\x1f]", " ", text)

    def _about(self, position: int, complaint: str) -> str:
        return f'row {self._rows[position]}, column "{self.header}": {self.shown(self.codes[position])} {complaint}'

    @cached_property
    def _texts(self) -> pa.Array:
        """The distinct values that are stored as text, with nulls for the others."""
        return pc.utf8_trim_whitespace(as_texts(self.distinct))

    @cached_property
    def _numbers(self) -> Floats:
        """Each distinct value as a number, whatever it means. A decimal mark matters only to those stored as text."""
        if pd.api.types.is_numeric_dtype(self.distinct):
            numbers = self.distinct.to_numpy(float, copy=True, na_value=np.nan)
        else:
            numbers = numerals.parse_numbers(self._texts, self._decimal_mark)
            for index in np.flatnonzero(self._texts.is_null().to_numpy(zero_copy_only=False)).tolist():
                if isinstance(self.distinct[index], Number | np.bool_):
                    numbers[index] = self.distinct[index]
        numbers[np.isinf(numbers)] = np.nan
        return numbers

    @cached_property
    def _decimal_mark(self) -> str:
        mark, unclear = (
            (self._stated_mark, None) if self._stated_mark else numerals.shown_mark(self._texts, self._decimal_commas)
        )
        if unclear is not None:
            complaint = "could have a decimal mark or a thousands separator. "
            complaint += f'Say which with {Option("decimal_mark")} "." or ",".'
            raise self.problem([unclear], complaint, field="decimal_mark")
        return mark


def _distinct(cells: pd.Series) -> tuple[NDArray[np.intp], pd.Index, NDArray[np.intp]]:
    """Each row's index among the distinct values, those values, and how many rows have each."""
    codes, values = encode(cells)
    codes = codes.astype(np.intp, copy=False)
    rows = np.bincount(codes, minlength=len(values))
    used = rows > 0
    return (codes, values, rows) if used.all() else ((used.cumsum() - 1)[codes], values[used], rows[used])
