"""A column's values as ranges on one scale, to hold against a threshold: readings, classes or dates."""

import math
import re
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from bayesinc.errors import InputError
from bayesinc.tabular import dates
from bayesinc.tabular.codes import refuse_codes
from bayesinc.tabular.column import Column, Floats
from bayesinc.tabular.meanings import canonical
from bayesinc.tabular.numerals import parse_number
from bayesinc.tabular.words import LISTS, UNSETTLED, Symbols, Words

_READINGS = LISTS["readings"]
_UNDETECTABLE, _UNCLEAR = Words(_READINGS["undetectable"], _READINGS["around"]), Words(_READINGS["unclear"])
_SYMBOLS = Symbols(
    {sign: LISTS["signs"][sign] for sign in "<≤>+~-"}
    | {"≥": [">=", "=>", "≥", "at least", "greater than or equal to", "more than or equal to", "au moins"]}
    | {"L": _READINGS["lower_limits"], "U": _READINGS["upper_limits"]}
    | {"": [*_READINGS["ignored"], *LISTS["times"]["units"]["y"]]}
)
ISO_DATE = re.compile(r"(19|20)\d\d-(0[1-9]|1[0-2])(-\d\d)?")
_MOST_CLASSES = 200


class Scale(NamedTuple):
    """The least and the greatest that each distinct value may be (values × 2), and the same of the threshold."""

    ends: Floats
    threshold: tuple[float, float]

    def truths(self, sign: str) -> Floats:
        """Whether each value's lower end passes, and whether its upper end does (2 × values). NaN where unknown."""
        passes = ORDERS[sign](self.ends, self.threshold[sign in (">", "<=")])
        return np.where(np.isnan(self.ends), np.nan, passes).T

    def straddling(self, sign: str) -> np.ndarray:
        """The values that have an end on each side of the threshold."""
        lowest, highest = self.truths(sign)
        return np.flatnonzero(lowest + highest == 1)


ORDERS: dict[str, Callable[..., np.ndarray]] = {
    "<": np.less,
    "<=": np.less_equal,
    ">": np.greater,
    ">=": np.greater_equal,
}


def scale_of(column: Column, value: str, date_order: str | None = None) -> Scale:
    """The scale on which a column is compared with `value`, which is a number, a date, or the name of a class."""
    threshold = parse_number(canonical(value), ".")
    if ISO_DATE.fullmatch(value) or (re.fullmatch(r"(19|20)\d\d", value) and _holds_dates(column)):
        return of_dates(column, value, date_order)
    if math.isnan(threshold):
        return _by_rank(column, value)
    codes = _codes(column) if threshold.is_integer() and threshold < _MOST_CLASSES else None
    if codes is not None and np.nanmin(codes) <= threshold <= np.nanmax(codes):
        return _by_code(column, codes, threshold)
    return _of_readings(column, threshold)


def _of_readings(column: Column, threshold: float) -> Scale:
    complaint = "could be not detected or not done. Say which: undetectable or missing."
    column.refuse_unclear(_UNCLEAR, complaint, "missing")
    ends = reading_ends(column)
    refuse_codes(column, column.plain_numbers, "reading", threshold)
    single = ends[:, 0] == ends[:, 1]
    ends[single] = as_written(ends[single], threshold)
    return Scale(ends, (threshold, threshold))


def reading_ends(column: Column) -> Floats:
    ends = np.repeat(column.plain_numbers[:, None], 2, axis=1)
    column.fill(ends, np.isnan(column.plain_numbers), lambda text: _reading(text, column))
    return ends


def stated_span(ends: Floats) -> tuple[float, float]:
    """From the least to the greatest number that some classes mention, to the nearest whole."""
    stated = ends[np.isfinite(ends) & (ends > 0)]
    return float(stated.min(initial=np.inf).round()), float(stated.max(initial=0).round())


def of_dates(column: Column, value: str, order: str | None) -> Scale:
    threshold = dates.parse_date(value, None)
    if threshold == dates.IMPOSSIBLE:
        raise InputError(f'"{value}" is not a date. Write it like 2024-03-25.')
    days = dates.read_dates(column, dates.date_order([column], order))
    if (counted := (days[:, 0] > 0) & (days[:, 0] < dates.DAY_NUMBERS[1])).any():
        complaint = "is a day number, whose origin is not known. Compare it with a number, or save the column as dates."
        column.refuse(int(np.argmax(counted)), complaint)
    return Scale(np.where(days == dates.IMPOSSIBLE[0], np.nan, days), threshold)


def _holds_dates(column: Column) -> bool:
    if not np.isnan(column.plain_numbers).all():
        return False
    text = next(filter(None, map(column.text, range(len(column.distinct)))), "")
    try:
        return bool(re.search(r"(19|20)\d\d|\d/\d", text)) and dates.parse_date(text, None)[0] > 0
    except InputError:
        return False


def _codes(column: Column) -> Floats | None:
    """Each value's code, where most answers are codes with labels."""
    if len(column.distinct) > _MOST_CLASSES:
        return None
    answered = np.array([bool(column.text(index)) for index in range(len(column.distinct))])
    codes = np.array([column.code(index) for index in range(len(answered))])
    if not 2 * np.isfinite(codes[answered]).sum() > answered.sum():
        return None
    return np.where(answered, np.where(np.isnan(codes), column.plain_numbers, codes), np.nan)


def _by_code(column: Column, codes: Floats, threshold: float) -> Scale:
    """A number is the file's code, unless the labels are amounts that it could be among too."""
    by_code = Scale(np.column_stack([codes, codes]), (threshold, threshold))
    try:
        by_label = Scale(reading_ends(column), by_code.threshold)
    except InputError:
        return by_code
    labelled = ~np.isnan([column.code(index) for index in range(len(codes))])
    least, most = stated_span(by_label.ends[labelled])
    if not least <= threshold <= most:
        return by_code
    if threshold not in codes or np.array_equal(by_code.truths(">="), by_label.truths(">="), equal_nan=True):
        return by_label
    example = column.wording(int(np.argmax(codes == threshold)))
    raise InputError(
        f'in column "{column.header}", {threshold:g} could be a code or an amount in the labels. Compare with a class '
        f'by its label in quotes, as "{example}".'
    )


def _by_rank(column: Column, value: str) -> Scale:
    """Classes are in the order of their codes, of an ordered factor's levels, or of the amounts that they mention."""
    indices = range(min(len(column.distinct), _MOST_CLASSES))
    named = [index for index in indices if canonical(value) in (canonical(column.raw(index)), column.wording(index))]
    if not named:
        raise InputError(
            f'"{value}" is not a number, a date such as 2024-03-25, or one of the classes in column "{column.header}", '
            "so nothing can be above or below it."
        )
    ranks = _codes(column)
    if ranks is None and column.ordered_levels:
        places = {level: place for place, level in enumerate(column.ordered_levels)}
        ranks = np.array([places[column.distinct[index]] if column.text(index) else np.nan for index in indices])
    if ranks is None:
        with suppress(InputError):
            ranks = np.minimum(reading_ends(column), 1e15).sum(axis=1)
    if ranks is None or np.isnan(ranks[named[0]]):
        raise InputError(
            f'the values of column "{column.header}" have no order. List those that you mean, with == and or.'
        )
    return Scale(np.column_stack([ranks, ranks]), (ranks[named[0]], ranks[named[0]]))


def as_written(numbers: Floats, threshold: float) -> Floats:
    """Single precision stores 1.1 as 1.10000002, which must still equal a threshold of 1.1."""
    return (
        np.where(np.abs(numbers - threshold) < 1e-7 * abs(threshold), threshold, numbers) if threshold % 1 else numbers
    )


def _reading(text: str, column: Column) -> tuple[float, float]:
    """The range of values that a laboratory's entry, or a class such as "50-999", allows."""
    if not text or text in UNSETTLED:
        return math.nan, math.nan
    symbols = re.sub(r"^[,:;]|[:=()]", "", _SYMBOLS.rewrite(text))
    if re.sub(r"\( ?<[^()]*\)$", "", text) in _UNDETECTABLE or re.fullmatch("[<≤]?L", symbols):
        return 0.0, 0.0
    if re.fullmatch("[>≥]U", symbols):
        return math.inf, math.inf
    if cut := re.fullmatch(r"([(\[]) ?([\d.e+]+) ?, ?([\d.e+]+|inf) ?([)\]])", text):  # as R's cut writes a class
        lower, upper = _range(">≥"[cut[1] == "["], column.number(cut[2]))[0], math.inf
        return lower, upper if cut[3] == "inf" else _range("<≤"[cut[4] == "]"], column.number(cut[3]))[1]
    if between := re.fullmatch(r"([>≥]?)([\d., ]+)-([<≤]?)([\d., ]+)", symbols):
        lower, upper = (
            _range(between[1], column.number(between[2]))[0],
            _range(between[3], column.number(between[4]))[1],
        )
        if lower < upper:
            return lower, upper
    symbols = re.sub(
        r"^(.*\d)([+~])$", lambda end: "≥≤"[end[2] == "~"] + end[1], re.sub(r"^([<≤].*)L$", r"\1", symbols)
    )
    parts = re.fullmatch(r"([<≤]L?|[>≥]U?|)(.*?)", symbols)
    assert parts is not None
    return _range(parts[1][:1], column.number(parts[2]))


def _range(sign: str, value: float) -> tuple[float, float]:
    below, above = np.nextafter(value, [-np.inf, np.inf])
    return {"<": (0.0, below), "≤": (0.0, value), ">": (above, np.inf), "≥": (value, np.inf), "": (value, value)}[sign]
