"""Excel and OpenDocument workbooks, read as they look: hidden sheets are passed over, and merged cells filled."""

import io
import re
import zipfile
from typing import Any, BinaryIO

import numpy as np
import pandas as pd

from bayesinc.errors import InputError, located, one_of
from bayesinc.tabular.month_cells import MonthCells
from bayesinc.tabular.table import HEADER_SEARCH_ROWS, Layout, Table, check_size, choose_sheet, question
from bayesinc.wording import Option

WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_CELL = rb"<(?:\w+:)?c\s"
_FILLED = re.compile(_CELL + rb'[^>]*?\br="([A-Z]+)(\d+)"[^>]*(?<!/)>')
_ERROR = re.compile(rb"(" + _CELL + rb'[^>]*?)\bt="e"')
_UNCALCULATED = re.compile(rb'(<c r="\w+")(?: s="\d+")?(?: t="n")?><f\b[^>]*(?:/>|>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>')
_OPEN_DOCUMENT_ERROR = re.compile(rb'office:value-type="\w+" office:(?:string-)?value="0?" calcext:value-type="error"')
# Cells past this many empty columns, or empty rows, are apart from the table.
_GAPS = (50, 1000)
_MOST_STRAYS, _MOST_CELLS = 100, 2 * 10**8


def read_workbook(stream: BinaryIO, layout: Layout) -> Table:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    sheet = layout.sheet
    stream, notes = _made_plain(stream)
    workbook = CalamineWorkbook.from_filelike(stream)
    details = [each for each in workbook.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
    every = [each.name for each in details]
    with located(Option("sheet")):
        names = every if sheet is None else [one_of(str(sheet), every, "sheet")]
    hidden = [each.name for each in details if each.visible != SheetVisibleEnum.Visible and sheet is None]
    sheets = {name: _rows(workbook.get_sheet_by_name(name)) for name in names}
    found = {name: layout.header_in(rows) for name, (rows, _) in sheets.items()}
    visible = {name: found[name][:2] for name in names if name not in hidden}
    for name in hidden:
        if found[name][0] and not any(score for score, _ in visible.values()):
            raise question(
                f'only the hidden sheet "{name}" has the expected headers, and it may be out of date. '
                f"Choose with {Option('sheet')}, from: {', '.join(every)}.",
                "sheet",
                visible or every,
            )
    if not any(width for _, width in visible.values()):
        layout.refuse_empty_header()
    name = choose_sheet(visible, "sheets")
    (rows, merged), above = sheets[name], found[name][2]
    # Headers merged downwards leave the lower row to name the columns under a shared heading.
    lowest = max([above, *(last for first, last, _ in merged if first <= above < last)])
    headers = [
        next((str(cell).strip() for cell in reversed(cells) if cell != ""), "")
        for cells in zip(*rows[above : lowest + 1], strict=True)
    ]
    cells = pd.DataFrame(rows[lowest + 1 :], pd.RangeIndex(lowest + 2, len(rows) + 1), headers, dtype=object)
    notes = [f'sheet "{name}"', *notes]
    notes += [f"hidden and not read: {', '.join(hidden)}"] if hidden else []
    others = [each for each, (_, width) in visible.items() if width and each != name]
    notes += [f"other sheets not read: {', '.join(others)}"] if others else []
    filled = {headers[column] for first, last, column in merged if lowest < first < last and rows[first][column] != ""}
    notes += ["a merged cell counts in each of its rows"] if filled else []
    # Numbers kept as text may have either decimal mark.
    table = Table(cells, notes, sheets=every, sheet=name, merged=filled, decimal_commas=True)
    table.top, table.header_row = rows[:HEADER_SEARCH_ROWS], above + 1
    if above:
        table.set_aside["above the header"] = pd.RangeIndex(1, above + 1)
    return table


def _rows(sheet: Any) -> tuple[list[list[Any]], list[tuple[int, int, int]]]:
    """A sheet's rows, with merged cells filled downwards, and the first row, last row and column of each of those."""
    rows, merged = sheet.to_python(skip_empty_area=False), []
    for (first, column), (last, _) in sheet.merged_cell_ranges or ():
        if first < len(rows) and column < len(rows[first]):
            merged.append((first, min(last, len(rows) - 1), column))
            for row in rows[first + 1 : last + 1]:
                row[column] = rows[first][column]
    return rows, merged


def _made_plain(stream: BinaryIO) -> tuple[BinaryIO, list[str]]:
    """The workbook with its errors and its months as text, and without far-off cells, and notes on it.

    The library gives an error as an empty cell, and takes memory for the whole rectangle that holds every cell.
    """
    if not zipfile.is_zipfile(stream):
        stream.seek(0)
        return stream, ["in this old format, a formula's error cannot be told from an empty cell"]
    notes: list[str] = []
    changed: dict[str, bytes] = {}
    with zipfile.ZipFile(stream) as archive:
        check_size(size=sum(part.file_size for part in archive.infolist()))
        months = MonthCells(archive)
        for name in archive.namelist():
            if re.fullmatch(r"xl/worksheets/[^/]+\.xml|content\.xml", name):
                original = archive.read(name)
                xml, strays = _without_strays(months.as_text(_errors_as_text(original)))
                notes += [f"far from any table and not read: {', '.join(strays[:10])}"] if strays else []
                if re.search(rb'<(?:\w+:)?row [^>]*hidden="(?:1|true)"', xml):
                    notes.append("hidden and filtered rows are read like any other")
                changed |= {name: xml} if xml != original else {}
        if changed:
            stream = io.BytesIO()
            with zipfile.ZipFile(stream, "w") as copy:
                for name in archive.namelist():
                    copy.writestr(name, changed.get(name) or archive.read(name))
    stream.seek(0)
    return stream, list(dict.fromkeys(notes))


def _errors_as_text(xml: bytes) -> bytes:
    xml = _ERROR.sub(rb'\1t="str"', xml) if b't="e"' in xml else xml
    xml = _UNCALCULATED.sub(rb'\1 t="str"><v>#UNCALCULATED</v></c>', xml) if b"<f" in xml else xml
    return _OPEN_DOCUMENT_ERROR.sub(b'office:value-type="string"', xml)


def _without_strays(xml: bytes) -> tuple[bytes, list[str]]:
    places = _FILLED.findall(xml)
    if not places:
        return xml, []
    letters, digits = np.array(places).T
    names, name_of_cell = np.unique(letters, return_inverse=True)
    numbers = [sum((letter - 64) * 26**power for power, letter in enumerate(reversed(name))) for name in names]
    positions, stray = (np.array(numbers)[name_of_cell], digits.astype(int)), np.zeros(len(places), dtype=bool)
    for position, gap in zip(positions, _GAPS, strict=True):
        used = np.unique(position)
        edges = (edge for edge in used[:-1][np.diff(used) > gap] if (position > edge).sum() <= _MOST_STRAYS)
        stray |= position > next(edges, used[-1])
    # In a narrow sheet, far rows cost little, and may be people.
    if positions[0].max() * positions[1].max() < 10 * len(places) + 10**6:
        return xml, []
    if positions[0][~stray].max(initial=0) * positions[1][~stray].max(initial=0) > _MOST_CELLS:
        raise InputError("a sheet has cells strewn far from its table. Copy the table to a new workbook.")
    cells = [letter + digit for letter, digit in zip(letters[stray], digits[stray], strict=True)]
    if cells:
        xml = re.sub(_CELL + rb'[^>]*?\br="(?:%s)".*?</(?:\w+:)?c>' % b"|".join(cells), b"", xml, flags=re.DOTALL)
    return re.sub(rb"<(?:\w+:)?dimension [^>]*/>", b"", xml), [cell.decode() for cell in cells]
