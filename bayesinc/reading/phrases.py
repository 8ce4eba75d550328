"""A time since the last test in words: "7M", "P1Y6M", "1 year 6 months", "(3, 6]", "more than 2 years"."""

import math
import re
from collections.abc import Callable
from typing import NamedTuple

from bayesinc import units
from bayesinc.errors import InputError
from bayesinc.tabular.meanings import naming
from bayesinc.tabular.words import LISTS, NEVER, Symbols, Words, fold
from bayesinc.wording import Option

_TIMES = LISTS["times"]
NOT_TESTED = Words(_TIMES["unclear"])
NO_UNIT = f"has no unit. Give it with {Option('time_unit', 'days')}, weeks, months or years."
_PER_YEAR = {unit[0]: number for unit, number in units.UNITS_PER_YEAR.items()}
_UNIT_NAMES = {unit[0]: unit for unit in units.UNITS_PER_YEAR}
_SYMBOLS = Symbols(
    LISTS["signs"]
    | _TIMES["units"]
    | {str(number): words for number, words in enumerate(_TIMES["numbers"], start=1)}
    | {"": _TIMES["ignored"]}
)
_NUMBER = r"\d+(?:[.,]\d+)*"
_AMOUNT = rf"(?:{_NUMBER}[ymwd][&,]?)*?{_NUMBER}[ymwd]?"
_FORMS = (
    rf">?(?P<lower>{_AMOUNT})(?:[-&]|(?=[<≤]))(?P<sign>[<≤]?)(?P<upper>{_AMOUNT})",
    rf"(?P<exactly>{_AMOUNT})",
    rf"(?P<sign>[<≤])(?P<upper>{_AMOUNT})",
    rf"(?P<upper>{_AMOUNT})~",
    rf">(?P<lower>{_AMOUNT})",
    rf"(?P<lower>{_AMOUNT})\+",
)
# As R's cut and pandas's write them.
_INTERVAL = re.compile(r"([(\[\]]) ?(-?[\d.]+(?:e\+\d+)?|-inf) ?[,;] ?([\d.]+(?:e\+\d+)?|\+?inf) ?([)\[\]]) ?(\w*)")
_TIMEDELTA = re.compile(r"(?:(\d+) days?,? )?(\d+):(\d\d):(\d\d(?:\.\d+)?)")
_ONE_AMOUNT = re.compile(r"(\d+(?:[.,]\d+)?) ?([a-z]+)")
_PER_DAY = {"hours": 24, "mins": 1440, "secs": 86400}  # as R marks a difference of times
_ISO_DURATION = re.compile(r"p(?=.)((?:[\d.,]+[ymwd])*)(?:t(?:[\d.,]+[hms])+)?")


class Span(NamedTuple):
    """The two ends of an answer, in the unit of which `per_year` make a year."""

    lower: float
    upper: float
    per_year: float = 1.0
    takes_upper: bool = False  # "1-2 years" includes people who would answer 2, and "under 2 years" does not
    compound: bool = False  # as "1 year 6 months"


def parse_time(text: str, unit: str | None, number: Callable[[str], float]) -> Span:
    """`unit` is the column's, for amounts without their own. `number` reads a number as the column writes them."""
    if not text or text in NEVER:
        return Span(math.inf, math.inf) if text else Span(math.nan, math.nan)
    if (":" in text or text.endswith(tuple(_PER_DAY))) and (marked := marked_amount(text, number)):
        days = marked[0] / _PER_DAY.get(marked[1], 1)
        return Span(days, days, units.DAYS_PER_YEAR)
    if iso := _ISO_DURATION.fullmatch(text):
        text = iso[1] or "0d"
    if interval := _INTERVAL.fullmatch(text):
        lower, upper, own = max(float(interval[2]), 0), float(interval[3]), _SYMBOLS.rewrite(interval[5])
        if lower < upper and own in ("", *_PER_YEAR):
            return Span(lower, upper, _per_year(own or unit), takes_upper=interval[1] + interval[4] == "[]")
    symbols = _as_symbols(text)
    for form in _FORMS:
        if (match := re.fullmatch(form, symbols)) and (span := _span(match.groupdict(), unit, number)):
            return span
    raise InputError(
        'is not a time. Write a number, a category such as "6-12 months" or "more than 2 years", never, or NA. '
        f"A column of dates is named with {naming('last_test_date')}."
    )


def marked_amount(text: str, number: Callable[[str], float]) -> tuple[float, str] | None:
    """The number and the unit of a time that is one amount with its unit, as "14.2 days" or a timedelta is."""
    if clock := _TIMEDELTA.fullmatch(text):
        return int(clock[1] or 0) + int(clock[2]) / 24 + int(clock[3]) / 1440 + float(clock[4]) / 86400, "days"
    if amount := _ONE_AMOUNT.fullmatch(fold(text)):
        unit = amount[2] if amount[2] in _PER_DAY else _UNIT_NAMES.get(_SYMBOLS.rewrite(amount[2]))
        return None if unit is None else (number(amount[1]), unit)
    return None


def units_named(text: str) -> set[str]:
    """The units of time that a header or a label names, in any of the languages."""
    words = re.findall(r"[a-z]+", fold(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text)))
    plurals = [word for word in words if word.endswith("s") and len(word) > 2 and word != "mos"]
    return {_UNIT_NAMES[symbol] for symbol in map(_SYMBOLS.rewrite, plurals) if symbol in _UNIT_NAMES}


def _as_symbols(text: str) -> str:
    # Before a number, "a" is "to" in French, Portuguese and Spanish, and after "entre" or "año", "y" is "and".
    text = re.sub(r" a (?=\d)", " to ", fold(text))
    symbols = _SYMBOLS.rewrite(re.sub(r"^(entre .*|.* anos?) y (?=\d)", r"\1 and ", text))
    symbols = re.sub(r"^([<≤>])([ymwd])$", r"\g<1>1\2", symbols)  # within the last year
    return re.sub(r"([+~])([ymwd])$", r"\2\1", symbols)  # 2 or more years


def _span(ends: dict[str, str], unit: str | None, number: Callable[[str], float]) -> Span | None:
    parts = {end: re.findall(rf"({_NUMBER})([ymwd]?)", text) for end, text in ends.items() if end != "sign"}
    last = list(parts.values())[-1]
    per_year = _per_year(last[-1][1] or unit)
    amounts = {"lower": 0.0, "upper": math.inf}
    for end, pairs in parts.items():
        sizes = [_PER_YEAR.get(own, per_year) for _, own in pairs]
        if len(pairs) > 1 and (sizes != sorted(set(sizes)) or not pairs[-1][1]):
            return None
        amounts[end] = round(sum(number(pair[0]) * per_year / size for pair, size in zip(pairs, sizes, strict=True)), 9)
    if "exactly" in amounts:
        return Span(amounts["exactly"], amounts["exactly"], per_year, compound=len(last) > 1)
    takes_upper = "upper" in parts and ends.get("sign") != "<"
    return (
        Span(amounts["lower"], amounts["upper"], per_year, takes_upper) if amounts["lower"] < amounts["upper"] else None
    )


def _per_year(unit: str | None) -> float:
    if unit is None:
        raise InputError(NO_UNIT, "time_unit")
    return _PER_YEAR[unit[0]]
