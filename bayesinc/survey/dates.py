"""Time since the last test from dates. A date is a span of days: one day, or a month, or a year."""

import calendar
import math
import re
from collections.abc import Sequence
from datetime import date

import numpy as np

from bayesinc.errors import InputError
from bayesinc.survey.times import LONGEST_YEARS, NEVER
from bayesinc.tabular.column import Column, Floats
from bayesinc.units import DAYS_PER_YEAR

DATE_ORDERS = ("day-first", "month-first")
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_CLOCK = re.compile(r"[ t]\d{1,2}:\d\d.*")
_TWO_WAYS = re.compile(r"(\d{1,2})[-/. ](\d{1,2})[-/. ](\d{4}|\d\d)")
_UNKNOWN, _NEVER = (math.nan, math.nan), (-math.inf, -math.inf)


def date_order(columns: Sequence[Column], stated: str | None) -> str | None:
    """As stated, or as dates like 25/03/2024 show. Refuses dates that could be read two ways."""
    if stated is not None:
        return stated
    shown, open_question = set(), None
    for column in columns:
        for index in range(len(column.distinct)):
            if match := _TWO_WAYS.fullmatch(_CLOCK.sub("", column.text(index))):
                first, second = int(match[1]), int(match[2])
                if len(match[3]) == 4 and max(first, second) > 12:
                    shown.add(DATE_ORDERS[second > 12])
                elif first != second or len(match[3]) == 2:
                    open_question = open_question or (column, index)
    if len(shown) > 1:
        raise InputError(
            f'column "{columns[0].header}": some dates are day-first and some month-first. Make them alike.'
        )
    if open_question and not shown:
        column, index = open_question
        column.refuse(index, "could be day-first or month-first. Say which with --date-order day-first or month-first.")
    return next(iter(shown), None)


def read_dates(column: Column, order: str | None) -> Floats:
    """Each row's first and last possible day (rows × 2), as day numbers."""
    days = np.empty((len(column.distinct), 2))
    column.fill(days, np.ones(len(days), dtype=bool), lambda text: parse_date(text, order))
    return days[column.codes]


def read_months(years: Column, months: Column | None) -> Floats:
    """The same from a column of years and one of months. Without its month, a year counts whole."""
    whole = np.empty((len(years.distinct), 2))
    years.fill(whole, np.ones(len(whole), dtype=bool), _year)
    if months is None:
        return whole[years.codes]
    numbers = np.empty(len(months.distinct), dtype=int)
    months.fill(numbers, np.ones(len(numbers), dtype=bool), _month)
    spans = [
        [span, *(_span(date.fromordinal(int(span[0])).year, month) if span[0] > 0 else span for month in range(1, 13))]
        for span in whole
    ]
    return np.array(spans)[years.codes, numbers[months.codes]]


def years_between(last_test: Floats, screening: Floats, column: Column) -> Floats:
    """The least and greatest time since the last test (rows × 2), in years."""
    days = screening - last_test[:, ::-1]
    if (days[:, 1] < 0).any():
        column.refuse_rows(days[:, 1] < 0, "is after the screening. Correct the date, or leave it empty.")
    years = np.where(np.isinf(last_test), np.inf, np.maximum(days, 0) / DAYS_PER_YEAR)
    too_long = np.isfinite(years[:, 0]) & (years[:, 0] > LONGEST_YEARS)
    if too_long.any():
        column.refuse_rows(too_long, f"is over {LONGEST_YEARS} years before the screening. Leave unknown dates empty.")
    return years


def parse_date(text: str, order: str | None) -> tuple[float, float]:
    if not text or NEVER.fullmatch(text):
        return _NEVER if text else _UNKNOWN
    text = _CLOCK.sub("", text)
    parts = re.findall(r"\d+|[a-z]{3,}", text)
    if re.fullmatch(r"(19|20)\d{6}", text):
        parts = [text[:4], text[4:6], text[6:]]
    # 2023.1 may have been 2023.10, and 05-Mar has lost its year.
    if re.fullmatch(r"\d+\.\d+", text) or (len(parts) == 2 and not re.search(r"\d{4}", text)):
        parts = []
    named = [part for part in parts if part.isalpha()]
    if len(named) == 1 and named[0][:3] in _MONTHS and len(parts) in (2, 3):
        digits = [part for part in parts if part.isdigit()]
        digits = digits if len(digits[0]) == 4 else digits[::-1]
        parts = [digits[0], str(_MONTHS.index(named[0][:3]) + 1), *digits[1:]]
    elif _TWO_WAYS.fullmatch(text):
        parts = [parts[2], *(parts[:2] if order == "month-first" else parts[1::-1])]
    elif len(parts) == 2 and len(parts[1]) == 4:
        parts.reverse()
    elif not parts or len(parts[0]) != 4:
        parts = []
    try:
        year, *rest = map(int, parts)
        return _span(year if year > 99 else year + (1900 if year >= 80 else 2000), *rest)
    except (ValueError, TypeError):
        raise InputError("is not a date. Write it like 2024-03-25 or 2024-03, never, or NA for unknown.") from None


def _span(year: int, month: int | None = None, day: int | None = None) -> tuple[float, float]:
    if not 1980 <= year <= 2200:
        raise ValueError(year)
    last_month = 12 if month is None else month
    last_day = calendar.monthrange(year, last_month)[1] if day is None else day
    return date(year, month or 1, day or 1).toordinal(), date(year, last_month, last_day).toordinal()


def _year(text: str) -> tuple[float, float]:
    if text and not NEVER.fullmatch(text) and not re.fullmatch(r"(19[89]|20\d)\d", text):
        raise InputError("is not a year. If it is a code, say what it means with --values COLUMN=missing:CODE.")
    return parse_date(text, None)


def _month(text: str) -> int:
    """1 to 12, or 0 for unknown."""
    if not text or NEVER.fullmatch(text):
        return 0
    if text[:3] in _MONTHS:
        return _MONTHS.index(text[:3]) + 1
    if text not in map(str, range(1, 13)):
        raise InputError("is not a month. If it is a code, say what it means with --values COLUMN=missing:CODE.")
    return int(text)
