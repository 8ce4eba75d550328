"""Columns that were not read, though their headers or values suggest a role."""

import re
from collections.abc import Iterable

import numpy as np

from bayesinc.errors import InputError
from bayesinc.notices import Notice
from bayesinc.reading.roles import ROLES, suggested_by
from bayesinc.tabular.sheet import Sheet
from bayesinc.tabular.table import plain

# What else a header can be about, as regular expressions on the header in lower case with _ between its words.
_SUBJECTS = {
    "viral_load": r"vir(al|em|aem)|(^|_)(hiv|log|log10)?(p?vls?|cv|rna)(_|\d|$)|suppress|copies",
    "drugs": "(^|_)(t?arvs?|art|drugs?)(_|status|$)",
    "identifier": "(^|_)(id|no|code|row|index|line|year|date|cluster|psu|site|sample)(_|$)|id$",
}


def mentions(subject: str, names: Iterable[str]) -> bool:
    """Whether any name is about the subject: "viral_load" or "drugs"."""
    return any(re.search(_SUBJECTS[subject], plain(name)) for name in names)


def likely_headers(headers: Iterable[str]) -> dict[str, str]:
    """The first header that suggests each role."""
    return {role: header for header in reversed(list(headers)) if (role := suggested_by(header))}


def unread_columns(sheet: Sheet, hiv: np.ndarray) -> dict[str, Notice]:
    """A warning, under its role, for each that looks like a count, a weight, awareness or a last test."""
    could_be = [header for header in sheet.unread if suggested_by(header) != "count" or _as_counts(sheet, header).any()]
    likely, notices = likely_headers(could_be), {}
    if "count" not in likely and (header := _tally_column(sheet, hiv)):
        likely["count"] = header
    # Any source of the last test, and either way of recording awareness, stands in for the others.
    settled = {
        ROLES["time_since_test" if ROLES[name].unit else name].if_unread for name in ROLES.keys() & sheet.settled
    }
    for role in ROLES.values():
        if role.name in likely and role.if_unread and role.if_unread not in settled:
            settled.add(role.if_unread)
            what, loss = role.if_unread
            message = (
                f'The column "{likely[role.name]}" looks like {what}, but was not read, so {loss}. If it is one, add '
                f"{role.given_to(likely[role.name])}; if not, {role.given_to('none')}."
            )
            notices[role.name] = Notice("column-not-read", message)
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
