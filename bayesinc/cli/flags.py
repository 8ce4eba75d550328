"""From a command's flags, and any settings file that they name, to its settings."""

import inspect
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

from bayesinc import options
from bayesinc.cli import output
from bayesinc.errors import InputError, located
from bayesinc.notices import Notice
from bayesinc.report.settings import Settings, from_texts, read
from bayesinc.wording import Option


def parse(command: str, words: list[str]) -> Settings:
    """Flags override the file. A table in the file keeps the names that no flag gives."""
    entries = options.of(command)
    flagged: dict[str, Any] = {}
    for name, value in _typed(command, words).items():
        with located(Option(name)):
            texts = [value] if isinstance(value, str) else value
            flagged[name] = value if isinstance(value, bool) else from_texts(entries[name], texts)
    if "settings" in flagged:
        settings = _overridden(read(Path(flagged.pop("settings")), command), flagged)
    else:
        settings = Settings(command, {name: value for name, value in flagged.items() if value is not False})
    # A file may well hold a title for the runs that do write a report, so only what was typed is questioned.
    for name in filter(settings.options.get, flagged):
        if (needs := entries[name].needs) and not settings.options.keys() & set(needs):
            others = " or ".join(str(Option(each)) for each in needs if each in entries)
            output.warn([Notice("no-effect", f"{Option(name)} has no effect without {others}.")])
    return settings


def _overridden(filed: Settings, flagged: dict[str, Any]) -> Settings:
    tables = {
        name: value | {key: each for key, each in filed.options.get(name, {}).items() if key not in value}
        for name, value in flagged.items()
        if isinstance(value, dict)
    }
    changes = ", ".join(Settings(filed.command, flagged).repeated)
    source = filed.source + (f"; the command line also set {changes}" if changes else "")
    return replace(filed.changed(**flagged | tables), source=source)


def _typed(command: str, words: list[str]) -> dict[str, Any]:
    """Each option that was given, as text. The library reads the text, so that both agree on what it means."""
    from cyclopts import App, CycloptsError, Parameter

    hints: dict[str, Any] = {"switch": bool | None, "pairs": tuple[str, ...] | None}
    hints |= dict.fromkeys(("list", "columns"), Annotated[tuple[str, ...] | None, Parameter(consume_multiple=True)])
    # The fix that a refusal offers is pasted after the user's own flags, and replaces them.
    replaceable = Annotated[str | None, Parameter(allow_repeating=True)]
    parameters = [
        inspect.Parameter(
            name,
            inspect.Parameter.POSITIONAL_ONLY if each.positional else inspect.Parameter.KEYWORD_ONLY,
            default=None,
            annotation=hints.get(each.kind, replaceable if each.to in ("reading", "survey") else str | None),
        )
        for name, each in sorted(options.of(command).items(), key=lambda item: not item[1].positional)
    ]

    def receiver() -> None: ...

    # The parser learns the flags from a function's signature.
    vars(receiver)["__signature__"] = inspect.Signature(parameters)
    receiver.__annotations__ = {each.name: each.annotation for each in parameters}
    parser = App(default_command=receiver, default_parameter=Parameter(negative=()), help_flags=(), version_flags=())
    if "-" in words and "--" not in words:
        # Standard input is a file's name, and only after "--" does the parser take it as one.
        words = [*(word for word in words if word != "-"), "--", "-"]
    try:
        bound = parser.parse_args(words, exit_on_error=False, print_error=False)[1]
    except CycloptsError as error:
        raise InputError(error) from None
    return {name: value for name, value in bound.arguments.items() if value is not None}
