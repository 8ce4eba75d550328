"""How a survey's subgroups, its *cells*, are taken together and set against each other.

The classical estimates and the models share this, so that their tables have the same rows. A margin is the mean of its
cells' incidences over their HIV-negative people,

    λ = Σ w λ / Σ w

where w is a cell's weighted negatives in the survey or, given its population, that population × (1 − prevalence).
With a population, Σ w λ is the number of new infections in a year. Nothing is averaged over rounds.
"""

import itertools
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from bayesinc.errors import InputError, located
from bayesinc.notices import Notice
from bayesinc.survey.survey import Survey
from bayesinc.wording import Option

ReferenceGroup = str | Sequence[str] | Mapping[str, str]
"""A value of a `by` column ("M"), one with its column ("sex=M"), a cell's name, or several values."""

_ALL_PAIRS_UP_TO = 4
_YEARS = re.compile(r"(?<![\d.])((?:19|20)\d\d(?:\.\d+)?)(?:\s*(?:[-–/]|to)\s*((?:19|20)?\d\d))?(?!\d)")


class Margin(NamedTuple):
    """The `cells` that have these `values` in some of the columns."""

    name: str
    values: dict[str, str]
    cells: tuple[str, ...]


class Pair(NamedTuple):
    """Two cells or margins. `column` is the only one in which they differ, and None if they are not like for like."""

    group: str
    against: str
    column: str | None


def pairs_of(names: Sequence[str]) -> list[tuple[str, str]]:
    """Each of a few against each before it, or each of many against the first."""
    pairs = itertools.combinations(names, 2)
    return [(other, base) for base, other in pairs if len(names) <= _ALL_PAIRS_UP_TO or base == names[0]]


def check_group_options(
    survey: Survey | None, *, reference_group: object = None, population: object = None, standardise_to: object = None
) -> None:
    """Refuse an option about groups where there are none, and two that ask for different overall figures."""
    given = {"reference_group": reference_group, "population": population, "standardise_to": standardise_to}
    for name, value in given.items():
        if value is not None and (survey is None or "subgroup" not in survey.rows):
            with located(Option(name)):
                raise InputError(f"it needs groups. Name their columns, as {Option('by', ('site', 'age_group'))}.")
    if survey is not None and standardise_to is not None and (population is not None or survey.round):
        raise InputError(
            f"{Option('standardise_to')} asks for the incidence of a trial's people, and "
            f"{Option('round' if population is None else 'population')} for another overall figure. Drop one of them."
        )


class Layout:
    """The margins, contrasts and rounds of a survey that was read with `by`.

    Args:
        survey: The survey, after any acute infections have been settled.
        reference_group: The values that the others in their columns are set against.
        population: Each cell's number of people, positives included.

    Attributes:
        cells: Each cell's value in each column.
        negatives: Each cell's w.
        rounds: Each round's margin, from the earliest. It is empty without rounds.
        bases: The reference group's value in each column that it names.
        years: When each round took place, or None if their names do not say.
    """

    def __init__(
        self,
        survey: Survey,
        reference_group: ReferenceGroup | None = None,
        population: Mapping[str, float] | None = None,
    ) -> None:
        self.by, self.round, self.population = survey.by, survey.round, population
        people, self.cells, self.negatives = survey.weighted_people, {}, {}
        for name, rows in survey.rows.groupby("subgroup", observed=True).indices.items():
            self.cells[name] = dict(zip(self.by, survey.subgroup_values[name], strict=True))
            negatives = float(people[rows] @ survey.kinds.negative[rows])
            self.negatives[name] = (
                negatives if population is None else population[name] * negatives / people[rows].sum()
            )
        self._levels = {
            column: sorted({own[column] for own in self.cells.values()}, key=_in_order) for column in self.by
        }
        self.years: list[float] | None = None
        if self.round is not None:
            self._levels[self.round], self.years = _rounds_in_order(self._levels[self.round])
        self.rounds = self._margins_by([]) if self.round else []
        with located(Option("reference_group")):
            self.bases = {} if reference_group is None else self._read_bases(reference_group)

    @property
    def headline(self) -> Margin:
        """What the overall figure is of: the latest round, or else everyone."""
        return self.rounds[-1] if self.rounds else Margin("all", {}, tuple(self.cells))

    @cached_property
    def margins(self) -> list[Margin]:
        """Each round, then each value of one column and of two, within a round. None is as fine as the cells."""
        others = [column for column in self.by if column != self.round]
        chosen = [list(each) for size in (1, 2) if size < len(others) for each in itertools.combinations(others, size)]
        return self.rounds + [margin for columns in chosen for margin in self._margins_by(columns)]

    def contrasts(self, estimated: Collection[str]) -> list[Pair]:
        """Among the cells that have an estimate: `pairs_of` them all, and then any other pair that is like for like.

        Only those with a `column` are for showing.
        """
        cells = {name: values for name, values in self.cells.items() if name in estimated}
        alike = {pair[:2]: pair for column in self.by for pair in self._pairs_in(column, cells)}
        return [alike.pop(pair, Pair(*pair, None)) for pair in pairs_of(list(cells))] + list(alike.values())

    def changes(self, estimated: Collection[str]) -> list[Pair]:
        """Each margin that has an estimate against the same one in the round before, or in the reference round."""
        margins = {margin.name: margin.values for margin in self.margins if margin.name in estimated}
        return self._pairs_in(self.round, margins) if self.round else []

    def total(self, margin: Margin, incidence: Mapping[str, Any]) -> Any:
        """Σ w λ, from each cell's incidence or its draws. A cell that has none is taken to be like the others."""
        return self.mean(margin, incidence) * sum(self.negatives[name] for name in margin.cells)

    def mean(self, margin: Margin, incidence: Mapping[str, Any]) -> Any:
        """Σ w λ / Σ w, over those of its cells that have an incidence. At least one must."""
        weights = {name: self.negatives[name] for name in margin.cells if name in incidence}
        return sum(weight * incidence[name] for name, weight in weights.items()) / sum(weights.values())

    @property
    def trend_weights(self) -> dict[str, float]:
        """The c, by each round's name, for which Σ c log λ is the least-squares slope on the year.

        Its exponential is the trend: one year's incidence over the year before's. Empty where there is no trend.
        """
        if self.years is None or len(self.years) < 2:
            return {}
        centred = np.array(self.years) - np.mean(self.years)
        return {each.name: float(year / (centred @ centred)) for each, year in zip(self.rounds, centred, strict=True)}

    @property
    def warnings(self) -> list[Notice]:
        if len(self.rounds) < 2 or self.years is not None:
            return []
        message = (
            f"The rounds are taken in the order {', '.join(self._levels[str(self.round)])}. They are not named by "
            "their years, so there is no trend a year. Write each round's year in that column to get one."
        )
        return [Notice("rounds-not-years", message)]

    def _margins_by(self, columns: list[str]) -> list[Margin]:
        columns = [self.round, *columns] if self.round else columns
        found: dict[tuple[int, ...], list[str]] = {}
        for name, own in self.cells.items():
            found.setdefault(tuple(self._levels[column].index(own[column]) for column in columns), []).append(name)
        margins = []
        for _, cells in sorted(found.items()):
            values = {column: self.cells[cells[0]][column] for column in columns}
            margins.append(Margin(", ".join(map(" = ".join, values.items())), values, tuple(cells)))
        return margins

    def _pairs_in(self, column: str, parts: Mapping[str, Mapping[str, str]]) -> list[Pair]:
        """The pairs that differ in this column alone."""
        alike: dict[Any, dict[str, str]] = {}
        for name, values in parts.items():
            alike.setdefault(tuple(item for item in values.items() if item[0] != column), {})[values[column]] = name
        levels, base = self._levels[column], self.bases.get(column)
        if base is not None:
            wanted = [(level, base) for level in levels if level != base]
        else:
            wanted = list(zip(levels[1:], levels, strict=False)) if column == self.round else pairs_of(levels)
        return [
            Pair(own[one], own[other], column)
            for own in alike.values()
            for one, other in wanted
            if {one, other} <= set(own)
        ]

    def _read_bases(self, written: ReferenceGroup) -> dict[str, str]:
        if isinstance(written, Mapping):
            written = [f"{column}={value}" for column, value in written.items()]
        bases: dict[str, str] = {}
        for text in map(str, written if isinstance(written, list | tuple) else [written]):
            for column, value in self._values_named(text).items():
                if bases.setdefault(column, value) != value:
                    raise InputError(f'"{bases[column]}" and "{value}" are both values of "{column}". Choose one.')
        return bases

    def _values_named(self, text: str) -> dict[str, str]:
        found = [
            (column, level)
            for column, levels in self._levels.items()
            for level in levels
            if _plain(text) in (_plain(level), _plain(f"{column}={level}"))
        ]
        if len(found) > 1:
            raise InputError(f'"{text}" is a value of several columns. Say which, as {"=".join(found[0])}.')
        cells = [values for name, values in self.cells.items() if _plain(name) == _plain(text)]
        if not found and not cells:
            known = "; ".join(f"{column}: {_listed(levels)}" for column, levels in self._levels.items())
            raise InputError(f'no group is called "{text}". Choose a value of one of these columns. {known}.')
        return dict(found) or cells[0]


def _rounds_in_order(names: list[str]) -> tuple[list[str], list[float] | None]:
    """By their years, or else by the number in each name. "2015-16" is halfway between 2015 and 2016."""
    years = [_year(name) for name in names]
    numbers = [float(found[0]) if len(found := re.findall(r"\d+(?:\.\d+)?", name)) == 1 else None for name in names]
    for times in (years, numbers):
        known = sorted((time, name) for time, name in zip(times, names, strict=True) if time is not None)
        if len({time for time, _ in known}) == len(names):
            return [name for _, name in known], [time for time, _ in known] if times is years else None
    with located(Option("round")):
        raise InputError(
            f"the values {_listed(names)} do not show the order of the rounds. Give everyone the year of their round."
        )


def _year(name: str) -> float | None:
    found = _YEARS.findall(name)
    if len(found) != 1:
        return None
    first, last = float(found[0][0]), found[0][1]
    # In 2016-03 the second number is a month, and not a later year.
    later = int(last[-2:]) - int(first) % 100 if last else 0
    if 0 <= later <= 3:
        return first + later / 2
    return first + (int(last) - 1) / 12 if 1 <= int(last) <= 12 else None


def _in_order(value: str) -> tuple[Any, ...]:
    """Numbers by their size, so that "5-9" comes before "10-14" and "<15" before "15-19". Missing values come last."""
    pieces = re.split(r"(\d+)", value.casefold().lstrip("<>=≤≥ "))
    numbered = [int(piece) if index % 2 else piece for index, piece in enumerate(pieces)]
    return value == "(missing)", numbered, value


def _plain(text: str) -> str:
    return "".join(text.casefold().split())


def _listed(values: Iterable[str]) -> str:
    shown = list(values)
    return ", ".join(f'"{value}"' for value in shown[:12]) + " and more" * (len(shown) > 12)
