"""How a report names options and commands.

Its reader has seen neither the command nor the library, so an option goes by its label, whichever front wrote it.
"""

from bayesinc import options
from bayesinc.wording import Command, Front, Option


class _Report:
    def option(self, option: Option) -> str:
        named = f"the option “{label(option.name)}”" + (f" for {option.key}" if option.key else "")
        if option.value is None or isinstance(option.value, bool):
            return named
        return f"{named} as {option.value if isinstance(option.value, str) else ', '.join(option.value)}"

    def command(self, command: Command) -> str:
        return f"the “{command.name}” analysis"


REPORT: Front = _Report()


def label(name: str) -> str:
    entries = {each.name: each for each in options.DECLARED} | options.of("simulate") | options.of("fit")
    return entries[name].label if name in entries else name.replace("_", " ")
