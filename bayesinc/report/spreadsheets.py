"""A report's tables as CSV and as one Excel workbook. Numbers become numbers, and text is never run as a formula."""

import csv
import io
import re
from collections.abc import Sequence
from itertools import accumulate

import xlsxwriter

from bayesinc.report.page import CREDIT, Page, Table

_LONGEST_NAME = 31  # of a sheet, in Excel
_NUMBER = r"[-+]?(?:0|[1-9]\d{0,2}(?:,\d{3})+|[1-9]\d{0,14})(?:\.\d+)?%?"
_END = f"({_NUMBER}|-?inf)"
# Cells that hold an interval or an error, and what is added to the header for each of their numbers.
_INTERVALS = {
    f"{_END} to {_END}": (", lower", ", upper"),
    rf"{_END} \({_END} to {_END}\)": ("", ", lower", ", upper"),
    rf"{_END} \({_END} to {_END}\)(\*?)": ("", ", lower", ", upper", ", few recents"),
    rf"{_END} \(([<>]?{_NUMBER})\)": ("", ", in brackets"),
    f"× {_END}(?: in all)?": ("",),
    f"{_END} ±{_END}": ("", ", Monte Carlo error"),
}


class Number(str):
    """A figure as the report shows it, without its thousands separators."""


def cells(table: Table) -> list[list[str]]:
    """The table with a column for each end of an interval. The first column holds names, and so stays text."""
    names, *others = zip(*table.full_rows, strict=True)
    # The page leaves out a name that repeats the one above. Here rows get sorted and filtered, so each needs its own.
    named = [names[0], *accumulate(names[1:], lambda above, name: name or above)]
    columns = [named, *(part for header, *texts in others for part in _apart(header, texts))]
    return [list(row) for row in zip(*columns, strict=True)]


def _apart(header: str, texts: list[str]) -> list[Sequence[str]]:
    """A column of one number for each that its cells hold."""
    patterns = {pattern: [header + ending for ending in endings] for pattern, endings in _INTERVALS.items()}
    if " / " in header:
        patterns[" / ".join([_END] * len(header.split(" / ")))] = header.split(" / ")
    # The pattern that takes the most cells, and of equals the first.
    pattern = max(patterns, key=lambda pattern: sum(bool(re.fullmatch(pattern, text)) for text in texts))
    found = [re.fullmatch(pattern, text) for text in texts]
    if not any(found):
        return [[header, *map(_typed, texts)]]
    rows = [
        each.groups() if each else (text, *[""] * len(patterns[pattern]))
        for each, text in zip(found, texts, strict=True)
    ]
    return [[name, *(_typed(row[place]) for row in rows)] for place, name in enumerate(patterns[pattern])]


def _typed(text: str) -> str:
    return Number(text.replace(",", "").lstrip("+")) if re.fullmatch(_NUMBER, text) else text


def guarded(cell: object) -> object:
    """An apostrophe keeps a spreadsheet from running text that starts like a formula."""
    is_text = isinstance(cell, str) and not isinstance(cell, Number)
    return f"'{cell}" if is_text and str(cell).startswith(("=", "+", "-", "@", "\t", "\r")) else cell


def table_file(table: Table) -> bytes:
    """Excel reads a CSV file as UTF-8 only after a byte-order mark, which plain ASCII can do without."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(guarded, row) for row in cells(table))
    return text.getvalue().encode("utf-8" if text.getvalue().isascii() else "utf-8-sig")


def workbook(page: Page) -> bytes:
    """A sheet for each table, and a last one with the title and the warnings that go with them."""
    tables = list(page.every(Table))
    about = [
        ["Report", page.heading],
        *([["By", page.byline]] if page.byline else []),
        ["Of", page.subtitle],
        *(["Warning", warning] for warning in (page.alarm, *page.attention) if warning),
        *(
            [f"Sheet {table.name[:_LONGEST_NAME]}", "{} {}. {}".format(*page.caption(table)), table.note]
            for table in tables
        ),
        ["Credit", CREDIT],
    ]
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        book.set_properties({"title": page.heading})
        bold = book.add_format({"bold": True})
        for name, rows in ({table.name: cells(table) for table in tables} | {"about": about}).items():
            sheet = book.add_worksheet(name[:_LONGEST_NAME])
            for row, texts in enumerate(rows):
                for column, text in enumerate(texts):
                    if isinstance(text, Number):
                        digits, sign = text.removesuffix("%"), "%" if text.endswith("%") else ""
                        shown = re.sub(r"\d", "0", re.sub(r"^-?\d+", "0", digits)) + sign
                        value = float(digits) / (100 if sign else 1)
                        sheet.write_number(row, column, value, book.add_format({"num_format": shown}))
                    elif text:
                        sheet.write_string(row, column, text, bold if row == 0 else None)
            sheet.autofit()
            sheet.freeze_panes(1, 0)
    return content.getvalue()
