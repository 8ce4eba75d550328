import re
import subprocess
import sys

import pytest

from bayesinc import options
from bayesinc.cli import flags
from bayesinc.cli.usage import COMMANDS
from bayesinc.shell import flag


@pytest.mark.parametrize("name", COMMANDS)
def test_the_help_is_short_and_the_whole_help_has_every_option(command, name, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    assert len(command(f"{name} --help").out.splitlines()) <= 70
    listed = re.findall(r"^  (--[\w-]+)", command(f"{name} --help-all").out, re.MULTILINE)
    assert listed == [flag(each.name) for each in options.of(name).values() if not each.positional]


def test_the_help_of_fit_opens_with_a_household_survey_and_a_screening(command):
    opening = command("fit --help").out.splitlines()[:10]
    assert "--model representative" in opening[opening.index("A household survey:") + 1]
    assert "--exclusion-window" in opening[opening.index("A trial's screening:") + 1]


@pytest.mark.parametrize("name", COMMANDS)
def test_the_examples_are_understood(name):
    for line in COMMANDS[name].examples.values():
        settings = flags.parse(name, line.split())
        settings.check_required()
        assert len(settings.options) >= line.count("--")


def test_the_help_imports_nothing_heavy():
    script = (
        "import sys; from bayesinc.cli.main import run; run(['fit', '--help-all']);"
        "sys.exit(' '.join({'numpy', 'pandas', 'cyclopts'} & set(sys.modules)) or 0)"
    )
    assert subprocess.run([sys.executable, "-c", script], capture_output=True).stderr == b""


def test_a_mistyped_command_gets_a_suggestion(command):
    assert 'Did you mean "classical"' in command("clasical --help").err
