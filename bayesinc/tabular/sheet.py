"""A table with the user's instructions for reading it: which column has which role, and what its codes mean."""

from collections.abc import Collection, Mapping
from copy import copy
from dataclasses import replace
from typing import Any, Self

import numpy as np
import pandas as pd

from bayesinc import units
from bayesinc.errors import InputError, Problems, located, one_of
from bayesinc.notices import Notice
from bayesinc.tabular.column import Column, Floats
from bayesinc.tabular.conditions import Condition
from bayesinc.tabular.dates import DATE_ORDERS
from bayesinc.tabular.formats import Source, name_of, open_table
from bayesinc.tabular.meanings import naming, parse_meanings
from bayesinc.tabular.rule import Rule
from bayesinc.tabular.table import Layout, Table, list_rows, plain
from bayesinc.wording import COMMAND_LINE, Message, Option, worded

TABLE_KEYS = ("column", "values", "sheet", "encoding", "decimal_mark", "header_row")
_WHERE = Option("where")
# These two reasons are keys of a result's JSON, so they have the same words on every front.
NOT_CHOSEN, _UNDECIDED = (Message(f"{why} {_WHERE}").worded(COMMAND_LINE) for why in ("not chosen by", "no answer for"))
# The roles that one column may have together without a meaning of its values for each.
_SHARED = ({"hiv", "recent"}, {"positive", "recency_tested"})


class Sheet:
    """`headers` maps each role that the table has to its header. `expected` are other headers that it may have.

    `chosen` are the roles that the user named a column for, or said that no column has.
    """

    def __init__(
        self, source: Source, roles: Collection[str], options: Mapping[str, Any], expected: Collection[str] = ()
    ) -> None:
        chosen = _pairs(options, "column")
        with located(Option("column")):
            for role in chosen:
                one_of(role, roles, "role")
        with located(Option("decimal_mark")):
            self.decimal_mark = options.get("decimal_mark") and one_of(options["decimal_mark"], ".,", "mark")
        with located(Option("date_order")):
            self.date_order = options.get("date_order") and one_of(options["date_order"], DATE_ORDERS, "order")
        self.name = name_of(source)
        self.table = self._whole = open_table(source, layout_of(options, [*roles, *chosen.values(), *expected]))
        self.chosen: set[str] = set()
        self._fields = {role: f"column.{role}" for role in roles}
        self.also_read: list[str] = []
        self.headers: dict[str, str] = {}
        self._explained = _pairs(options, "values")
        problems = Problems()
        for role, name in chosen.items():
            with problems.gather():
                self.choose(role, name, Option("column", key=role))
        problems.refuse()
        for role in roles:
            if role not in chosen and (own := self.table.find(role, f"column.{role}")):
                others = self.roles_of(own)
                if not others or {role, *others} <= self._explained.keys():
                    self.headers[role] = own
        for header in self.headers.values():
            sharing = self.roles_of(header)
            if sharing[1:] and set(sharing) not in _SHARED and not self._explained.keys() & sharing:
                raise InputError(
                    f'{Option("column")} gives "{header}" two roles, {" and ".join(sharing)}. Name a different column '
                    f"for each, or say what its values mean for each, as "
                    f"{Option('values', 'MEANING:CODE', sharing[-1])}.",
                    "column",
                )
        self._by_header: dict[str, dict[str, str]] = {}
        self._by_role: dict[str, dict[str, str]] = {}
        self._columns: dict[tuple[str, str | None], Column] = {}

    def choose(self, role: str, name: str, option: Option) -> None:
        """Give a role to the column that the user named, or to none."""
        self.chosen.add(role)
        if plain(name) not in ("", "none") or self.table.find(name):
            self._fields[role] = option.name if option.key is None else f"{option.name}.{option.key}"
            self.headers[role] = self.table.require(name, f"Check {option}.", self._fields[role])

    def roles_of(self, header: str) -> list[str]:
        return [role for role, own in self.headers.items() if own == header]

    def require(self, role: str, advice: str = "") -> Column:
        if role not in self.headers:
            self.table.require(role, f"Name yours with {naming(role)}{advice}.", f"column.{role}")
            message = f'the column "{role}" has another role, or none. Name one with {naming(role)}.'
            raise InputError(message, f"column.{role}")
        return self.column(self.headers[role], role)

    def get(self, role: str) -> Column | None:
        return self.require(role) if role in self.headers else None

    def named(self, name: str, option: str) -> Column:
        """The column that an option names."""
        return self.column(self.table.require(name, f"Check {Option(option)}.", option))

    def column(self, header: str, role: str | None = None) -> Column:
        role = role or next(iter(self.roles_of(header)), None)
        if (header, role) not in self._columns:
            meanings = self._by_header.get(header, {}) | self._by_role.get(role or "", {})
            self._columns[header, role] = Column(
                self.table, header, meanings, self.decimal_mark, role, self._fields.get(role or "")
            )
            self._columns[header, role].stated = parse_meanings(header, self._explained.get(role or header, ""))
        return self._columns[header, role]

    def with_values(self, role: str, values: np.ndarray) -> Column:
        """A role's column with other values in its cells."""
        header = self.headers[role]
        table = Table(pd.DataFrame({header: values}, self.table.cells.index))
        return Column(table, header, None, self.decimal_mark, role, self._fields[role])

    def peek(self, header: str, codes: str = "") -> Column:
        """A column that is neither kept nor counted as read."""
        return Column(
            self.table, header, parse_meanings(header, codes) or self._by_header.get(header), self.decimal_mark
        )

    @property
    def settled(self) -> set[str]:
        """The roles that have a column, or that the user said have none."""
        return {*self.headers, *self.chosen}

    @property
    def unread(self) -> list[str]:
        read = {*self.headers.values(), *self.also_read, *(header for header, _ in self._columns)}
        return [header for header in self.table.headers if header not in read]

    def explain_codes(self, usual: Mapping[str, str] | None = None, ruled: Mapping[str, str] | None = None) -> None:
        """Attach `values` to the columns, once every role has been settled.

        The `usual` codes apply where their columns are present. `ruled` has the header of each role that a rule reads.
        """
        for name, written in (usual or {}).items():
            if header := self.table.find(name):
                self._by_header[header] = parse_meanings(name, written)
        for name, written in self._explained.items():
            if name in self.headers:
                self._by_role[name] = parse_meanings(name, written)
            else:
                header = (ruled or {}).get(name, name)
                header = self.table.require(header, f"Check {Option('values')}.", f"values.{name}")
                self._by_header[header] = self._by_header.get(header, {}) | parse_meanings(name, written)

    @property
    def explained_but_unread(self) -> list[str]:
        """The names in `values` of the columns that nothing has read."""
        return [name for name in self._explained if name not in self.headers and self.table.find(name) in self.unread]

    def truths(self, rule: Rule, option: str) -> dict[Condition, Floats]:
        problems, truths = Problems(), {}
        for condition in rule.conditions():
            with problems.gather():
                column = self.named(condition.name, option)
                truths[condition] = condition.truth(column, option == "where", self.date_order)
        problems.refuse()
        return truths

    def keep(self, rule: Rule) -> list[Notice]:
        """Set aside the rows that `where` does not choose, so that nothing in them is read."""
        chosen, rows = rule.truth(self.truths(rule, "where").__getitem__), self.table.cells.index
        if not (chosen == 1).any():
            raise InputError(f"{_WHERE} chooses no row. Check it against the columns' values.", "where")
        self.drop(rows[chosen == 0], NOT_CHOSEN)
        self.drop(unknown := rows[np.isnan(chosen)], _UNDECIDED)
        message = f"{_WHERE} cannot tell whether to keep {list_rows(unknown)}, as an answer is missing: set aside."
        return [Notice("where-unknown", message)] if len(unknown) else []

    def drop(self, rows: pd.Index, reason: str) -> None:
        if len(rows):
            self.also_read += [header for header, _ in self._columns]
            self.table, self._columns = replace(self.table), {}
            self.table.drop(rows, reason)

    def of_rows(self, places: np.ndarray, headers: list[str] | None = None) -> Self:
        """The same with only the rows at some positions, and perhaps only some columns, to peek at."""
        part, cells = copy(self), self.table.cells if headers is None else self.table.cells[headers]
        part.table, part._columns = replace(self.table, cells=cells.iloc[places]), {}
        return part

    def before_where(self) -> Self:
        """With the rows that `where` set aside."""
        if self._whole is self.table:
            return self
        whole = copy(self)
        whole.table, whole._columns = self._whole, {}
        return whole

    def spreadsheet_errors(self, matters: Mapping[str, np.ndarray]) -> list[Notice]:
        """Warn of cells such as #DIV/0! that were read as unknown. In some columns only the rows in `matters` count."""
        places = {}
        for column in self._columns.values():
            if len(errors := column.spreadsheet_errors()):
                rows = np.isin(column.codes, errors) & matters.get(column.header, True)
                if rows.any():
                    found = ", ".join(map(column.raw, errors))
                    places[column.header] = (
                        f'"{column.header}" has {found} in {list_rows(self.table.cells.index[rows])}'
                    )
        message = (
            f"Spreadsheet errors were read as unknown, which is wrong if a formula fails for some results only: "
            f"{'; '.join(places.values())}. Mend the formula, or say so with "
            f"{Option('values', 'missing:ERROR', key='COLUMN')}."
        )
        return [Notice("spreadsheet-errors", message)] if places else []

    def account(self, *details: str) -> str:
        """What was read, for the user to check before any result."""
        roles = [role if plain(header) == role else f'{role} from "{header}"' for role, header in self.headers.items()]
        notes, unread = "".join(f"; {note}" for note in self.table.notes), self.unread
        lines = [f"Read {len(self._whole.cells):,} rows of {self.name}{notes}.", f"Columns: {', '.join(roles)}."]
        if unread:
            more = f" and {len(unread) - 20:,} more" if len(unread) > 20 else ""
            lines.append(f"Not used, unless a formula names them: {', '.join(unread[:20])}{more}.")
        for column in self._columns.values():
            if column.header in self.table.declared_missing:
                indices = np.flatnonzero(np.isnan(column.plain_numbers)).tolist()
                if declared := [column.shown(index) for index in indices if column.is_declared_missing(index)]:
                    lines.append(
                        f'"{column.header}" declares missing, unless the label is an answer: {", ".join(declared)}.'
                    )
        lines += [*details, *(f"Set aside, {why}: {list_rows(rows)}." for why, rows in self.table.set_aside.items())]
        return worded("\n  ".join(line.replace("\n", "\n  ") for line in lines if line))


def layout_of(options: Mapping[str, Any], wanted: Collection[str] = ()) -> Layout:
    with located(Option("header_row")):
        row = None if options.get("header_row") is None else units.count_between(options["header_row"], 1, 10_000)
    return Layout(wanted, options.get("sheet"), options.get("encoding"), row)


def _pairs(options: Mapping[str, Any], key: str) -> dict[str, str]:
    pairs = options.get(key) or {}
    if not isinstance(pairs, Mapping) or not all(isinstance(value, str) for value in pairs.values()):
        raise InputError(f'{key} is a table of names and texts, such as {{hiv = "..."}}.', key)
    return dict(pairs)
