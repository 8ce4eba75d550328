"""The recency curve inside the model: one form for every assay, with its numbers as data.

The logit of φ at each node is a Chebyshev polynomial in two coordinates, the logit of Ω/T* and the
log of the shape, interpolated over the range of their priors. That spares the sampler incomplete
gamma functions, and lets a calibrated curve share the graph. The result is then scaled so that its area is exactly Ω.
See "The assay" in docs/mathematics.md.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import special

from bayesinc.assay.assay import Assay
from bayesinc.selection.arrays import Array, expit, namespace
from bayesinc.selection.grid import Grid

_TERMS = 6
_DEGREES = np.arange(float(_TERMS))
# Multiplying by these lists every product of one polynomial from each coordinate.
_REPEAT, _TILE = np.repeat(np.eye(_TERMS), _TERMS, axis=1), np.tile(np.eye(_TERMS), _TERMS)
_RANGE = (1e-4, 1 - 1e-4)


@dataclass(frozen=True)
class CurveTable:
    coefficients: Array  # (terms², nodes)
    ranges: Array  # centre and half-width of the MDRI's coordinate, then of the shape's

    @classmethod
    def build(cls, assay: Assay, grid: Grid) -> Self:
        ends = np.array(
            [
                special.logit(np.clip(assay.mdri.quantile(_RANGE) / assay.cutoff, 1e-3, 1 - 1e-3)),
                np.log(np.clip(assay.curve_shape.quantile(_RANGE), 0.05, 20)),
            ]
        )
        centres, halves = ends.mean(axis=1), np.maximum(np.ptp(ends, axis=1) / 2, 1e-3)
        points = np.polynomial.chebyshev.chebpts1(_TERMS)
        first, second = (points @ _REPEAT)[:, None], (points @ _TILE)[:, None]
        mdri = assay.cutoff * special.expit(centres[0] + halves[0] * first)
        curves = assay.curves(mdri, np.exp(centres[1] + halves[1] * second))
        coefficients = np.linalg.solve(_polynomials(first, second), curves.logit(grid.durations))
        return cls(coefficients, np.column_stack([centres, halves]).ravel())

    def at(self, grid: Grid, mdri: Array, shape: Array) -> Array:
        """φ at the grid's nodes."""
        xp = namespace(mdri, shape)
        first = (xp.log(mdri / (grid.cutoff - mdri)) - self.ranges[0]) / self.ranges[1]
        second = (xp.log(shape) - self.ranges[2]) / self.ranges[3]
        curve = expit(_polynomials(first, second) @ self.coefficients)
        return curve * (mdri / grid.integrate(curve))


def _polynomials(first: Array, second: Array) -> Array:
    xp = namespace(first, second)
    one, other = (xp.cos(_DEGREES * xp.arccos(xp.clip(x, -0.9999, 0.9999))) for x in (first, second))
    return (one @ _REPEAT) * (other @ _TILE)
