"""Delimited text, in any of the usual encodings, delimiters and line ends."""

import codecs
import csv
import io
import re
from typing import BinaryIO

import numpy as np
import pandas as pd
import pyarrow
import pyarrow.compute
import pyarrow.csv

from bayesinc.errors import InputError
from bayesinc.tabular.table import HEADER_SEARCH_ROWS, Layout, Table, check_size
from bayesinc.wording import Option

_DELIMITERS = {",": "commas", "\t": "tabs", ";": "semicolons", "|": "bars"}
_MARKS = {
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_BLOCK = 2**20


def read_delimited(stream: BinaryIO, layout: Layout) -> Table:
    notes, encoding = [], layout.encoding
    detected, lines, quoted = _scan(stream)
    if encoding is None and detected == "cp1252":
        notes.append(f"it is not UTF-8, so it was read as Windows-1252 ({Option('encoding')} names another)")
    try:
        stream.seek(0)
        text = io.TextIOWrapper(stream, encoding or detected, newline=None)
    except LookupError:
        message = f'{Option("encoding")}: "{encoding}" is not known. Give one such as cp1251 or utf-8.'
        raise InputError(message, "encoding") from None
    try:
        top = [text.readline(_BLOCK) for _ in range(max(HEADER_SEARCH_ROWS, (layout.header_row or 0) + 5))]
        if any("\0" in line for line in top):
            raise UnicodeError
        # A header cell may hold line breaks, so each candidate row may run on for a few lines.
        rows = {mark: [_split(top[start : start + 6], mark) for start in range(len(top))] for mark in _DELIMITERS}
        found = {mark: layout.header_in(rows[mark]) for mark in _DELIMITERS}
        delimiter = max(found, key=lambda mark: found[mark][:2])
        _, width, above = found[delimiter]
        if layout.top_only:
            text.detach()
            return Table(pd.DataFrame(), top=[_split([line], delimiter) for line in top if line])
        if width == 0:
            layout.refuse_empty_header()
            raise InputError("the file is empty. It needs a header, then a row for each person.")
        header = rows[delimiter][above]
        regular = f"{delimiter} " not in top[above] and "\n" not in "".join(header)
        parsing = pyarrow.csv.ParseOptions(delimiter=delimiter, ignore_empty_lines=False, newlines_in_values=quoted)
        cells = _read_regular(stream, encoding, detected, parsing, above + 1, len(header)) if regular else None
        # Fewer rows than lines means line breaks inside quotes, which may be a quote left open.
        if cells is None or above + 1 + len(cells) < lines:
            cells = _read_any(text, delimiter, above, len(header))
    except UnicodeError:
        message = f"this is not text in a known encoding. Give {Option('encoding')}, or save it as CSV UTF-8."
        raise InputError(message, "encoding") from None
    except pd.errors.ParserError as error:
        line = re.search(r"(line|row) (\d+)", str(error))
        place = f"row {int(line[2]) + above + (line[1] == 'row')}" if line else "a row"
        cause = "has more cells than the header" if "Expected" in str(error) else "opens a quote that is never closed"
        raise InputError(f"{place} {cause}. Look there for a stray delimiter or quote.") from None
    text.detach()  # or it would close the stream
    cells.index, cells.columns = pd.RangeIndex(len(cells)) + above + 2, [name.strip() for name in header]
    decimal_commas = delimiter != "," and re.search(r"\d,\d", "".join(top[above + 1 :])) is not None
    table = Table(cells, notes, decimal_commas=delimiter == ";" or decimal_commas, is_encoded=True)
    table.header_row = above + 1
    if above:
        table.set_aside["above the header"] = pd.RangeIndex(1, above + 1)
    return table


def _read_regular(
    stream: BinaryIO, encoding: str | None, detected: str, parsing: pyarrow.csv.ParseOptions, skipped: int, columns: int
) -> pd.DataFrame | None:
    """Quickly, if every row has the header's number of cells."""
    names = list(map(str, range(columns)))
    reading = pyarrow.csv.ReadOptions(
        column_names=names, skip_rows=skipped, encoding=(encoding or detected).removesuffix("-sig"), block_size=_BLOCK
    )
    checked = encoding is None and detected == "utf-8"
    converting = pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pyarrow.string()), check_utf8=not checked)
    stream.seek(0)
    try:
        texts = pyarrow.csv.read_csv(stream, reading, parsing, converting).columns
    except pyarrow.ArrowInvalid:
        return None
    encoded = {name: pd.arrays.ArrowExtensionArray(_encoded(texts.pop(0))) for name in names}
    return pd.DataFrame(encoded, copy=False)


def _encoded(texts: pyarrow.ChunkedArray) -> pyarrow.ChunkedArray:
    """As a dictionary of its values, unless nearly all differ: such a column is often an identifier, and never read."""
    start = texts[:20_000]
    return texts if len(start.unique()) > 19_000 else pyarrow.compute.dictionary_encode(texts)


def _read_any(text: io.TextIOWrapper, delimiter: str, above: int, columns: int) -> pd.DataFrame:
    """Short rows are padded. The header is read as data, so that a longer row cannot shift the columns."""
    text.seek(0)
    for _ in range(above):
        text.readline()
    options = {"dtype": str, "na_filter": False, "skip_blank_lines": False, "skipinitialspace": True}
    # One spare column takes the delimiter that some programs leave at the end of each row.
    cells = pd.read_csv(text, sep=delimiter, names=range(columns + 1), **options).iloc[1:].fillna("")
    for row in cells.index[cells.pop(columns) != ""][:1]:
        raise InputError(f"row {row + above + 1} has more cells than the header. Look there for a stray delimiter.")
    swallowed = rf"\n(?:[^\n]*{re.escape(delimiter)}){{{columns - 1}}}"
    for _, column in cells.items():
        for row in cells.index[column.str.contains(swallowed)][:1]:
            raise InputError(f"row {row + above + 1} opens a quote that takes in the rows after it. Remove the quote.")
    return cells


def _split(lines: list[str], delimiter: str) -> list[str]:
    try:
        return next(csv.reader(lines, delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        return []


def _scan(stream: BinaryIO) -> tuple[str, int, bool]:
    """One quick pass, for the encoding, the number of lines and whether any has a quote. It refuses too many lines."""
    block = stream.read(_BLOCK)
    encoding = next((name for mark, name in _MARKS.items() if block.startswith(mark)), "utf-8")
    if encoding == "utf-8" and block[:200].count(0) > len(block[:200]) / 3:
        encoding = "utf-16-le" if block[0] else "utf-16-be"
    line_end = b"\n" if b"\n" in block else b"\r"
    decoder, lines, quoted = codecs.getincrementaldecoder("utf-8")(), 0, False
    while block:
        lines += int(np.count_nonzero(np.frombuffer(block, np.uint8) == ord(line_end)))
        quoted = quoted or b'"' in block
        check_size(rows=lines - HEADER_SEARCH_ROWS)
        if encoding == "utf-8":
            try:
                decoder.decode(block)
            except UnicodeDecodeError:
                encoding = "cp1252"
        block = stream.read(_BLOCK)
    return "cp1252" if encoding == "utf-8" and decoder.getstate()[0] else encoding, lines, quoted
