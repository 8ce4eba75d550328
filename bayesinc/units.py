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

Written = str | float
"""A value as a user writes it: text such as "7%" or "130d", or a plain number."""


def number(written: object) -> float:
    """A finite number, not negative."""
    try:
        value = float(str(written))
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise InputError(f'"{written}" is not a number. Write it like 12 or 0.5.')
    if value < 0:
        raise InputError(f"{written} is negative. Give 0 or more.")
    return value


def count(written: object) -> int:
    value = number(written)
    if not value.is_integer():
        raise InputError(f"{written} is not a whole number. Give a count of people, without weights.")
    if value > 1e10:
        raise InputError(f"{written} is more people than there are. Check the count.")
    return int(value)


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
    amount, unit = re.split(r"(?=[a-z]*$)", text.lower(), maxsplit=1)
    if not unit:
        if number(amount) == 0:
            return 0.0
        raise InputError(f"{text} has no unit. Write {text}d for days, {text}mo for months or {text}y for years.")
    spelling = _SPELLINGS.get(unit.removesuffix("s"))
    if spelling is None or not amount:
        raise InputError(f'"{text}" is not a duration. Write it like 130d, 6w, 3mo or 2y.')
    return number(amount) / UNITS_PER_YEAR[spelling]


def as_text(written: object) -> str:
    """Any value that a setting accepts, in the form that a file can hold."""
    if isinstance(written, timedelta):
        return f"{written / timedelta(days=1)}d"
    return "..".join(map(as_text, written)) if isinstance(written, tuple | list) else str(written).strip()


def duration_text(years: float) -> str:
    """A duration in the largest unit that makes it whole, or else in days. `duration` reads it back."""
    for unit in ("years", "months"):
        amount = years * UNITS_PER_YEAR[unit]
        if abs(amount - round(amount)) < 1e-9:
            return f"{round(amount)} {unit.removesuffix('s') if round(amount) == 1 else unit}"
    return f"{years * DAYS_PER_YEAR:.4g} days"
