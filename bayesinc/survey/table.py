"""A delimited text file, or a DataFrame, as a table of text whose rows keep their numbers."""

import io
import re
from pathlib import Path

import pandas as pd

from bayesinc import files
from bayesinc.errors import InputError

_DELIMITERS = "\t;,|"


def read_table(path: Path) -> pd.DataFrame:
    """Every cell as text. The index is the row number that a spreadsheet shows."""
    try:
        text = files.read_bytes(path).decode("utf-8-sig")
        if "\0" in text:
            raise UnicodeError
    except UnicodeError:
        raise InputError('this is not UTF-8 text. Save it as "CSV UTF-8".') from None
    header = re.search(r"[^\r\n]*\S[^\r\n]*", text)
    if header is None:
        raise InputError("the file is empty. It needs a header with hiv and recent, then a row for each person.")
    rows_above = len(text[: header.start()].splitlines())
    unquoted = re.sub('"[^"]*"', "", header[0])
    try:
        cells = pd.read_csv(
            io.StringIO("\n" * rows_above + text[header.start() :]),
            sep=max(_DELIMITERS, key=unquoted.count),
            header=None,
            skiprows=rows_above,
            dtype=str,
            na_filter=False,
            skip_blank_lines=False,
        )
    except pd.errors.ParserError as error:
        detail = str(error).split("error:")[-1].strip()
        raise InputError(
            f"the rows do not match the header ({detail}). Look there for a stray delimiter or quote."
        ) from None
    cells.index += rows_above + 1
    rows = cells.iloc[1:].set_axis(list(cells.iloc[0]), axis="columns")
    return rows[(rows != "").any(axis="columns")]


def from_dataframe(frame: pd.DataFrame) -> pd.DataFrame:
    """The same form for a DataFrame, its rows numbered from 1."""
    return frame.rename(columns=str).set_axis(pd.RangeIndex(1, len(frame) + 1))
