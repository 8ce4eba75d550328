"""The page of a frequentist estimate."""

from collections.abc import Sequence
from dataclasses import replace

from matplotlib.axes import Axes

from bayesinc.estimators.display import interval_name
from bayesinc.estimators.result import Classical
from bayesinc.estimators.table import ESTIMATORS
from bayesinc.report import methods, national, people, prose, trial
from bayesinc.report.page import Block, Headline, Page, Picture, Table, why_quoted
from bayesinc.report.plots import style

# By a table's title in the result, its caption.
_CAPTIONS = {
    "Incidence": "The estimate",
    "Groups": "Incidence in each group",
    "Margins": "Incidence in the groups taken together",
    "Differences": "Group against group",
    "Assay": "The assay, from its calibration to the figures used",
}


def classical_opening(result: Classical) -> Page:
    """The report without its plots of tipping points."""
    second, label = second_survey(result), ESTIMATORS[result.estimator].label
    of_trial = result.efficacy.tables() if result.efficacy else {}
    tables = {
        title: Table(title.lower().replace(" ", "-"), _CAPTIONS.get(title, title), rows)
        for title, rows in result.tables().items()
        if title not in of_trial
    }
    plot = style.alone(_intervals, result, height=min(1.1 + 0.24 * (len(result.subgroups) + 2), 150))
    picture = Picture.of("incidence", plot, f"Each estimate with its {interval_name(result.level)}")
    if second is None:
        headlines = [Headline.quoting("standardised" if result.standardised else label, result.answer)]
        lead = [why_quoted(result.answer), national.in_brief(vars(result), result.level)]
    else:  # two surveys have no overall figure
        headlines, lead = [], []
    compared = [] if second is None else [tables.pop("Groups"), tables.pop("Differences")]
    by_age, *earlier = national.tables(_parts(result), result.round, result.level, f"{label} incidence")
    assay = tables.pop("Assay", "")
    return Page(
        title="HIV incidence",
        simulated=any(each.screening.get("simulated") for each in (result, *result.subgroups.values())),
        subtitle=people.in_brief(result) if second is None else "Two surveys compared.",
        headlines=headlines,
        lead=[*lead, *compared, by_age, *trial.lead(result.efficacy)],
        warnings=result.warnings,
        cautions=[prose.no_warnings(result.warnings), trial.caution(result.efficacy)],
        sections={
            "Methods": methods.of_classical(result, second),
            **_screened(result),
            "Incidence": [tables.pop("Incidence"), picture, *earlier, *tables.values()],
            **trial.sections(result.efficacy),
            "The assay": [assay],
        },
    )


def classical_page(result: Classical) -> Page:
    opening = classical_opening(result)
    return replace(opening, sections=trial.with_plots(opening.sections, result))


def _parts(result: Classical) -> list[national.Part]:
    return [
        national.Part({}, vars(result), result.counts.recent),
        *(national.Part(each.values, each, each.counts["recent"]) for each in result.margins),
        *(
            national.Part(each.values, vars(each), each.counts.recent)
            for each in result.subgroups.values()
            if each.values
        ),
    ]


def second_survey(result: Classical) -> Classical | None:
    """A survey that was tested against the first. Unlike a group within one, it has an assay's description."""
    second = result.subgroups.get("second survey")
    return second if second and second.assay else None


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


@style.plot
def _intervals(result: Classical, *, ax: Axes | None = None) -> Axes:
    ax = ax or style.new_axes(7, 3)
    rows = [(name, vars(each), style.ORANGE) for name, each in result.subgroups.items()]
    overall = f"Round {result.round}" if result.round else "Overall"
    if second_survey(result) is None:  # two surveys have no overall figure
        rows.append((overall if rows else ESTIMATORS[result.estimator].label, vars(result), "black"))
    if result.standardised:
        rows.append(("Standardised", result.standardised, style.GREEN))
    style.intervals(
        ax,
        [(name, 100 * own["estimate"], 100 * own["lower"], 100 * own["upper"], colour) for name, own, colour in rows],
    )
    ax.set_xlabel(f"{style.INCIDENCE_AXIS} ({interval_name(result.level)})")
    return ax
