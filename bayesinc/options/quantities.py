"""The model's quantities as options. They are declared in `bayesinc.parameters`."""

from bayesinc.options.entry import Entry, plain
from bayesinc.parameters import Scope, within

# For each scope, the heading of its quantities and the commands that take them.
_TAKEN_BY: tuple[tuple[Scope, str, tuple[str, ...]], ...] = (
    ("model", "Model", ("fit", "model", "sbc")),
    ("hierarchy", "Priors of groups", ("fit", "model")),
    ("selection", "Model", ("correct",)),
    ("selection", "World", ("design",)),
    ("world", "World", ("bias", "simulate")),
    ("departure", "Departures from the models", ("simulate",)),
)
ENTRIES = tuple(
    Entry(
        each.name,
        each.label,
        each.meaning,
        each.example,
        group=group,
        commands=commands,
        kind=each.kind,
        choices=plain(*each.choices),
        common=each.common,
    )
    for scope, group, commands in _TAKEN_BY
    for each in within(scope).values()
    if each.name != "structure"  # it comes with the model
)
