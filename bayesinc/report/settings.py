"""A command's options as a settings file and as a command line: the two ways to repeat an analysis.

A file's keys are the flags with underscores, and its paths are relative to the file itself.
"""

import hashlib
import os
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import tomli_w

from bayesinc import files, shell
from bayesinc.errors import InputError, Problems, located
from bayesinc.options import of as entries_of
from bayesinc.options.entry import Destination, Entry
from bayesinc.shell import flag
from bayesinc.wording import Command, Option

# Format 2 has more keys than format 1, and changes the meaning of none.
FORMAT_VERSION = 2
FILE_NAME = "settings.toml"
_WRITTEN_BY = "# Written by bayesinc."
COVER = ("title", "author", "date")


@dataclass(frozen=True)
class Settings:
    """Everything that a command was told.

    Attributes:
        command: The command's name.
        options: The options that were given, with paths as seen from the working folder. By its entry's kind, a value
            is True, an integer, a list of texts, a dictionary of texts, or text.
        source: A description of the settings file that they came from, if any.
    """

    command: str
    options: Mapping[str, Any] = field(default_factory=dict)
    source: str = ""

    @property
    def entries(self) -> dict[str, Entry]:
        return entries_of(self.command)

    @property
    def repeated(self) -> dict[str, Any]:
        """The options without those that only say where and how the results are given."""
        return {
            name: self.options[name] for name, each in self.entries.items() if each.repeated and name in self.options
        }

    def sent_to(self, *destinations: Destination) -> dict[str, Any]:
        """The options that these library functions receive."""
        return {name: value for name, value in self.options.items() if self.entries[name].to in destinations}

    def changed(self, **changes: Any) -> "Settings":
        """With these options set. One that is set to None, False or anything empty is taken away."""
        options = {**self.options, **changes}
        kept = {name: value for name, value in options.items() if value or type(value) is int or name not in changes}
        return replace(self, options=kept)

    def check_required(self) -> None:
        problems = Problems()
        for name, each in self.entries.items():
            if each.required and name not in self.options:
                example = each.example if each.positional else Option(name, each.example)
                missing = each.label.lower() if each.positional else Option(name)
                problems.add(InputError(f"{missing} is missing. Give it, as {example}.", name))
        problems.refuse()

    def line(self) -> str:
        """The command that gives the same figures. It writes nothing, so it can be run any number of times."""
        words = ["bayesinc", self.command]
        for name, value in self.repeated.items():
            if self.entries[name].positional:
                words.insert(2, f"./{value}" if value.startswith("-") and value != "-" else value)
            elif isinstance(value, bool):
                words += [flag(name)] * value
            elif name not in COVER:
                for text in as_texts(value):
                    words += [f"{flag(name)}={text}"] if text.startswith("-") else [flag(name), text]
        return shell.line(words)

    def toml(self, folder: files.PathLike = ".") -> str:
        """The text of a settings file that is to lie in `folder`."""
        options = self.with_paths(lambda path: _relative(path, Path(folder))).repeated
        heading = f"{_WRITTEN_BY} To repeat the analysis: bayesinc {self.command} {flag('settings')} {FILE_NAME}\n"
        return heading + tomli_w.dumps({"format_version": FORMAT_VERSION, "command": self.command} | options)

    def paths(self, folder: Path = Path()) -> dict[str, str]:
        """The options that name a file or a folder, as seen from `folder`."""

        def is_path(kind: str, value: str) -> bool:
            if kind != "name or file":
                return kind in ("file", "target") and value != "-"
            looks_like_one = "=" not in value and bool(Path(value).suffix or len(Path(value).parts) > 1)
            return looks_like_one or os.path.isfile(folder / value)  # noqa: PTH113

        return {name: value for name, value in self.options.items() if is_path(self.entries[name].kind, value)}

    def checksums(self) -> dict[str, tuple[str, str]]:
        """For each option that names a file to read, that file as it was given, and its SHA-256."""
        read = {name: path for name, path in self.paths().items() if self.entries[name].kind != "target"}
        return {name: (path, _sha256(Path(path))) for name, path in read.items() if Path(path).is_file()}

    def with_paths(self, moved: Callable[[str], str], folder: Path = Path()) -> "Settings":
        return self.changed(**{name: moved(path) for name, path in self.paths(folder).items()})

    @staticmethod
    def was_written(path: Path) -> bool:
        """Whether this is a settings file that came with a report, and not one of the user's own."""
        return path.is_file() and files.read_bytes(path).startswith(_WRITTEN_BY.encode())


def command_in(path: Path) -> str | None:
    """The command that a settings file says that it is for."""
    with located(str(path)):
        found = re.search(rb"(?m)^command\s*=\s*[\"']([\w-]+)", files.read_bytes(path))
    return found[1].decode() if found else None


def read(path: Path, command: str) -> Settings:
    """The options in a settings file, with paths as seen from the working folder."""
    # Another command's keys would be unknown here, and that would hide the real mistake.
    if (other := command_in(path) or command) != command:
        with located(str(path)):
            raise InputError(
                f"these are settings for {Command(other)}, not for {command}. Run that command, or take the line "
                f'command = "{other}" out of the file.'
            )
    entries = {name: each for name, each in entries_of(command).items() if name != "settings"}
    options = {}
    for name, value in files.read_settings(path, ["command", *entries], FORMAT_VERSION).items():
        if name != "command":
            with located(f'{path}, key "{name}"'):
                options[name] = _checked(entries[name], value)
    source = f"{path.name}, SHA-256 {_sha256(path)}"
    found = Settings(command, source=source).changed(**options)
    return found.with_paths(lambda written: _from_folder(written, path.parent), path.parent)


def as_texts(value: Any) -> list[str]:
    """The values of a flag, once for each time that it would be given."""
    if isinstance(value, Mapping):
        return [f"{name}={each}" for name, each in value.items()]
    return [str(each) for each in (value if isinstance(value, list | tuple) else [value])]


def from_texts(entry: Entry, texts: Sequence[str]) -> Any:
    """An option's value from what was typed for it, which is the reverse of `as_texts`."""
    if entry.kind in ("list", "columns"):
        return list(dict.fromkeys(texts))
    if entry.kind == "integer":
        try:
            return int(texts[-1])
        except ValueError:
            raise InputError(f'"{texts[-1]}" is not a whole number. Give one, such as {entry.example}.') from None
    if entry.kind != "pairs":
        return texts[-1]
    found: dict[str, list[str]] = {}
    for text in texts:
        name, _, value = text.partition("=")
        if not value:
            raise InputError(f'"{text}" needs a name and a value, as {entry.example}.')
        # A suggested fix is pasted after the user's own flags. It adds to a column's codes, and replaces a column.
        if entry.name == "column":
            found.pop(name.strip(), None)
        earlier = found.get(name.strip(), [])
        if earlier and value not in earlier and entry.name != "values":
            raise InputError(f"{name.strip()} is given twice. Keep one.")
        found[name.strip()] = [*earlier, value]
    return {name: ",".join(dict.fromkeys(values)) for name, values in found.items()}


def _sha256(path: Path) -> str:
    return hashlib.sha256(files.read_bytes(path)).hexdigest()


def _checked(entry: Entry, value: Any) -> Any:
    if entry.kind == "switch":
        if not isinstance(value, bool):
            raise InputError("write true or false, with no quotes.")
        return value
    if isinstance(value, bool):
        raise InputError("this needs a value in quotes.")
    if entry.kind == "pairs" and not isinstance(value, dict):
        raise InputError(f'write a table: [{entry.name}], then lines of name = "value".')
    if entry.kind != "pairs" and isinstance(value, dict):
        raise InputError("give one value.")
    if isinstance(value, list) and entry.kind not in ("list", "columns"):
        raise InputError("give one value, not a list.")
    inner = value.values() if isinstance(value, dict) else value if isinstance(value, list) else []
    if any(isinstance(each, dict | list) for each in inner):
        raise InputError("each entry is one value in quotes.")
    return from_texts(entry, as_texts(value))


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
