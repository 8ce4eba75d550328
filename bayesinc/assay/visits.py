"""Reading a calibration panel: a row for each visit."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from bayesinc import units
from bayesinc.errors import InputError, located, one_of
from bayesinc.notices import Notice
from bayesinc.tabular.answers import read_answers
from bayesinc.tabular.codes import refuse_codes
from bayesinc.tabular.column import Floats
from bayesinc.tabular.formats import Source, name_of
from bayesinc.tabular.rule import parse_rule
from bayesinc.tabular.sheet import TABLE_KEYS, Sheet
from bayesinc.wording import Option

_UNIT_OF = {f"{unit}_since_infection": unit for unit in units.UNITS_PER_YEAR}
_LONGEST_YEARS = 50
_MOST_UNSETTLED = 0.05  # of the visits, by a class of readings such as ">=1000"


def read_visits(
    panel: Source, recent_rule: str | None, where: str | None, options: Mapping[str, Any]
) -> tuple[pd.DataFrame, str, list[Notice]]:
    """The usable visits (`person`, `years`, `recent`), an account of what was read, and any warnings."""
    for name in options:
        one_of(name, TABLE_KEYS, "option")
    with located(Option("recent_rule")):
        rule = None if recent_rule is None else parse_rule(recent_rule)
    with located(Option("where")):
        wanted = None if where is None else parse_rule(where)
    with located(name_of(panel)):
        sheet = Sheet(panel, ["person", *_UNIT_OF, *([] if rule else ["recent"])], options)
        sheet.explain_codes()
        warnings = [] if wanted is None else sheet.keep(wanted)
        people, names = sheet.require("person").names()
        years = _durations(sheet)
        if rule is None:
            recent = read_answers(sheet.require("recent", f", or give {Option('recent_rule')}"), "recent")
        else:
            # Keeping the visits that one reading happens to settle would favour results that are not recent.
            truths = sheet.truths(rule, "recent_rule")
            recent = np.where(np.isnan(list(truths.values())).any(axis=0), np.nan, rule.truth(truths.__getitem__))
            for condition, truth in truths.items():
                column, each = sheet.named(condition.name, "recent_rule"), np.ones(len(truth))
                straddling, share, _ = condition.straddled(column, each)
                if share > _MOST_UNSETTLED:
                    raise InputError(straddling, "recent_rule")
                warnings += condition.one_sided(column, truth, each)
        warnings += sheet.spreadsheet_errors({})
        faults = {
            "no person": np.array([not name for name in names])[people],
            "no duration above 0": ~(years > 0),
            "a reading or result missing": ~(recent >= 0),
        }
        kept = np.ones(len(years), dtype=bool)
        for reason, found in faults.items():
            if (kept & found).any():
                sheet.table.set_aside[reason] = sheet.table.cells.index[kept & found]
                kept &= ~found
            if not kept.any():
                raise InputError(f"no visit is left: the last were set aside as {reason}. Check the columns and rules.")
    unusable = int((~kept).sum())
    message = f"Visits set aside for lack of a person, a duration above 0 or a result: {unusable:,}."
    visits = pd.DataFrame({"person": people, "years": years, "recent": recent})[kept]
    return visits, sheet.account(), warnings + ([Notice("visits-set-aside", message)] if unusable else [])


def _durations(sheet: Sheet) -> Floats:
    roles = [role for role in _UNIT_OF if role in sheet.chosen] or [role for role in _UNIT_OF if role in sheet.headers]
    if len(roles) > 1:
        raise InputError(f"both {roles[0]} and {roles[1]} give the duration. Choose one with {Option('column')}.")
    role = roles[0] if roles else "days_since_infection"
    column = sheet.require(role)
    years = column.numbers() / units.UNITS_PER_YEAR[_UNIT_OF[role]]
    if (years > _LONGEST_YEARS).any():
        column.refuse_rows(years > _LONGEST_YEARS, f"{_UNIT_OF[role]} is over {_LONGEST_YEARS} years. Check the unit.")
    # Visits heap on any day, so only codes of four digits, or beyond every duration, are looked for.
    refuse_codes(column, np.where(column.plain_numbers > 0, column.plain_numbers, np.nan), "duration", threshold=1)
    return years
