"""Opening a table of any kind: text, Excel, Stata, SAS, SPSS, Parquet, a DataFrame or standard input."""

import hashlib
import io
import sys
from collections.abc import Collection
from pathlib import Path
from typing import Any, BinaryIO, TypeAlias

import pandas as pd

from bayesinc.errors import InputError, located, one_of
from bayesinc.files import PathLike
from bayesinc.tabular.delimited import read_delimited
from bayesinc.tabular.table import HEADER_SEARCH_ROWS, MOST_BYTES, Table, check_size, header_position

Source: TypeAlias = PathLike | pd.DataFrame
_STATISTICAL = {".dta": "dta", ".sas7bdat": "sas7bdat", ".xpt": "xport", ".sav": "sav", ".zsav": "sav"}
_SPREADSHEET_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def name_of(source: Source) -> str:
    return "the DataFrame" if isinstance(source, pd.DataFrame) else "standard input" if source == "-" else str(source)


def open_table(source: Source, wanted: Collection[str], sheet: str | None = None, encoding: str | None = None) -> Table:
    """`wanted` are headers that the table is likely to have, by which its header row is found."""
    if isinstance(source, pd.DataFrame):
        table = _from_frame(source)
    else:
        try:
            with _seekable(source) as stream:
                check_size(size=stream.seek(0, io.SEEK_END))
                table = _from_stream(stream, Path(source), wanted, sheet, encoding)
                stream.seek(0)
                table.checksum = hashlib.file_digest(stream, "sha256").hexdigest()
        except OSError as error:
            raise InputError(f"cannot be read ({error.strerror or error}). Check the path.") from None
    table.tidy()
    return table


def _from_stream(stream: Any, path: Path, wanted: Collection[str], sheet: str | None, encoding: str | None) -> Table:
    stream.seek(0)
    start = stream.read(4)
    stream.seek(0)
    if sheet is not None and start not in _SPREADSHEET_MARKS:
        raise InputError("--sheet chooses a sheet of a workbook, and this is none. Drop it.")
    if start in _SPREADSHEET_MARKS:
        kind, read = "a workbook", lambda: _from_workbook(stream, wanted, sheet)
    elif start == b"PAR1":
        kind, read = "Parquet", lambda: _from_parquet(stream)
    elif path.suffix.lower() in _STATISTICAL:
        kind, read = f"a {path.suffix} file", lambda: _from_statistical(path, encoding)
    else:
        return read_delimited(stream, wanted, encoding)
    try:
        return read()
    except InputError:
        raise
    except Exception as error:  # each library has errors of its own for a damaged file
        raise InputError(f"cannot be opened as {kind} ({error}). Save it again, or as CSV.") from None


def _seekable(source: PathLike) -> Any:
    if source == "-":
        return io.BytesIO(sys.stdin.buffer.read(MOST_BYTES + 1))
    stream = Path(source).open("rb")  # noqa: SIM115 (the caller closes it)
    if stream.seekable():
        return stream
    with stream:
        return io.BytesIO(stream.read(MOST_BYTES + 1))


def _from_frame(frame: pd.DataFrame, labels: dict[str, Any] | None = None) -> Table:
    check_size(rows=len(frame))
    return Table(frame.rename(columns=str).set_axis(pd.RangeIndex(1, len(frame) + 1)), labels=labels or {})


def _from_parquet(stream: BinaryIO) -> Table:
    import pyarrow.parquet

    file = pyarrow.parquet.ParquetFile(stream)
    check_size(rows=file.metadata.num_rows)
    return _from_frame(file.read().to_pandas(ignore_metadata=True))


def _from_statistical(path: Path, encoding: str | None) -> Table:
    import pyreadstat

    read = getattr(pyreadstat, f"read_{_STATISTICAL[path.suffix.lower()]}")
    check_size(rows=read(str(path), metadataonly=True, encoding=encoding)[1].number_rows or 0)
    declared = {} if path.suffix.lower() == ".xpt" else {"user_missing": True}
    frame, details = read(str(path), encoding=encoding, **declared)
    labels = details.variable_value_labels
    # SAS keeps value labels in a catalogue beside the data.
    for catalogue in (path.with_name("formats.sas7bcat"), path.with_suffix(".sas7bcat")):
        if path.suffix.lower() == ".sas7bdat" and catalogue.exists():
            formats = pyreadstat.read_sas7bcat(str(catalogue), encoding=encoding)[1].value_labels
            labels = {name: formats[form] for name, form in details.variable_to_label.items() if form in formats}
    # "Never" is often declared missing, and is an answer. The other declared codes are unknown.
    for name in {*details.missing_ranges, *details.missing_user_values}:
        ranges, own = details.missing_ranges.get(name, []), dict(labels.get(name, {}))
        codes = [
            code for code in frame[name].dropna().unique() if any(each["lo"] <= code <= each["hi"] for each in ranges)
        ]
        for code in [*codes, *details.missing_user_values.get(name, [])]:
            own[code] = own[code] if "never" in own.get(code, "").lower() else "missing"
        labels = {**labels, name: own}
    return _from_frame(frame, labels)


def _from_workbook(stream: BinaryIO, wanted: Collection[str], sheet: str | None) -> Table:
    from python_calamine import CalamineWorkbook

    workbook = CalamineWorkbook.from_filelike(stream)
    with located("--sheet"):
        names = workbook.sheet_names if sheet is None else [one_of(str(sheet), workbook.sheet_names, "sheet")]
    sheets = {name: workbook.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in names}
    found = {name: header_position(rows[:HEADER_SEARCH_ROWS], wanted) for name, rows in sheets.items()}
    candidates = [name for name in names if found[name][0]] or [name for name in names if found[name][1]]
    if not candidates:
        raise InputError("the workbook is empty. It needs a header, then a row for each person.")
    if len(candidates) > 1:
        raise InputError(f"the sheets {', '.join(candidates)} could each hold the data. Choose one with --sheet.")
    rows, above = sheets[candidates[0]], found[candidates[0]][2]
    headers = [str(cell).strip() for cell in rows[above]]
    cells = pd.DataFrame(rows[above + 1 :], pd.RangeIndex(above + 2, len(rows) + 1), headers, dtype=object)
    table = Table(cells, [f'sheet "{candidates[0]}"'])
    if above:
        table.set_aside["above the header"] = pd.RangeIndex(1, above + 1)
    return table
