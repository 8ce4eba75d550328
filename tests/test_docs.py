import re
import shlex
import subprocess
import sys

import pytest
from support import ROOT

import bayesinc as bi
from bayesinc.cli.main import app

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.slow
@pytest.mark.parametrize("page", ["README.md", "docs/tutorial.md"])
def test_the_commands_and_code_run_as_written(command, page):
    blocks = re.findall(r"```(sh|python)\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)
    ran = 0
    for language, code in blocks:
        if language == "python":
            exec(code, {})
        for line in code.replace("\\\n", " ").splitlines():
            if line.startswith("bayesinc "):
                assert command("", *shlex.split(line, comments=True)[1:]).status == 0, line
                ran += 1
    assert ran


@pytest.mark.slow
@pytest.mark.parametrize("script", sorted((ROOT / "examples").glob("*.py")), ids=lambda path: path.stem)
def test_examples_run_quietly_with_no_main_guard(script, tmp_path):
    done = subprocess.run([sys.executable, script], cwd=tmp_path, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    assert any((tmp_path / "results").iterdir())


@pytest.mark.parametrize("page", PAGES, ids=lambda path: path.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!http)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_reference_has_every_command_public_name_and_warning():
    text = "".join(page.read_text() for page in PAGES)
    source = "".join(path.read_text() for path in (ROOT / "bayesinc").rglob("*.py"))
    commands = [name for name in app if not name.startswith("-")]
    warnings = re.findall(r'Notice\(\s*"([\w-]+)"', source)
    assert [name for name in [*commands, *bi.__all__, *bi.plots.__all__, *warnings] if f"`{name}" not in text] == []
