import subprocess
import sys

import pytest
from support import ROOT

from bayesinc.cli import flags

FIXTURES = ROOT / "tests" / "fixtures"


@pytest.mark.slow
@pytest.mark.parametrize("release", [1, 2])
def test_a_program_written_against_a_release_finds_all_that_it_found_then(tmp_path, release):
    program = FIXTURES / f"program-{release}.py"
    done = subprocess.run([sys.executable, program], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert (
        sorted(set(program.with_suffix(".txt").read_text("utf-8").splitlines()) - set(done.stdout.splitlines())) == []
    )


def test_every_released_flag_is_still_accepted_in_its_form():
    """The fixture has each flag that the second release's parser knew, which includes the first one's."""
    released = {}
    for command, *words in map(str.split, (FIXTURES / "program-flags.txt").read_text("utf-8").splitlines()):
        if words[0] != "--settings":
            released.setdefault(command, []).append(words)
    for command, uses in released.items():
        settings = flags.parse(command, [word for words in uses for word in words])
        assert settings.options.keys() == {words[0].removeprefix("--").replace("-", "_") for words in uses}
