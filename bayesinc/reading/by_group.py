"""A second file about a survey's groups, such as the enrolled or the population, matched by the `by` columns."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bayesinc.errors import InputError
from bayesinc.notices import Notice
from bayesinc.reading.margins import MARGINS
from bayesinc.survey.survey import Survey
from bayesinc.tabular.column import Column, Floats
from bayesinc.tabular.formats import Source
from bayesinc.tabular.meanings import canonical
from bayesinc.tabular.sheet import Sheet
from bayesinc.tabular.table import list_rows
from bayesinc.tabular.words import fold
from bayesinc.wording import Option


@dataclass
class GroupTable:
    """`values` has each row's value in each `by` column, spelled as the survey spells it where it has that value."""

    sheet: Sheet
    values: pd.DataFrame
    _screened: dict[str, set[str]]

    @classmethod
    def open(cls, source: Source, survey: Survey, roles: Collection[str]) -> "GroupTable":
        kept = survey.other_columns
        sheet = Sheet(source, roles, {"decimal_mark": kept and kept.decimal_mark}, survey.by)
        advice = f"It needs each of the {Option('by')} columns, under the same name."
        values, screened = {}, {}
        for place, header in enumerate(survey.by):
            screened[header] = {each[place] for each in survey.subgroup_values.values()}
            known = (kept.names_by_code(header) if kept else {}) | {name: name for name in screened[header]}
            alike = {_spelling(code): name for code, name in known.items()}
            places, names = sheet.column(sheet.table.require(header, advice)).names()
            matched = [known.get(name) or alike.get(_spelling(name)) or name or "(missing)" for name in names]
            values[header] = np.array(matched, dtype=object)[places]
        return cls(sheet, pd.DataFrame(values, sheet.table.cells.index), screened)

    @property
    def groups(self) -> pd.Series:
        """Each row's group, by the name that the survey gives it."""
        return pd.Series(list(map(" / ".join, self.values.to_numpy())), self.values.index, dtype=object)

    def sizes(self, role: str, percentages: bool = False) -> Floats:
        """A column of amounts, which every row must have."""
        column = self.sheet.require(role)
        distinct = column.plain_numbers.copy()
        column.fill(distinct, np.isnan(distinct), lambda text: _size(column, text, percentages))
        if (distinct < 0).any():
            column.refuse_rows(distinct[column.codes] < 0, "is negative. Give 0 or more.")
        return distinct[column.codes]

    def drop_totals(self, role: str | None, others: Collection[str] = ()) -> list[Notice]:
        """Set aside the rows that add up the others, such as "All sites", going by the sizes in the column `role`.

        A name that the survey has is never taken for a total. `others` are further headers that may have one.
        """
        for header in [*self.values, *others] if role else ():
            sizes, cells = self.sizes(role or "", percentages=True), self.sheet.table.cells
            names = self.values[header] if header in self.values else cells[header].astype(str)
            for name in set(names) - self._screened.get(header, set()):
                own = (names == name).to_numpy()
                adds_up = abs(2 * sizes[own].sum() - sizes.sum()) <= 0.005 * sizes.sum() and names.nunique() > 2 - (
                    name in MARGINS
                )
                if adds_up and (header in self.values or name in MARGINS):
                    self.sheet.drop(cells.index[own], "a totals row")
                    self.values = self.values[~own]
                    break
                if name in MARGINS and sizes[own].sum() >= sizes[~own].sum() / 2 > 0:
                    raise InputError(
                        f'{list_rows(cells.index[own])}: "{name}" looks like a total, but is {sizes[own].sum():,.6g} '
                        f"where the other rows add up to {sizes[~own].sum():,.6g}. Delete it, or check for a lost row."
                    )
        totals = self.sheet.table.set_aside.get("a totals row", [])
        message = f"In {self.sheet.name}, {list_rows(totals)}: a total of the other rows, which was set aside."
        return [Notice("total-set-aside", message)] if len(totals) else []


def quoted(names: Collection[str], most: int = 8) -> str:
    return ", ".join(f'"{name}"' for name in list(names)[:most]) + " and more" * (len(names) > most)


def _spelling(name: str) -> str:
    """Names match in any case and spacing, with or without accents, and 01 is 1."""
    return "".join(fold(canonical(name)).replace("–", "-").split())


def _size(column: Column, text: str, percentages: bool) -> float:
    if not text:
        raise InputError("is no number. Give every row one, 0 if it has nobody.", column.field)
    return column.number(text[:-1].strip()) / 100 if percentages and text.endswith("%") else column.number(text)
