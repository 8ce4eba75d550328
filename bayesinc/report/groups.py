"""A fit's groups, margins and rounds, and the results of its formula for incidence."""

import re

from bayesinc.fitting.result import Fit
from bayesinc.report import national
from bayesinc.report.page import Block, Picture, Table
from bayesinc.report.plots import fit as fit_plots
from bayesinc.report.plots.regression import incidence_curve
from bayesinc.report.plots.style import alone

# By a table's title in the result: the name of its file, and its caption.
_SHOWN = {
    "Overall": ("overall", "The survey as a whole"),
    "Groups": ("groups", "Incidence in each group"),
    "Margins": ("margins", "Incidence in the groups taken together"),
    "Change between rounds": ("change-between-rounds", "Change between rounds"),
    "Differences": ("contrasts", "Group against group"),
    "Rate ratios": ("effects", "The formula's rate ratios"),
    "Spreads": ("spreads", "How much incidence varies with each smooth and random effect"),
}


def by_age_and_sex(fit: Fit) -> list[Table]:
    """The table for each round, with the latest first."""
    groups = fit.subgroups
    if groups is None:
        return []
    parts = [
        national.Part({}, fit.summary().loc["incidence"].to_dict(), fit.classical.counts.recent),
        *(
            national.Part(each.levels, each.incidence, each.counts["recent"])
            for each in (*groups.margins, *groups.groups)
            if each.levels
        ),
    ]
    return national.tables(parts, groups.round, fit.level, "Corrected incidence")


def of_groups(fit: Fit) -> list[Block]:
    if fit.subgroups is None:
        return []
    plot = alone(fit_plots.subgroups, fit, height=min(1 + 0.24 * (len(fit.subgroups.groups) + 2), 150))
    notes = {"Change between rounds": fit.subgroups._changes_note}
    tables = [
        Table(*_SHOWN[title], rows, notes.get(title, ""))
        for title, rows in fit.subgroups.tables().items()
        if title in _SHOWN
    ]
    return [Picture.of("groups", plot, "Incidence in each group"), *tables]


def of_formula(fit: Fit) -> list[Block]:
    if fit.regression is None:
        return []
    pictures = [
        Picture.of(_file(f"curve {column}"), alone(incidence_curve, fit, column), f"Incidence by {column}")
        for column in dict.fromkeys(curve.column for curve in fit.regression.curves)
    ]
    tables = [Table(*_SHOWN.get(title, (_file(title), title)), rows) for title, rows in fit.regression.tables().items()]
    return [*pictures, *tables]


def _file(title: str) -> str:
    """A title that holds a user's header, as a name that any file and any sheet can have."""
    return re.sub(r"\W+", "-", title.lower()).strip("-")
