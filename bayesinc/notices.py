"""Warnings as data, so that they travel with a result."""

from collections.abc import Sequence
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
    return "Warnings: " + ", ".join(notice.code for notice in notices) if notices else ""
