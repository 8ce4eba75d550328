"""A trial's part of a report: its main table, the tests behind it, and what would change its conclusion."""

from collections.abc import Mapping, Sequence

from bayesinc import printing
from bayesinc.estimators.trial_tables import Efficacy
from bayesinc.report import quantities
from bayesinc.report.page import Block, Picture, Table
from bayesinc.report.plots import style
from bayesinc.report.plots.trial import Judged, tipping_points

# By a table's title in the result: the name of its file, and its caption.
_SHOWN = {
    "Efficacy": ("efficacy", "Each arm's incidence, and its efficacy against the counterfactual"),
    "Tests against the counterfactual": ("efficacy-tests", "Each arm against the counterfactual, by frequentist tests"),
    "Where the conclusion turns": ("turning-points", "Whether the conclusion holds over a range of each assumption"),
    "Tipping points": ("tipping-points", "The counterfactual and the arms at other values of each assumption"),
}
_SENSITIVITY = ("Where the conclusion turns", "Tipping points")
TURNING = "What would change the conclusion"


def lead(efficacy: Efficacy | None) -> list[Block]:
    """The main table, and the comparison of the arms where that is what the trial is for."""
    tables = _tables(efficacy)
    return [table for title, table in tables.items() if _leads(title, efficacy)]


def sections(efficacy: Efficacy | None) -> dict[str, Sequence[Block]]:
    tables = _tables(efficacy)
    rest = [table for title, table in tables.items() if title not in _SENSITIVITY and not _leads(title, efficacy)]
    return {"Efficacy": rest, TURNING: [tables[title] for title in _SENSITIVITY if title in tables]}


def caution(efficacy: Efficacy | None) -> str:
    """Name each assumption that could change the conclusion about an arm, or say that none does."""
    if efficacy is None or not efficacy.turning_points:
        return ""
    turning: dict[str, list[str]] = {}
    for point in efficacy.turning_points:
        if point.value is not None:
            label = quantities.describe(point.setting.removesuffix("_days")).name
            turning.setdefault(point.arm, []).append(label if label.isupper() else label.lower())
    claim = f"The conclusion on whether efficacy exceeds {100 * efficacy.threshold:g}%"
    if not turning:
        return f"{claim} is the same over a plausible range of each assumption that was varied."
    each = [f"for {arm}, the {printing.listed(labels)}" for arm, labels in turning.items()]
    return f"{claim} turns within a plausible range of these assumptions: {'; '.join(each)}. See “{TURNING}”."


def with_plots(sections: Mapping[str, Sequence[Block]], result: Judged) -> dict[str, Sequence[Block]]:
    """These sections, with a plot for each assumption that was varied."""
    points = result.efficacy.tipping_points if result.efficacy else []
    pictures = tuple(
        Picture.of(
            f"tipping-{setting.replace('_', '-')}",
            style.alone(tipping_points, result, setting, width=4, height=2.8),
            f"The arms' rate ratios as one assumption is varied: {style.words(setting)}",
        )
        for setting in dict.fromkeys(point.setting for point in points)
    )
    return {**sections, TURNING: [*sections[TURNING], pictures]}


def _leads(title: str, efficacy: Efficacy | None) -> bool:
    return title == "Efficacy" or (title == "Arm against arm" and efficacy is not None and efficacy.margin is not None)


def _tables(efficacy: Efficacy | None) -> dict[str, Table]:
    if efficacy is None:
        return {}
    notes = efficacy.table_notes
    return {
        title: Table(*_SHOWN.get(title, (title.lower().replace(" ", "-"), title)), rows, notes.get(title, ""))
        for title, rows in efficacy.tables().items()
    }
