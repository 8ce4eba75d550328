"""Stata, SPSS and SAS files, with their value labels and the values that they declare missing."""

import io
import re
from collections.abc import Callable
from contextlib import suppress
from datetime import date, timedelta
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import Any, BinaryIO

import pandas as pd

from bayesinc.errors import located, one_of
from bayesinc.tabular.table import Layout, Table, check_size, choose_sheet, header_position
from bayesinc.wording import Option

STATISTICAL = {".dta": "dta", ".sas7bdat": "sas7bdat", ".xpt": "xport", ".sav": "sav", ".zsav": "sav"}
# Stata counts weeks, months, quarters and half-years from 1960: how many make a year, and how it writes them.
_PERIODS = {"%tw": (52, "w"), "%tm": (12, "m"), "%tq": (4, "q"), "%th": (2, "h")}
# SAS and SPSS store a month as one of its days, and only the format says that the day is not known.
_MONTH_FORMAT = re.compile(r"((DT)?MONYY|YYMON|MOYR|(YYMM|MMYY)[CDNPS]?)\d*\.?\d*")
_DATE_FORMAT = re.compile(r"DATE|TIME|YY|8601|MOYR|^%-?[TD]")
_BAD_DATES = (OverflowError, ValueError, OSError)
# A transport file is made of records of 80 bytes. Each of its data sets starts with this one.
TRANSPORT_MARK, _RECORD = b"HEADER R", 80
_MEMBER = re.compile(rb"HEADER RECORD\*{7}MEMB(?:ER|V8)  HEADER RECORD!{7}")
_SAS_ORIGIN, _SPSS_ORIGIN = date(1960, 1, 1), date(1582, 10, 14)


def read_transport(stream: BinaryIO, layout: Layout) -> Table:
    """One data set of a SAS transport file. The library would read any later ones as more rows of the first."""
    stream.seek(0)
    whole = stream.read()
    starts = [found.start() for found in _MEMBER.finditer(whole) if found.start() % _RECORD == 0]
    members = [whole[: starts[0]] + whole[start:end] for start, end in pairwise([*starts, len(whole)])]
    details = [_reader("xport")(io.BytesIO(member), metadataonly=True, encoding="LATIN1")[1] for member in members]
    every = {each.table_name or "": index for index, each in enumerate(details)}
    with located(Option("sheet")):
        stated = layout.sheet and next((name for name in every if name.lower() == layout.sheet.lower()), layout.sheet)
        names = [one_of(stated, every, "data set")] if stated else list(every)
    scores = {name: header_position([details[every[name]].column_names], layout.wanted)[:2] for name in names}
    if not any(width for _, width in scores.values()):
        raise ValueError("it names no column")
    name = choose_sheet(scores, "data sets")
    table = _read(lambda: io.BytesIO(members[every[name]]), "xport", layout.encoding)
    if others := [each for each in every if each != name]:
        table.sheets, table.sheet = list(every), name
        table.notes += [f'data set "{name}"', f"other data sets not read: {', '.join(others)}"]
    return table


def read_statistical(path: Path, encoding: str | None) -> Table:
    # SAS keeps value labels in a catalogue beside the data.
    beside = [each for each in (path.with_name("formats.sas7bcat"), path.with_suffix(".sas7bcat")) if each.exists()]
    kind = STATISTICAL[path.suffix.lower()]
    return _read(lambda: str(path), kind, encoding, beside[-1] if beside and kind == "sas7bdat" else None)


def _reader(kind: str) -> Callable[..., Any]:
    import pyreadstat

    return getattr(pyreadstat, f"read_{kind}")


def _frame(read: Callable[..., Any]) -> tuple[pd.DataFrame, Any]:
    """A column whose dates cannot be converted keeps its numbers, so that it cannot stop the others being read."""
    try:
        return read()
    except _BAD_DATES:
        frame, details = read(disable_datetime_conversion=True)
    for name, form in details.original_variable_types.items():
        if str(form).upper().startswith("DT"):  # the day of a date with a time, which the library takes for days
            days = (frame[name] // 86400).where(lambda each: each.abs() < 1e5)
            frame[name] = pd.to_datetime(days, unit="D", origin=pd.Timestamp(_SAS_ORIGIN))
        elif _DATE_FORMAT.search(str(form).upper()):
            with suppress(*_BAD_DATES):
                frame[name] = read(usecols=[name])[0][name]
    return frame, details


def _read(
    source: Callable[[], str | BinaryIO], kind: str, encoding: str | None, catalogue: Path | None = None
) -> Table:
    import pyreadstat

    def read(**options: Any) -> Any:
        options |= {} if kind == "xport" else {"user_missing": True}
        return _reader(kind)(source(), encoding=encoding, **options)

    try:
        check_size(rows=read(metadataonly=True)[1].number_rows or 0)
        frame, details = _frame(read)
    except (UnicodeError, pyreadstat.ReadstatError) as error:
        if encoding is not None or not (isinstance(error, UnicodeError) or "encoding" in str(error)):
            raise
        table = _read(source, kind, "WINDOWS-1252", catalogue)
        table.notes.append(f"its text was read as Windows-1252 ({Option('encoding')} names another)")
        return table
    labels = details.variable_value_labels
    if catalogue is not None:
        formats = pyreadstat.read_sas7bcat(str(catalogue), encoding=encoding)[1].value_labels
        labels = {name: formats[form] for name, form in details.variable_to_label.items() if form in formats}
    declared = {name: list(codes) for name, codes in details.missing_user_values.items()}
    for name, ranges in details.missing_ranges.items():
        codes = frame[name].dropna().unique()
        declared[name] = [code for code in codes if any(each["lo"] <= code <= each["hi"] for each in ranges)]
    for name, form in details.original_variable_types.items():
        if period := _PERIODS.get(str(form).replace("-", "")[:3]):
            frame[name] = _as_periods(frame[name], *period)
        elif _MONTH_FORMAT.fullmatch(str(form).upper()) and name not in {*labels, *declared}:
            frame[name] = frame[name].map(partial(_as_month, spss=kind == "sav"), na_action="ignore")
    return Table.of(
        frame, labels=labels, declared_missing=declared, descriptions=details.column_names_to_labels, is_encoded=True
    )


def _as_month(day: date | float | str, spss: bool) -> str:
    if isinstance(day, float):
        in_seconds = spss or abs(day) > 1e6
        try:
            day = (_SPSS_ORIGIN if spss else _SAS_ORIGIN) + timedelta(days=day / 86400 if in_seconds else day)
        except OverflowError:
            return f"{day:.0f}"
    return day if isinstance(day, str) else f"{day:%Y-%m}"


def _as_periods(counted: pd.Series, per_year: int, letter: str) -> pd.Series:
    def written(number: float | str) -> str:
        return (
            number if isinstance(number, str) else f"{1960 + number // per_year:.0f}{letter}{number % per_year + 1:.0f}"
        )

    return counted.map(written, na_action="ignore")
