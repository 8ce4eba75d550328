"""Warnings as data, so that they travel with a result."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Notice:
    """A warning: `code` is stable and meant for programs, `message` for people."""

    code: str
    message: str

    def __str__(self) -> str:
        return self.message


def reminder(notices: Sequence[Notice]) -> str:
    """A closing line for a printed result, so that a copied table still shows it had warnings."""
    return "Warnings: " + ", ".join(dict.fromkeys(notice.code for notice in notices)) if notices else ""


def merged(by_subgroup: Mapping[str, Sequence[Notice]]) -> list[Notice]:
    """One warning of each kind, naming the subgroups that have it."""
    found: dict[str, dict[str, str]] = {}
    for name, notices in by_subgroup.items():
        for notice in notices:
            found.setdefault(notice.code, {})[name] = notice.message
    result = []
    for code, messages in found.items():
        first, *others = (f'"{name}"' for name in messages)
        also = f" Likewise in {', '.join(others[:8])}{' and more' if len(others) > 8 else ''}." if others else ""
        result.append(Notice(code, f"In {first}: {next(iter(messages.values()))}{also}"))
    return result
