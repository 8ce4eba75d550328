"""Dates as people and programs write them. A date is a span of days: one day, or a month, or a year."""

import calendar
import math
import re
from collections.abc import Sequence
from datetime import date

import numpy as np
import pandas as pd

from bayesinc.errors import InputError
from bayesinc.tabular.codes import refuse_codes
from bayesinc.tabular.column import CHOICES, Column, Floats
from bayesinc.tabular.words import LISTS, NEVER, fold
from bayesinc.wording import Option

DATE_ORDERS = CHOICES["date_order"]
# Spans that are no days. Real ones are Python's ordinals, and a program's own day numbers are far below those.
UNKNOWN, NEVER_TESTED, IMPOSSIBLE = (math.nan, math.nan), (-math.inf, -math.inf), (-1.0, -1.0)
DAY_NUMBERS = (3000, 80_000)
# SAS, R and SPSS count a date with a time in seconds, and Stata in milliseconds. SPSS starts in 1582, and not 1960.
_TICKS_PER_DAY = ((86_400, 0), (86_400_000, 0), (86_400, (date(1960, 1, 1) - date(1582, 10, 14)).days))
_MONTHS = [tuple(map(fold, starts)) for starts in LISTS["dates"]["months"]]
_UNKNOWN_PARTS, _IGNORED = (set(map(fold, LISTS["dates"][name])) for name in ("unknown", "ignored"))
_CLOCK = re.compile(r"(?:,? |t|(?<=[a-z]{3}\d{4}):|(?<=[a-z]{3}\d\d):)\d{1,2}:\d\d.*")
_TWO_WAYS = re.compile(r"(\d{1,2})[-/. ](\d{1,2})[-/. ](\d{4}|\d\d)")
_MONTHS_IN = {"m": 1, "q": 3, "h": 6}
_NO_DATE = "is not a date. Write it like 2024-03-25 or 2024-03, never, or NA for unknown."


def date_order(columns: Sequence[Column], stated: str | None) -> str | None:
    """As stated, or as dates like 25/03/2024 show. Refuses dates that could be read two ways."""
    for column in columns:
        _refuse_half_converted(column)
    if stated is not None:
        return stated
    shown, open_question = set(), None
    for column in columns:
        for index in range(len(column.distinct)):
            if match := _TWO_WAYS.fullmatch(_CLOCK.sub("", column.text(index))):
                first, second = int(match[1]), int(match[2])
                if not 0 < min(first, second) <= 12 or max(first, second) > 31:
                    continue
                if second > 12 or (first > 12 and len(match[3]) == 4):  # 23-05-15 may have its year first
                    shown.add(DATE_ORDERS[second > 12])
                elif first != second or len(match[3]) == 2:
                    open_question = open_question or (column, index)
    if len(shown) > 1:
        raise InputError(
            f'column "{columns[0].header}": some dates are day-first and some month-first. Make them alike.',
            columns[0].field,
        )
    if open_question and not shown:
        complaint = (
            f"could be day-first or month-first. Say which with {Option('date_order', 'day-first')} or month-first."
        )
        error = open_question[0].problem([open_question[1]], complaint, field="date_order")
        error.fixes = (Option("date_order", "day-first"),)
        raise error
    return next(iter(shown), None)


def _refuse_half_converted(column: Column) -> None:
    """A spreadsheet set to the other order swaps the day and month where it can, and leaves the rest as text."""
    stored, left = [], []
    for index in range(len(column.distinct)):
        text = _CLOCK.sub("", column.text(index))
        if match := re.fullmatch(r"\d{4}-\d\d-(\d\d)", text):
            if int(match[1]) > 12:
                return
            stored.append(int(match[1]))
        elif match := _TWO_WAYS.fullmatch(text):
            left.append((max(int(match[1]), int(match[2])), index))
    if len(stored) >= 5 and len(left) >= 5 and max(stored) > 1 and min(left)[0] > 12:
        column.refuse(
            left[0][1],
            "is text, like every date with a day past 12, so a spreadsheet may have swapped the day and month of the "
            "others. Import the original again, with this column as text.",
        )


def read_dates(column: Column, order: str | None) -> Floats:
    """Each distinct value's first and last possible day (values × 2)."""
    numbers, counted = column.plain_numbers, np.zeros(len(column.distinct), dtype=bool)
    days = np.empty((len(numbers), 2))
    for ticks, earlier in ((1, 0), *_TICKS_PER_DAY):
        day_numbers = np.floor(numbers / ticks) - earlier
        fitting = (DAY_NUMBERS[0] < day_numbers) & (day_numbers < DAY_NUMBERS[1])
        # Among years, 9999 is no day number.
        if fitting.any() and column.rows_each[fitting].sum() * 2 >= column.rows_each[~np.isnan(numbers)].sum():
            days[:], counted = day_numbers[:, None], fitting
            break
    refuse_codes(column, np.where(counted, numbers, np.nan), "date")
    column.fill(days, ~counted, lambda text: parse_date(text, order))
    return days


def widened_to_months(days: Floats) -> tuple[Floats, str]:
    """Dates (rows × 2) that all fall on the 1st, or all on the 15th, stand for their months. Also says what was done.

    Those that all fall on 1 January stand for their years.
    """
    single = (days[:, 0] == days[:, 1]) & (days[:, 0] > DAY_NUMBERS[1])
    places, distinct = pd.factorize(days[single, 0])
    dated = [date.fromordinal(int(day)) for day in distinct]
    if any(each.year < 1980 for each in dated):
        return days, ""
    if len(dated) >= 3 and {(each.month, each.day) for each in dated} == {(1, 1)}:
        spans, note = [_span(each.year) for each in dated], "all fall on 1 January, so each is taken as its year"
    elif len(dated) >= 6 and {each.day for each in dated} in ({1}, {15}):
        spans = [_span(each.year, each.month) for each in dated]
        note = f"all fall on day {dated[0].day} of a month, so each is taken as that month"
    else:
        return days, ""
    widened = days.copy()
    widened[single] = np.array(spans)[places]
    return widened, note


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


def parse_date(text: str, order: str | None) -> tuple[float, float]:
    """`IMPOSSIBLE` for what has the form of a date but is none, such as 30 February."""
    if not text or text in NEVER:
        return NEVER_TESTED if text else UNKNOWN
    text = _CLOCK.sub("", fold(text))
    try:
        if period := re.fullmatch(r"(\d{4})[- ]?([mqh])(\d\d?)", text):
            year, last = int(period[1]), int(period[3]) * _MONTHS_IN[period[2]]
            return _span(year, last - _MONTHS_IN[period[2]] + 1)[0], _span(year, last)[1]
        if week := re.fullmatch(r"(\d{4})w([1-4]?\d|5[0-2])", text):  # Stata's weeks start on 1 January
            first = _span(int(week[1]))[0] + 7 * (int(week[2]) - 1)
            return first, first + 6
        written_year, *rest = _year_month_day(text, order)
        if written_year in _UNKNOWN_PARTS - {"00", "88", "98", "99"} or written_year == "9999":
            return UNKNOWN
        year = int(written_year)
        known = [None if part in _UNKNOWN_PARTS else _month(part) if part.isalpha() else int(part) for part in rest]
        return _span(year if len(written_year) > 2 else year + (1900 if year >= 80 else 2000), *known)
    except InputError:
        raise InputError(_NO_DATE) from None
    except ValueError:
        return IMPOSSIBLE


def _year_month_day(text: str, order: str | None) -> list[str]:
    """The parts that the text has, in that order."""
    if compact := re.fullmatch(r"((?:19|20)\d\d)(\d\d)(\d\d)?", text):
        return list(filter(None, compact.groups()))
    text = re.sub(r"\?+|\*+|^--?(?=[-/.])|(?<=[-/.])--?(?=[-/.]|$)", "un", text)
    text = re.sub(r"^(un|uk|unk|xx)(?=[a-z]{3}\d)", r"\1 ", text)
    parts = [part for part in re.findall(r"\d+|[a-z]+", text) if part not in _IGNORED]
    named = [part for part in parts if part.isalpha() and part not in _UNKNOWN_PARTS]
    if parts and set(parts) <= _UNKNOWN_PARTS:
        return ["unk"]
    if re.fullmatch(r"[a-z]{3,}\.?[-/' ]?\d\d", text) and named:  # May-23, as a spreadsheet shows a month
        return parts[::-1]
    # 2023.1 may have been 2023.10, and 05-Mar has lost its year.
    has_year = any(len(part) == 4 and part.isdigit() for part in parts)
    if re.fullmatch(r"\d+\.\d+", text) or len(named) > 1 or not (len(parts) == 3 or (has_year and len(parts) < 3)):
        raise InputError(_NO_DATE)
    year_first = len(parts[0]) == 4 and parts[0].isdigit()
    year, *rest = parts if year_first else parts[::-1]
    if named:
        if year == named[0]:
            raise InputError(_NO_DATE)
        return [year, named[0], *(part for part in rest if part != named[0])]
    return [year, *(rest[::-1] if order == "month-first" and not year_first else rest)]


def _span(year: int, month: int | None = None, day: int | None = None) -> tuple[float, float]:
    if not 1980 <= year <= 2200:
        raise ValueError(year)
    if month is None:
        return date(year, 1, 1).toordinal(), date(year, 12, 31).toordinal()
    first, last = (1, calendar.monthrange(year, month)[1]) if day is None else (day, day)
    return date(year, month, first).toordinal(), date(year, month, last).toordinal()


def _year(text: str) -> tuple[float, float]:
    if text and text not in NEVER and not re.fullmatch(r"(19|20)\d\d", text):
        raise InputError("is not a year. If it is a code, say what it means: missing or never.")
    return parse_date(text, None)


def _month(text: str) -> int:
    """1 to 12, or 0 for unknown."""
    if not text or text in NEVER:
        return 0
    for number, starts in enumerate(_MONTHS, start=1):
        if text == str(number) or fold(text).startswith(starts):
            return number
    raise InputError("is not a month. If it is a code, say what it means.")
