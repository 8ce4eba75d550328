"""Time since the last test from two dates."""

from datetime import date
from typing import NamedTuple

import numpy as np

from bayesinc.errors import InputError
from bayesinc.notices import Notice
from bayesinc.survey.bands import LONGEST_YEARS
from bayesinc.tabular.column import Column, Floats
from bayesinc.tabular.dates import DAY_NUMBERS, IMPOSSIBLE, widened_to_months
from bayesinc.units import DAYS_PER_YEAR

# The day that each program calls 0.
_ORIGINS = {
    "Excel": date(1899, 12, 30),
    "Excel's 1904 system": date(1904, 1, 1),
    "Stata and SAS": date(1960, 1, 1),
    "R": date(1970, 1, 1),
}


class Dates(NamedTuple):
    """Each row's first and last possible day (rows × 2), and where they were read, unless one was given for all."""

    days: Floats
    column: Column | None

    @property
    def counted(self) -> np.ndarray:
        """Which are a program's day numbers."""
        return (DAY_NUMBERS[0] < self.days) & (self.days < DAY_NUMBERS[1])


def years_between(last_test: Dates, screening: Dates) -> tuple[Floats, str, list[Notice]]:
    """The least and greatest time (rows × 2) in years, a note, and a warning if a few dates were impossible."""
    assert last_test.column is not None
    tested, screened, note = _on_one_calendar(last_test, screening)
    (tested, of_tests), (screened, of_screenings) = widened_to_months(tested), widened_to_months(screened)
    widened = {"last test": of_tests, "screening": of_screenings}
    note = " ".join(
        filter(None, [note, *(how and f"The dates of the {event} {how}." for event, how in widened.items())])
    )
    days = screened - tested[:, ::-1]
    years = np.where(np.isinf(tested), np.inf, np.maximum(days, 0) / DAYS_PER_YEAR)
    dated = ~np.isnan(tested[:, 0]) & ~np.isinf(tested[:, 0])
    faults = [
        (last_test.column, tested[:, 0] == IMPOSSIBLE[0], "is not a date that a test could have"),
        (screening.column, dated & (screened[:, 0] < 0), "is not a date that a screening could have"),
        (last_test.column, dated & (days[:, 1] < 0), "is after the screening"),
        (
            last_test.column,
            dated & (years[:, 0] > LONGEST_YEARS),
            f"is over {LONGEST_YEARS} years before the screening",
        ),
    ]
    impossible, listed = np.zeros(len(years), dtype=bool), []
    for column, rows, complaint in faults:
        if column is not None and (rows & ~impossible).any():
            listed.append(column.about_rows(rows & ~impossible, complaint))
            impossible |= rows
    number, every = int(impossible.sum()), int(dated.sum())
    if number > max(0.05 * every, min(3, 0.1 * every)):
        raise InputError(
            f"{'; '.join(listed)}. That is {number:,} of the {every:,} dates. "
            "Check the columns and their order, and leave unknown dates empty.",
            last_test.column.field,
        )
    years[impossible] = np.nan
    message = (
        f"Impossible dates were set aside, and these people kept with their last test unknown: {'; '.join(listed)}."
    )
    return years, note, [Notice("dates-impossible", message)] if number else []


def _on_one_calendar(last_test: Dates, screening: Dates) -> tuple[Floats, Floats, str]:
    """Day numbers count from the one origin that puts the tests before the screening, and some shortly before."""
    both = (last_test, screening)
    if not any(each.counted.any() for each in both):
        return last_test.days, screening.days, ""
    if not any((each.days > DAY_NUMBERS[1]).any() for each in both):
        return last_test.days, screening.days, "Dates are day numbers, taken to have one origin."
    fitting = []
    for program, origin in _ORIGINS.items():
        tested, screened = (each.days + origin.toordinal() * each.counted for each in both)
        days = (screened[:, 1] - tested[:, 0])[(last_test.counted | screening.counted)[:, 0]]
        days = days[np.isfinite(days)]
        if not len(days) or ((days < 0).mean() <= 0.1 and (days[days >= 0] < 2 * DAYS_PER_YEAR).any()):
            fitting.append((tested, screened, f"Day numbers are counted from {origin}, as in {program}."))
    if len(fitting) != 1:
        dates = last_test if last_test.counted.any() else screening
        assert dates.column is not None
        dates.column.refuse_rows(dates.counted[:, 0], "is a day number with no clear origin. Save the column as dates.")
    return fitting[0]
