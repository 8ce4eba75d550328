"""Opening a table of any kind: text, Excel, Stata, SAS, SPSS, R, Parquet, a DataFrame or standard input."""

import bz2
import gzip
import hashlib
import io
import lzma
import sys
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, BinaryIO, TypeAlias

import pandas as pd

from bayesinc.errors import InputError
from bayesinc.files import PathLike
from bayesinc.tabular.delimited import read_delimited
from bayesinc.tabular.r_data import R_MARKS, read_r
from bayesinc.tabular.statistical import STATISTICAL, TRANSPORT_MARK, read_statistical, read_transport
from bayesinc.tabular.table import Layout, Table, check_size
from bayesinc.tabular.workbook import WORKBOOK_MARKS, read_workbook
from bayesinc.wording import Option

Source: TypeAlias = PathLike | pd.DataFrame
_COMPRESSED: dict[bytes, Callable[..., Any]] = {b"\x1f\x8b": gzip.open, b"BZh9": bz2.open, b"\xfd7zXZ": lzma.open}


def name_of(source: Source) -> str:
    return "the DataFrame" if isinstance(source, pd.DataFrame) else "standard input" if source == "-" else str(source)


def open_table(source: Source, layout: Layout) -> Table:
    if isinstance(source, pd.DataFrame):
        table = Table.of(source)
    else:
        try:
            with _seekable(source) as stream:
                check_size(size=stream.seek(0, io.SEEK_END))
                table = _from_stream(stream, Path(source), layout)
                stream.seek(0)
                table.checksum = hashlib.file_digest(stream, "sha256").hexdigest()
        except OSError as error:
            raise InputError(f"cannot be read ({error.strerror or error}). Check the path.") from None
    if not layout.top_only:
        table.tidy()
    return table


def _from_stream(stream: Any, path: Path, layout: Layout) -> Table:
    start = _start(stream)
    for mark, unpack in _COMPRESSED.items():
        if start.startswith(mark):
            try:
                stream = _gathered(unpack(stream))
            except (OSError, EOFError, lzma.LZMAError, zlib.error) as error:
                raise InputError(f"cannot be opened, as it is damaged ({error}). Copy it again.") from None
            start = _start(stream)
    if layout.sheet is not None and not start.startswith((*WORKBOOK_MARKS, *R_MARKS, TRANSPORT_MARK)):
        raise InputError(f"{Option('sheet')} chooses a sheet of a workbook, and this is none. Drop it.", "sheet")
    if start.startswith(WORKBOOK_MARKS):
        kind, read = "a workbook", lambda: read_workbook(stream, layout)
    elif start.startswith(R_MARKS):
        kind, read = "R data", lambda: read_r(stream, layout)
    elif start.startswith(b"PAR1"):
        kind, read = "Parquet", lambda: _from_parquet(stream)
    elif start.startswith(TRANSPORT_MARK) and stream.read(20) == b"HEADER RECORD*******":
        kind, read = "a SAS transport file", lambda: read_transport(stream, layout)
    elif path.suffix.lower() in STATISTICAL:
        kind, read = f"a {path.suffix} file", lambda: read_statistical(path, layout.encoding)
    else:
        stream.seek(0)
        return read_delimited(stream, layout)
    try:
        return read()
    except InputError:
        raise
    except Exception as error:  # each library has errors of its own for a damaged file
        raise InputError(f"cannot be opened as {kind} ({str(error)[:200]}). Save it again, or as CSV.") from None


def _start(stream: BinaryIO) -> bytes:
    stream.seek(0)
    start = stream.read(8)
    stream.seek(0)
    return start


def _seekable(source: PathLike) -> Any:
    if source == "-":
        return _gathered(sys.stdin.buffer)
    stream = Path(source).open("rb")  # noqa: SIM115 (the caller closes it)
    if stream.seekable():
        return stream
    with stream:
        return _gathered(stream)


def _gathered(stream: BinaryIO) -> io.BytesIO:
    """All that a stream gives, taken as it comes. It stays in memory, so that no copy of the data is left on disk."""
    whole = io.BytesIO()
    while block := stream.read(2**20):
        whole.write(block)
        check_size(size=whole.tell())
    return whole


def _from_parquet(stream: BinaryIO) -> Table:
    import pyarrow.parquet

    file = pyarrow.parquet.ParquetFile(stream)
    check_size(rows=file.metadata.num_rows)
    nested = [field.name for field in file.schema_arrow if pyarrow.types.is_nested(field.type)]
    flat = [name for name in file.schema_arrow.names if name not in nested]
    columns = file.read(flat)
    try:
        frame = columns.to_pandas(ignore_metadata=True)
    except (ValueError, OverflowError, NotImplementedError):  # as for a date past the year 9999
        for position, field in enumerate(columns.schema):
            if pyarrow.types.is_temporal(field.type):
                columns = columns.set_column(position, field.name, columns[position].cast(pyarrow.string()))
        frame = columns.to_pandas(ignore_metadata=True)
    table = Table.of(frame)
    table.leave_out(nested)
    return table
