"""Finding the time since the last test in whichever columns a file gives it."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from bayesinc import units
from bayesinc.errors import InputError, located, one_of
from bayesinc.notices import Notice
from bayesinc.reading.elapsed import Dates, years_between
from bayesinc.reading.phrases import NOT_TESTED, marked_amount, units_named
from bayesinc.reading.roles import ROLES
from bayesinc.reading.times import read_times
from bayesinc.tabular import dates
from bayesinc.tabular.answers import read_answers
from bayesinc.tabular.column import Column, Floats
from bayesinc.tabular.meanings import canonical, naming
from bayesinc.tabular.sheet import Sheet
from bayesinc.tabular.table import plain, question
from bayesinc.tabular.words import NEVER
from bayesinc.wording import Option

SOURCES = (*(role.name for role in ROLES.values() if role.kind == "time"), "last_test_date", "last_test_year")
_SCREENING = ("screening_date", "screening_year", "screening_month")
_USUAL_HEADER = re.compile(
    r"((time|days|weeks|months|years)_)?since_(the_)?(last_)?(hiv_)?test(_in)?(_(days|weeks|months|years))?"
)


def adopt_usual_header(sheet: Sheet) -> None:
    """Read a header such as "Months since last test" as the time, where no column has been given for it."""
    if len(usual := _usual_headers(sheet)) == 1:
        sheet.headers["time_since_test"] = usual[0]


def _usual_headers(sheet: Sheet) -> list[str]:
    if sheet.settled & set(SOURCES):
        return []
    return [header for header in sheet.table.headers if _USUAL_HEADER.fullmatch(plain(header))]


def settle_time_roles(sheet: Sheet) -> None:
    """Leave one source of the time among the sheet's roles: the one chosen, or else the only one there is."""
    if usual := _usual_headers(sheet):
        raise _several(usual, "time_since_test", usual[0])
    found = [role for role in SOURCES if role in sheet.headers]
    sources = [role for role in found if role in sheet.chosen] or found
    if len(sources) > 1:
        raise _several(sources, sources[0], sheet.headers[sources[0]])
    has_awareness = bool(sheet.headers.keys() & {"aware", "undiagnosed"})
    if "ever_tested" in sheet.chosen and "ever_tested" in sheet.headers and not sources and not has_awareness:
        raise InputError(
            "ever_tested is used only beside the time of the last test. Name that column too, or drop it.",
            "column.time_since_test",
        )
    if "last_test_month" in sheet.headers and not sources:
        raise InputError(
            f"the month of the last test needs its year. Name that with {naming('last_test_year')}.",
            "column.last_test_year",
        )
    partners = {"last_test_date": _SCREENING, "last_test_year": (*_SCREENING, "last_test_month")}
    used = [
        *sources,
        *(partners.get(sources[0], ()) if sources else ()),
        *["ever_tested"] * bool(sources or has_awareness),
    ]
    sheet.headers = {
        role: header for role, header in sheet.headers.items() if ROLES[role].part != "last test" or role in used
    }


def _several(names: list[str], role: str, header: str) -> InputError:
    message = f"{' and '.join(names)} each give the last test. Choose one."
    return InputError(message, f"column.{role}", [naming(role, header)])


def read_last_test(sheet: Sheet, options: Mapping[str, Any]) -> tuple[Floats, str, list[Notice]]:
    """Each row's least and greatest time in years (rows × 2), a note on how it was read, and any warning."""
    role = next((role for role in SOURCES if role in sheet.headers), None)
    if role is None:
        for option in sorted(options.keys() & {"time_unit", "screening_date"}):
            raise InputError(
                f"{Option(option)} is given, but no column has the last test. Name it: {naming('time_since_test')}.",
                "column.time_since_test",
            )
        return np.full((len(sheet.table.cells), 2), np.nan), "No time since the last test was found.", []
    if "ever_tested" not in sheet.headers:
        complaint = "could be never tested, or no answer. Say which: never or missing."
        sheet.require(role).refuse_unclear(NOT_TESTED, complaint, "never")
    if role.startswith("last_test"):
        years, note, warnings = _from_dates(sheet, role, options)
    else:
        with located(Option("rounding")):
            rounding = options.get("rounding") and one_of(options["rounding"], ("nearest", "down", "none"))
        (years, note), warnings = read_times(*_with_its_unit(sheet, role, options.get("time_unit")), rounding), []
    if (ever := sheet.get("ever_tested")) is not None:
        never = read_answers(ever, "ever_tested") == 0
        if (never & np.isfinite(years[:, 0])).any():
            ever.refuse_rows(
                never & np.isfinite(years[:, 0]), "says never tested, but a last test is given. Correct one."
            )
        years[never] = np.inf
    return years, note, warnings


def _with_its_unit(sheet: Sheet, role: str, stated: str | None) -> tuple[Column, str | None]:
    """The column of times, and the unit of its bare numbers. Where two statements of it disagree, it asks."""
    with located(Option("time_unit")):
        stated = stated and one_of(stated, units.UNITS_PER_YEAR, "unit")
    column = sheet.require(role)
    named = units_named(column.header) | ({ROLES[role].unit or ""} - {""})
    amounts, marked = _marked_amounts(column)
    in_label = units_named(sheet.table.descriptions.get(column.header) or "")
    other = marked or (min(in_label) if len(in_label) == 1 else None)
    if len(named) == 1 and other and other not in named:
        (own,), where = named, "its cells are marked as" if marked else "its label says"
        choices = [unit for unit in (own, other) if unit in units.UNITS_PER_YEAR]
        if stated not in choices:
            hint = ", as a difference of dates still is after it has been divided" * (marked == "days")
            either = " or ".join(str(Option("time_unit", unit)) for unit in choices)
            message = f'column "{column.header}" is named as {own}, but {where} {other}{hint}.'
            raise question(f"{message} Say what its numbers are, with {either}.", "time_unit", choices)
        if marked and stated == own:
            column = sheet.with_values(role, amounts[column.codes])
        return column, stated
    if not named and stated and marked and marked != stated:
        raise InputError(
            f'the cells of "{column.header}" are marked as {marked}, but {Option("time_unit")} says {stated}. '
            f"If they are {marked}, drop the option; if they are {stated}, name the column so.",
            "time_unit",
            [naming(role, "none"), naming(f"{stated}_since_test", column.header)],
        )
    given = named | ({stated} if stated else set())
    if len(given) > 1:
        message = f'column "{column.header}" is said to be in {" and in ".join(sorted(given))}. '
        raise InputError(f"{message}Make its name and options agree.", "time_unit")
    return column, next(iter(given), None)


def _marked_amounts(column: Column) -> tuple[np.ndarray, str | None]:
    """Where every time is one amount marked with the same unit: the distinct values without the mark, and that unit."""
    values = np.empty(len(column.distinct), dtype=object)
    if not np.isnan(column.plain_numbers).all():
        return values, None
    marks: set[str] = set()
    for index in range(len(values)):
        text = column.text(index)
        if not text or text in NEVER:
            values[index] = text
        elif (marked := marked_amount(text, column.number)) and marks <= {marked[1]}:
            values[index] = round(marked[0], 6)
            marks.add(marked[1])
        else:
            return values, None
    return values, next(iter(marks), None)


def _from_dates(sheet: Sheet, role: str, options: Mapping[str, Any]) -> tuple[Floats, str, list[Notice]]:
    with located(Option("date_order")):
        stated = options.get("date_order") and one_of(options["date_order"], dates.DATE_ORDERS, "order")
    columns: dict[str, Column] = {
        name: sheet.require(name) for name in ("last_test_date", "screening_date") if name in sheet.headers
    }
    order = dates.date_order(list(columns.values()), stated)

    def read(event: str) -> Dates:
        if column := columns.get(f"{event}_date"):
            return Dates(dates.read_dates(column, order)[column.codes], column)
        column = sheet.require(f"{event}_year")
        return Dates(dates.read_months(column, sheet.get(f"{event}_month")), column)

    if "screening_date" in options:
        if sheet.headers.keys() & {"screening_date", "screening_year"}:
            raise InputError(
                f"both {Option('screening_date')} and a column give the screening's date. Drop the option.",
                "screening_date",
            )
        text = canonical(options["screening_date"])
        with located(Option("screening_date")):
            if not re.fullmatch(r"\d{4}(-\d\d){0,2}", text):
                raise InputError(f'write "{text}" with its year first, as 2024-03-25 or 2024-03.')
            screening = Dates(np.array([dates.parse_date(text, None)]), None)
            if not screening.days.min() > 0:
                raise InputError(f'"{text}" is not a date. Check it.')
    elif sheet.headers.keys() & {"screening_date", "screening_year"}:
        screening = read("screening")
    else:
        raise InputError(
            "the date of the last test needs that of the screening. Name its column with "
            f"{naming('screening_date')}, or give one for everyone with {Option('screening_date', '2024-03')}.",
            "column.screening_date",
        )
    return years_between(read("last_test"), screening)
