"""The library's signatures are written out, for editors and type checkers. These hold them to the entries."""

import inspect
import typing

import pytest

import bayesinc as bi
from bayesinc import options
from bayesinc.cli.usage import COMMANDS
from bayesinc.commands.calls import FUNCTIONS
from bayesinc.parameters import within

CALLS = sorted(COMMANDS.keys() - {"app", "demo", "report"})
# Arguments that are made from several options, or that only a program can give.
BUILT = {"survey", "assay", "arms", "preview", "reference", "file", "panel", "structure"}


def arguments(function):
    """With the keys of any typed dictionary that stands for the rest."""
    named = set()
    for name, each in inspect.signature(function).parameters.items():
        if each.kind != each.VAR_KEYWORD:
            named.add(name)
        elif typing.get_origin(each.annotation) is typing.Unpack:
            named |= typing.get_args(each.annotation)[0].__annotations__.keys()
    return named


def sent(command, *destinations):
    return {name for name, each in options.of(command).items() if each.to in destinations}


@pytest.mark.parametrize("command", CALLS)
def test_a_commands_function_takes_its_options_and_no_others(command):
    named = arguments(getattr(bi, FUNCTIONS.get(command, command)))
    assert sent(command, "call") - {"arm"} - named == set()
    # The priors of groups come with the other keys of a model, though only a fit with groups has a use for them.
    assert named - BUILT - within("hierarchy").keys() - options.of(command).keys() == set()


@pytest.mark.parametrize(
    ("function", "destinations"),
    [
        (bi.read_survey, ("reading", "survey")),
        (bi.Survey.from_totals, ("totals", "survey")),
        (bi.Prevalences, ("prevalences",)),
        (bi.Assay.load, ("assay",)),
    ],
)
def test_each_input_takes_its_options_and_no_others(function, destinations):
    assert arguments(function) - {"file"} == sent("classical", *destinations)


def test_what_compare_does_not_take_is_refused_with_it(command):
    for name in sent("fit", "call") - arguments(bi.compare) | {"group_assays"}:
        entry = options.of("fit")[name]
        result = command("fit --compare", f"--{name.replace('_', '-')}", *[entry.example] * bool(entry.example))
        assert (result.status, name.replace("_", "-") in result.err) == (2, True), result.err
