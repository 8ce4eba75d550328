"""Reading options that did nothing, or that work against each other, in the file that was read."""

from collections.abc import Mapping
from typing import Any

from bayesinc.notices import Notice
from bayesinc.reading.roles import ROLES, suggested_by
from bayesinc.tabular.rule import Rule
from bayesinc.tabular.sheet import NOT_CHOSEN, Sheet
from bayesinc.wording import Option


def without_effect(sheet: Sheet, options: Mapping[str, Any], rules: Mapping[str, Rule]) -> list[Notice]:
    """`options` are those that the user gave, without any that a coding brought."""
    table, kinds = sheet.table, {ROLES[role].kind for role in sheet.headers}
    has_strata = "stratum" in sheet.headers and "replicate_weights" not in options
    no_times = "no column has a time since the last test as a number"
    reasons = {
        "replicate_method": f"{Option('replicate_weights')} is not given" * ("replicate_weights" not in options),
        "single_cluster": "no strata of clusters are read" * (not has_strata),
        "rounding": no_times * ("time" not in kinds),
        "time_unit": no_times * ("time" not in kinds),
        "screening_date": "the last test is not given as a date" * (not kinds & {"date", "year"}),
        "date_order": "no dates are read" * ("date" not in kinds and not rules.keys() & {"where"}),
        "encoding": "this kind of table knows its own" * (not table.is_encoded),
        "header_row": "this kind of table knows its own headers" * (table.header_row is None),
    }
    if options.get("first_visit") and "person" not in sheet.headers:
        reasons["first_visit"] = "the rows are counts, and not people"
    found = {Option(name): reason for name, reason in reasons.items() if reason and name in options}
    for role, header in options.get("column", {}).items():
        replaced = f"{role}_rule" in options or (role in ("aware", "undiagnosed") and "hiv" in sheet.headers)
        if role not in sheet.headers and not replaced and table.find(header):
            found[Option("column", key=role)] = "the file's other columns leave no use for that role"
    for name in filter(suggested_by, sheet.explained_but_unread):  # any other column may yet be read by a formula
        found[Option("values", key=name)] = "that column has been given no role"
    return [Notice("no-effect", f"{option} has no effect, because {reason}.") for option, reason in found.items()]


def against_where(sheet: Sheet, options: Mapping[str, Any], rule: Rule, turned_away: int | None) -> list[Notice]:
    """Warn of what choosing rows does to the other options, and to the estimate if it goes by the answers."""
    left_out, notices = len(sheet.table.set_aside.get(NOT_CHOSEN, ())), []
    if not left_out:
        return []
    if turned_away:
        message = (
            f"{Option('where')} left out {left_out:,} rows, but all {turned_away:,} of {Option('turned_away')} are "
            "counted against those that remain. Unless that number is of the chosen people alone, the testing rate "
            "comes out too high: give the number for them, or none."
        )
        notices.append(Notice("turned-away-with-where", message))
    roles = [role for each in rule.conditions() for role in sheet.roles_of(sheet.table.find(each.name) or "")]
    if "hiv" not in roles and (answers := [role for role in roles if role in ("recent", "aware", "treated")]):
        ineligible = Option("known_positives", "ineligible")
        if answers != ["aware"] or "known_positives" not in options:
            message = (
                f"{Option('where')} chooses rows by {answers[0]}, so the people who remain are not a screening, and "
                "the correction does not hold for them. "
                + (f"To leave out known positives, give {ineligible} instead." if "aware" in answers else "Drop that.")
            )
            notices.append(Notice("where-on-answers", message))
    return notices
