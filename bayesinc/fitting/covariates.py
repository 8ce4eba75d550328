"""The columns that a formula names, from a survey's rows to its cells, and the curves of incidence along them."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bayesinc.engine.target import Floats
from bayesinc.errors import InputError
from bayesinc.model.formula import Formula
from bayesinc.model.regression import Regression
from bayesinc.survey.survey import Survey
from bayesinc.tabular.table import list_rows, plain
from bayesinc.wording import Option

MOST_VALUES = 100
_MOST_PANELS = 24


@dataclass(frozen=True)
class Curve:
    """Incidence along a `column` that is a number, among people with these `values` of the factors crossed with it.

    `design` has a row for each of the `points`. `cells` are those people's cells, and `places` their points.
    """

    column: str
    values: dict[str, str]
    points: Floats
    design: Floats
    cells: np.ndarray
    places: np.ndarray


def read_covariates(survey: Survey, formula: Formula, bases: Mapping[str, str]) -> tuple[pd.DataFrame, list[str]]:
    """A row for each of the survey's, and the numbers that were put into classes. A factor's base level is first."""
    frame, classed = _columns(survey, formula.columns), []
    for name, values in frame.items():
        if (missing := values.isna().to_numpy()).any():
            raise InputError(
                f'"{name}" is missing for {survey.rows["count"][missing].sum():,.0f} of the people, in '
                f"{list_rows(frame.index[missing].unique())}. Fill it in, or leave them out with {Option('where')}."
            )
        if values.nunique() < 2:
            raise InputError(f'everyone has the same "{name}", so it can have no effect. Take it out of the formula.')
        if formula.is_factor(name, values):
            levels = pd.Categorical(values)
            levels = levels.rename_categories(lambda level: level if isinstance(level, str) else f"{level:g}")
            base = {plain(column): value for column, value in bases.items()}.get(plain(name))
            frame[name] = levels.reorder_categories(sorted(levels.categories, key=lambda level: level != base), True)
        elif values.nunique() > MOST_VALUES:
            classes = np.searchsorted(np.quantile(values, np.arange(1, MOST_VALUES) / MOST_VALUES), values)
            frame[name] = values.groupby(classes).transform("mean").to_numpy()
            classed.append(name)
    return frame, classed


def _columns(survey: Survey, names: list[str]) -> pd.DataFrame:
    if survey.other_columns is not None:
        return survey.other_columns.frame(names, survey.rows.index)
    if lacking := [name for name in names if name not in survey.rows or name == "count"]:
        raise InputError(f'the survey has no column "{lacking[0]}". Read it from a file or a table that has one.')
    return survey.rows[names].copy()


def with_curves(
    formula: Formula, cells: pd.DataFrame, people: Floats, round_column: str | None
) -> tuple[Regression, list[Curve]]:
    """The formula's regression on the cells, and a curve along each number that is crossed only with factors."""
    factors = [name for name in formula.columns if formula.is_factor(name, cells[name])]
    panels, grids = [], []
    for column in (name for name in formula.columns if name not in factors):
        beside = formula.beside(column)
        beside += [name for name in factors if plain(name) == plain(round_column or "") and name not in beside]
        parts = cells.groupby(beside or np.zeros(len(cells)), observed=True).indices
        if set(beside) <= set(factors) and len(parts) <= _MOST_PANELS:
            for own in parts.values():
                points, places = np.unique(cells[column].to_numpy()[own], return_inverse=True)
                panels.append((column, {name: str(cells[name].iloc[own[0]]) for name in beside}, points, own, places))
                grids.append(cells.iloc[own[:1].repeat(len(points))].assign(**{column: points}))
    whole = pd.concat([cells, *grids], ignore_index=True)
    regression = formula.regression(whole, np.pad(people, (0, len(whole) - len(cells))))
    designs = np.split(regression.design, np.cumsum([len(each) for each in (cells, *grids)]))[1:-1]
    curves = [Curve(*panel[:3], design, *panel[3:]) for panel, design in zip(panels, designs, strict=True)]
    return regression.of_rows(slice(len(cells))), curves


def along(curve: Curve, coefficients: Floats, regression: Regression, negatives: Floats, factors: Floats) -> Floats:
    """Draws of incidence at each point, averaged over the other covariates of the curve's HIV-negative people.

    `coefficients` are (draws, columns) with the log of the typical incidence first, and the others are of all cells.
    Each cell's incidence is multiplied by its one of the `factors`.
    """
    log_typical, slopes, weights = coefficients[:, :1], coefficients[:, 1:], negatives[curve.cells]
    # The curve's design has the formula's own effects and terms, and none of pooling or of the enrolled.
    at_points = np.zeros((len(curve.points), slopes.shape[1]))
    at_points[:, regression.of_the_formula] = curve.design
    others = np.exp(slopes @ (regression.design[curve.cells] - at_points[curve.places]).T)
    return (
        np.exp(log_typical + slopes @ at_points.T)
        * (others @ (factors[curve.cells] * weights) / weights.sum())[:, None]
    )
