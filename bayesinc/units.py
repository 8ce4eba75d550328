"""How people write durations, shares and counts. Inside the package, time is in years."""

import math
import re
import secrets
from datetime import timedelta

from bayesinc.errors import InputError, located
from bayesinc.wording import Option

DAYS_PER_YEAR = 365.25
USUAL_LEVEL = 0.95
UNITS_PER_YEAR = {"days": DAYS_PER_YEAR, "weeks": DAYS_PER_YEAR / 7, "months": 12.0, "years": 1.0}
_ABBREVIATIONS = {"d": "days", "w": "weeks", "wk": "weeks", "mo": "months", "y": "years", "yr": "years"}
_SPELLINGS = {unit.removesuffix("s"): unit for unit in UNITS_PER_YEAR} | _ABBREVIATIONS
_SEPARATOR = "[, \u00a0\u202f]"
_GROUPED = re.compile(rf"[1-9]\d{{0,2}}({_SEPARATOR}\d{{3}})+(\.\d+)?")
_END, _UNIT = r"[\d.][\d.,]*(?:e[-+]?\d+)?", r" ?(?:%|(?!to|e\b)[a-z]+)"
_RANGE = re.compile(
    rf"(?P<lower>{_END})(?P<own>{_UNIT})?(?: +to +| *[-–—−] *)(?P<upper>{_END})(?P<unit>{_UNIT})?", re.IGNORECASE
)

Written = str | float
"""A value as a user writes it: text such as "7%" or "130d", or a plain number."""


def number(written: object) -> float:
    """A finite number, not negative. Its thousands may be grouped, as in 12,570."""
    text = str(written).strip()
    try:
        value = float(re.sub(_SEPARATOR, "", text) if _GROUPED.fullmatch(text) else text)
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        _refuse_decimal_comma(text)
        raise InputError(f'"{written}" is not a number. Write it like 12 or 0.5.')
    if value < 0:
        raise InputError(f"{written} is negative. Give 0 or more.")
    return value


def _refuse_decimal_comma(text: str) -> None:
    if re.fullmatch(r"\d+,\d+ ?%?", text):
        raise InputError(f'"{text}" has a decimal comma. Write it with a point, as {text.replace(",", ".")}.')


def amount(written: object) -> float:
    """A number of people or of person-years, which need not be whole. It may run to thousands, so 12.000 is unclear."""
    if isinstance(written, str) and re.fullmatch(r"[1-9]\d{0,2}(\.\d{3})+", text := written.strip()):
        fraction = "" if text.count(".") > 1 else f", or {f'{text}0' if float(text) % 1 else int(float(text))} if not"
        raise InputError(
            f"the point in {text} could separate thousands. Write {text.replace('.', '')} if it does{fraction}."
        )
    value = number(written)
    if value > 1e10:
        raise InputError(f"{written} is more people than there are. Check the count.")
    return value


def count(written: object) -> int:
    value = amount(written)
    if not value.is_integer():
        raise InputError(f"{written} is not a whole number. Give a count of people, without weights.")
    return int(value)


def split_range(written: object) -> tuple[str, str] | None:
    """The two ends of a range, or None for anything else.

    As in print, a unit after "to" or a dash holds for both ends. Each end of `0.2..0.8` stands as it is written.

    >>> split_range("0.2..0.8"), split_range("1.82%–3.19%"), split_range("118 to 142 days"), split_range("1e-3")
    (('0.2', '0.8'), ('1.82%', '3.19%'), ('118 days', '142 days'), None)
    """
    text = as_text(written)
    if ".." in text:
        lower, upper = text.split("..", maxsplit=1)
        return lower.strip(), upper.strip()
    ends = _RANGE.fullmatch(re.sub(r"^[(\[](.*)[)\]]$", r"\1", text))
    return ends and (ends["lower"] + (ends["own"] or ends["unit"] or ""), ends["upper"] + (ends["unit"] or ""))


def count_between(written: object, least: int, most: int) -> int:
    value = count(written)
    if not least <= value <= most:
        raise InputError(f"{written} is out of range. Give from {least:,} to {most:,}.")
    return value


def seed(written: object) -> int:
    """The seed given, or a fresh one, which results record so that any run can be repeated."""
    if written is None:
        return secrets.randbelow(2**31)
    if not str(written).isdecimal():
        raise InputError(
            f'{Option("seed")}: "{written}" is not a whole number of 0 or more. Give one, such as 1.', "seed"
        )
    return int(str(written))


def ratio(written: object) -> float:
    """`7%` or `0.07`. Above 1 it needs the percent sign, since a bare 7 most likely means 7%."""
    text = str(written).strip()
    _refuse_decimal_comma(text)  # no share has thousands
    if text.endswith("%"):
        return number(text[:-1]) / 100
    value = number(text)
    if value > 1:
        raise InputError(f"{text} is above 1. If that is a percentage, write {text}% or {value / 100:g}.")
    return value


def share(written: object) -> float:
    value = ratio(written)
    if value > 1:
        raise InputError(f"{written} is above 100%. Give a share between 0 and 1.")
    return value


def level(written: object) -> float:
    """The share that an interval covers."""
    with located(Option("level")):
        value = share(written)
        if not 0.5 <= value <= 0.9999:
            raise InputError(f"{written} is out of range. Give what an interval covers, from 50% to 99.99%, as 90%.")
    return value


def duration(written: object) -> float:
    """Years, from a duration with its unit. Only 0 may go without one."""
    text = as_text(written)
    length, unit = re.split(r"(?=[a-z]*$)", text.lower(), maxsplit=1)
    if not unit:
        if number(length) == 0:
            return 0.0
        raise InputError(f"{text} has no unit. Write {text}d for days, {text}mo for months or {text}y for years.")
    spelling = _SPELLINGS.get(unit.removesuffix("s"))
    if spelling is None or not length:
        raise InputError(f'"{text}" is not a duration. Write it like 130d, 6w, 3mo or 2y.')
    return number(length) / UNITS_PER_YEAR[spelling]


def as_text(written: object) -> str:
    """Any value that a setting accepts, in the form that a file can hold."""
    if isinstance(written, timedelta):
        return f"{written / timedelta(days=1)}d"
    return "..".join(map(as_text, written)) if isinstance(written, tuple | list) else str(written).strip()


def duration_text(years: float) -> str:
    """A duration in the largest unit that makes it whole, or else in days. `duration` reads it back."""
    for unit in ("years", "months"):
        length = years * UNITS_PER_YEAR[unit]
        if abs(length - round(length)) < 1e-9:
            return f"{round(length)} {unit.removesuffix('s') if round(length) == 1 else unit}"
    return f"{years * DAYS_PER_YEAR:.4g} days"
