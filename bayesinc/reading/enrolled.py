"""Who was enrolled in a trial: each subgroup's share of them, to standardise an incidence to."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from bayesinc.errors import InputError, located
from bayesinc.notices import Notice
from bayesinc.reading.by_group import GroupTable, quoted
from bayesinc.survey.survey import Survey
from bayesinc.tabular.answers import read_answers
from bayesinc.tabular.formats import Source, name_of
from bayesinc.wording import Option

# The first of these columns that a file has weights its rows: infections accrue by person-years, not by people.
_WEIGHTS = {"person_years": "person-years", "share": "stated shares", "count": "people"}
_MOST_UNSCREENED, _FEW_ENROLLED = 0.5, 100


@dataclass(frozen=True)
class Enrolled:
    """`shares` add up to 1, by the name of each subgroup.

    `unscreened` names those for which the screening has no estimate. `weighted_by` says what the shares are of.
    `arms` has each subgroup's infections and person-years by the name of the arm, where the file gives them.
    """

    shares: dict[str, float]
    unscreened: tuple[str, ...]
    weighted_by: str
    checksum: str
    warnings: tuple[Notice, ...]
    arms: dict[str, dict[str, tuple[int, float]]] = field(default_factory=dict)


def read_enrolled(source: Source, survey: Survey) -> Enrolled:
    """From a row for each enrolled person, or for each subgroup with its `person_years`, `share` or `count`."""
    with located(Option("standardise_to")):
        if not survey.by:
            example = Option("by", ("site", "age_group"))
            raise InputError(f"say what the enrolled differ in with {Option('by')}, as {example}.", "by")
        with located(name_of(source)):
            table = GroupTable.open(source, survey, [*_WEIGHTS, "arm", "infections"])
            sheet = table.sheet
            role = next((role for role in _WEIGHTS if role in sheet.headers), None)
            warnings = table.drop_totals(role, [sheet.headers["arm"]] if "arm" in sheet.headers else [])
            weights = np.ones(len(table.values)) if role is None else table.sizes(role, percentages=role == "share")
            if not weights.sum():
                raise InputError("nobody is in it. Give a row for each enrolled person, or for each subgroup.")
            if role == "share" and min(abs(weights.sum() / whole - 1) for whole in (1, 100)) > 0.02:
                raise InputError(
                    f"its shares add up to {weights.sum():.4g}. Make them add up to 1, or give a count instead."
                )
            totals = pd.Series(weights).groupby(table.groups.to_numpy(), sort=False).sum()
            names = dict.fromkeys([*survey.subgroup_values, *totals.index])
            shares = {name: float(totals[name] / weights.sum()) for name in names if totals.get(name)}
            unscreened, lacking = _unscreened(shares, list(survey.subgroups()[0]))
            if role is None:
                warnings += _check_rows_are_people(totals.tolist(), sheet.unread)
            arms = _arms(table) if "infections" in sheet.headers else {}
    return Enrolled(shares, unscreened, _WEIGHTS[role or "count"], sheet.table.checksum, (*lacking, *warnings), arms)


def _arms(table: GroupTable) -> dict[str, dict[str, tuple[int, float]]]:
    sheet = table.sheet
    for role in ("arm", "person_years"):
        sheet.table.require(role, "A column of infections needs one.")
    arm, column, years = sheet.require("arm"), sheet.require("infections"), table.sizes("person_years")
    places, names = arm.names()
    if "" in names:
        arm.refuse_rows(places == names.index(""), "names no arm. Give every row one.")
    infections = table.sizes("infections") if column.is_numeric else read_answers(column, "infections")
    if (faulty := ~(infections >= 0) | (infections % 1 > 0)).any():
        column.refuse_rows(faulty, "is not a number of infections. Give every row a whole one, or yes or no.")
    if (impossible := (infections > 0) & (years == 0)).any():
        column.refuse_rows(impossible, "is an infection with no person-years. Check both.")
    rows = pd.DataFrame({"group": table.groups, "arm": places, "infections": infections, "years": years})
    arms: dict[str, dict[str, tuple[int, float]]] = {}
    for (group, place), sums in rows.groupby(["group", "arm"]).sum().iterrows():
        arms.setdefault(group, {})[names[place]] = int(sums["infections"]), float(sums["years"])
    return arms


def _check_rows_are_people(sizes: list[int], unread: list[str]) -> tuple[Notice, ...]:
    """A table whose counts are under another header would weight its rows alike. `sizes` are the subgroups' rows."""
    advice = f"If its rows are subgroups, head their sizes with one of: {', '.join(_WEIGHTS)}."
    if unread:
        advice += f" Not used: {quoted(unread)}."
    if len(sizes) > 1 and max(sizes) == 1:
        raise InputError(f"it has one row for each subgroup, and nothing to weight them by. {advice}")
    if unread and len(sizes) > 1 and sum(sizes) < _FEW_ENROLLED:
        return (Notice("few-enrolled", f"The file of the enrolled was read as {sum(sizes):.0f} people. {advice}"),)
    return ()


def _unscreened(shares: dict[str, float], screened: list[str]) -> tuple[tuple[str, ...], tuple[Notice, ...]]:
    lacking = tuple(name for name in shares if name not in screened)
    if not lacking:
        return (), ()
    share = sum(shares[name] for name in lacking)
    unmatched = [name for name in screened if name not in shares]
    message = f"{share:.1%} of the enrolled are in subgroups with nobody screened to estimate from: {quoted(lacking)}."
    if unmatched:
        message += f" Nobody was enrolled from {quoted(unmatched)}: check that both files spell them alike."
    if share > _MOST_UNSCREENED:
        raise InputError(f"{message} That is too many to standardise to. Use broader subgroups.")
    message += " Their incidence can only be borrowed from the others. Broader subgroups would avoid that."
    return lacking, (Notice("stratum-not-screened", message),)
