"""Words as they must be typed in the user's shell."""

import os
import re
import shlex


def flag(name: str) -> str:
    """The command-line spelling of a library argument."""
    return "--" + name.replace("_", "-")


def quoted(word: str) -> str:
    """One word of a command. Double quotes are the ones that both of Windows' shells know."""
    if os.name != "nt":
        return shlex.quote(word)
    return word if re.fullmatch(r"[\w.:/\\=-]+", word) else '"' + word.replace('"', '""') + '"'
