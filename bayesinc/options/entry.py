"""What is declared about an option."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

Kind = Literal[
    "text",  # handed to the library as it was typed, as are the next five
    "share",
    "rate",  # per person-year
    "number",
    "duration",
    "choice",  # one of `choices`
    "integer",
    "switch",
    "list",  # several values
    "pairs",  # several NAME=VALUE, which the library gets as a dictionary
    "column",  # a header of the survey's file
    "columns",
    "file",  # a file to read
    "name or file",
    "target",  # a file or folder to write
]
Destination = Literal[
    "call",  # the command's own function, such as `fit`
    "reading",  # `read_survey`
    "totals",  # `Survey.from_totals`
    "survey",  # whichever of those two makes the survey
    "prevalences",  # `Prevalences`
    "assay",  # `Assay.load`
    "command",  # nowhere as it stands: `bayesinc.commands` or the front makes something of it
]
# Headings of the help, the page and the manual, in their order.
GROUPS = (
    "Data",
    "Totals, in place of a file",
    "Prevalences, in place of a file or totals",
    "Who was screened",
    "Reading the file",
    "Sampling design",
    "Groups",
    "Reference survey",
    "World",
    "Departures from the models",
    "Assay",
    "Estimator",
    "Model",
    "Priors of groups",
    "A second survey",
    "Trial",
    "Goal",
    "Run",
    "Output",
)


@dataclass(frozen=True)
class Entry:
    """One option of one or more commands. A name that means something else to another command has a second entry.

    Attributes:
        name: Its key in a settings file, its argument in the library, and its flag with hyphens.
        label: What the page and the short help call it, in at most 50 characters.
        meaning: What it is, with its default, in whole sentences. It mentions another option as `Option(name)`.
        example: A value as a user would write it.
        group: The heading that it stands under: one of `GROUPS`.
        commands: The commands that take it.
        kind: How it is written, which decides its field on the page.
        to: The library function that receives it under its name.
        choices: The values that the page offers, each with its label. The library decides what it accepts.
        common: Whether most analyses should consider it, so that the short help and the page show it first.
        required: Whether the command cannot run without it.
        positional: Whether the command takes it with no flag.
        repeated: Whether it bears on the results, and so is among the settings that repeat an analysis.
        needs: Options without one of which it does nothing, where the library cannot see that. The command warns.
    """

    name: str
    label: str
    meaning: str
    example: str = ""
    group: str = field(kw_only=True)
    commands: tuple[str, ...] = field(kw_only=True)
    kind: Kind = "text"
    to: Destination = "call"
    choices: Mapping[str, str] = field(default_factory=dict)
    common: bool = False
    required: bool = False
    positional: bool = False
    repeated: bool = True
    needs: tuple[str, ...] = ()


def plain(*values: object) -> dict[str, str]:
    """Choices that are their own labels."""
    return {str(value): str(value) for value in values}
