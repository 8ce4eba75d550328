"""A recency curve by maximum likelihood from visits with known durations of infection."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import special

from bayesinc.errors import InputError

Floats = NDArray[np.float64]
_POINTS, _WEIGHTS = np.polynomial.legendre.leggauss(40)


def logit_cubic_terms(years: Floats) -> Floats:
    return np.vander(years, 4, increasing=True)


@dataclass(frozen=True, eq=False)
class FittedCurve:
    coefficients: Floats
    covariance: Floats

    def mdri(self, cutoff: float) -> tuple[float, float]:
        """The area up to the cutoff, and its standard error by the delta method."""
        terms, weights = logit_cubic_terms(cutoff * (1 + _POINTS) / 2), cutoff * _WEIGHTS / 2
        curve = special.expit(terms @ self.coefficients)
        gradient = (weights * curve * (1 - curve)) @ terms
        return float(weights @ curve), float(np.sqrt(gradient @ self.covariance @ gradient))


def fit_curve(years: Floats, recent: Floats, person: NDArray[np.int64]) -> FittedCurve:
    """Newton's method. The covariance is the sandwich over people, whose visits are not independent."""
    terms = logit_cubic_terms(years)
    coefficients = np.zeros(terms.shape[1])
    for _ in range(100):
        curve = special.expit(terms @ coefficients)
        information = (terms.T * (curve * (1 - curve))) @ terms
        step = np.linalg.lstsq(information, (recent - curve) @ terms)[0]
        coefficients = coefficients + step
        if step @ information @ step < 1e-10:
            break
    else:
        raise InputError("the curve's fit did not converge.")
    scores = np.array([np.bincount(person, (recent - curve) * column) for column in terms.T])
    influence = np.linalg.lstsq(information, scores)[0]
    return FittedCurve(coefficients, influence @ influence.T)
