"""Write the tables that end docs/reference.md, from the entries of the options, the column roles and the estimators."""

import shlex
from collections.abc import Iterable, Sequence
from pathlib import Path

from bayesinc import options
from bayesinc.cli.usage import COMMANDS, explained, written
from bayesinc.estimators.table import ESTIMATORS
from bayesinc.options.entry import GROUPS, Entry
from bayesinc.reading.roles import ROLES
from bayesinc.wording import COMMAND_LINE, worded, worded_for

PAGE = Path(__file__).parents[1] / "docs" / "reference.md"
MARK = "<!-- tools/write_reference.py writes all that follows. -->\n"


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(cell.replace("|", "\\|") for cell in line) + " |" for line in lines)


def for_any_shell(entry: Entry) -> str:
    """With double quotes, since Windows' Command Prompt knows no others."""
    return " ".join(word if shlex.quote(word) == word else f'"{word}"' for word in shlex.split(written(entry)))


def option_table(group: str) -> str:
    commands: dict[tuple[str, str], list[str]] = {}
    for command in COMMANDS:
        for each in options.of(command).values():
            if each.group == group:
                commands.setdefault((f"`{for_any_shell(each)}`", explained(each)), []).append(command)
    if not commands:
        return ""
    lists = [", ".join(names) for names in commands.values()]
    header = ["option, with an example", "meaning"]
    if len(set(lists)) == 1:
        return f"### {group}\n\nThese are for: {lists[0]}.\n\n{table(header, commands)}"
    rows = [[*described, names] for described, names in zip(commands, lists, strict=True)]
    return f"### {group}\n\n{table([*header, 'commands'], rows)}"


def current_page() -> str:
    with worded_for(COMMAND_LINE):
        parts = [
            "## Options",
            *filter(None, map(option_table, GROUPS)),
            "## Column roles",
            table(["role", "the column holds"], ([f"`{name}`", worded(each.meaning)] for name, each in ROLES.items())),
            "## Estimators",
            table(["estimator", "what it is"], ([f"`{name}`", each.meaning] for name, each in ESTIMATORS.items())),
        ]
    return PAGE.read_text("utf-8").partition(MARK)[0] + MARK + "\n" + "\n\n".join(parts) + "\n"


if __name__ == "__main__":
    PAGE.write_text(current_page(), "utf-8")
