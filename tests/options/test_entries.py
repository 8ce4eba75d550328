import inspect
from collections import Counter

import pytest

import bayesinc as bi
from bayesinc import options
from bayesinc.cli.usage import COMMANDS
from bayesinc.commands.calls import FUNCTIONS
from bayesinc.options.entry import GROUPS
from bayesinc.parameters import PARAMETERS
from bayesinc.wording import Message


def test_no_command_has_two_entries_for_one_name():
    declared = Counter((command, each.name) for each in options.DECLARED for command in each.commands)
    assert [pair for pair, times in declared.items() if times > 1] == []


def test_each_entry_is_whole():
    for each in options.DECLARED:
        assert set(each.commands) <= COMMANDS.keys(), each.name
        assert each.group in GROUPS, each.name
        assert len(each.label) <= 50, each.name
        assert each.meaning.endswith("."), each.name
        assert bool(each.example) != (each.kind == "switch"), each.name
        assert each.kind != "choice" or each.example in each.choices, each.name
        for mentioned in [*(part.name for part in Message(each.meaning).options), *each.needs]:
            assert any(mentioned in options.of(command) for command in each.commands), each.name


@pytest.mark.parametrize("command", sorted(COMMANDS.keys() - {"app", "demo", "report"}))
def test_the_library_names_each_option_that_it_is_sent(command):
    named = inspect.signature(getattr(bi, FUNCTIONS.get(command, command))).parameters
    sent = {"arms" if name == "arm" else name for name, each in options.of(command).items() if each.to == "call"}
    assert sent - named.keys() - PARAMETERS.keys() <= {"exclusion_window", "known_positives"}
