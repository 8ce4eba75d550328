"""A first guess at how to read a file, for a person to confirm. `read_survey` itself never guesses."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from bayesinc.errors import InputError, located
from bayesinc.reading.hints import likely_headers
from bayesinc.reading.last_test import SOURCES
from bayesinc.reading.options import gather, open_sheet
from bayesinc.reading.roles import ROLES, names_in
from bayesinc.tabular import answers
from bayesinc.tabular.formats import Source, name_of
from bayesinc.tabular.sheet import Sheet

MEANINGS = {role.name: role.meanings for role in ROLES.values() if role.meanings}
_MOST_CODES = 30


@dataclass(frozen=True)
class Code:
    """One of a column's values. `meaning` is None where `read_survey` would ask for it."""

    value: str
    label: str
    rows: int
    meaning: str | None


@dataclass(frozen=True)
class Proposal:
    """`columns` has a header, or None, for each role. `sheet` is the one of `sheets` that was opened."""

    sheets: list[str]
    sheet: str | None
    headers: list[str]
    rows: int
    columns: dict[str, str | None]
    _sheet: Sheet

    def codes(self, role: str, header: str) -> list[Code]:
        """The column's commonest values. For a role without a menu of `MEANINGS`, only missing has a meaning."""
        column = self._sheet.column(header, role)
        indices = np.argsort(-column.rows_each, kind="stable")[:_MOST_CODES].tolist()
        meanings: list[str | None] = [None] * len(column.distinct)
        try:
            if role in MEANINGS and len(column.distinct) <= answers.MOST_ANSWERS:
                named = dict(zip((1, 0, answers.INDETERMINATE), MEANINGS[role], strict=False))
                shared = role == "recent" and header == self.columns["hiv"]
                meanings = [
                    "missing" if np.isnan(each) else named.get(each)
                    for each in answers.understand(column, role, shared)
                ]
            else:
                for index in indices:
                    meanings[index] = None if column.text(index) else "missing"
        except InputError:  # as for numbers whose decimal mark is open: reading the file will say so
            pass
        return [
            Code(column.raw(index), column.label(index), int(column.rows_each[index]), meanings[index])
            for index in indices
        ]


def propose(file: Source, **given: Any) -> Proposal:
    """The options are those of `read_survey`. Where several sheets could hold the data, the likeliest is opened."""
    options, coding = gather(given.pop("reading", None), given)
    with located(name_of(file)):
        try:
            sheet = open_sheet(file, options, coding)
        except InputError as error:
            if error.field != "sheet" or not error.choices:
                raise
            opened = []
            for name in error.choices:
                with suppress(InputError):
                    opened.append(open_sheet(file, options | {"sheet": name}, coding))
            if not opened:
                raise
            sheet = max(opened, key=lambda each: (len(likely_headers(each.table.headers)), len(each.table.cells)))
    found = likely_headers(sheet.unread) | sheet.headers
    source = next((role for role in SOURCES if role in sheet.headers), None) or next(filter(found.get, SOURCES), None)
    unneeded = {*SOURCES} - {source} | ({"undiagnosed"} if "aware" in found else set())
    if source not in ("last_test_date", "last_test_year"):
        unneeded |= {"screening_date", "screening_year", "screening_month", "last_test_month"}
    unneeded |= set() if source else {"ever_tested"}
    columns = {role: None if role in unneeded else found.get(role) for role in names_in("answers", "last test")}
    table = sheet.table
    return Proposal(list(table.sheets), table.sheet, table.headers, len(table.cells), columns, sheet)
