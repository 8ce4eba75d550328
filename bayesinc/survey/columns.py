"""Which column of a table plays which role, and what its values mean."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from functools import partial

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bayesinc import units
from bayesinc.errors import InputError, located, one_of

TIME_ROLES = {f"{unit}_since_test": unit for unit in units.UNITS_PER_YEAR}
ROLES = ("hiv", "recent", "aware", *TIME_ROLES, "count")
_MISSING = {"", "na", "n/a", "nan", "#n/a", "<na>", "null", "."}
_EITHER = {"1": 1.0, "0": 0.0, "1.0": 1.0, "0.0": 0.0, "yes": 1.0, "no": 0.0, "true": 1.0, "false": 0.0}
_WORDS = {
    "hiv": {"positive": 1.0, "negative": 0.0},
    "recent": {"recent": 1.0, "long-term": 0.0},
    "aware": {"aware": 1.0, "unaware": 0.0},
}
# HIV tests have existed since 1985, so anything longer is a code or a wrong unit.
_LONGEST_YEARS_SINCE_TEST = 60


def find_columns(headers: Sequence[str], chosen: Mapping[str, str]) -> dict[str, str]:
    """The header for each role that the table has. `chosen` maps roles to the user's own headers."""
    with located("--column"):
        for role in chosen:
            one_of(role, ROLES, "role")
    found = {}
    taken = {_plain(header) for header in chosen.values()}
    for role in ROLES:
        overruled = role in taken or (role in TIME_ROLES and TIME_ROLES.keys() & chosen.keys())
        if role not in chosen and overruled:
            continue
        wanted = chosen.get(role, role)
        matches = [header for header in headers if _plain(header) == _plain(wanted)]
        if len(matches) > 1:
            raise InputError(f'{len(matches)} columns are named "{wanted}". Remove or rename all but one.')
        if matches:
            found[role] = matches[0]
        elif role in chosen or role in ("hiv", "recent"):
            listed = ", ".join(headers[:20]) + (", ..." if len(headers) > 20 else "")
            raise InputError(f'no column "{wanted}" among: {listed}. Name yours with --column {role}=YOURS.')
    if len(set(found.values())) < len(found):
        raise InputError("--column gives one column two roles. Name a different column for each.")
    _check_time_columns(headers, found)
    return found


def read_values(cells: pd.Series, role: str) -> NDArray[np.float64]:
    """A column as numbers: NaN for unknown, and times in years."""
    read: Callable[[str], float]
    if role in TIME_ROLES:
        read = partial(_years, unit=TIME_ROLES[role])
    else:
        read = _count if role == "count" else partial(_yes_or_no, words=_WORDS[role])
    codes, distinct = pd.factorize(cells, use_na_sentinel=False)
    values = np.empty(len(distinct))
    for code, cell in enumerate(distinct):
        text = "" if pd.isna(cell) else str(cell).strip()
        try:
            values[code] = read("" if text.lower() in _MISSING else text)
        except InputError as error:
            row = cells.index[np.argmax(codes == code)]
            raise InputError(f'row {row}, column "{cells.name}": {error}') from None
    return values[codes]


def _plain(header: str) -> str:
    return re.sub(r"[\s_.-]+", "_", header.strip().lower())


def _check_time_columns(headers: Sequence[str], found: Mapping[str, str]) -> None:
    times = [role for role in found if role in TIME_ROLES]
    if len(times) > 1:
        raise InputError(
            f"both {times[0]} and {times[1]} give the time since the last test. "
            f"Choose one with --column {times[0]}={found[times[0]]}."
        )
    for header in headers:
        if not times and re.fullmatch(r"(time_)?since_(last_)?test", _plain(header)):
            raise InputError(
                f'column "{header}" has no unit. Say which it is with --column months_since_test="{header}", '
                "or days_since_test, weeks_since_test or years_since_test."
            )


def _yes_or_no(text: str, words: Mapping[str, float]) -> float:
    meanings = {"": math.nan, **_EITHER, **words}
    if text.lower() not in meanings:
        raise InputError(f'"{text}" has no known meaning. Use 1 and 0 or {" and ".join(words)}, and NA for unknown.')
    return meanings[text.lower()]


def _count(text: str) -> float:
    if not text:
        raise InputError("the count is missing. Give every row one, 0 if it is empty.")
    if re.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}", text):
        raise InputError(f'"{text}" may have a thousands separator. Write counts as plain whole numbers.')
    return units.count(text)


def _years(text: str, unit: str) -> float:
    if text.lower() in ("", "never", "inf"):
        return math.inf if text else math.nan
    try:
        years = units.number(text) / units.UNITS_PER_YEAR[unit]
    except InputError:
        years = math.inf
    if years > _LONGEST_YEARS_SINCE_TEST:
        raise InputError(f'"{text}" is not a possible number of {unit}. Write a number, never, or NA for unknown.')
    return years
