"""Words as they must be typed in the user's shell."""

import os
import re
import shlex
from collections.abc import Iterable

_WINDOWS = os.name == "nt"
_PERCENTAGE = r"\d*\.?\d+%"
# A percentage or a range of them, perhaps in a list such as size=4000,prevalence=29%.
_ITEM = rf"(\w+[=:])?({_PERCENTAGE}|[\d.]+)(\.\.({_PERCENTAGE}|[\d.]+))?"
_FIGURES = re.compile(rf"{_ITEM}(, ?{_ITEM})*")


def flag(name: str) -> str:
    """The command-line spelling of a library argument."""
    return "--" + name.replace("_", "-")


def quoted(word: str) -> str:
    """One word of a command. On Windows it takes double quotes, which cmd and PowerShell both know."""
    if not _WINDOWS:
        return shlex.quote(word)
    if re.fullmatch(r"[\w.:/\\=-]+", word):
        return word
    # A program on Windows takes backslashes before a quotation mark as escapes, unless they are doubled.
    return '"' + re.sub(r'(\\+)(?="|$)', r"\1\1", word).replace('"', '""') + '"'


def line(words: Iterable[str]) -> str:
    """A whole command, to be pasted into a terminal or a script.

    A batch file drops percent signs, and their doubled form works nowhere else. So on Windows percentages are
    written as the fractions that they are read as.
    """
    return " ".join(quoted(_as_fractions(word) if _WINDOWS else word) for word in words)


def advice(command: str) -> str:
    """What a user must know to put this command in a script, if anything."""
    return "In a batch file, type each percent sign twice." if _WINDOWS and "%" in command else ""


def _as_fractions(word: str) -> str:
    def fraction(percentage: re.Match[str]) -> str:
        share = float(percentage[0][:-1]) / 100
        return repr(share) if share <= 1 else percentage[0]  # above 1, only the sign shows what is meant

    if not _FIGURES.fullmatch(word):
        return word
    return "..".join(re.sub(_PERCENTAGE, fraction, end) for end in word.split(".."))
