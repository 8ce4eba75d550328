"""Every option of every command, declared once.

The flags and their help, the keys of a settings file, the page's fields and the manual's tables all come from these
entries. Nothing heavy is imported here, so that the help stays quick.
"""

from functools import cache

from bayesinc.options import assay, estimates, fit, output, quantities, reading, studies
from bayesinc.options.entry import GROUPS, Entry

DECLARED = tuple(each for area in (estimates, reading, assay, fit, studies, output) for each in area.ENTRIES)


@cache
def of(command: str) -> dict[str, Entry]:
    """A command's options by name, group by group. An entry written out replaces one derived from a parameter."""
    found = {each.name: each for each in DECLARED if command in each.commands}
    derived = [each for each in quantities.ENTRIES if command in each.commands and each.name not in found]
    return {each.name: each for each in sorted([*found.values(), *derived], key=lambda each: GROUPS.index(each.group))}
