"""A command's options as a settings file and as a command line: the two ways to repeat an analysis.

A file's keys are the flags with underscores, and its paths are relative to the file itself.
"""

import os
import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import tomli_w

from bayesinc import files
from bayesinc.errors import InputError, located
from bayesinc.shell import flag, quoted

FORMAT_VERSION = 1
FILE_NAME = "settings.toml"
_WRITTEN_BY = "# Written by bayesinc."
COVER = ("title", "author", "date")
# Flags of the form NAME=VALUE, which a file holds as a table.
PAIRS = ("column", "values", "arm", "simulate_with")
_POSITIONAL = ("file", "plan", "panel", "saved")
_PATHS = (*_POSITIONAL, "reading", "reference_reading", "standardise_to", "group_assays", "out", "truth", "plot")
_NAMES_OR_PATHS = ("assay", "model", "coding", "reference", "second", "second_assay")
# These say where and how the results are given, and change none of them.
_NOT_REPEATED = ("out", "force", "json", "workers", "scheduler")


@dataclass(frozen=True)
class Settings:
    """`options` has paths as seen from the working folder. `source` describes the file that they came from."""

    command: str
    options: Mapping[str, Any] = field(default_factory=dict)
    source: str = ""

    def line(self) -> str:
        """The command that gives the same figures. It writes nothing, so it can be run any number of times."""
        words = ["bayesinc", self.command]
        for name, value in sorted(self.repeated.items(), key=lambda option: option[0] not in _POSITIONAL):
            if name in _POSITIONAL:
                words.append(f"./{value}" if value.startswith("-") and value != "-" else value)
            elif isinstance(value, bool):
                words += [flag(name)] * value
            elif name not in COVER:
                for text in as_texts(value):
                    words += [f"{flag(name)}={text}"] if text.startswith("-") else [flag(name), text]
        return " ".join(map(quoted, words))

    def toml(self, folder: files.PathLike = ".") -> str:
        """The text of a settings file that is to lie in `folder`."""
        options = _with_paths(self.repeated, Path(), lambda path: _relative(path, Path(folder)))
        heading = f"{_WRITTEN_BY} To repeat the analysis: bayesinc {self.command} --settings {FILE_NAME}\n"
        return heading + tomli_w.dumps({"format_version": FORMAT_VERSION, "command": self.command} | options)

    @staticmethod
    def was_written(path: Path) -> bool:
        """Whether this is a settings file that came with a report, and not one of the user's own."""
        return path.is_file() and files.read_bytes(path).startswith(_WRITTEN_BY.encode())

    @property
    def repeated(self) -> dict[str, Any]:
        return {name: value for name, value in self.options.items() if name not in _NOT_REPEATED}


def read(path: Path, command: str, keys: Collection[str]) -> dict[str, Any]:
    """The options in a settings file, with paths as seen from the working folder."""
    with located(str(path)):
        # Another command's keys would be unknown here, and that would hide the real mistake.
        meant_for = re.search(rb"(?m)^command\s*=\s*[\"']([\w-]+)", files.read_bytes(path))
        if meant_for and (other := meant_for[1].decode()) != command:
            raise InputError(f"these are settings for `bayesinc {other}`, not for {command}. Run that command.")
    options = files.read_settings(path, ["command", *keys], FORMAT_VERSION)
    options.pop("command", None)
    return _with_paths(options, path.parent, lambda written: _from_folder(written, path.parent))


def as_texts(value: Any) -> list[str]:
    """The values of a flag, once for each time that it would be given."""
    if isinstance(value, Mapping):
        return [f"{name}={each}" for name, each in value.items()]
    return [str(each) for each in (value if isinstance(value, list | tuple) else [value])]


def _with_paths(options: Mapping[str, Any], folder: Path, moved: Any) -> dict[str, Any]:
    def move(name: str, value: Any) -> Any:
        if not isinstance(value, str) or value == "-":
            return value
        looks_like_one = "=" not in value and bool(Path(value).suffix or len(Path(value).parts) > 1)
        is_path = name in _PATHS or (name in _NAMES_OR_PATHS and (looks_like_one or os.path.isfile(folder / value)))  # noqa: PTH113
        return moved(value) if is_path else value

    return {name: move(name, value) for name, value in options.items()}


def _from_folder(written: str, folder: Path) -> str:
    path = folder / os.path.expanduser(written)  # noqa: PTH111
    shorter = Path(os.path.normpath(path))
    return str(shorter if shorter.resolve() == path.resolve() else path)  # they differ across a link


def _relative(path: str, folder: Path) -> str:
    whole = Path(path).absolute()
    whole = whole.parent.resolve() / whole.name
    try:
        return Path(os.path.relpath(whole, folder.resolve())).as_posix()
    except ValueError:  # on another drive
        return whole.as_posix()
