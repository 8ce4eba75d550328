"""A survey's subgroups, their margins and their differences, by any frequentist estimator.

A margin is estimated from its own people, as if they had been a subgroup. For Kassanjee's estimator that is the mean
of its cells' estimates over their negatives. Given a population, the people are first weighted to it.
"""

import copy
from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from dataclasses import asdict, replace
from functools import cached_property
from typing import Any

import numpy as np

from bayesinc.errors import InputError, located
from bayesinc.estimators.combinations import Correlation, Estimates, calibration_shared, input_variance
from bayesinc.estimators.figures import MarginEstimate, Standardised
from bayesinc.estimators.linear import Linearised, ratio
from bayesinc.estimators.methods import Method
from bayesinc.estimators.result import Classical, result_of
from bayesinc.estimators.table import DEFAULT_ESTIMATOR
from bayesinc.notices import Notice, merged
from bayesinc.pairing import Paired
from bayesinc.reading.enrolled import Enrolled
from bayesinc.records import Estimate
from bayesinc.survey.layout import Layout, Margin
from bayesinc.survey.survey import Survey, not_estimated
from bayesinc.wording import Option


class ByGroup:
    """The estimates of a survey that was read with `by`. Each is made when it is first asked for."""

    def __init__(self, method: Method, paired: Paired, layout: Layout, shared_calibration: str | None) -> None:
        self.method, self.paired, self.layout, self._shared = method, paired, layout, shared_calibration
        self._surveys, self._warnings = paired.survey.subgroups()
        self._weighted = paired.survey if layout.population is None else paired.survey.weighted_to(layout.population)

    def with_assays(self, paired: Paired) -> "ByGroup":
        """The same people, already divided, under other assays."""
        other = copy.copy(self)
        vars(other).pop("cells", None)
        other.paired, other._warnings = paired, []
        return other

    @cached_property
    def cells(self) -> Estimates:
        parts = {}
        for name, survey in self._surveys.items():
            try:
                parts[name] = self.method.apply(survey, self.paired.of(name))
            except InputError as error:
                self._warnings.append(not_estimated(name, error))
        correlation = calibration_shared({name: self.paired.of(name) for name in parts}, self._shared)
        survey = self.paired.survey
        return Estimates(
            parts, correlation, self.method.level, survey, _rows_of(survey, {name: [name] for name in parts})
        )

    def of_margin(self, margin: Margin) -> tuple[Survey, Linearised]:
        with located(margin.name) if margin.values else nullcontext():
            survey = self._weighted.part(margin.cells)
            return survey, self.method.apply(survey, self.paired.of_part(survey))

    def standardised(self, enrolled: Enrolled) -> Standardised:
        if lacking := enrolled.shares.keys() - self.cells.parts.keys() - set(enrolled.unscreened):
            with located(Option("standardise_to")):
                raise InputError(
                    f'this estimator has no figure for "{min(lacking)}", where people were enrolled. '
                    f"Use broader subgroups, or {Option('estimator', DEFAULT_ESTIMATOR)}."
                )
        found = self.cells.standardised(enrolled.shares, enrolled.checksum)
        return replace(found, **self.method.limits(found, found.standard_error, found.degrees_of_freedom or np.inf))

    def added_to(self, overall: Classical) -> Classical:
        """The overall result with its subgroups, their contrasts and their margins."""
        layout, subgroups = self.layout, {}
        for name, found in self.cells.parts.items():
            own = result_of(self.method, self._surveys[name].totals, found)
            subgroups[name] = replace(own, values=layout.cells[name], new_infections=self._new_infections([name], own))
        margins, records = self._margins()
        trend = margins.trend(layout.trend_weights) if layout.trend_weights.keys() <= margins.parts.keys() else None
        thin: list[Notice] = merged({name: each.warnings for name, each in subgroups.items()})
        return replace(
            overall,
            subgroups=subgroups,
            contrasts=[self.cells.contrast(*pair) for pair in layout.contrasts(subgroups)],
            margins=records,
            changes=[margins.contrast(*pair) for pair in layout.changes(margins.parts)],
            trend=trend,
            round=layout.headline.values[layout.round] if layout.round else None,
            new_infections=self._new_infections(layout.headline.cells, overall),
            warnings=(*overall.warnings, *layout.warnings, *self._warnings, *thin),
        )

    def _margins(self) -> tuple[Estimates, list[MarginEstimate]]:
        parts, records, cells = {}, [], {}
        for margin in self.layout.margins:
            try:
                survey, parts[margin.name] = self.of_margin(margin)
            except InputError:
                continue  # its cells have failed too, and are warned of
            own, cells[margin.name] = result_of(self.method, survey.totals, parts[margin.name]), margin.cells
            figures = own.estimate, own.lower, own.upper, parts[margin.name].error
            new_infections = self._new_infections(margin.cells, own)
            records.append(MarginEstimate(*figures, margin.name, margin.values, asdict(own.counts), new_infections))
        rows = _rows_of(self._weighted, cells)
        return Estimates(parts, self._between_margins(cells), self.method.level, self._weighted, rows), records

    def _between_margins(self, members: Mapping[str, tuple[str, ...]]) -> Correlation:
        """Two margins' errors in an input are as correlated as the sums of their cells' errors."""
        parts = self.cells.parts

        def correlation(one: str, other: str, name: str) -> float:
            if one == other or not (self.paired.several or self._shared):
                return 1.0
            shifts = {cell: {name: abs(part.shifts.get(name, 0))} for cell, part in parts.items()}
            first, second, both = (
                input_variance(
                    shifts,
                    {cell: self.layout.negatives[cell] for cell in cells if cell in parts},
                    self.cells.correlation,
                )
                for cells in (members[one], members[other], members[one] + members[other])
            )
            return ratio(both - first - second, 2 * np.sqrt(first * second))

        return correlation

    def _new_infections(self, cells: Sequence[str], found: Classical) -> Estimate | None:
        """The number of negatives counts as exact: its relative error is small beside that of incidence."""
        if self.layout.population is None:
            return None
        negatives = sum(self.layout.negatives[name] for name in cells)
        return Estimate(negatives * found.estimate, negatives * found.lower, negatives * found.upper)


def _rows_of(survey: Survey, members: Mapping[str, Sequence[str]]) -> dict[str, Any]:
    places = survey.rows.groupby("subgroup", observed=True).indices
    return {name: np.sort(np.concatenate([places[cell] for cell in cells])) for name, cells in members.items()}
