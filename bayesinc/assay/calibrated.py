"""A fitted curve's uncertainty, in the two coordinates that every assay has in the model.

One is the MDRI. The other is the shape: that of the gamma curve with the same area and the same mean
duration. The coefficients move along the directions in which their joint distribution moves with each.
Selection weights durations smoothly, so what those two leave out of the curve hardly moves the correction.
"""

from typing import Any

import numpy as np

from bayesinc.assay.curves import GammaCurve, bisect
from bayesinc.assay.regression import FittedCurve, RegressionCurve, quadrature
from bayesinc.priors import families


class CalibratedCurves:
    def __init__(self, fitted: FittedCurve, cutoff: float) -> None:
        self.fitted, self._cutoff = fitted, cutoff
        years, weights = quadrature(cutoff)
        area, moment = np.array([weights, weights * years]) @ fitted.gradient(years)
        self._mdri, variance = float(fitted.mdri(cutoff)), area @ fitted.covariance @ area
        self._with_mdri = fitted.covariance @ area / variance
        remaining = fitted.covariance - np.outer(self._with_mdri, self._with_mdri) * variance
        self._with_shape = remaining @ moment / np.sqrt(moment @ remaining @ moment)

        # The equivalent shape at the estimate, and one standard error to either side.
        curves = RegressionCurve(fitted.form, fitted.coefficients + np.outer([0, -1, 1], self._with_shape))
        log_shapes = np.linspace(np.log(0.05), np.log(20), 40)
        gammas = GammaCurve.with_mdri(self._mdri, np.exp(log_shapes)[:, None], cutoff)
        means = [values @ (weights * years) / (values @ weights) for values in (curves(years), gammas(years))]
        self._log_shape, above, below = np.interp(-means[0], -means[1], log_shapes)
        self._log_shape_error = max((above - below) / 2, 1e-3)
        self.mdri = families.beta_from_moments(self._mdri, float(np.sqrt(variance)), cutoff)
        self.shape = families.lognormal(self._log_shape, self._log_shape_error)

    def at(self, mdri: Any, shape: Any) -> RegressionCurve:
        """Arrays of values need a last axis of length 1. The intercept is then moved until the area is exact."""
        errors = (self._log_shape - np.log(shape)) / self._log_shape_error
        coefficients = self.fitted.coefficients + (mdri - self._mdri) * self._with_mdri + errors * self._with_shape
        intercept = np.eye(len(self._with_mdri))[0]

        def shifted(shift: Any) -> RegressionCurve:
            return RegressionCurve(self.fitted.form, coefficients + shift * intercept)

        return shifted(bisect(lambda shift: shifted(shift).mdri(self._cutoff)[..., None] < mdri))
