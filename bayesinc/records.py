"""Results as typed objects that can also be read as the dictionaries that their JSON shows."""

from dataclasses import dataclass, fields
from typing import Any


class Record(dict[str, Any]):
    """The base of a frozen dataclass whose fields are also its keys: `row.lower` is `row["lower"]`.

    It is a dictionary, so `json.dumps` and `pandas.DataFrame` take it as it is. Declare a subclass with
    `@dataclass(frozen=True, eq=False)`. A field whose default is None is left out of the keys while it is None.
    """

    def __post_init__(self) -> None:
        declared = fields(self)  # type: ignore[arg-type]
        values = {each.name: getattr(self, each.name) for each in declared}
        absent = [each.name for each in declared if each.default is None and values[each.name] is None]
        dict.update(self, {name: value for name, value in values.items() if name not in absent})

    def to_dict(self) -> dict[str, Any]:
        """The same as plain dictionaries and lists."""
        return plain(self)

    def __reduce__(self) -> tuple[Any, ...]:
        return _rebuilt, (type(self), vars(self))


@dataclass(frozen=True, eq=False)
class Interval(Record):
    """A posterior's median, and the ends of its equal-tailed interval."""

    median: float
    lower: float
    upper: float


@dataclass(frozen=True, eq=False)
class Estimate(Record):
    """A frequentist estimate, and the ends of its confidence interval."""

    estimate: float
    lower: float
    upper: float


def plain(value: Any) -> Any:
    """A value with every record inside it turned into a plain dictionary."""
    if isinstance(value, dict):
        return {name: plain(part) for name, part in value.items()}
    return [plain(part) for part in value] if isinstance(value, list | tuple) else value


def _rebuilt(kind: type[Record], values: dict[str, Any]) -> Record:
    return kind(**values)
