"""One column's values. Each distinct value is interpreted once, however many rows have it."""

import math
import re
from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any, NoReturn

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bayesinc.errors import InputError
from bayesinc.tabular.table import Table

Floats = NDArray[np.float64]
_MISSING = re.compile(
    r"|[-.?–—]+|\.[a-z]|#?n[/. ]?a\.?|<na>|nan|nat|null|missing\b.*|unk(nown)?"
    r"|not (known|done|tested|available|applicable|recorded|asked)"
    r"|n/?d|dk|(do not|don['’]?t) (know|remember)|refused|declined|no (answer|response|result)|pending"
)
_NUMBER = r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?"
_SPACES = "[ \u00a0\u202f'’]"


def canonical(value: object) -> str:
    """A cell as text in lower case, with 1.0 as 1, so that codes match however they were stored."""
    text = "" if pd.isna(value) else " ".join(str(value).lower().replace("−", "-").split())
    return f"{float(text):.15g}" if re.fullmatch(_NUMBER, text) else text


class Column:
    """`meanings` maps the file's own codes to words. Without one for a value, its value label is used."""

    def __init__(
        self, table: Table, header: str, meanings: Mapping[str, str] | None = None, decimal_mark: str | None = None
    ) -> None:
        self.header, self.meanings, self._rows = header, meanings or {}, table.cells.index
        self._labels = {canonical(code): label for code, label in table.labels.get(header, {}).items()}
        self._stated_mark, self._decimal_commas = decimal_mark, table.decimal_commas
        self.codes, self.distinct = pd.factorize(table.cells[header], use_na_sentinel=False)
        if isinstance(self.distinct, pd.CategoricalIndex):
            self.distinct = (
                pd.Index(np.asarray(self.distinct))
                if self.distinct.hasnans
                else self.distinct.categories[self.distinct.codes]
            )

    def raw(self, index: int) -> str:
        return "" if pd.isna(self.distinct[index]) else str(self.distinct[index]).strip()

    def explained(self, index: int) -> str | None:
        """The meaning that the user gave this value, by its code or its label."""
        code = canonical(self.distinct[index])
        return self.meanings.get(code, self.meanings.get(canonical(self._labels.get(code))))

    def text(self, index: int) -> str:
        """What the value says, in lower case, and empty where it says that the answer is missing."""
        code = canonical(self.distinct[index])
        label = re.sub(rf"^\(?{re.escape(code)}[).:] *", "", canonical(self._labels.get(code)))
        text = self.explained(index) or label or code
        return "" if _MISSING.fullmatch(text) else text

    def names(self) -> tuple[NDArray[np.intp], list[str]]:
        """For grouping: each row's place in a list of names, in any case and spacing. Missing is empty."""
        written = []
        for index, value in enumerate(self.distinct):
            own = canonical(value) if isinstance(value, float) else self.raw(index)
            # "ND" or "DK" may be a place, so only the plainest spellings count as missing here.
            name = self.explained(index) or self._labels.get(canonical(value), own)
            written.append("" if name.lower() in ("na", "n/a", "#n/a", "nan", ".", "missing") else name)
        spellings: dict[str, str] = {}
        alike = [spellings.setdefault(" ".join(name.casefold().split()), name) for name in written]
        places, names = pd.factorize(np.array(alike, dtype=object))
        return places[self.codes], list(names)

    @cached_property
    def plain_numbers(self) -> Floats:
        """Each distinct value that is an ordinary number with no other meaning, all at once; otherwise NaN."""
        if pd.api.types.is_numeric_dtype(self.distinct):
            numbers = self.distinct.to_numpy(float, copy=True, na_value=np.nan)
        else:
            texts = pd.Series(self.distinct, dtype=object if self.distinct.dtype != "str" else None).astype(
                "string[pyarrow]"
            )
            texts = texts.str.strip()
            if self._decimal_mark == ",":
                texts = texts.mask(texts.str.contains(".", regex=False)).str.replace(",", ".")
            numbers = (
                texts.where(texts.str.fullmatch(_NUMBER))
                .astype("double[pyarrow]")
                .to_numpy(float, copy=True, na_value=np.nan)
            )
        coded = [float(code) for code in (*self.meanings, *self._labels) if re.fullmatch(_NUMBER, code)]
        numbers[np.isin(numbers, coded) | np.isinf(numbers)] = np.nan
        return numbers

    def number(self, text: str) -> float:
        """A number as this column writes them, perhaps with its thousands grouped."""
        mark = self._decimal_mark
        grouped = rf"(?:{re.escape('.' if mark == ',' else ',')}|{_SPACES})"
        digits = (
            re.sub(grouped, "", text) if re.fullmatch(rf"-?[1-9]\d{{0,2}}({grouped}\d{{3}})+([.,]\d+)?", text) else text
        )
        digits = "" if mark == "," and "." in digits else digits.replace(mark, ".")
        if not re.fullmatch(_NUMBER, digits) or math.isinf(float(digits)):
            raise InputError("is not a number. Correct it, or write NA for unknown.")
        return float(digits)

    def numbers(self) -> Floats:
        """Each row's number, or NaN where it is missing."""
        values = self.plain_numbers.copy()
        self.fill(values, np.isnan(values), lambda text: self.number(text) if text else math.nan)
        return values[self.codes]

    def fill(self, values: NDArray[Any], where: NDArray[np.bool_], read: Callable[[str], Any]) -> None:
        """Put `read(text)` into `values` for the distinct values marked. An error gets its row and column."""
        for index in np.flatnonzero(where).tolist():
            try:
                values[index] = read(self.text(index))
            except InputError as error:
                self.refuse(index, str(error))

    def refuse(self, index: int, complaint: str) -> NoReturn:
        self.refuse_rows(self.codes == index, complaint)

    def refuse_rows(self, rows: NDArray[np.bool_], complaint: str) -> NoReturn:
        first = int(np.argmax(rows))
        value = self.raw(self.codes[first])[:60]
        shown = f'"{value}"' if value else "the empty cell"
        raise InputError(f'row {self._rows[first]}, column "{self.header}": {shown} {complaint}') from None

    @cached_property
    def _decimal_mark(self) -> str:
        """What the column's own values show. 1,234 alone could be either, and so could 1.234 beside decimal commas."""
        if self._stated_mark is not None or pd.api.types.is_numeric_dtype(self.distinct):
            return self._stated_mark or "."
        texts = pd.Series(self.distinct).astype("string[pyarrow]").fillna("")
        for mark, other in ((",", "."), (".", ",")) if self._decimal_commas else ((",", "."),):
            marked = texts[texts.str.contains(rf"\d\{mark}\d")]
            if marked.empty:
                continue
            if marked.str.contains(rf"\d\{mark}\d{{3}}[.,]\d").any():
                return other
            grouped = marked.str.contains(rf"(?:^|[^\d])[1-9]\d{{0,2}}\{mark}\d{{3}}(?:[^\d]|$)")
            # Whoever writes 2,5 without its zeros does not write 25,000 for 25, so one slip must not set the mark.
            padded = marked[grouped].str.contains(rf"\{mark}\d00")
            if grouped.all():
                if texts.str.contains(rf"\d\{other}\d").any():
                    return other
            elif not padded.any() or marked.str.contains(rf"(?:^|[^\d])0\{mark}\d{{3}}").any():
                return mark
            self.refuse(
                padded.idxmax(),  # the first padded value, or else the first grouped one
                f'could have a decimal mark or a thousands separator. Say which with --decimal-mark "{mark}" '
                f'or "{other}".',
            )
        return "."
