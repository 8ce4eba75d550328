"""A first guess at how to read a file, for a person to confirm. `read_survey` itself never guesses."""

from contextlib import suppress
from copy import copy
from dataclasses import dataclass
from typing import Any

import numpy as np

from bayesinc.errors import InputError, located
from bayesinc.reading import hints
from bayesinc.reading.coding import Coding
from bayesinc.reading.last_test import SOURCES, read_last_test, settle_time_roles
from bayesinc.reading.options import gather, open_sheet, parse_rules
from bayesinc.reading.roles import ROLES, names_in
from bayesinc.tabular import answers
from bayesinc.tabular.column import Column
from bayesinc.tabular.formats import Source, name_of, open_table
from bayesinc.tabular.meanings import canonical
from bayesinc.tabular.rule import Rule
from bayesinc.tabular.sheet import Sheet
from bayesinc.tabular.table import Layout
from bayesinc.tabular.words import plain

MEANINGS = {role.name: role.meanings for role in ROLES.values() if role.meanings}
_MOST_CODES, _FIRST_ROWS = 200, 12
_OF_THE_TABLE = ("sheet", "encoding", "header_row")


@dataclass(frozen=True)
class Code:
    """One of a column's values, however it is spelled or stored. `meaning` is None where `read_survey` would ask."""

    value: str
    label: str
    rows: int
    meaning: str | None


@dataclass(frozen=True)
class Proposal:
    """How a file would be read, with guesses for the roles that no option or header settles.

    Attributes:
        sheets: The tables that the file holds, where it can hold several, of which `sheet` was opened.
        header_row: The number of the row that has the headers, in text or a workbook.
        settled: The header of each role that `read_survey` will read with the same options.
        columns: A header for each role, settled or guessed. It is None where there is none, or there are several.
        candidates: The headers that could each have a role, the likeliest first, where there are several.
        rule_columns: The headers that the rules name.
    """

    sheets: list[str]
    sheet: str | None
    header_row: int | None
    headers: list[str]
    rows: int
    settled: dict[str, str]
    columns: dict[str, str | None]
    candidates: dict[str, list[str]]
    rule_columns: list[str]
    _sheet: Sheet
    _options: dict[str, Any]

    def codes(self, role: str | None, header: str) -> list[Code]:
        """A column's values, the commonest first.

        For a yes-or-no role these are all of them. For another role, or for a column of a rule with None, they are
        those that `read_survey` would ask about, and those that the option `values` explains.
        """
        column = self._sheet.column(header, role)
        meanings: dict[int, str | None] = {}
        if "positive" in self.settled:  # a table of totals has counts, and no codes
            return []
        with suppress(InputError):  # as for numbers whose decimal mark is open: reading the file will say so
            meanings = self._answers(column, role or "") if role in MEANINGS else self._open_values(column, role)
        merged: dict[str, Code] = {}
        for index in sorted(meanings, key=lambda index: -column.rows_each[index]):
            own = Code(column.raw(index), column.label(index), 0, meanings[index])
            first = merged.setdefault(canonical(own.value), own)
            rows = first.rows + int(column.rows_each[index])
            merged[canonical(own.value)] = Code(first.value, first.label, rows, first.meaning)
        return sorted(merged.values(), key=lambda code: -code.rows)[:_MOST_CODES]

    def _answers(self, column: Column, role: str) -> dict[int, str | None]:
        if len(column.distinct) > answers.MOST_ANSWERS:
            return {}
        named = dict(zip((1, 0, answers.INDETERMINATE), MEANINGS[role], strict=False))
        understood = answers.understand(column, role, role == "recent" and column.header == self.columns["hiv"])
        return {index: "missing" if np.isnan(each) else named.get(each) for index, each in enumerate(understood)}

    def _open_values(self, column: Column, role: str | None) -> dict[int, str | None]:
        with suppress(InputError):
            self._read(column.header, role)
        asked = column.questioned
        if not asked and not column.meanings:
            return {}
        indices = range(len(column.distinct))
        return {index: column.explained(index) for index in indices if index in asked or column.explained(index)}

    def _read(self, header: str, role: str | None) -> None:
        if role is None:
            for name, rule in parse_rules(self._options).items():
                own = tuple(each for each in rule.conditions() if self._sheet.table.find(each.name) == header)
                self._sheet.truths(Rule("and", own), name)
        elif ROLES[role].part == "last test":
            sheet = copy(self._sheet)
            guessed = {name: self.columns[name] for name in names_in("last test") if self.columns[name]}
            sheet.headers = {name: each for name, each in guessed.items() if each and name != "ever_tested"}
            if role in SOURCES:
                sheet.headers = {name: each for name, each in sheet.headers.items() if name not in SOURCES}
            sheet.headers[role] = header
            read_last_test(sheet, self._options)
        elif ROLES[role].kind != "name":
            self._sheet.column(header, role).numbers()


def propose(file: Source, **given: Any) -> Proposal:
    """The options are those of `read_survey`. Any that is at fault is passed over, unless it says how to open the file.

    Where several sheets could hold the data, the likeliest is opened.
    """
    options, coding = gather(given.pop("reading", None), given)
    with located(name_of(file)):
        try:
            sheet, options = _opened(file, options, coding)
        except InputError as error:
            if error.field != "sheet" or not error.choices:
                raise
            opened = []
            for name in error.choices:
                with suppress(InputError):
                    opened.append(_opened(file, options | {"sheet": name}, coding))
            if not opened:
                raise
            sheet, options = max(opened, key=lambda each: _promise(each[0]))
    with suppress(InputError):
        settle_time_roles(sheet)
    in_rules = [condition.name for rule in parse_rules(options).values() for condition in rule.conditions()]
    rule_columns = [header for header in sheet.table.headers if plain(header) in map(plain, in_rules)]
    candidates = {role: each for role, each in hints.candidates(sheet).items() if role not in sheet.settled}
    found = {role: each[0] for role, each in candidates.items() if len(each) == 1 and role != "person"}
    columns = _needed({} if "positive" in sheet.headers else found, sheet.headers)
    several = {role: each for role, each in candidates.items() if each[1:] and role != "person"}
    table = sheet.table
    return Proposal(
        sheets=list(table.sheets),
        sheet=table.sheet,
        header_row=table.header_row,
        headers=table.headers,
        rows=len(table.cells),
        settled=dict(sheet.headers),
        columns=columns,
        candidates=several,
        rule_columns=rule_columns,
        _sheet=sheet,
        _options=options,
    )


def first_rows(file: Source, sheet: str | None = None, encoding: str | None = None) -> list[tuple[int, list[str]]]:
    """The top of a text file or a worksheet, each row with its number as `header_row` takes it.

    Other kinds of table know their own headers, and give no rows.
    """
    with located(name_of(file)):
        top = open_table(file, Layout(tuple(ROLES), sheet, encoding, top_only=True)).top[:_FIRST_ROWS]
    return [(number, [_shown(cell) for cell in row]) for number, row in enumerate(top, start=1)]


def _shown(cell: object) -> str:
    return canonical(cell) if isinstance(cell, float) else str(cell)


def _opened(file: Source, options: dict[str, Any], coding: Coding) -> tuple[Sheet, dict[str, Any]]:
    """The sheet, and the options with which it opened."""
    try:
        return open_sheet(file, options, coding), options
    except InputError as error:
        rest = dict(options)
        for problem in error.problems:
            name, _, key = (problem.field or "").partition(".")
            if name == "column" and key and key not in options.get(name, {}):  # several columns have the role's name
                rest[name] = rest.get(name, {}) | {key: "none"}
            elif key and key in options.get(name, {}):
                rest[name] = {each: value for each, value in rest[name].items() if each != key}
            elif name not in _OF_THE_TABLE:
                rest.pop(name, None)
        if rest == options:
            raise
        return _opened(file, rest, coding)


def _promise(sheet: Sheet) -> tuple[int, int]:
    return len(sheet.headers) + len(hints.candidates(sheet)), len(sheet.table.cells)


def _needed(guessed: dict[str, str], settled: dict[str, str]) -> dict[str, str | None]:
    """A header or None for each role, without the guesses that others make needless."""
    found = guessed | settled
    source = next((role for role in SOURCES if role in settled), None) or next(filter(found.get, SOURCES), None)
    unneeded = {*SOURCES} - {source} | ({"undiagnosed"} if "aware" in found else set())
    if source not in ("last_test_date", "last_test_year"):
        unneeded |= {"screening_date", "screening_year", "screening_month", "last_test_month"}
    unneeded |= set() if source else {"ever_tested"}
    roles = names_in("answers", "last test", "totals")
    return {role: settled.get(role) if role in unneeded else found.get(role) for role in roles}
