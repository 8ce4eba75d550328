import json
import os
import subprocess
import sys

import pytest

from bayesinc import shell, units

AWKWARD = ["age >= 18", "a&b|c^d", 'site == "A B"', "C:\\my files\\", 'back\\"slash', "it's", "", "(1|province)", "a,b"]
PERCENTAGES = ["5%", "1.82%..3.19%", "size=4000,prevalence=29%,aware=85%"]


@pytest.fixture
def windows(monkeypatch):
    monkeypatch.setattr(shell, "_WINDOWS", True)


def test_a_command_reaches_the_program_as_it_was_meant_from_a_terminal_and_from_a_script(tmp_path, monkeypatch):
    monkeypatch.setattr(shell, "_WINDOWS", os.name == "nt")
    (tmp_path / "echo.py").write_text("import json, sys; print(json.dumps(sys.argv[1:]))")
    line = shell.line([sys.executable, "echo.py", *AWKWARD, "5%", "--frr", "1%"])
    script = tmp_path / "script.bat"
    script.write_text(f"@{line}" if os.name == "nt" else line)
    for command in (line, "script.bat" if os.name == "nt" else "sh script.bat"):
        *words, first, _, second = json.loads(subprocess.check_output(command, shell=True, cwd=tmp_path))
        assert (words, units.share(first), units.share(second)) == (AWKWARD, 0.05, 0.01)


def test_on_windows_a_command_has_no_percent_sign_to_lose_and_means_the_same_to_the_last_bit(windows):
    assert shell.line(["--frr", "5%", "size=4000,aware=85%"]) == '--frr 0.05 "size=4000,aware=0.85"'
    ends = shell.line(["1.82%..3.19%"]).split("..")
    assert [units.share(end) for end in ends] == [units.share("1.82%"), units.share("3.19%")]
    assert not shell.advice(shell.line(PERCENTAGES))


@pytest.mark.parametrize("word", ["150%", "dose == 5%", "50% sample.csv"])
def test_a_percent_sign_that_must_stay_comes_with_advice(windows, word):
    assert shell.line([word]) == f'"{word}"'
    assert "twice" in shell.advice(shell.line([word]))
