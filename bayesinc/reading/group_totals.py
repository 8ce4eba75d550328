"""A table with the four totals of one group in each row."""

from collections.abc import Mapping
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from bayesinc.errors import InputError, Problems
from bayesinc.notices import Notice
from bayesinc.reading.margins import refuse_several_breakdowns, subtotals
from bayesinc.reading.people import read_counts, read_subgroups
from bayesinc.reading.roles import names_in
from bayesinc.survey.survey import rows_of_totals
from bayesinc.tabular.sheet import Sheet
from bayesinc.wording import Option

_ABOUT_PEOPLE = ("recent_rule", "treated_rule", "replicate_weights", *names_in("design"))


def read_group_totals(
    sheet: Sheet, options: Mapping[str, Any], known_positives: str
) -> tuple[pd.DataFrame, dict[str, tuple[str, ...]], list[Notice]]:
    """The rows of a survey, each subgroup's values, and any warning."""
    for name in options.keys() & _ABOUT_PEOPLE:
        raise InputError(f"{Option(name)} needs a row for each person, and this table has totals. Drop it.", name)
    whole = "negative" if "negative" in sheet.headers and "hiv_tested" not in sheet.headers else "hiv_tested"
    roles, counts, problems = (whole, "positive", "recency_tested", "recent"), {}, Problems()
    sheet.headers = {role: header for role, header in sheet.headers.items() if role in roles}
    for role in roles:
        with problems.gather():
            advice = ", which may be that of the positives if all were assayed" * (role == "recency_tested")
            counts[role] = read_counts(sheet.require(role, advice))
    problems.refuse()
    counts[whole] = counts[whole] + counts["positive"] * (whole == "negative")
    for larger, part in pairwise(roles):
        if (over := counts[part] > counts[larger]).any():
            sheet.require(part).refuse_rows(over, f'is more than "{sheet.headers[larger]}", of whom they are a part.')
    totals = np.column_stack(list(counts.values()))
    # A row that is the sum of all the others is their total, whatever it is called.
    overall = (2 * totals == totals.sum(axis=0)).all(axis=1) & ((totals[:, 0] > 0).sum() > 2)
    sheet.drop(sheet.table.cells.index[overall], "the sum of the other rows")
    totals = totals[~overall]
    refuse_several_breakdowns(totals, sheet.table.cells.index)
    rows = rows_of_totals(totals, known_positives)
    values: dict[str, tuple[str, ...]] = {}
    if options["by"]:
        subgroups, values = read_subgroups(sheet, options["by"])
        rows["subgroup"] = subgroups[rows.index]
    return rows.set_axis(sheet.table.cells.index[rows.index]), values, subtotals(totals, sheet.table.cells.index)
