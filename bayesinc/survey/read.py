"""From a survey file to a survey. No row is left out without a warning that says so."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from bayesinc import units
from bayesinc.errors import InputError, located
from bayesinc.files import PathLike
from bayesinc.notices import Notice
from bayesinc.survey import checks
from bayesinc.survey.columns import TIME_ROLES, find_columns, read_values
from bayesinc.survey.survey import COLUMNS, Survey, parse_window
from bayesinc.survey.table import from_dataframe, read_table
from bayesinc.units import Written


def read_survey(
    file: PathLike | pd.DataFrame,
    *,
    exclusion_window: Written = 0,
    turned_away: Written | None = None,
    column: Mapping[str, str] | None = None,
) -> Survey:
    """Read a screening: a row for each person, or for each group with a `count`.

    Args:
        file: A delimited text file or a DataFrame with the columns `hiv` and `recent`, and if
            recorded `aware` and `years_since_test` (or `months_`, `weeks_` or `days_since_test`).
        exclusion_window: People last tested within this time were turned away ("3 months").
        turned_away: How many were, besides any who are in the file.
        column: Your header for each role that it names otherwise, as {"hiv": "hiv_status"}.
    """
    window, number_turned_away = parse_window(exclusion_window, turned_away)
    name = "the DataFrame" if isinstance(file, pd.DataFrame) else str(file)
    with located(name):
        table = from_dataframe(file) if isinstance(file, pd.DataFrame) else read_table(Path(file))
        headers = find_columns(list(table.columns), column or {})
        if table.empty:
            raise InputError("there is a header but no rows. Check the export.")
        rows = pd.DataFrame(np.nan, index=table.index, columns=COLUMNS).assign(count=1.0)
        for role, header in headers.items():
            rows["years_since_test" if role in TIME_ROLES else role] = read_values(table[header], role)
        roles = ", ".join(role if header == role else f'{role} from "{header}"' for role, header in headers.items())
        return survey_of(rows, window, number_turned_away, f"Read {len(rows):,} rows of {name}: {roles}.")


def survey_of(rows: pd.DataFrame, window: float, turned_away: int | None, source: str = "") -> Survey:
    """A survey from rows of numbers, less the people who cannot be used."""
    rows = rows[rows["count"] > 0]
    impossible = rows[(rows["hiv"] == 0) & (rows["recent"] == 1)]
    if len(impossible):
        raise InputError(
            f"{_places(impossible)}: a recent result on an HIV-negative person. "
            "Mark an acute infection as positive; otherwise clear the recency result."
        )
    warnings = []
    inside = rows["years_since_test"] < window
    if inside.any():
        if inside.all():
            raise InputError("everyone was tested inside the exclusion window. Check its unit, and the column's.")
        added = "" if turned_away is None else " and added to those turned away"
        reason = f"last tested inside the exclusion window of {units.duration_text(window)}"
        warnings.append(Notice("tested-inside-window", f"{_people(rows[inside])} {reason}: set aside{added}."))
        if turned_away is not None:
            turned_away += int(rows.loc[inside, "count"].sum())
        rows = rows[~inside]
    untested = rows["hiv"].isna()
    if untested.any():
        warnings.append(Notice("hiv-result-missing", f"{_people(rows[untested])} with no HIV result: set aside."))
        rows = rows[~untested]
    mistaken = rows[(rows["hiv"] == 0) & (rows["aware"] == 1)]
    if len(mistaken):
        message = (
            f"{_people(mistaken)} marked aware but HIV-negative: counted as negative. "
            "The aware column should say who already knew that they were positive."
        )
        warnings.append(Notice("aware-but-negative", message))
    rows = rows.assign(**{name: rows[name].where(rows["hiv"] == 1) for name in ("recent", "aware")})
    groups = rows.groupby(COLUMNS, dropna=False, as_index=False)["count"].sum().astype({"count": int})
    warnings += checks.unstated_window(groups, window) + checks.blank_for_no(groups)
    return Survey(groups, window, turned_away, tuple(warnings), source)


def _places(rows: pd.DataFrame) -> str:
    listed = ", ".join(map(str, rows.index[:5]))
    more = f" and {len(rows) - 5:,} more" if len(rows) > 5 else ""
    return f"row{'s' if len(rows) > 1 else ''} {listed}{more}"


def _people(rows: pd.DataFrame) -> str:
    people = int(rows["count"].sum())
    return f"{people:,} {'person' if people == 1 else 'people'} ({_places(rows)})"
