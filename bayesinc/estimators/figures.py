"""The parts of a frequentist result. Each can be read by attribute, or as the dictionary that its JSON shows."""

from dataclasses import dataclass, field
from functools import cache
from typing import Any, get_args, get_origin, get_type_hints

from bayesinc.records import Estimate, Record


class Nested(Record):
    """A record that holds others. Given them as plain dictionaries, as a saved fit has them, it makes them records."""

    def __post_init__(self) -> None:
        make_records(self)
        super().__post_init__()


@dataclass(frozen=True, eq=False)
class Difference(Estimate):
    """One incidence less another, per person-year."""

    standard_error: float


@dataclass(frozen=True, eq=False)
class Contrast(Nested):
    """One `group` `against` another. `p_value` is two-sided, and `ratio` is None unless both estimates are above 0.

    `column` is the one column in which they differ, for a pair that is like for like.
    """

    group: str
    against: str
    difference: Difference
    p_value: float
    ratio: Estimate | None
    column: str | None = None


@dataclass(frozen=True, eq=False)
class Trend(Estimate):
    """One year's incidence over the year before's. `p_value` is two-sided, against no change."""

    p_value: float


@dataclass(frozen=True, eq=False)
class MarginEstimate(Nested, Estimate):
    """The incidence in the subgroups that have these `values`, from their `counts`.

    Its `values` hide the dictionary's method of that name.
    """

    standard_error: float
    name: str
    values: dict[str, str] = field()  # type: ignore[assignment]
    counts: dict[str, float]
    new_infections: Estimate | None = None


@dataclass(frozen=True, eq=False)
class Standardised(Estimate):
    """The subgroups' mean incidence, weighted by their `shares` of the enrolled."""

    rse: float | None
    standard_error: float
    degrees_of_freedom: float | None
    shares: dict[str, float]
    enrolled_sha256: str


def make_records(result: Any) -> None:
    """Turn each plain dictionary in a frozen dataclass into the record that its field declares."""
    for name, declared in _declared(type(result)).items():
        vars(result)[name] = _as_declared(getattr(result, name), declared)


_declared: Any = cache(get_type_hints)


def _as_declared(value: Any, declared: Any) -> Any:
    if get_origin(declared) is list:
        return [_as_declared(each, get_args(declared)[0]) for each in value]
    for kind in (declared, *get_args(declared)) if type(value) is dict and get_origin(declared) is not dict else ():
        if isinstance(kind, type) and issubclass(kind, Record) and value.keys() <= _declared(kind).keys():
            return kind(**value)
    return value
