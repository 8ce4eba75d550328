"""What a national survey's report leads with: incidence by age and sex, new infections, and the trend."""

import math
import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from bayesinc import printing
from bayesinc.estimators.display import bracketed, interval_name, people
from bayesinc.estimators.linear import FEW_RECENTS
from bayesinc.report.page import Table

_SEX = re.compile(r"(\b|_)(sex[eo]?|gender|genre|g[eéê]nero)(\b|_)", re.IGNORECASE)
_AGE = re.compile(r"(\b|_)([aâ]ge|edad|idade)", re.IGNORECASE)
# Women's word and men's. "M" alone could be either, and so could a number, so those are shown as they are.
_WOMEN_AND_MEN = (("f", "m"), ("female", "male"), ("women", "men"), ("woman", "man"), ("w", "m"))
_MOST_COLUMNS = 3
_ROUNDING = 0.00005  # per person-year


class Part(NamedTuple):
    """The people with these `values` in some of the columns, their incidence, and the recents that it rests on."""

    values: Mapping[str, str]
    incidence: Mapping[str, Any]
    recents: float


def in_brief(figures: Mapping[str, Any], level: float) -> str:
    """The `new_infections` and the `trend` among a result's figures, where it has them."""
    sentences = []
    if figures.get("new_infections"):
        number, span = people(figures["new_infections"])
        sentences.append(f"The population has {number} new infections a year ({interval_name(level)} {span}).")
    if trend := figures.get("trend"):
        ratio = printing.figure(trend["median" if "median" in trend else "estimate"], 3)
        span = printing.span(trend["lower"], trend["upper"], 3)
        verdict = "a fall" if trend["upper"] < 1 else "a rise" if trend["lower"] > 1 else "no clear change"
        sentences.append(
            f"Over the rounds, each year's incidence was {ratio} times that of the year before "
            f"({interval_name(level)} {span}), which shows {verdict}."
        )
    return " ".join(sentences)


def tables(parts: Sequence[Part], latest: str | None, level: float, caption: str) -> list[Table]:
    """The table by age and sex, or one for each round with the `latest` first.

    `parts` are the whole survey, then its margins with any rounds first, and then its cells.
    """
    if latest is None:
        return [_table(parts, level, "age-and-sex", caption)]
    (column,) = parts[1].values
    found = []
    for number, name in enumerate(part.values[column] for part in parts if list(part.values) == [column]):
        within = [
            part._replace(values={key: value for key, value in part.values.items() if key != column})
            for part in parts
            if part.values.get(column) == name
        ]
        file = "age-and-sex" if name == latest else f"age-and-sex-round-{number + 1}"
        found.append(_table(within, level, file, f"{caption} in round {name}"))
    return found[::-1]


def _table(parts: Sequence[Part], level: float, name: str, caption: str) -> Table:
    """One round's table, which is empty unless it was divided by two columns or more.

    Where no columns are named as sex and age, the one with the fewest values goes across, and the first other down.
    """
    levels: dict[str, dict[str, None]] = {}
    for part in parts:
        for column, value in part.values.items():
            levels.setdefault(column, {})[value] = None
    across = min(levels, key=lambda column: (not _SEX.search(column), len(levels[column])), default="")
    down = min((column for column in levels if column != across), key=lambda each: not _AGE.search(each), default="")
    if not down or len(levels[across]) > _MOST_COLUMNS + bool(_SEX.search(across)):
        return Table(name, caption, [])
    found = {frozenset(part.values.items()): part for part in parts}

    def cell(values: Mapping[str, str]) -> str:
        part = found.get(frozenset(values.items()))
        return "no estimate" if part is None else bracketed(part.incidence, 100) + "*" * (part.recents < FEW_RECENTS)

    headers = _headers(across, list(levels[across]))
    columns = [*({across: value} for value in headers), {}]
    labelled = [*((value, {down: value}) for value in levels[down]), ("Total", {})]
    rows = [[label, *(cell(row | column) for column in columns)] for label, row in labelled]
    note = f"New infections per 100 person-years, with the {interval_name(level)}."
    if any(text.endswith("*") for row in rows for text in row[1:]):
        note += f" * Fewer than {FEW_RECENTS} recent infections were found in this group, so read it with caution."
    total, *margins = (_middle(found.get(frozenset(column.items()))) for column in columns[::-1])
    if total < min(margins) - _ROUNDING or total > max(margins) + _ROUNDING:
        note += " The overall figure is estimated from everyone together, so it need not lie between the others."
    header = [down.replace("_", " "), *headers.values(), "All"]
    return Table(name, f"{caption}, by {down} and {across}".replace("_", " "), [header, *rows], note)


def _middle(part: Part | None) -> float:
    return math.nan if part is None else part.incidence.get("median", part.incidence.get("estimate"))


def _headers(column: str, values: list[str]) -> dict[str, str]:
    """A heading for each value, with women first where the values say which they are."""
    spelled = {value.casefold(): value for value in values}
    own = {value: value if len(value) > 2 else f"{column} {value}" for value in values}
    for women, men in _WOMEN_AND_MEN if _SEX.search(column) else ():
        if women in spelled and men in spelled:
            named = {spelled[women]: "Women", spelled[men]: "Men"}
            return named | own | named
    return own
