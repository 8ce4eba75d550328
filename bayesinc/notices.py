"""Warnings as data, so that they travel with a result."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from bayesinc.wording import Message, Option


class Notice:
    """A warning: `code` is stable and meant for programs, and `message` is for people.

    `text` is the message before any front has worded it, to quote in another warning.
    """

    def __init__(self, code: str, message: object) -> None:
        self.code, self.text = code, Message(message)

    @property
    def message(self) -> str:
        return self.text.worded()

    @property
    def fixes(self) -> list[Option]:
        """The options that the warning mentions."""
        return self.text.options

    def to_dict(self) -> dict[str, str]:
        return {"code": self.code, "message": self.message}

    def to_record(self) -> dict[str, Any]:
        """The warning as a saved fit holds it, so that whoever opens the fit reads it in their own words."""
        return {"code": self.code, "parts": self.text.to_record()}

    @classmethod
    def from_record(cls, record: Mapping[str, Any]) -> "Notice":
        """Fits of formats 1 and 2 hold only the message as it was shown."""
        return cls(record["code"], Message.from_record(record["parts"]) if "parts" in record else record["message"])

    def __str__(self) -> str:
        return self.message

    def __repr__(self) -> str:
        return f"Notice(code={self.code!r}, message={self.message!r})"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Notice) and (self.code, self.text) == (other.code, other.text)

    def __hash__(self) -> int:
        return hash((self.code, self.text))


def as_dicts(notices: Iterable[Notice]) -> list[dict[str, str]]:
    """Warnings as a result's JSON lists them."""
    return [notice.to_dict() for notice in notices]


def reminder(notices: Sequence[Notice]) -> str:
    """A closing line for a printed result, so that a copied table still shows it had warnings."""
    return "Warnings: " + ", ".join(dict.fromkeys(notice.code for notice in notices)) if notices else ""


def merged(by_subgroup: Mapping[str, Sequence[Notice]]) -> list[Notice]:
    """One warning of each kind, naming the subgroups that have it."""
    found: dict[str, dict[str, Message]] = {}
    for name, notices in by_subgroup.items():
        for notice in notices:
            found.setdefault(notice.code, {})[name] = notice.text
    result = []
    for code, messages in found.items():
        first, *others = (f'"{name}"' for name in messages)
        also = f" Likewise in {', '.join(others[:8])}{' and more' if len(others) > 8 else ''}." if others else ""
        result.append(Notice(code, f"In {first}: {next(iter(messages.values()))}{also}"))
    return result
