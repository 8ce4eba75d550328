"""Who was screened: the people from screened to analysed, and the positives by awareness and treatment."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

from bayesinc import units
from bayesinc.estimators.result import Classical
from bayesinc.report.page import Block, Table
from bayesinc.survey.survey import Totals

_MISSING = {
    "aware": "Positives whose awareness is unknown",
    "years_since_test": "People whose last test is unknown",
}
_AWARE = {False: "Said they did not know", True: "Knew they had HIV", None: "Awareness unknown"}
_TREATED = {False: "untreated", True: "treated", None: "unknown"}


def in_brief(classical: Classical) -> str:
    """The totals, as the line under a report's title."""
    return f"{'In all rounds: ' * bool(classical.round)}{classical.prevalences or classical.counts}."


def screened(counts: Totals, screening: Mapping[str, Any]) -> list[Block]:
    """`screening` is a survey's account. That of an older fit has fewer keys."""
    aside = [[reason[0].upper() + reason[1:], f"{rows:,}"] for reason, rows in screening["rows_set_aside"].items()]
    changed = screening.get("reclassified_as_treated")
    unweighted = "These are people as counted, without the survey's weights." if screening["weighted"] else ""
    reclassified = f"The assay called {changed:,} of the treated recent. They count as not recent." if changed else ""
    recency = _recency(screening.get("positives", []))
    return [
        Table("people", "People, from screened to analysed", _flow(counts, screening), unweighted),
        Table("set-aside", "Rows of the file that were set aside", [["Reason", "rows"], *aside]),
        Table("recency", "The positives' recency, by awareness and treatment", recency, reclassified),
    ]


def _flow(counts: Totals, screening: Mapping[str, Any]) -> list[list[str]]:
    steps: dict[str, int | None] = {}
    turned_away, window = screening["turned_away"], screening["exclusion_window_days"] / units.DAYS_PER_YEAR
    left_out = screening.get("people_set_aside", {})
    # An older fit counted only the rows that were set aside, and a row may stand for many people.
    is_whole = "people_set_aside" in screening or not screening["rows_set_aside"]
    if is_whole and (turned_away is not None or left_out):
        whole = "Screened" if turned_away is not None or not window else "Screened, and in the file"
        steps[whole] = counts.hiv_tested + (turned_away or 0) + sum(left_out.values())
    if window:
        steps[f"Turned away, as tested within {units.duration_text(window)}"] = turned_away
    steps |= {f"Left out: {reason}": people for reason, people in left_out.items()}
    steps |= {
        "Analysed, with an HIV result": counts.hiv_tested,
        "HIV-negative": counts.hiv_tested - counts.positive,
        "HIV-positive": counts.positive,
        "Positives with no recency result": counts.positive - counts.recency_tested,
        "Positives with a recency result": counts.recency_tested,
        "Recent": counts.recent,
    }
    if screening.get("acute"):
        counted = "recent" if screening["acute_counted_as_recent"] else "negative"
        steps[f"Acute infections, counted as {counted}"] = screening["acute"]
    asked = {"aware": counts.positive, "years_since_test": counts.hiv_tested}
    missing = screening["missing"]
    steps |= {label: missing[name] for name, label in _MISSING.items() if missing[name] < asked[name]}
    return [
        ["Stage", "people"],
        *([step, "not counted" if size is None else f"{size:,}"] for step, size in steps.items()),
    ]


def _recency(positives: list[dict[str, Any]]) -> list[list[str]]:
    if all(kind["aware"] is None and kind["treated"] is None for kind in positives):
        return []
    people: Counter[tuple[Any, Any, Any]] = Counter()
    for kind in positives:
        people[kind["aware"], kind["treated"], kind["recent"]] += kind["count"]
    rows = [
        ["Awareness", "treatment", "positives", "recent", "not recent", "no result", "recent, of those with a result"]
    ]
    for aware, awareness in _AWARE.items():
        for treated, treatment in _TREATED.items():
            recent, older, unknown = (people[aware, treated, result] for result in (True, False, None))
            if total := recent + older + unknown:
                share = f"{recent / (recent + older):.1%}" if recent + older else ""
                rows.append([awareness, treatment, *(f"{size:,}" for size in (total, recent, older, unknown)), share])
    return rows
