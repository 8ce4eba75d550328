"""Who was enrolled in a trial: each subgroup's share of them, to standardise an incidence to."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from bayesinc.assay.groups import spelling, texts
from bayesinc.errors import InputError, located
from bayesinc.notices import Notice
from bayesinc.survey.survey import Survey
from bayesinc.tabular.column import Column, Floats
from bayesinc.tabular.formats import Source, name_of
from bayesinc.tabular.sheet import Sheet
from bayesinc.wording import Option

# The first of these columns that a file has weights its rows: infections accrue by person-years, not by people.
_WEIGHTS = {"person_years": "person-years", "share": "stated shares", "count": "people"}
_MOST_UNSCREENED, _FEW_ENROLLED = 0.5, 100


@dataclass(frozen=True)
class Enrolled:
    """`shares` add up to 1, by the name of each subgroup.

    `unscreened` names those for which the screening has no estimate. `weighted_by` says what the shares are of.
    """

    shares: dict[str, float]
    unscreened: tuple[str, ...]
    weighted_by: str
    checksum: str
    warnings: tuple[Notice, ...]


def read_enrolled(source: Source, survey: Survey) -> Enrolled:
    """From a row for each enrolled person, or for each subgroup with its `person_years`, `share` or `count`."""
    with located(Option("standardise_to")):
        if not survey.by:
            example = Option("by", ("site", "age_group"))
            raise InputError(f"say what the enrolled differ in with {Option('by')}, as {example}.", "by")
        with located(name_of(source)):
            sheet = Sheet(source, [*survey.by, *_WEIGHTS], {})
            advice = f"It needs each of the {Option('by')} columns, under the same name."
            columns = [texts(sheet, sheet.table.require(header, advice)) for header in survey.by]
            role = next((role for role in _WEIGHTS if role in sheet.headers), None)
            weights = np.ones(len(columns[0])) if role is None else _weights(sheet.require(role), role)
            if not weights.sum():
                raise InputError("nobody is in it. Give a row for each enrolled person, or for each subgroup.")

            names = {spelling(values): name for name, values in survey.subgroup_values.items()}
            totals: Counter[str] = Counter()
            for *cells, weight in zip(*columns, weights.tolist(), strict=True):
                own = tuple(cell or "(missing)" for cell in cells)
                name = names.setdefault(spelling(own), " / ".join(own))
                totals[name] += weight
            shares = {name: totals[name] / float(weights.sum()) for name in names.values() if totals[name]}
            unscreened, warnings = _unscreened(shares, list(survey.subgroups()[0]))
            if role is None:
                warnings += _check_rows_are_people(list(totals.values()), sheet.unread)
    return Enrolled(shares, unscreened, _WEIGHTS[role or "count"], sheet.table.checksum, warnings)


def _weights(column: Column, role: str) -> Floats:
    def read(text: str) -> float:
        if not text:
            raise InputError("is no number. Give every row one, 0 if it has nobody.")
        return column.number(text[:-1].strip()) / 100 if role == "share" and text.endswith("%") else column.number(text)

    distinct = column.plain_numbers.copy()
    column.fill(distinct, np.isnan(distinct), read)
    weights = distinct[column.codes]
    if (weights < 0).any():
        column.refuse_rows(weights < 0, "is negative. Give 0 or more.")
    if role == "share" and min(abs(weights.sum() / whole - 1) for whole in (1, 100)) > 0.02:
        raise InputError(f"its shares add up to {weights.sum():.4g}. Make them add up to 1, or give a count instead.")
    return weights


def _check_rows_are_people(sizes: list[int], unread: list[str]) -> tuple[Notice, ...]:
    """A table whose counts are under another header would weight its rows alike. `sizes` are the subgroups' rows."""
    advice = f"If its rows are subgroups, head their sizes with one of: {', '.join(_WEIGHTS)}."
    if unread:
        advice += f" Not used: {_quoted(unread[:8])}."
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
    message = f"{share:.1%} of the enrolled are in subgroups with nobody screened to estimate from: {_quoted(lacking)}."
    if unmatched:
        message += f" Nobody was enrolled from {_quoted(unmatched)}: check that both files spell them alike."
    if share > _MOST_UNSCREENED:
        raise InputError(f"{message} That is too many to standardise to. Use broader subgroups.")
    message += " Their incidence can only be borrowed from the others. Broader subgroups would avoid that."
    return lacking, (Notice("stratum-not-screened", message),)


def _quoted(names: tuple[str, ...] | list[str]) -> str:
    return ", ".join(f'"{name}"' for name in names)
