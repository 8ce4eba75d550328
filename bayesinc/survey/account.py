"""Who was screened, left out and incompletely recorded, in numbers that a result can carry and a report can show."""

from typing import TYPE_CHECKING, Any

import numpy as np

from bayesinc import units
from bayesinc.survey.totals import DESIGN_EFFECTS, as_count

if TYPE_CHECKING:
    from bayesinc.survey.survey import Survey


def account_of(survey: "Survey") -> dict[str, Any]:
    people, positive = survey.rows["count"], survey.rows["hiv"] == 1
    unknown = {"recent": positive, "aware": positive, "years_since_test": True}
    answers = ["aware", "treated", "recent"]
    kinds = survey.rows[positive].reindex(columns=[*answers, "shared", "count"])
    kinds["recent"] = kinds["recent"].mask(kinds["shared"] == 1)
    return {
        "simulated": survey.simulated,
        "known_positives": survey.known_positives,
        "positives": [
            {name: None if np.isnan(value) else bool(value) for name, value in zip(answers, kind, strict=True)}
            | {"count": as_count(count)}
            for kind, count in kinds.groupby(answers, dropna=False)["count"].sum().items()
        ],
        "reclassified_as_treated": survey.reclassified,
        "acute": survey.acute,
        "acute_counted_as_recent": bool((positive & survey.rows.get("acute", False)).any()),
        "exclusion_window_days": survey.exclusion_window * units.DAYS_PER_YEAR,
        "turned_away": survey.turned_away,
        "rows_set_aside": {reason: len(rows) for reason, rows in survey.set_aside.items()},
        "people_set_aside": dict(survey.people_set_aside),
        "missing": {name: as_count(people[survey.rows[name].isna() & ask].sum()) for name, ask in unknown.items()},
        "weighted": survey.design is not None,
        "design": _design_in_words(survey),
        "recent_rule": survey.recent_rule or None,
        "where": survey.where or None,
        "read": survey.source,
    }


def _design_in_words(survey: "Survey") -> str:
    if survey.design is not None:
        return survey.design.in_words(survey.rows)
    stated = "design effects of {:.3g} for prevalence and {:.3g} for recency".format(*survey.design_effects)
    return stated if DESIGN_EFFECTS[0] in survey.rows else ""
