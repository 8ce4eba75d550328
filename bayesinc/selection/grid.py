"""Where the integrals are evaluated: durations of infection, and bands of time since the last test."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from bayesinc.selection.arrays import Array

# Dense near 0, where a gamma curve of shape below 1 falls with infinite slope.
_KNOTS = (0.0, 0.001, 0.02, 0.1, 0.25, 0.5, 1.0, 1.5)
_POINTS, _WEIGHTS = np.polynomial.legendre.leggauss(5)


@dataclass(frozen=True)
class Grid:
    """Gauss–Legendre nodes over (0, T*) and the bands. In the PyMC model every field is data."""

    durations: Array  # (nodes,)
    weights: Array  # (nodes,)
    cutoff: Array
    edges: Array  # (bands,) lower edges; the last band has no upper one
    included: Array  # (bands,) 0 for the band inside the exclusion window, otherwise 1
    differences: Array  # (bands, bands) turns "beyond each edge" into "within each band"
    early_edges: Array  # the edges below the cutoff: nobody infected within it was diagnosed longer ago
    early_differences: Array  # their rows of `differences`

    @classmethod
    def build(cls, edges: NDArray[np.float64], exclusion_window: float, cutoff: float) -> Self:
        """Panels end at every edge, since the integrands have kinks there."""
        knots = np.unique(np.minimum([*_KNOTS, *edges, cutoff], cutoff))
        halves = np.diff(knots)[:, None] / 2
        differences = np.eye(len(edges)) - np.eye(len(edges), k=-1)
        return cls(
            durations=(knots[:-1, None] + halves * (1 + _POINTS)).ravel(),
            weights=(halves * _WEIGHTS).ravel(),
            cutoff=cutoff,
            edges=edges,
            included=(edges >= exclusion_window).astype(float),
            differences=differences,
            early_edges=edges[edges < cutoff],
            early_differences=differences[edges < cutoff],
        )

    def within_bands(self, beyond_edges: Array) -> Array:
        return beyond_edges @ self.differences

    def integrate(self, values: Array) -> Array:
        """∫₀^T* along the last axis, which is kept."""
        return (self.weights * values).sum(axis=-1, keepdims=True)
