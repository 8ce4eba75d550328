"""R's .rds and .rda files: a data frame, or several. No code in them is run."""

import warnings
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any, BinaryIO

import numpy as np
import pandas as pd

from bayesinc.errors import InputError, located, one_of
from bayesinc.tabular.table import Layout, Table, choose_sheet, header_position
from bayesinc.wording import Option

R_MARKS = (b"X\n\0\0\0", b"A\n2\n", b"A\n3\n", b"RDX2\n", b"RDX3\n", b"RDA2\n", b"RDA3\n")


def read_r(stream: BinaryIO, layout: Layout) -> Table:
    import rdata

    data, sheet = stream.read(), layout.sheet
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of classes that need no conversion, such as a tibble's
        parsed = rdata.parser.parse_data(data, extension=".rda" if data.startswith(b"RD") else ".rds")
        convert = rdata.conversion.SimpleConverter(
            _CLASSES, default_encoding=layout.encoding or parsed.extra.encoding or "utf-8"
        ).convert
        # A workspace may hold functions and models too, which need not be understood.
        objects = _members(parsed.object, convert) if data.startswith(b"RD") else {"": parsed.object}
        classes = {name: _members(each.attributes, convert).get("class") for name, each in objects.items()}
        tables = {
            name: convert(objects[name]) for name, each in classes.items() if each and "data.frame" in convert(each)
        }
    if not tables:
        raise InputError("it holds no data frame. Save one, as with saveRDS(as.data.frame(x), file).")
    if "" in tables:
        if sheet is not None:
            raise InputError(f"{Option('sheet')} chooses among data frames, and this has only one. Drop it.", "sheet")
        return tables[""]
    with located(Option("sheet")):
        names = list(tables) if sheet is None else [one_of(sheet, tables, "data frame")]
    name = choose_sheet(
        {name: header_position([tables[name].headers], layout.wanted)[:2] for name in names}, "data frames"
    )
    table = tables[name]
    table.sheets, table.sheet = list(tables), name
    table.notes.append(f'data frame "{name}"')
    return table


def _members(pairs: Any, convert: Callable[[Any], Any]) -> dict[str, Any]:
    """The objects of an R pair list by name, still unconverted."""
    members = {}
    while pairs is not None and pairs.info.type.name == "LIST":
        members[str(convert(pairs.tag))], pairs = pairs.value
    return members


def _series(values: Any) -> pd.Series:
    """R's missing integers and logicals come as a mask."""
    if np.ma.isMaskedArray(values):
        return pd.Series(np.ma.filled(values.astype(float), np.nan))
    return values if isinstance(values, pd.Series) else pd.Series(values)


def _data_frame(columns: Mapping[str, Any], _: Mapping[str, Any]) -> Table:
    flat = {
        str(name): _series(values) for name, values in (columns or {}).items() if getattr(values, "ndim", None) == 1
    }
    details = {key: {name: each.attrs[key] for name, each in flat.items() if key in each.attrs} for key in _DETAILS}
    table = Table.of(pd.DataFrame(flat), **details, is_encoded=True)
    table.leave_out([str(name) for name in columns or () if name not in flat])
    return table


def _factor(codes: Any, attributes: Mapping[str, Any]) -> pd.Series:
    return _series(codes).map(dict(enumerate(attributes["levels"], start=1)))


def _ordered(codes: Any, attributes: Mapping[str, Any]) -> pd.Series:
    return _factor(codes, attributes).astype(pd.CategoricalDtype(pd.Index(attributes["levels"]).dropna(), ordered=True))


def _labelled(values: Any, attributes: Mapping[str, Any]) -> pd.Series:
    """A column of the package haven, which keeps the labels and missing values of Stata, SPSS and SAS."""
    series, labels = _with_tags(_series(values)), attributes.get("labels")
    declared = [*attributes.get("na_values", ()), *(tag for tag in series.unique() if str(tag).startswith("."))]
    if "na_range" in attributes:
        declared += list(series[pd.to_numeric(series, errors="coerce").between(*attributes["na_range"])].unique())
    series.attrs["declared_missing"] = declared
    if labels is not None and hasattr(labels, "coords"):
        names = map(str, labels[labels.dims[0]].to_numpy())
        series.attrs["labels"] = dict(zip(_with_tags(pd.Series(labels.to_numpy())), names, strict=True))
    return series


def _with_tags(series: pd.Series) -> pd.Series:
    """haven keeps the letter of a missing value such as .a in the fifth byte of its NaN."""
    if series.dtype != float:
        return series
    letters = pd.Series(series.to_numpy().view(np.uint64) >> 32 & 0xFF)
    tagged = series.isna() & (letters > 0)
    return series.astype(object).mask(tagged, "." + letters.map(chr)) if tagged.any() else series


def _date_time(values: Any, attributes: Mapping[str, Any]) -> pd.Series:
    """A time without a zone is in that of whoever saved it, which the file does not name.

    If all are at one time of day, but for summer time, they are that zone's midnights, and keep the nearest day.
    """
    seconds = _series(values).where(lambda each: each.abs() < _MOST_SECONDS)
    times = pd.to_datetime(seconds, unit="s", utc=True)
    with suppress(LookupError, ValueError):
        if zone := str(next(iter(attributes.get("tzone", ())), "")):
            return times.dt.tz_convert(zone)
    of_day = ((seconds.dropna() + _DAY / 2 - 1) % _DAY + 1).unique()
    midnights = len(of_day) and not (of_day % 900).any() and np.ptp(of_day) <= 3600
    return (times + pd.Timedelta(seconds=_DAY / 2 - 1)).dt.floor("D") if midnights else times


def _duration(amounts: Any, attributes: Mapping[str, Any]) -> pd.Series:
    """As R prints it, with the unit that it is marked as. Dividing it by 30.4 leaves that mark as it was."""
    unit = attributes["units"][0]
    return _series(amounts).map(
        lambda amount: f"{np.format_float_positional(float(amount), 9, trim='-')} {unit}".replace(f"inf {unit}", "inf"),
        na_action="ignore",
    )


_DAY, _MOST_SECONDS = 86400, 9e9
_DETAILS = ("labels", "declared_missing")
_CLASSES: dict[Any, Any] = {
    "data.frame": _data_frame,
    "factor": _factor,
    "ordered": _ordered,
    "haven_labelled": _labelled,
    "labelled": _labelled,
    "Date": lambda days, _: pd.to_datetime(_series(days).where(lambda each: each.abs() < 1e5), unit="D"),
    "POSIXct": _date_time,
    "difftime": _duration,
}
