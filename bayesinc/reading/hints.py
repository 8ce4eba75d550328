"""Columns that were not read, though their headers or values suggest a role."""

import re
import tomllib
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from bayesinc.errors import InputError
from bayesinc.notices import Notice
from bayesinc.reading.last_test import SOURCES
from bayesinc.tabular.meanings import pasted
from bayesinc.tabular.sheet import Sheet
from bayesinc.tabular.table import plain

_HINTS = tomllib.loads(Path(__file__).with_name("headers.toml").read_text("utf-8"))
_LAST_TEST = ("a last test", "the correction cannot use it", SOURCES)
_AWARENESS = ("awareness", "the correction cannot use it", ("aware", "undiagnosed"))
# For each role that is worth a warning: what it is, what its loss does, and the roles that would stand in for it.
_COSTLY = {
    "count": ("a count", "each row was taken as one person", ("count", "hiv_tested")),
    "weight": ("a sampling weight", "the estimate is unweighted", ("weight",)),
    **dict.fromkeys(("aware", "undiagnosed"), _AWARENESS),
    **dict.fromkeys(("time_since_test", "last_test_date", "last_test_year"), _LAST_TEST),
}


def mentions(subject: str, names: Iterable[str]) -> bool:
    """Whether any name is about the subject: "viral_load" or "drugs"."""
    return any(re.search(_HINTS[subject], plain(name)) for name in names)


def likely_role(header: str) -> str | None:
    return next((role for role, pattern in _HINTS["roles"].items() if re.search(pattern, plain(header))), None)


def likely_headers(headers: Iterable[str]) -> dict[str, str]:
    """The first header that suggests each role."""
    return {role: header for header in reversed(list(headers)) if (role := likely_role(header))}


def naming_flag(role: str, header: str) -> str:
    return pasted("--weight", header) if role == "weight" else pasted("--column", f"{role}={header}")


def unread_columns(sheet: Sheet, hiv: np.ndarray) -> dict[str, Notice]:
    """A warning, under its role, for each that looks like a count, a weight, awareness or a last test."""
    could_be = [header for header in sheet.unread if likely_role(header) != "count" or _as_counts(sheet, header).any()]
    likely, warned, notices = likely_headers(could_be), set(), {}
    if "count" not in likely and (header := _tally_column(sheet, hiv)):
        likely["count"] = header
    for role, (what, loss, standing_in) in _COSTLY.items():
        if role not in likely or what in warned or {*sheet.headers, *sheet.chosen} & set(standing_in):
            continue
        warned.add(what)
        message = (
            f'The column "{likely[role]}" looks like {what}, but was not read, so {loss}. If it is one, add '
            f"{naming_flag(role, likely[role])}; if not, {naming_flag(role, 'none')}."
        )
        notices[role] = Notice("column-not-read", message)
    return notices


def _tally_column(sheet: Sheet, hiv: np.ndarray) -> str | None:
    """Whatever its name: a column of large numbers, where negatives are too few rows to be people."""
    if len(hiv) > 200 or (hiv == 0).sum() > (hiv == 1).sum():
        return None
    for header in sheet.unread:
        if not mentions("identifier", [header]) and not mentions("viral_load", [header]):
            counts = _as_counts(sheet, header)
            if counts.max() >= 50 and counts[hiv == 0].sum() > 1.5 * counts[hiv == 1].sum():
                return header
    return None


def _as_counts(sheet: Sheet, header: str) -> np.ndarray:
    """The column's values if they could be counts, weighted or not: not all 1, nor the rows' own numbers. Else 0s."""
    try:
        numbers = np.nan_to_num(sheet.peek(sheet.table.require(header, "")).numbers())
    except InputError:
        return np.zeros(len(sheet.table.cells))
    numbering = len(numbers) > 3 and (np.diff(numbers) == 1).all()
    return numbers * ((numbers >= 0).all() and numbers.max() > 1 and not numbering)
