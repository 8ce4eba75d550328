"""Prior distributions, each also given in the one form that the sampler works in."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special, stats

from bayesinc.errors import InputError


class Coefficients(NamedTuple):
    """A prior as numbers, so that changing it needs no new compilation.

    The sampler moves z along the real line. With s = log(1 + eᶻ),

        x = offset + scale · exp(z − bounded · s)
        log p(z) = linear · z − quadratic · z² − softplus · s + value_linear · x − value_quadratic · x²

    up to a constant. `bounded` = 1 makes z the logit of x, and 0 its logarithm.
    """

    offset: float = 0.0
    scale: float = 1.0
    bounded: float = 0.0
    linear: float = 0.0
    quadratic: float = 0.0
    softplus: float = 0.0
    value_linear: float = 0.0
    value_quadratic: float = 0.0


@dataclass(frozen=True, eq=False)
class Prior:
    """A fixed value and a distribution behind one interface. A fixed value has no `distribution`.

    `family` and `arguments` name the distribution, before any stretching by the coefficients' offset and scale.
    """

    text: str
    coefficients: Coefficients
    distribution: Any = None
    family: str = "fixed"
    arguments: tuple[float, ...] = ()

    @property
    def is_fixed(self) -> bool:
        return self.distribution is None

    @cached_property
    def mean(self) -> float:
        return self.coefficients.offset if self.is_fixed else float(self.distribution.mean())

    @cached_property
    def sd(self) -> float:
        return 0.0 if self.is_fixed else float(self.distribution.std())

    @property
    def median(self) -> float:
        return float(self.quantile(0.5))

    @property
    def spelled_out(self) -> str:
        return f"fixed at {self.mean:.6g}" if self.is_fixed else self.text

    def is_fixed_at(self, value: float) -> bool:
        return self.is_fixed and self.mean == value

    def quantile(self, probability: ArrayLike) -> NDArray[np.float64]:
        if self.is_fixed:
            return np.full(np.shape(probability), self.mean)
        return self.distribution.ppf(probability)

    def latent_quantile(self, probability: ArrayLike) -> NDArray[np.float64]:
        """Quantiles of the sampler's z. Behind a fixed value, z is an idle standard normal."""
        if self.is_fixed:
            return special.ndtri(probability)
        if self.family == "signed":
            return self.quantile(probability)
        offset, scale, bounded, *_ = self.coefficients
        standard = np.maximum((self.quantile(probability) - offset) / scale, 1e-300)
        return special.logit(np.minimum(standard, 1 - 1e-15)) if bounded else np.log(standard)


def fixed(value: float) -> Prior:
    return Prior("fixed", Coefficients(offset=value, scale=0.0, bounded=1.0, quadratic=0.5))


def beta(a: float, b: float, lower: float = 0.0, upper: float = 1.0) -> Prior:
    """The beta distribution, stretched over (lower, upper)."""
    coefficients = Coefficients(lower, upper - lower, bounded=1.0, linear=a, softplus=a + b)
    stretch = "" if (lower, upper) == (0, 1) else f" over 0 to {upper:g} years"
    return Prior(
        f"beta({a:.4g}, {b:.4g}){stretch}", coefficients, stats.beta(a, b, lower, upper - lower), "beta", (a, b)
    )


def beta_from_moments(mean: float, sd: float, upper: float = 1.0) -> Prior:
    """The beta distribution over (0, upper) with this mean and standard deviation."""
    if sd == 0:
        return fixed(mean)
    concentration = mean * (upper - mean) / sd**2 - 1
    if concentration <= 0:
        raise InputError("the error is larger than this quantity's range allows. Give a smaller one.")
    return beta(concentration * mean / upper, concentration * (1 - mean / upper), upper=upper)


def lognormal(log_mean: float, log_sd: float) -> Prior:
    coefficients = Coefficients(linear=log_mean / log_sd**2, quadratic=0.5 / log_sd**2)
    text = f"lognormal(log({math.exp(log_mean):.4g}), {log_sd:.4g})"
    return Prior(text, coefficients, stats.lognorm(log_sd, scale=math.exp(log_mean)), "lognormal", (log_mean, log_sd))


def gamma(shape: float, rate: float) -> Prior:
    coefficients = Coefficients(linear=shape, value_linear=-rate)
    return Prior(
        f"gamma({shape:.4g}, {rate:.4g})", coefficients, stats.gamma(shape, scale=1 / rate), "gamma", (shape, rate)
    )


def truncated_normal(mean: float, sd: float, upper: float) -> Prior:
    """The normal distribution, cut to (0, upper)."""
    bounded = math.isfinite(upper)
    coefficients = Coefficients(
        scale=upper if bounded else 1.0,
        bounded=float(bounded),
        linear=1.0,
        softplus=2.0 * bounded,
        value_linear=mean / sd**2,
        value_quadratic=0.5 / sd**2,
    )
    distribution = stats.truncnorm(-mean / sd, (upper - mean) / sd, mean, sd)
    return Prior(f"normal({mean:.4g}, {sd:.4g})", coefficients, distribution, "normal", (mean, sd, upper))


class _Normal(NamedTuple):
    """What a prior asks of a distribution. SciPy's own takes a millisecond to make, and a fit needs a dozen."""

    centre: float
    scale: float

    def ppf(self, probability: ArrayLike) -> NDArray[np.float64]:
        return self.centre + self.scale * special.ndtri(probability)

    def cdf(self, value: ArrayLike) -> NDArray[np.float64]:
        return special.ndtr((np.asarray(value) - self.centre) / self.scale)

    def mean(self) -> float:
        return self.centre

    def std(self) -> float:
        return self.scale


def signed_normal(mean: float, sd: float) -> Prior:
    """The normal distribution of a quantity that can be negative. The sampler's z is the quantity itself."""
    coefficients = Coefficients(bounded=1.0, linear=mean / sd**2, quadratic=0.5 / sd**2)
    return Prior(f"normal({mean:.4g}, {sd:.4g})", coefficients, _Normal(mean, sd), "signed", (mean, sd))
