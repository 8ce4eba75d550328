from collections import Counter

from bayesinc import options
from bayesinc.cli.usage import COMMANDS
from bayesinc.options.entry import GROUPS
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
