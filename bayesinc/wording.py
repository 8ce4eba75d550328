"""Messages that mention options and commands, which each front words for its own user.

A message is written as an f-string, with `Option` and `Command` in the places where it mentions one:

    f"Give the MDRI, as {Option('mdri', '130d')}."

Errors and warnings keep those parts apart from the words around them, and are worded only when they are shown. A
Python user then reads `mdri="130d"`, a user of the command reads `--mdri 130d`, and the page shows the field's label.
"""

import json
import re
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import asdict, dataclass
from typing import Any, Protocol

from bayesinc import shell

# An f-string can only join text, so a part travels through it between two characters that Unicode reserves for a
# program's internal use. No file, and no message as it is shown, contains them.
_OPEN, _CLOSE = "\ufdd0", "\ufdd1"
_ENCLOSED = re.compile(f"{_OPEN}({{[ -~]*}}){_CLOSE}")


class _Part:
    def __str__(self) -> str:
        return f"{_OPEN}{json.dumps(_record(self))}{_CLOSE}"


@dataclass(frozen=True)
class Option(_Part):
    """An option by its name in a settings file, and perhaps a value for it.

    The value is True for a switch, and a tuple for an option that takes several words. `key` is for an option that
    maps names to values: `Option("column", "hiv_status", key="hiv")` is `--column hiv=hiv_status`.
    """

    name: str
    value: str | bool | tuple[str, ...] | None = None
    key: str | None = None


@dataclass(frozen=True)
class Command(_Part):
    """One of the package's jobs, such as "fit"."""

    name: str


class Front(Protocol):
    """How one way of using the package names options and commands."""

    def option(self, option: Option) -> str: ...

    def command(self, command: Command) -> str: ...


class _Library:
    _ARGUMENTS = (("arm", "arms"), ("reference_error", "error"))
    _FUNCTIONS = (("assay", "calibrate_assay"), ("model", "Model"), ("report", "write_report"))

    def option(self, option: Option) -> str:
        name = dict(self._ARGUMENTS).get(option.name, option.name)
        if option.value is None:
            return f"`{name}`" if option.key is None else f'`{name}["{option.key}"]`'
        value = option.value if option.key is None else {option.key: option.value}
        return f"{name}={value if isinstance(value, bool) else json.dumps(value, ensure_ascii=False)}"

    def command(self, command: Command) -> str:
        return f"`bayesinc.{dict(self._FUNCTIONS).get(command.name, command.name)}`"


class _CommandLine:
    def option(self, option: Option) -> str:
        flag, value = shell.flag(option.name), option.value
        if value is None or isinstance(value, bool):
            return flag if option.key is None else f"{flag} {option.key}"
        words = [value] if isinstance(value, str) else value
        prefix = "" if option.key is None else f"{option.key}="
        return " ".join([flag, *(shell.quoted(prefix + word) for word in words)])

    def command(self, command: Command) -> str:
        return f"`bayesinc {command.name}`"


LIBRARY: Front = _Library()
COMMAND_LINE: Front = _CommandLine()
_front: ContextVar[Front] = ContextVar("front", default=LIBRARY)


@contextmanager
def worded_for(front: Front) -> Iterator[None]:
    """Inside, errors and warnings are shown in this front's words. Elsewhere they are in the library's."""
    before = _front.set(front)
    try:
        yield
    finally:
        _front.reset(before)


class Message:
    """Words, options and commands in order. Put in another f-string, it brings its parts along."""

    def __init__(self, text: object = "") -> None:
        pieces = _ENCLOSED.split(str(text))
        self.parts: tuple[str | Option | Command, ...] = tuple(
            _from_record(json.loads(piece)) if index % 2 else piece for index, piece in enumerate(pieces) if piece
        )

    @classmethod
    def from_record(cls, record: list[Any]) -> "Message":
        return cls("".join(part if isinstance(part, str) else str(_from_record(part)) for part in record))

    def to_record(self) -> list[Any]:
        """The parts as JSON can hold them."""
        return [part if isinstance(part, str) else _record(part) for part in self.parts]

    @property
    def options(self) -> list[Option]:
        return [part for part in self.parts if isinstance(part, Option)]

    def worded(self, front: Front | None = None) -> str:
        """The text as it is shown, by default on the front that is in use."""
        front = front or _front.get()

        def word(part: str | Option | Command) -> str:
            if isinstance(part, str):
                return part
            return front.option(part) if isinstance(part, Option) else front.command(part)

        return "".join(map(word, self.parts))

    def __str__(self) -> str:
        return "".join(map(str, self.parts))

    def __repr__(self) -> str:
        return f"Message({self.worded()!r})"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Message) and self.parts == other.parts

    def __hash__(self) -> int:
        return hash(self.parts)


def worded(text: str) -> str:
    """Text that is shown at once, such as a note under a table, in the words of the front that is in use."""
    return Message(text).worded()


def _record(part: Any) -> dict[str, Any]:
    fields = {name: value for name, value in asdict(part).items() if value is not None}
    return {"option" if isinstance(part, Option) else "command": fields.pop("name"), **fields}


def _from_record(record: dict[str, Any]) -> Option | Command:
    if "command" in record:
        return Command(record["command"])
    value = record.get("value")
    return Option(record["option"], tuple(value) if isinstance(value, list) else value, record.get("key"))
