"""The recency curve φ(u): the chance of testing recent u years after infection."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special


@dataclass(frozen=True)
class GammaCurve:
    """The survival function of a gamma distribution. Arrays of shapes and rates give many curves."""

    shape: Any
    rate: Any

    def __call__(self, duration: ArrayLike) -> NDArray[np.float64]:
        # SciPy's own complement takes several times as long, for digits that only the logit needs.
        return 1 - special.gammainc(self.shape, np.multiply(self.rate, duration))

    def logit(self, duration: ArrayLike) -> NDArray[np.float64]:
        """log(φ / (1 − φ)), accurate where φ is close to 0 or 1."""
        recent, not_recent = (
            np.maximum(tail(self.shape, np.multiply(self.rate, duration)), 1e-300)
            for tail in (special.gammaincc, special.gammainc)
        )
        return np.log(recent) - np.log(not_recent)

    def mdri(self, cutoff: float) -> Any:
        """Ω = ∫₀^T* φ(u) du, by parts: T* φ(T*) plus the gamma distribution's mean below T*."""
        mean_below = self.shape / self.rate * special.gammainc(self.shape + 1, self.rate * cutoff)
        return cutoff * self(cutoff) + mean_below

    @classmethod
    def with_mdri(cls, mdri: Any, shape: Any, cutoff: float) -> Self:
        """The curve of this shape whose area is `mdri`."""
        return cls(shape, np.exp(bisect(lambda log_rate: cls(shape, np.exp(log_rate)).mdri(cutoff) > mdri)))


def bisect(too_low: Callable[[Any], Any]) -> Any:
    """Many roots between −80 and 80 at once, given a test of which guesses are too low."""
    guess: Any = 0.0
    for step in 40 / 2.0 ** np.arange(50):
        guess = guess + np.where(too_low(guess), step, -step)
    return guess
