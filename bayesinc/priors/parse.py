"""Reading an unknown: fixed (`0.6`), a 95% range (`0.2..0.8`) or a distribution (`beta(2, 2)`)."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

from scipy import optimize, special

from bayesinc import units
from bayesinc.errors import InputError, one_of
from bayesinc.parameters import Parameter
from bayesinc.priors import families
from bayesinc.priors.families import Prior

_TAIL = 0.025
_ARGUMENTS = {
    "beta": ("a", "b"),
    "uniform": ("lower", "upper"),
    "normal": ("mean", "sd"),
    "halfnormal": ("sd",),
    "lognormal": ("mean of the log", "sd of the log"),
    "gamma": ("shape", "rate"),
}


@dataclass(frozen=True)
class Domain:
    """The values a quantity can take, from 0 to `upper`, and how one of them is written."""

    read: Callable[[object], float]
    upper: float = math.inf


SHARE = Domain(units.share, 1.0)
POSITIVE = Domain(units.number)
RATE = Domain(units.ratio)
_DOMAINS = {"share": SHARE, "rate": RATE, "number": POSITIVE, "duration": Domain(units.duration)}


def prior_of(parameter: Parameter, written: object) -> Prior:
    """A declared parameter's prior, from how it is written."""
    if parameter.spread_of:
        return families.fixed(units.number(written))
    if parameter.signed:
        call = re.fullmatch(r"(?i)normal\s*\(\s*(-?)([^,]*),([^,]*)\)", units.as_text(written))
        if call is None:
            raise InputError(
                f"this can be negative, so it takes a normal distribution. Write it as {parameter.example}."
            )
        return families.signed_normal((-1 if call[1] else 1) * units.number(call[2]), _positive(call[3]))
    prior = parse_prior(written, _DOMAINS[parameter.kind])
    if parameter.degenerate is not None and prior.is_fixed_at(parameter.degenerate):
        raise InputError(f"this cannot be fixed at {written}. Give another value, or a range.")
    return prior


def parse_prior(written: object, domain: Domain) -> Prior:
    text = units.as_text(written)
    if call := re.fullmatch(r"([A-Za-z_-]+)\s*\((.*)\)", text):
        family = one_of(re.sub("[_-]", "", call[1].lower()), _ARGUMENTS, "distribution")
        arguments = tuple(argument.strip() for argument in call[2].split(","))
        if len(arguments) != len(_ARGUMENTS[family]):
            raise InputError(f'"{text}" should be written {family}({", ".join(_ARGUMENTS[family])}).')
        return replace(_distribution(family, arguments, domain), text=text)
    if ends := units.split_range(written):
        return _from_range(*read_ends(ends, domain), domain.upper)
    return families.fixed(domain.read(written))


@lru_cache  # SciPy takes a millisecond to make one, and every fit reads its model file several times
def _distribution(family: str, arguments: tuple[str, ...], domain: Domain) -> Prior:
    bounded = math.isfinite(domain.upper)
    if family == "uniform":
        return families.beta(1, 1, *read_ends(arguments, domain))
    if family == "beta":
        return families.beta(_positive(arguments[0]), _positive(arguments[1]), upper=domain.upper if bounded else 1.0)
    if family in ("normal", "halfnormal"):
        mean = domain.read(arguments[0]) if family == "normal" else 0.0
        return families.truncated_normal(mean, _positive(domain.read(arguments[-1])), domain.upper)
    if bounded:
        raise InputError(f"{family} has no upper limit, but this quantity does. Use a range, beta or normal.")
    if family == "gamma":
        return families.gamma(*map(_positive, arguments))
    return families.lognormal(_logarithm(arguments[0], domain), _positive(arguments[1]))


def _positive(written: object) -> float:
    value = units.number(written)
    if value == 0:
        raise InputError("a distribution's spread and shape must be above 0. To fix a value, give it alone.")
    return value


def _logarithm(text: str, domain: Domain) -> float:
    """A number on the log scale: `log(0.02)` or `-3.9`."""
    if inner := re.fullmatch(r"log\((.*)\)", text):
        return math.log(_positive(domain.read(inner[1])))
    size = units.number(text.removeprefix("-"))
    if size > 30:
        raise InputError(f"the first argument of lognormal is a logarithm. Write log({text}).")
    return -size if text.startswith("-") else size


def read_ends(written: Sequence[str], domain: Domain) -> tuple[float, float]:
    lower, upper = map(domain.read, written)
    bare = [end for end, value in zip(written, (lower, upper), strict=True) if value and "%" not in end]
    if bare and "%" in "".join(written):
        raise InputError(f"only one end has a percent sign. Write {bare[0].strip()}% too, or use fractions for both.")
    if lower >= upper:
        raise InputError(f"the range from {written[0]} to {written[1]} is empty. Put the smaller end first.")
    return lower, upper


def _from_range(lower: float, upper: float, limit: float) -> Prior:
    """The distribution with 95% between the ends: lognormal, or beta where there is a limit.

    An end at 0 or at the limit has no tail beyond it, so the other end takes the whole 5%.
    """
    if math.isinf(limit):
        if lower == 0:
            return families.truncated_normal(0.0, upper / special.ndtri(1 - _TAIL), limit)
        return families.lognormal(math.log(lower * upper) / 2, math.log(lower / upper) / 2 / special.ndtri(_TAIL))
    low, high = lower / limit, upper / limit
    if low == 0:
        return families.beta(1, 1 if high == 1 else math.log(2 * _TAIL) / math.log1p(-high), upper=limit)
    if high == 1:
        return families.beta(math.log(2 * _TAIL) / math.log(low), 1, upper=limit)

    def a_given(b: float) -> float:
        return _solve(lambda a: special.betainc(a, b, low) - _TAIL)

    b = _solve(lambda b: special.betainc(a_given(b), b, high) - (1 - _TAIL), largest=1e10)
    return families.beta(a_given(b), b, upper=limit)


def _solve(function: Callable[[float], float], largest: float = 1e15) -> float:
    try:
        return math.exp(optimize.brentq(lambda log: function(math.exp(log)), -5, math.log(largest)))
    except ValueError:
        raise InputError("no beta distribution has this range. Give a fixed value or beta(a, b).") from None
