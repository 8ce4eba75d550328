"""Fitted curves as a screening sees them, with their uncertainty in the two coordinates that every assay has.

One is the MDRI. The other is the shape: that of the gamma curve with the same area and the same mean
duration. The coefficients move along the directions in which their joint distribution moves with each.
Selection weights durations smoothly, so what those two leave out of the curve hardly moves the correction.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from scipy import linalg, special

from bayesinc import units
from bayesinc.assay.curves import Floats, bisect, equivalent_log_shape, quadrature
from bayesinc.assay.regression import CURVE_FORMS, FittedCurve, RegressionCurve
from bayesinc.errors import InputError, one_of
from bayesinc.priors import families
from bayesinc.wording import Command, Option


class Component(NamedTuple):
    """One subtype's curve, or the only one, with its share of new infections."""

    share: float
    fitted: FittedCurve
    longest_visit: float


@dataclass(frozen=True, eq=False)
class MixedCurve:
    """φ(u) = Σ share · φᵢ(u + w), for a shift w. Outside the visits that it was fitted to, each φᵢ stays level.

    The last axis of `coefficients` has each component's in turn; any before it give many curves.
    """

    components: Sequence[Component]
    shift: float
    coefficients: Floats

    def __call__(self, years: Floats) -> Floats:
        return np.sum([share * curve(shifted) for share, curve, shifted in self._each(years)], axis=0)

    def logit(self, years: Floats) -> Floats:
        logits = [(np.log(share), curve.logit(shifted)) for share, curve, shifted in self._each(years)]
        recent, not_recent = (
            np.logaddexp.reduce([log_share + special.log_expit(sign * logit) for log_share, logit in logits])
            for sign in (1, -1)
        )
        return recent - not_recent

    def gradient(self, years: Floats) -> Floats:
        """Of φ at each duration, in the coefficients (durations × terms)."""
        return np.hstack([share * curve.gradient(shifted) for share, curve, shifted in self._each(years)])

    def mdri(self, cutoff: float) -> Any:
        years, weights = quadrature(cutoff)
        return self(years) @ weights

    def _each(self, years: Floats) -> Iterator[tuple[float, RegressionCurve, Floats]]:
        start = 0
        for share, fitted, longest_visit in self.components:
            end = start + len(fitted.coefficients)
            curve = RegressionCurve(fitted.form, self.coefficients[..., start:end])
            yield share, curve, np.clip(years + self.shift, 0, longest_visit)
            start = end


class CalibratedCurves:
    """The components were fitted to different people, so their errors are independent."""

    def __init__(self, components: Sequence[Component], shift: float, cutoff: float) -> None:
        fitted = [component.fitted for component in components]
        self._estimate = MixedCurve(components, shift, np.concatenate([each.coefficients for each in fitted]))
        self._intercepts = np.concatenate([np.eye(len(each.coefficients))[0] for each in fitted])
        self._cutoff, self._mdri = cutoff, float(self._estimate.mdri(cutoff))

        covariance = linalg.block_diag(*(each.covariance for each in fitted))
        years, weights = quadrature(cutoff)
        area, moment = np.array([weights, weights * years]) @ self._estimate.gradient(years)
        variance = area @ covariance @ area
        self._with_mdri = covariance @ area / variance
        remaining = covariance - np.outer(self._with_mdri, self._with_mdri) * variance
        self._with_shape = remaining @ moment / np.sqrt(moment @ remaining @ moment)

        # The equivalent shape at the estimate, and one standard error to either side.
        curves = self._moved(np.outer([0, -1, 1], self._with_shape))
        self._log_shape, above, below = equivalent_log_shape(curves, self._mdri, cutoff)
        self._log_shape_error = max((above - below) / 2, 1e-3)
        self.mdri = families.beta_from_moments(self._mdri, float(np.sqrt(variance)), cutoff)
        self.shape = families.lognormal(self._log_shape, self._log_shape_error)

    def at(self, mdri: Any, shape: Any) -> MixedCurve:
        """Arrays of values need a last axis of length 1. The intercepts are then moved until the area is exact."""
        errors = (self._log_shape - np.log(shape)) / self._log_shape_error
        change = (mdri - self._mdri) * self._with_mdri + errors * self._with_shape

        def lifted(lift: Any) -> MixedCurve:
            return self._moved(change + lift * self._intercepts)

        return lifted(bisect(lambda lift: lifted(lift).mdri(self._cutoff)[..., None] < mdri))

    def _moved(self, change: Floats) -> MixedCurve:
        return replace(self._estimate, coefficients=self._estimate.coefficients + change)


def read_component(table: Mapping[str, Any], cutoff: float) -> Component:
    """From the `[curve]` of an assay file."""
    try:
        form, longest = one_of(table["form"], CURVE_FORMS, "form"), units.duration(table["longest_visit"])
        curve = FittedCurve(form, np.array(table["coefficients"], float), np.array(table["covariance"], float))
        np.linalg.cholesky(curve.covariance)
        sound = 0 < curve.mdri_error(min(cutoff, longest)) < curve.mdri(min(cutoff, longest))
    except (KeyError, TypeError, ValueError):
        sound = False
    if not sound:
        raise InputError(f"its [curve] is damaged. Make the file again with {Command('assay')}.")
    if cutoff > longest + 1e-6:
        raise InputError(
            f"its curve was fitted up to {units.duration_text(longest)} only. Give a {Option('cutoff')} within that."
        )
    return Component(table.get("share", 1.0), curve, longest)
