"""A survey programme's ready columns and codes, from a file in `codings`."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

import numpy as np

from bayesinc import files
from bayesinc.errors import InputError, located
from bayesinc.notices import Notice
from bayesinc.tabular.meanings import naming
from bayesinc.tabular.sheet import TABLE_KEYS, Sheet
from bayesinc.tabular.table import Table, blank, plain
from bayesinc.wording import Option

_OWN_KEYS = ("sees_treatment", "aware_from_drugs", "design", "counted_on", "partner_prefix", "note")


@dataclass(frozen=True)
class Coding:
    """`columns` has each role's possible headers, and `design` those of the roles that it only suggests.

    The recency results in `sees_treatment` rest on viral load or drugs, and the columns in `aware_from_drugs`
    count anyone found to be treated as aware. A column of times in `counted_on` has a number `past` which only
    some surveys count, and other `values` where it does. Where two files may be stacked, the columns of the second are
    named as those of the first with a `partner_prefix`. `note` is said in the account of the file.
    """

    name: str = ""
    options: Mapping[str, Any] = field(default_factory=dict)
    columns: Mapping[str, list[str]] = field(default_factory=dict)
    values: Mapping[str, str] = field(default_factory=dict)
    design: Mapping[str, list[str]] = field(default_factory=dict)
    sees_treatment: Collection[str] = ()
    aware_from_drugs: Collection[str] = ()
    counted_on: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    partner_prefix: str = ""
    note: str = ""

    @classmethod
    def load(cls, name: str, keys: Collection[str], format_version: int) -> Self:
        with located(Option("coding")):
            written = name if Path(name).is_file() else name.lower()
            path = files.named_or_file(written, Path(__file__).parent / "codings", "coding")
        settings = files.read_settings(path, (*keys, *_OWN_KEYS), format_version)
        columns = {role: [each] if isinstance(each, str) else each for role, each in settings.get("column", {}).items()}
        options = {key: value for key, value in settings.items() if key not in (*TABLE_KEYS, *_OWN_KEYS)}
        own = {key: settings[key] for key in _OWN_KEYS if key in settings}
        return cls(path.stem, options, columns, settings.get("values", {}), **own)

    def apply(self, sheet: Sheet) -> dict[str, str]:
        """Give the sheet's open roles their columns, and return the codes of each column."""
        values = dict(self.values)
        for name, other in self.counted_on.items():
            if header := sheet.table.find(name):
                numbers = sheet.peek(header, other["values"]).plain_numbers
                values |= {name: other["values"]} if (numbers > other["past"]).any() else {}
        for role, names in self.columns.items():
            found = [header for header in map(sheet.table.find, names) if header]
            if role in sheet.chosen or not found or found[0] in (sheet.headers.get(each) for each in sheet.chosen):
                continue
            sheet.headers[role] = " + ".join(found)
            if len(found) > 1:
                _stack(sheet.table, found, sheet.headers[role], role)
                sheet.also_read += found
                if names[0] in values:
                    values[sheet.headers[role]] = values[names[0]]
        return values

    def fill_from_partners(self, sheet: Sheet, names: Iterable[str]) -> None:
        """Let each named column stand for its partner too, in the rows that only the partner fills."""
        for header in dict.fromkeys(filter(None, map(sheet.table.find, names))):
            if partner := self._partner(sheet.table, header):
                sheet.also_read.append(partner)
                sheet.table.notes.append(f"{header} is filled from {partner}")
                _stack(sheet.table, [header, partner], header)

    def _partner(self, table: Table, header: str) -> str | None:
        if not self.partner_prefix:
            return None
        name, prefix = plain(header), self.partner_prefix
        partner = table.find(prefix + name) or (table.find(name[len(prefix) :]) if name.startswith(prefix) else None)
        return partner if partner and (_empty(table.cells[header]) | _empty(table.cells[partner])).all() else None

    def _complete(self, table: Table, names: list[str]) -> str | None:
        """The first of the columns that leaves no row empty, with its partner's help."""
        for header in filter(None, map(table.find, names)):
            empty, partner = _empty(table.cells[header]), self._partner(table, header)
            if not (empty & _empty(table.cells[partner]) if partner else empty).any():
                return header
        return next(filter(None, map(table.find, names)), None)

    def is_among(self, sheet: Sheet, role: str, headers: Collection[str]) -> bool:
        return plain(sheet.headers.get(role, "")) in map(plain, headers)

    def account(self, sheet: Sheet) -> tuple[str, list[Notice]]:
        """What was taken and what was not found, and warnings where the design was not read."""
        if not self.name:
            return "", []
        taken = [
            role
            for role, names in self.columns.items()
            if role not in sheet.chosen and any(map(sheet.table.find, names))
        ]
        absent = [role for role in self.columns if role not in (*taken, *sheet.headers, *sheet.chosen)]
        took = ", ".join(sheet.headers[role] for role in taken if role in sheet.headers) or "nothing"
        lacks = ", ".join(f"{' or '.join(self.columns[role])} ({role})" for role in absent)
        notes = [f"The coding {self.name} took {took}.", f"It did not find {lacks}." if absent else ""]
        if self.is_among(sheet, "recent", self.sees_treatment):
            notes.append("Its recency result already uses viral load or drug detection.")
        if self.is_among(sheet, "aware", self.aware_from_drugs):
            notes.append("It counts anyone with drugs in their blood as aware.")
        notes.append(self.note if "hiv" in taken else "")
        warnings = []
        if "weight" in absent:
            message = (
                f"{' or '.join(self.columns['weight'])} is not in the file, so the estimate is unweighted, unlike the "
                f"survey's own. Merge it in, name another with {Option('weight')}, or say {Option('weight', 'none')}."
            )
            warnings.append(Notice("weight-not-found", message))
        design = {role: self._complete(sheet.table, names) for role, names in self.design.items()}
        if design.get("cluster") and not sheet.chosen & {"cluster", "replicates"}:
            fixes = " ".join(str(Option(role, header)) for role, header in design.items() if header)
            message = f"The survey's clusters were not read, so the interval is likely too narrow. Add: {fixes}"
            warnings.append(Notice("clusters-not-read", message))
        return " ".join(filter(None, notes)), warnings


def _stack(table: Table, headers: list[str], name: str, role: str = "") -> None:
    """One column from several, as where the men's rows were put under the women's."""
    cells = table.cells[headers[0]].astype(object)
    for header in headers[1:]:
        other, empty = table.cells[header].astype(object), _empty(cells)
        if (~empty & ~_empty(other) & (cells != other).to_numpy()).any():
            raise InputError(
                f"{' and '.join(headers)} give different answers in the same rows. Choose one.",
                f"column.{role}",
                [naming(role, headers[0])],
            )
        cells = cells.mask(empty, other)
    table.cells = table.cells.assign(**{name: cells})
    table.labels = {**table.labels, name: {k: v for each in headers for k, v in table.labels.get(each, {}).items()}}
    declared = [code for each in headers for code in table.declared_missing.get(each, ())]
    table.declared_missing = {**table.declared_missing, name: declared}


def _empty(cells: Any) -> np.ndarray:
    return blank(cells) | cells.isin(["NA", "."]).to_numpy()
