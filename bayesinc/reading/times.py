"""Time since the last test as a number or an answer category. Each becomes an interval, in years."""

from itertools import pairwise

import numpy as np

from bayesinc import units
from bayesinc.errors import Problems
from bayesinc.reading.phrases import NO_UNIT, Span, parse_time
from bayesinc.survey.bands import LONGEST_YEARS
from bayesinc.tabular.codes import likely_codes, refuse_codes
from bayesinc.tabular.column import Column, Floats
from bayesinc.wording import Option

# HIV tests have existed since 1985, so anything longer is a code or a wrong unit.
_EXPLAIN = "If it is a code, say what it means: missing or never."
_TINY = 1e-6


def read_times(column: Column, unit: str | None, rounding: str | None) -> tuple[Floats, str]:
    """Each row's least and greatest time (rows × 2), and a note on how they were understood."""
    column.keep_leading_numbers()
    numbers = column.plain_numbers
    worded = np.flatnonzero(np.isnan(numbers))
    spans = np.full((len(numbers), len(Span._fields)), np.nan)
    problems = Problems()
    if unit is None and len(worded) < len(numbers):
        problems.add(column.problem([int(np.argmax(~np.isnan(numbers)))], NO_UNIT, field="time_unit"))
    with problems.gather():
        column.fill(spans, np.isnan(numbers), lambda text: parse_time(text, unit, column.number))
    problems.refuse()
    lower, upper, own_unit, takes_upper, compound = spans[worded].T
    amounts, per_year = numbers.copy(), np.full(len(numbers), units.UNITS_PER_YEAR[unit or "years"])
    amounts[worded], per_year[worded] = np.where(lower == upper, lower, np.nan), own_unit
    single = np.isfinite(amounts)
    _refuse_codes(column, np.where(single, amounts, np.nan), per_year)
    if compound.any():  # beside "1 year 6 months", "2 years" is as exact
        finest = np.maximum(per_year, own_unit[compound == 1].max())
        amounts, per_year = amounts * finest / per_year, finest

    is_class = lower < upper
    classes = np.column_stack([lower, upper])[is_class] / own_unit[is_class, None]
    _refuse_nested(column, worded[is_class], classes, (amounts / per_year)[single])
    step = _resolution(amounts[single], per_year[single]) if rounding != "none" and single.any() else 0
    whole = (amounts / per_year)[single] if step == 1 and len(classes) else np.empty(0)
    classes, completed = _close_gaps(classes, own_unit[is_class], takes_upper[is_class] == 1, whole)
    notes = ["Times are answer categories." if len(classes) else "", "Their years are completed years." * completed]
    years = np.array([amounts, amounts])
    if step:
        if rounding is None:
            down = len(whole) and _fit_if_completed(whole, 1 / per_year[single], classes)
            rounding = "down" if down else "nearest"
        years = np.maximum(years + step * np.array([[-0.5], [0.5]] if rounding == "nearest" else [[0], [1]]), 0)
        way = "to the nearest" if rounding == "nearest" else "down to a"
        way += " whole number" if step == 1 else " tenth"
        notes.append(f"Times are taken as rounded {way} ({Option('rounding')} changes that).")
    years /= per_year
    years[:, worded[is_class]] = classes.T
    return years.round(9).take(column.codes, axis=1).T, " ".join(filter(None, notes))


def _refuse_codes(column: Column, amounts: Floats, per_year: Floats) -> None:
    problems = Problems()
    if (negative := amounts < 0).any():
        problems.add(column.problem(np.flatnonzero(negative), f"is negative, so it is no time. {_EXPLAIN}", "missing"))
    too_long = amounts > LONGEST_YEARS * per_year
    many = column.rows_each[too_long].sum() > 0.05 * len(column.codes)
    # A thin tail of fractional times is no code and no wrong unit: simulations of rare testers have one.
    suspect = too_long if many or not too_long.any() else too_long & (amounts % 1 == 0)
    with problems.gather():
        refuse_codes(column, amounts, "time")
    if suspect.any():
        suspect[likely_codes(amounts, column.rows_each)] = False
    if suspect.any():
        complaint = f"is over {LONGEST_YEARS} years. Check the unit. {_EXPLAIN}"
        problems.add(column.problem(np.flatnonzero(suspect), complaint, "missing"))
    problems.refuse()


def _refuse_nested(column: Column, indices: np.ndarray, classes: Floats, singles: Floats) -> None:
    """Beside "within 3 months", "within 6 months" may start at 3, unless another answer covers those months."""
    # A stray answer is no class of the questionnaire, and "0-6 months" says where it starts.
    common = column.rows_each[indices] >= max(5, 0.01 * len(column.codes))
    unstated = np.array([not column.text(index).lstrip("([").startswith(("0", "-")) for index in indices], dtype=bool)
    open_below = (classes[:, 0] == 0) & common & unstated
    ends = np.unique(classes[open_below, 1])
    starts = np.concatenate([classes[:, 0], singles])
    nested: dict[int, str] = {}
    for shorter, longer in pairwise(ends[np.isfinite(ends)]):
        if not ((starts > shorter - _TINY) & (starts < longer - _TINY)).any():
            own = indices[open_below & (classes[:, 1] == longer)].tolist()
            successive = f"{12 * shorter:g}-{12 * longer:g} months"
            nested |= {index: successive for index in own if column.explained(index) is None}
    if nested:
        complaint = "takes in a shorter class, so it could start at 0 or where that one ends. Say which."
        raise column.problem(list(nested), complaint, {column.raw(index): each for index, each in nested.items()})


def _resolution(amounts: Floats, per_year: Floats) -> float:
    """1 or 0.1 if every value is a multiple of it. Finer rounding, and tenths of a week or a day, do not matter."""
    for step in (1.0, 0.1) if per_year.max() <= 12 else (1.0,):
        if np.abs(amounts / step - np.round(amounts / step)).max() <= 1e-4:
            return step
    return 0.0


def _close_gaps(classes: Floats, per_year: Floats, takes_upper: np.ndarray, whole: Floats) -> tuple[Floats, bool]:
    """The classes, in years, without holes between them or before a `whole` number, and whether years are completed.

    "1-2 years" before "3-5 years" runs up to 3. In smaller units, "3-5 months" meets "6-11 months", and "4-6"
    meets "7-12", at whichever end is the rounder.
    """
    closed, lower, upper = classes.copy(), classes[:, 0], classes[:, 1]
    starts = np.concatenate([lower, whole, [np.inf]])
    following = np.array([starts[starts > end - _TINY].min(initial=np.inf) for end in upper])
    gap = following - np.where(np.isinf(upper), np.nan, upper)
    in_years = (per_year == 1) & takes_upper
    completed = bool((in_years & (np.abs(gap - 1) < _TINY)).any())
    if completed:
        closed[in_years & (gap > 1 - _TINY), 1] += 1
    for index in np.flatnonzero((gap > _TINY) & (gap < np.minimum(1 / per_year, 1 / 12) + _TINY)):
        end, start = upper[index], following[index]
        meeting = end if abs(4 * end - round(4 * end)) < _TINY else start
        closed[index, 1], closed[lower == start, 0] = meeting, meeting
    return closed, completed


def _fit_if_completed(whole: Floats, steps: Floats, classes: Floats) -> bool:
    """Whether numbers fit the classes beside them better as completed units.

    Otherwise 1 would overlap "<1", and in years, 2 would leave a hole before "3+".
    """

    def overlaps(shift: float) -> int:
        start = (whole + shift * steps)[:, None]
        return int(((start < classes[:, 1] - _TINY) & (start + steps[:, None] > classes[:, 0] + _TINY)).sum())

    hole = np.isin(whole[steps == 1] + 1, classes[:, 0]).any()
    return overlaps(0) < overlaps(-0.5) or bool(hole and not overlaps(0))
