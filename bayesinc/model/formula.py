"""A formula for log incidence, such as "sex * s(age) + (1|province)", as the columns of a regression.

The library `formulae` parses it and codes its factors. To it, s(x) is the straight line in x. The bends of the smooth
are then added here, as a term of their own.
"""

import re
from collections.abc import Callable
from typing import Any

import formulae
import numpy as np
import pandas as pd
from scipy import interpolate

from bayesinc.errors import InputError, one_of
from bayesinc.model.regression import Effect, Regression, Term
from bayesinc.selection.grid import Floats

_EXAMPLE = '"sex * s(age) + (1|province)"'
_FUNCTIONS = ("s", "C", "I", "log", "sqrt")
_SPLINES, _LEAST_VALUES_OF_A_SMOOTH = 8, 4


class Formula:
    """`columns` are those that it names, and `smooths` are those inside s()."""

    def __init__(self, written: str) -> None:
        self.text = re.sub(r"^\s*(incidence)?\s*~", "", str(written)).strip()
        unquoted = re.sub("`[^`]*`", "column", self.text)
        # Only these are ever called, so a settings file from someone else cannot run code.
        for name in re.findall(r"([\w.]+)\s*\(", unquoted):
            one_of(name, _FUNCTIONS, "function")
        try:
            description = formulae.model_description(self.text)
            self._terms, response = [*description.common_terms, *description.group_terms], description.response
        except Exception:  # its parser raises errors of many kinds
            raise InputError(
                f'"{written}" is not understood. Write it like {_EXAMPLE}, with a header that has spaces in backticks.'
            ) from None
        self.columns = sorted(description.var_names - {""})
        if response is not None or not self.columns or "Intercept" not in [term.name for term in self._terms]:
            raise InputError(f"give only what incidence depends on, and keep the intercept, as in {_EXAMPLE}.")
        self.smooths = [name for name in self.columns if self._is_inside("s", name)]
        for term in self._terms:
            if _smooths_in(term.name) > ("|" not in term.name):
                raise InputError(f'"{term.name}": a smooth can be crossed with factors, and with nothing else.')

    def beside(self, column: str) -> list[str]:
        """The other columns that share a term with this one."""
        together = [term.var_names for term in self._terms if column in term.var_names]
        return sorted(set().union(*together) - {column, ""})

    def is_factor(self, column: str, values: pd.Series) -> bool:
        """Numbers are a factor inside C(), and after the bar of a random effect."""
        grouping = any(column in term.factor.var_names for term in self._terms if "|" in term.name)
        return not pd.api.types.is_numeric_dtype(values) or self._is_inside("C", column) or grouping

    def regression(self, frame: pd.DataFrame, people: Floats) -> Regression:
        """For the rows of `frame`. Columns are centred and scaled over the `people` in each, who may be none."""
        numbers = [name for name in self.columns if not self.is_factor(name, frame[name])]
        for name in self.smooths:
            if name not in numbers or frame[name].nunique() < _LEAST_VALUES_OF_A_SMOOTH:
                raise InputError(
                    f's({name}) needs at least {_LEAST_VALUES_OF_A_SMOOTH} different numbers. Give "{name}" '
                    "as numbers, or write it without s()."
                )
        # A number that only stands bare is centred, so that a factor crossed with it has its effect at the mean.
        bare = [name for name in numbers if not any(self._is_inside(each, name) for each in ("I", "log", "sqrt"))]
        frame = frame.assign(**{name: frame[name] - np.average(frame[name], weights=people) for name in bare})
        design, effects, terms = self._design(frame, lambda values: values), list[Effect](), []
        for name, term in design.common.terms.items():
            if name == "Intercept":
                continue
            if _smooths_in(name):
                levels = _matrix(self._design(frame, lambda values: 0 * values + 1).common[name])
                # Levels that do not cover everyone alike are differences from a curve that all share.
                is_difference = bool(np.ptp(levels.sum(axis=1)))
                (smooth,) = (column for column in term.var_names if self._is_inside("s", column, name))
                curves = _curves(frame[smooth].to_numpy(), with_line=is_difference)
                levels = levels - levels.mean(axis=0) * is_difference
                terms.append(
                    Term(name, "smooth_spread", (levels[:, :, None] * curves[:, None]).reshape(len(frame), -1))
                )
                if is_difference:
                    continue
            columns, is_number = _matrix(design.common[name]), bool(term.var_names & set(numbers))
            for label, column in zip(term.labels, columns.T, strict=True):
                centred = column - np.average(column, weights=people)
                spread = np.sqrt(np.average(centred**2, weights=people))
                so_far = np.column_stack([*(each.column for each in effects), centred / (spread or 1)])[people > 0]
                if np.linalg.matrix_rank(so_far, tol=1e-8) <= len(effects):
                    raise InputError(
                        f'"{label}" cannot be told from the terms before it. Either nobody is in some level or pair '
                        "of levels, or two columns say the same. Merge levels, or drop that term."
                    )
                scale = 1 / (2 * spread) if is_number else 1.0
                effects.append(
                    Effect(label, "covariate_effects", scale * centred, None if _smooths_in(name) else scale)
                )
        for name in design.group.terms if design.group else ():
            columns = _matrix(design.group[name])
            terms.append(Term(name, "group_spread", columns / np.sqrt(np.average((columns**2).sum(1), weights=people))))
        return Regression(tuple(effects), tuple(terms))

    def _design(self, frame: pd.DataFrame, smooth: Callable[[Any], Any]) -> Any:
        functions = {"s": smooth, "log": np.log, "sqrt": np.sqrt}
        try:
            with np.errstate(all="raise"):
                return formulae.design_matrices(self.text, frame, "error", extra_namespace=functions)
        except Exception as error:  # it evaluates the user's expressions
            raise InputError(
                f'"{self.text}" cannot be worked out on these columns ({error}). Check each term.'
            ) from None

    def _is_inside(self, function: str, column: str, text: str | None = None) -> bool:
        return bool(re.search(rf"(?<!\w){function}\([^)]*(?<!\w){re.escape(column)}(?!\w)", text or self.text))


def _smooths_in(term: str) -> int:
    return len(re.findall(r"(?<!\w)s\(", term))


def _matrix(columns: Any) -> Floats:
    dense = columns.toarray() if hasattr(columns, "toarray") else np.asarray(columns)
    return dense.astype(float).reshape(len(dense), -1)


def _curves(values: Floats, with_line: bool) -> Floats:
    """A cubic P-spline less its straight line, as columns whose coefficients are independent standard normals.

    The penalty is on second differences of the splines' coefficients. The columns are scaled so that the curve's
    variance about a straight line averages 1 over the range of the values. A difference between two
    curves keeps its line, which is as uncertain as its bends, so that the curves are drawn towards being parallel.
    """
    knots = np.arange(-3, _SPLINES + 1) / (_SPLINES - 3)
    from_differences = np.linalg.pinv(np.diff(np.eye(_SPLINES), n=2, axis=0))
    even = np.linspace(0, 1, 101)
    places = np.concatenate([even, (values - values.min()) / np.ptp(values)])
    curves = interpolate.BSpline(knots, from_differences, 3)(places)
    line = np.column_stack([np.ones(len(places)), places])
    curves -= line @ np.linalg.lstsq(line[: len(even)], curves[: len(even)])[0]
    curves /= np.sqrt((curves[: len(even)] ** 2).sum(axis=1).mean())
    return np.column_stack([curves, (places - 0.5) / even.std()] if with_line else [curves])[len(even) :]
