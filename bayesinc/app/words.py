"""What the page calls commands and options, so that no message sends its user to a terminal."""

from dataclasses import dataclass

from bayesinc import options
from bayesinc.reading.roles import ROLES
from bayesinc.wording import Command, Option

ANALYSES = {
    "fit": "Estimate incidence",
    "classical": "A frequentist estimate only",
    "correct": "Correct a published estimate",
    "design": "Plan a screening",
    "power": "Power to compare two surveys",
    "bias": "Bias of the classical estimate",
    "sbc": "Check calibration",
    "assay": "Calibrate an assay",
    "simulate": "Simulate a screening",
    "study": "Run a simulation study",
}


# A fix that holds one of these is for the user to complete.
_BLANKS = ("MEANING", "YOURS", "COLUMN")


def has_blank(option: Option) -> bool:
    return any(blank in f"{option.key}{option.value}" for blank in _BLANKS)


@dataclass(frozen=True)
class PageWords:
    """The `Front` of the tab that runs the command `shown`. An option of another tab is said to be there."""

    shown: str

    def option(self, option: Option) -> str:
        name, value, key = option.name, option.value, option.key
        home = next((each for each in (self.shown, *ANALYSES) if name in options.of(each)), self.shown)
        entry = options.of(home).get(name)
        field = f"“{entry.label if entry else name.replace('_', ' ')}”"
        if name == "column" and key in ROLES:
            field, key = f"the menu “{ROLES[key].label}”", None
        elif name == "values" and key:
            field, key = f"the codes of “{ROLES[key].label if key in ROLES else key}”", None
        if home != self.shown:
            field += f" (under “{ANALYSES[home]}”)"
        if value is None or isinstance(value, bool) or has_blank(option):
            return field if key is None or has_blank(option) else f"{key} in {field}"
        written = value if isinstance(value, str) else ", ".join(value)
        written = f"“{entry.choices[written]}”" if entry and written in entry.choices else written
        return f"{written} in {field}" if key is None else f"{written} for {key} in {field}"

    def command(self, command: Command) -> str:
        return f"“{ANALYSES[command.name]}”" if command.name in ANALYSES else "the report"
