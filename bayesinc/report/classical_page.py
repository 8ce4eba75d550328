"""The page of a frequentist estimate."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from matplotlib.axes import Axes

from bayesinc import printing
from bayesinc.estimators.answer import answer
from bayesinc.estimators.display import interval_name
from bayesinc.estimators.result import NAMES, Classical
from bayesinc.report import methods, people, prose
from bayesinc.report.page import Block, Headline, Page, Picture, Table, why_quoted
from bayesinc.report.plots import style


def classical_page(result: Classical) -> Page:
    second, tables = second_survey(result), {table.caption: table for table in tables_of(_with_arms(result))}
    rows = len(result.subgroups) + 1 + bool(result.standardised)
    plot = style.alone(_intervals, result, height=min(1.1 + 0.27 * rows, 150))
    picture = Picture.of("incidence", plot, f"Each estimate with its {interval_name(result.level)}")
    quoted = answer(
        result.standardised or vars(result),
        result.level,
        kind=NAMES[result.estimator],
        recents=result.counts.recent,
        among="enrolled" if result.standardised else "screened",
    )
    return Page(
        title="HIV incidence",
        simulated=any(each.screening.get("simulated") for each in (result, *result.subgroups.values())),
        subtitle=f"{result.prevalences or result.counts}.",
        headlines=[Headline.quoting("standardised" if result.standardised else NAMES[result.estimator], quoted)],
        lead=[why_quoted(quoted), tables.pop("Efficacy", "")],
        warnings=result.warnings,
        cautions=[prose.no_warnings(result.warnings)],
        sections={
            "Methods": methods.of_classical(result, second),
            **_screened(result),
            "Results": [tables.pop("Incidence"), picture, *tables.values()],
        },
    )


def second_survey(result: Classical) -> Classical | None:
    """A survey that was tested against the first. Unlike a group within one, it has an assay's description."""
    second = result.subgroups.get("second survey")
    return second if second and second.assay else None


def _with_arms(result: Classical) -> dict[str, printing.Rows]:
    """The result's tables, with what each arm observed ahead of its efficacy."""
    found: dict[str, printing.Rows] = {}
    for title, rows in result.tables().items():
        if title == "Efficacy" and result.efficacy:
            found["Arms"] = [["Arm", "infections", "person-years"]] + [
                [arm["name"], f"{arm['infections']:,}", f"{arm['person_years']:,.10g}"]
                for arm in result.efficacy["arms"]
            ]
        found[title] = rows
    return found


def _screened(result: Classical) -> dict[str, Sequence[Block]]:
    first = people.screened(result.counts, result.screening) if result.screening else []
    if (second := second_survey(result)) is None:
        return {"Who was screened": first}
    blocks = people.screened(second.counts, second.screening) if second.screening else []
    return {
        "Who was screened in the first survey": first,
        "Who was screened in the second survey": [
            replace(block, name=f"second-{block.name}") if isinstance(block, Table) else block for block in blocks
        ],
    }


def tables_of(titled: Mapping[str, printing.Rows]) -> list[Table]:
    return [Table(title.lower().replace(" ", "-"), title, rows) for title, rows in titled.items()]


@style.plot
def _intervals(result: Classical, *, ax: Axes | None = None) -> Axes:
    ax = ax or style.new_axes(7, 3)
    rows = [(name, vars(each), style.ORANGE) for name, each in result.subgroups.items()]
    if second_survey(result) is None:  # two surveys have no overall figure
        rows.append(("Overall" if rows else NAMES[result.estimator], vars(result), "black"))
    if result.standardised:
        rows.append(("Standardised", result.standardised, style.GREEN))
    style.intervals(
        ax,
        [(name, 100 * own["estimate"], 100 * own["lower"], 100 * own["upper"], colour) for name, own, colour in rows],
    )
    ax.set_xlabel(f"{style.INCIDENCE_AXIS} ({interval_name(result.level)})")
    return ax
