"""A table with the four totals of one group in each row."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from bayesinc.errors import InputError, Problems
from bayesinc.notices import Notice
from bayesinc.reading.margins import MARGINS, agree, refuse_several_breakdowns, subtotals
from bayesinc.reading.people import read_counts, read_subgroups
from bayesinc.reading.roles import names_in
from bayesinc.survey.totals import DESIGN_EFFECTS, rows_of_totals, scaled_to_a_population, unassayed_as_untreated
from bayesinc.tabular.column import Column, Floats
from bayesinc.tabular.meanings import naming
from bayesinc.tabular.sheet import Sheet
from bayesinc.wording import Option

_ABOUT_PEOPLE = ("recent_rule", "treated_rule", "replicate_weights", *names_in("design"))


@dataclass(frozen=True)
class GroupTotals:
    """The `rows` of a survey, each subgroup's values, and any warnings."""

    rows: pd.DataFrame
    subgroup_values: dict[str, tuple[str, ...]]
    warnings: list[Notice]


def read_group_totals(sheet: Sheet, options: Mapping[str, Any], known_positives: str) -> GroupTotals:
    for name in sorted(options.keys() & _ABOUT_PEOPLE):
        if name not in sheet.chosen or name in sheet.headers:  # "none" asks for nothing
            message = f"{Option(name)} needs a row for each person, and this table has totals. Drop it."
            raise InputError(message, name)
    whole = "negative" if "negative" in sheet.headers and "hiv_tested" not in sheet.headers else "hiv_tested"
    roles = (whole, "positive", "recency_tested", "recent")
    sheet.headers = {
        role: header for role, header in sheet.headers.items() if role in (*roles, "treated", *DESIGN_EFFECTS)
    }
    totals = _totals(sheet, roles)
    overall = _is_overall(sheet, totals)
    sheet.drop(sheet.table.cells.index[overall], "the sum of the other rows")
    totals, numbers = totals[~overall], sheet.table.cells.index
    refuse_several_breakdowns(totals, numbers)
    treated, warnings = _treated(sheet, totals, options["by"])
    rows = rows_of_totals(totals, known_positives, treated, _design_effects(sheet))
    values: dict[str, tuple[str, ...]] = {}
    if options["by"]:
        subgroups, values = read_subgroups(sheet, options["by"])
        rows["subgroup"] = subgroups[rows.index]
    warnings += subtotals(totals, numbers) + scaled_to_a_population(totals)
    warnings += unassayed_as_untreated(totals, known_positives, treated)
    return GroupTotals(rows.set_axis(numbers[rows.index]), values, warnings)


def _totals(sheet: Sheet, roles: tuple[str, ...]) -> Floats:
    """Groups × 4. They need not be whole, as a published table's are weighted."""
    counts, problems = {}, Problems()
    for role in roles:
        with problems.gather():
            advice = ", which may be that of the positives if all were assayed" * (role == "recency_tested")
            counts[role] = read_counts(sheet.require(role, advice), whole=False)
    problems.refuse()
    if not (counts["recent"] % 1).any() and not sheet.decimal_mark:
        _refuse_grouping_points(sheet.require(roles[0]))
    counts[roles[0]] = counts[roles[0]] + counts["positive"] * (roles[0] == "negative")
    for larger, part in pairwise(roles):
        if (over := counts[part] > counts[larger]).any():
            sheet.require(part).refuse_rows(over, f'is more than "{sheet.headers[larger]}", of whom they are a part.')
    return np.column_stack(list(counts.values()))


def _refuse_grouping_points(column: Column) -> None:
    """Beside whole numbers of recents, 12.570 people is more likely twelve thousand than a weighted total."""
    unclear = [
        index for index in range(len(column.distinct)) if re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", column.raw(index))
    ]
    if unclear and column.plain_numbers.max() < 1000:
        complaint = f'may have a point between its thousands. Say which is the {Option("decimal_mark")}, "." or ",".'
        raise column.problem(unclear, complaint, field="decimal_mark")


def _is_overall(sheet: Sheet, totals: Floats) -> np.ndarray:
    """A row that is the sum of all the others is their total, whatever it is called.

    So is one that is called a total and is nearly their sum, since weighted totals are often rounded to whole numbers.
    """
    rest = totals.sum(axis=0) - totals
    overall = agree(totals, rest, totals) & ((totals[:, 0] > 0).sum() > 2)
    for place in np.flatnonzero((np.abs(totals - rest) <= len(totals) / 2).all(axis=1) & (totals[:, 0] > 100)):
        overall[place] |= any(str(cell).strip() in MARGINS for cell in sheet.table.cells.iloc[place])
    return overall


def _treated(sheet: Sheet, totals: Floats, by: list[str]) -> tuple[Floats | None, list[Notice]]:
    if "treated" not in sheet.headers:
        return None, []
    if "treated" not in sheet.chosen:
        column = sheet.peek(header := sheet.headers["treated"])
        if header in map(sheet.table.find, by) or not np.nanmax([0, *column.plain_numbers]) > 1:
            del sheet.headers["treated"]
            message = (
                f'"{header}" is no count, like an arm of a trial, so it was not read. If it is the number of positives '
                f"who are treated, give {naming('treated', header)}; if not, {naming('treated', 'none')}."
            )
            return None, [] if header in map(sheet.table.find, by) else [Notice("treated-not-read", message)]
    treated = read_counts(column := sheet.require("treated"), whole=False)
    if (over := treated > totals[:, 2] - totals[:, 3] + 1e-9).any():
        column.refuse_rows(
            over,
            "is more than the people who have a recency result and are not recent. The treated count among those: if "
            f'they were not assayed, add them to "{sheet.headers["recency_tested"]}".',
        )
    return treated, []


def _design_effects(sheet: Sheet) -> Floats | None:
    """Groups × 2, with 1 for either that the table does not have."""
    if not sheet.headers.keys() & DESIGN_EFFECTS:
        return None
    effects = np.ones((len(sheet.table.cells), 2))
    for place, role in enumerate(DESIGN_EFFECTS):
        if (column := sheet.get(role)) is not None:
            effects[:, place] = column.numbers()
            if (faulty := ~(effects[:, place] > 0)).any():
                column.refuse_rows(faulty, "is no design effect. Give one above 0, or 1 for a simple random sample.")
    return effects
