"""Time since the last test as a number or an answer category. Each becomes an interval, in years."""

import math
import re

import numpy as np
from scipy import special

from bayesinc import units
from bayesinc.errors import InputError
from bayesinc.tabular.column import Column, Floats

NEVER = re.compile(r"never( (been |had an? )?(hiv )?test(ed)?( for hiv)?)?( before)?|no (previous|prior) test|inf")
# HIV tests have existed since 1985, so anything longer is a code or a wrong unit.
LONGEST_YEARS = 60
_CODES = (98, 99, 998, 999, 9998, 9999)
_RARER_CODES = (77, 88, 95, 96, 97, 777, 888, 996, 997, 7777, 8888, 9997)
_AMOUNT = r"(\d+(?:[.,]\d+)?) ?((?:day|week|wk|month|mth|mo|year|yr)s?|[dwy])?"
_CATEGORIES = {
    "exactly": rf"{_AMOUNT}",
    "below": rf"(?:<=?|≤|less than|under|up to|(?:within|in)(?: the)?(?: last| past)?) ?{_AMOUNT}|{_AMOUNT} or less",
    "above": rf"(?:>=?|≥|more than|over|at least|longer than) ?{_AMOUNT}|{_AMOUNT} ?(?:\+|or more|or longer|and over)",
    "between": rf"(?:between |>)?{_AMOUNT} ?(?:-|–|—|to|and) ?(?:<|less than |under )?{_AMOUNT}",
}
_COUNTING = "one two three four five six seven eight nine ten eleven twelve"
_NUMBER_WORDS = {"a": "1"} | {word: str(number) for number, word in enumerate(_COUNTING.split(), start=1)}


def read_times(column: Column, unit: str | None, rounding: str) -> tuple[Floats, str]:
    """Each row's least and greatest time (rows × 2), and a note on how they were understood."""
    numbers = column.plain_numbers
    plain = ~np.isnan(numbers)
    if unit is None and plain.any():
        column.refuse(int(np.argmax(plain)), "has no unit. Give it with --time-unit days, weeks, months or years.")
    amounts, per_year = (
        np.column_stack([numbers, numbers]),
        np.full(len(numbers), units.UNITS_PER_YEAR[unit or "years"]),
    )
    worded = np.full((len(numbers), 3), np.nan)
    column.fill(worded, ~plain, lambda text: _worded(text, unit))
    amounts[~plain], per_year[~plain] = worded[~plain, :2], worded[~plain, 2]

    single = (amounts[:, 0] == amounts[:, 1]) & np.isfinite(amounts[:, 0])
    _refuse_codes(column, np.where(single, amounts[:, 0], np.nan))
    ranges = amounts[:, 0] < amounts[:, 1]
    note = "Times are answer categories. " if ranges.any() else ""
    step = _resolution(amounts[single, 0], per_year[single]) if rounding != "none" and single.any() else 0
    if step:
        amounts[single] = np.maximum(
            amounts[single] + step * np.array([-0.5, 0.5] if rounding == "nearest" else [0, 1]), 0
        )
        way = "to the nearest" if rounding == "nearest" else "down to a"
        note += (
            f"Times are taken as rounded {way} {'whole number' if step == 1 else 'tenth'} (--rounding changes that)."
        )
    years = np.round(amounts / per_year[:, None], 9)
    if ranges.any():
        years[ranges] = _close_gaps(years[ranges], 1 / per_year[ranges])
    too_long = np.isfinite(years[:, 0]) & (years[:, 0] > LONGEST_YEARS)
    # A thin tail of fractional times is no code and no wrong unit: simulations of rare testers have one.
    suspect = too_long if too_long[column.codes].mean() > 0.05 else too_long & (np.nan_to_num(numbers) % 1 == 0)
    for index in np.flatnonzero(suspect)[:1]:
        column.refuse(index, f"is over {LONGEST_YEARS} years. Check the unit. {_explain(column, index)}")
    return years.T.take(column.codes, axis=1).T, note.strip()


def _explain(column: Column, index: int) -> str:
    return f'If it is a code, say what it means: --values "{column.header}=missing:{column.raw(index)}" (or never:).'


def _refuse_codes(column: Column, numbers: Floats) -> None:
    """Refuse negative numbers, and the likes of 99 where they stand out from the values around them."""
    for index in np.flatnonzero(numbers < 0)[:1]:
        column.refuse(index, f"is negative, so it is no time. {_explain(column, index)}")
    rows = np.bincount(column.codes, minlength=len(numbers))
    for index in np.flatnonzero(np.isin(numbers, (*_CODES, *_RARER_CODES))).tolist():
        if column.explained(index) is not None:
            continue
        code = numbers[index]
        around = (numbers > code / 2) & (numbers < code * 1.5) & ~np.isin(numbers, _CODES) & (numbers != code)
        whole = rows[around & (numbers == np.round(numbers))].sum()
        # How many rows would have this very value by chance; generous, because answers heap.
        expected = 3 * (whole + 0.1 * (rows[around].sum() - whole)) / code
        if special.gammainc(rows[index], expected) < 1e-3 and (code in _CODES or rows[index] > 3):
            itself = f"{column.raw(index)}:{column.raw(index)}"
            column.refuse(
                index, f"looks like a code, not a time. {_explain(column, index)} If it is a time, use {itself}."
            )


def _resolution(amounts: Floats, per_year: Floats) -> float:
    """1 or 0.1 if every value is a multiple of it. Finer rounding, and tenths of a week or a day, do not matter."""
    for step in (1.0, 0.1) if per_year.max() <= 12 else (1.0,):
        if np.allclose(amounts / step, np.round(amounts / step), rtol=0, atol=1e-4):
            return step
    return 0.0


def _worded(text: str, unit: str | None) -> tuple[float, float, float]:
    """The two ends of an answer in its own unit, and how many of that unit make a year."""
    if not text or NEVER.fullmatch(text):
        return (math.inf, math.inf, 1.0) if text else (math.nan, math.nan, 1.0)
    text = re.sub(r"[a-z]+", lambda word: _NUMBER_WORDS.get(word[0], word[0]), re.sub(r" ago\b", "", text))
    text = re.sub(r"^(\d+) ?(\+|or more|or less) (\w+)$", r"\1 \3 \2", text)
    text = re.sub(r"(last|past) (week|month|year)$", r"\1 1 \2", text)
    for kind, pattern in _CATEGORIES.items():
        if match := re.fullmatch(pattern, text):
            found = [pair for pair in zip(match.groups()[::2], match.groups()[1::2], strict=True) if pair[0]]
            last = found[-1][1] or unit
            if last is None:
                raise InputError("has no unit. Give it with --time-unit days, weeks, months or years.")
            per_year = 1 / units.duration(f"1{last.replace('mth', 'mo')}")
            ends = [
                per_year * units.duration(f"{amount.replace(',', '.')}{(own or last).replace('mth', 'mo')}")
                for amount, own in found
            ]
            lower, upper = 0.0 if kind == "below" else ends[0], math.inf if kind == "above" else ends[-1]
            if lower < upper or kind == "exactly":
                return round(lower, 9), round(upper, 9), per_year
    raise InputError(
        'is not a time. Write a number, a category such as "6-12 months" or "more than 2 years", never, or NA. '
        "A column of dates is named with --column last_test_date=YOURS."
    )


def _close_gaps(ranges: Floats, steps: Floats) -> Floats:
    """Make "3-5 months" meet "6-11 months", and "4-6" meet "7-12", at whichever end is the rounder."""
    closed = ranges.copy()
    for index, upper in enumerate(ranges[:, 1]):
        following = ranges[:, 0][ranges[:, 0] >= upper]
        if len(following) and 0 < following.min() - upper < min(steps[index], 1 / 12) + 1e-6:
            meeting = upper if abs(4 * upper - round(4 * upper)) < 1e-6 else following.min()
            closed[index, 1], closed[ranges[:, 0] == following.min(), 0] = meeting, meeting
    return closed
