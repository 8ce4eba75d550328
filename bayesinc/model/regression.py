"""How log incidence differs between cells: effects with a prior each, and terms whose coefficients share a spread.

    log λ_cell = log λ + X b + Σ σ_k Z_k z_k        b ~ its prior        z ~ Normal(0, 1)

Pooling is one term, with a coefficient for each group. Standardising adds one effect, and a formula adds its own of
both. See "Groups in one model" in docs/mathematics.md.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bayesinc.selection.grid import Floats

# The names of the term that pooling adds, and of the effect that standardising adds.
POOLING, ENROLMENT = "the groups", "the enrolment"


class Effect(NamedTuple):
    """A column of X, with the name of its `prior`.

    Its coefficient times `scale` is the log rate ratio that results report. One with no scale is not reported.
    """

    name: str
    prior: str
    column: Floats
    scale: float | None = None


class Term(NamedTuple):
    """Columns of Z, with the name of the prior of their `spread`."""

    name: str
    spread: str
    columns: Floats


@dataclass(frozen=True)
class Regression:
    effects: tuple[Effect, ...] = ()
    terms: tuple[Term, ...] = ()

    def __add__(self, other: "Regression") -> "Regression":
        return Regression(self.effects + other.effects, self.terms + other.terms)

    @property
    def design(self) -> Floats:
        """X and each Z side by side, with a row for each cell."""
        return np.column_stack([*(each.column for each in self.effects), *(each.columns for each in self.terms)])

    @property
    def membership(self) -> Floats:
        """For each term, a row with 1 at each of its coefficients."""
        return np.repeat(np.eye(len(self.terms)), [each.columns.shape[1] for each in self.terms], axis=1)

    @property
    def spread_names(self) -> list[str]:
        """Each term's spread is named as its prior is, and a further one with the same prior is numbered."""
        priors = [each.spread for each in self.terms]
        return [
            f"{name}_{priors[:at].count(name) + 1}" if name in priors[:at] else name for at, name in enumerate(priors)
        ]

    @property
    def of_the_formula(self) -> np.ndarray:
        """Which columns of the design are a formula's."""
        of_terms = [each.name != POOLING for each in self.terms] @ self.membership
        return np.append([each.name != ENROLMENT for each in self.effects], of_terms).astype(bool)

    def of_rows(self, rows: slice | np.ndarray) -> "Regression":
        return Regression(
            tuple(each._replace(column=each.column[rows]) for each in self.effects),
            tuple(each._replace(columns=each.columns[rows]) for each in self.terms),
        )
