"""The number of people in each of a survey's groups, in the population that it was drawn from."""

from dataclasses import dataclass

from bayesinc.errors import InputError, located
from bayesinc.notices import Notice
from bayesinc.reading.by_group import GroupTable, quoted
from bayesinc.survey.survey import Survey
from bayesinc.tabular.formats import Source, name_of
from bayesinc.tabular.table import list_rows
from bayesinc.wording import Option


@dataclass(frozen=True)
class Population:
    """`sizes` has the people of each group by its name, HIV-positive ones too."""

    sizes: dict[str, float]
    checksum: str
    warnings: tuple[Notice, ...]


def read_population(source: Source, survey: Survey) -> Population:
    """From a row for each group, with the survey's `by` columns and `population`. Finer rows are added up."""
    with located(Option("population")):
        if not survey.by:
            example = Option("by", ("sex", "age_group"))
            raise InputError(f"say which groups its rows are with {Option('by')}, as {example}.", "by")
        with located(name_of(source)):
            table = GroupTable.open(source, survey, ["population"])
            table.sheet.table.require("population", "It needs that column, with the number of people in each group.")
            others = [header for header in table.sheet.unread if not table.sheet.peek(header).is_numeric]
            warnings = table.drop_totals("population", others)
            groups, amounts = table.groups, table.sizes("population")
            _refuse_repeats(table)
            sizes = {name: float(amounts[(groups == name).to_numpy()].sum()) for name in groups.unique()}
            surveyed = survey.rows.groupby("subgroup", observed=True)["count"].sum().to_dict()
            _refuse_mismatches(sizes, surveyed)
            return Population({name: sizes[name] for name in surveyed}, table.sheet.table.checksum, tuple(warnings))


def _refuse_repeats(table: GroupTable) -> None:
    """Rows of one group may be its districts, which add up, but not its years, nor the same row again."""
    cells = table.sheet.table.cells
    finer = [header for header in table.sheet.unread if not table.sheet.peek(header).is_numeric]
    repeated = table.values.join(cells[finer].astype(str)).duplicated(keep=False)
    if repeated.any():
        first = table.groups[repeated].iloc[0]
        rows = cells.index[(repeated & (table.groups == first)).to_numpy()]
        raise InputError(f'{list_rows(rows)} are all of the group "{first}". Give each group one row.')


def _refuse_mismatches(sizes: dict[str, float], surveyed: dict[str, float]) -> None:
    lacking = [name for name in surveyed if name not in sizes]
    extra = [name for name in sizes if name not in surveyed and sizes[name]]
    if lacking or extra:
        sentences = [f"It has no row for {quoted(lacking)}."] * bool(lacking)
        sentences += [f"Nobody in the survey is from its {quoted(extra)}."] * bool(extra)
        advice = f"Give both files the same groups, spelled alike, or leave people out with {Option('where')}."
        raise InputError(f"its groups are not the survey's. {' '.join(sentences)} {advice}")
    for name, people in surveyed.items():
        if sizes[name] < people:
            raise InputError(
                f'"{name}" has a population of {sizes[name]:,.6g}, and {people:,.0f} people in the survey. '
                "Give numbers of people, not shares or thousands."
            )
