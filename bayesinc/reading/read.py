"""The functions that read a survey from a file or a DataFrame."""

from collections.abc import Mapping, Sequence
from datetime import date, timedelta
from pathlib import Path
from typing import Any

import pandas as pd

from bayesinc import files
from bayesinc.errors import InputError, located
from bayesinc.reading.draft import read_file
from bayesinc.reading.options import KEYS, gather
from bayesinc.survey.reference import USUAL_ERROR, Reference
from bayesinc.survey.survey import Survey
from bayesinc.tabular.formats import Source
from bayesinc.units import Written
from bayesinc.wording import Option


def read_survey(
    file: Source,
    *,
    reading: files.PathLike | None = None,
    exclusion_window: Written | timedelta | None = None,
    turned_away: Written | None = None,
    known_positives: str | None = None,
    column: Mapping[str, str] | None = None,
    values: Mapping[str, str] | None = None,
    coding: files.PathLike | None = None,
    recent_rule: str | None = None,
    treated_rule: str | None = None,
    where: str | None = None,
    by: str | Sequence[str] | None = None,
    round: str | None = None,
    first_visit: bool | None = None,
    time_unit: str | None = None,
    rounding: str | None = None,
    date_order: str | None = None,
    screening_date: str | date | None = None,
    weight: str | None = None,
    cluster: str | None = None,
    stratum: str | None = None,
    single_cluster: str | None = None,
    replicate_weights: str | None = None,
    replicate_method: Written | None = None,
    sheet: str | None = None,
    header_row: int | None = None,
    encoding: str | None = None,
    decimal_mark: str | None = None,
    **unknown: object,
) -> Survey:
    """Read a screening: a row for each person, for each set of answers with a `count`, or for each group's totals.

    Args:
        file: Delimited text, Excel, Stata, SAS, SPSS, R or Parquet; a DataFrame; or "-" for standard input.
        reading: A TOML file that holds any of the options below. Keywords override it.
        exclusion_window: People last tested within this time were turned away ("3 months").
        turned_away: How many were, besides any who are in the file.
        known_positives: Those who admit to a positive test were "included", "ineligible" or "not-assayed".
        column: Your header for each role that it names otherwise, as {"hiv": "hiv_status"}.
        values: The meaning of a column's codes, as {"hiv": "positive:1,negative:2"}.
        coding: Ready columns and codes: "phia" or "dhs".
        recent_rule: Recency from readings, as "LAgODn <= 1.5 and viral_load > 1000".
        treated_rule: Who is treated, and so not recent, as "viral_load < 1000 or arv == yes".
        where: The rows to keep, as "age >= 15 and sex == F".
        by: The column or columns that divide people into groups.
        round: The column that tells a repeated survey's rounds apart. It is added to `by`.
        first_visit: Where people have a row for each visit, keep only the earliest that has an HIV result.
        time_unit: "days", "weeks", "months" or "years", where the header of the time since the last test does not say.
        rounding: Whole times were rounded to the "nearest", "down", or "none" were.
        date_order: "day-first" or "month-first", where the dates do not show it.
        screening_date: One day or month for everyone, as "2024-03", where no column has it.
        weight: The column of sampling weights.
        cluster: The column of primary sampling units.
        stratum: The column of strata.
        single_cluster: What a stratum with one cluster adds: "adjust", "average", "certainty" or "fail".
        replicate_weights: The start of the replicate weights' names, as "btwt".
        replicate_method: "jk1", "jk2", "jkn", "brr", "fay", "bootstrap", or the variance's factor.
        sheet: The sheet of a workbook, or the data set of a file that holds several.
        header_row: The number of the row that has the headers, counting from 1, where it is not found unaided.
        encoding: For text that is not Unicode or Windows-1252.
        decimal_mark: "." or ",", where the numbers could be read either way.

    Returns:
        The survey. Its `source` says what was read and set aside, and its `warnings` what deserves a look.

    Raises:
        InputError: If the file cannot be read without a guess. Its `fixes` are the options that would settle it.

    >>> import pandas as pd
    >>> import bayesinc as bi
    >>> table = pd.DataFrame({"status": [2, 1, 1], "recent": [None, "long-term", "recent"], "count": [900, 92, 8]})
    >>> bi.read_survey(table, column={"hiv": "status"}, values={"hiv": "positive:1,negative:2"})
    1,000 tested for HIV, 100 positive, 100 with a recency result, 8 recent.
    """
    return read_file(file, *gather(reading, _keywords(locals())))


def _keywords(arguments: Mapping[str, Any]) -> dict[str, Any]:
    """The reading options among a function's arguments, with any that it does not know, to be refused."""
    return {name: value for name, value in arguments.items() if name in KEYS} | arguments["unknown"]


def as_survey(data: object) -> Survey:
    """A survey as it is, or a DataFrame read with no options."""
    if isinstance(data, Survey):
        return data
    if not isinstance(data, pd.DataFrame):
        shown = repr(str(data)) if isinstance(data, str | Path) else "table"
        raise InputError(
            f"give a Survey or a DataFrame, not {type(data).__name__}. "
            f"Make a Survey with bi.read_survey({shown}) or bi.Survey.from_totals(...)."
        )
    try:
        return read_survey(data)
    except InputError as error:
        advice = "To give options, pass bi.read_survey(frame, ...) in place of the frame."
        raise InputError(f"{error.text}\n{advice}", error.field, error.fixes) from None


def read_reference(
    file: Source,
    *,
    error: Written = USUAL_ERROR,
    reading: files.PathLike | None = None,
    column: Mapping[str, str] | None = None,
    values: Mapping[str, str] | None = None,
    coding: files.PathLike | None = None,
    where: str | None = None,
    weight: str | None = None,
    cluster: str | None = None,
    stratum: str | None = None,
    single_cluster: str | None = None,
    replicate_weights: str | None = None,
    replicate_method: Written | None = None,
    sheet: str | None = None,
    header_row: int | None = None,
    encoding: str | None = None,
    decimal_mark: str | None = None,
    **unknown: object,
) -> Reference:
    """Read a representative survey of the screened population, which shows how many of the aware stayed away.

    Args:
        file: A table of any kind that `read_survey` takes, with the roles `hiv` and `aware`.
        error: The relative standard error by which its numbers of aware and of unaware positives may differ from
            those of the screened population.
        reading, column, values, coding, where, sheet, header_row, encoding, decimal_mark: As for `read_survey`.
        weight, cluster, stratum, single_cluster, replicate_weights, replicate_method: Its sampling design, as for
            `read_survey`, whose other options are accepted too.

    Returns:
        The reference, to give `fit` as `reference`.

    Raises:
        InputError: If the file cannot be read without a guess, or describes a survey that is not representative.

    >>> import pandas as pd
    >>> import bayesinc as bi
    >>> print(bi.read_reference(pd.DataFrame({"hiv": [0, 1, 1], "aware": [None, 0, 1], "count": [800, 40, 160]})))
    a reference survey of 1,000 people (prevalence 20.0%, 80% of positives aware), whose population may differ by 5%
    """
    options, ready = gather(reading, _keywords(locals()))
    if options.get("known_positives") == "ineligible":
        with located(Option("reference")):
            raise InputError("a survey without its known positives is not representative. Use another.")
    return Reference.from_survey(read_file(file, options | {"known_positives": "included"}, ready, False), error=error)
