import re
import runpy
import shlex
import subprocess
import sys

import pytest
from manual_files import write_files_named_in_the_manual
from support import ROOT

import bayesinc as bi
from bayesinc.cli.usage import COMMANDS

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]
FEW_REPLICATES = {
    "study": ["--replicates=2", "--workers=1"],
    "sbc": ["--replicates=10", "--workers=1"],
    "design": ["--replicates=0"],
}


def steps(page):
    """Its Python blocks and its commands, in order. The app, which runs until it is stopped, has tests of its own."""
    text = page.read_text("utf-8").replace("\\\n", " ")
    found = re.findall(
        rf"```python\n(.*?)```|^ *(bayesinc (?:{'|'.join(set(COMMANDS) - {'app'})})\b[^\n]*)",
        text,
        re.DOTALL | re.MULTILINE,
    )
    return [("python", program) if program else ("sh", line) for program, line in found]


@pytest.mark.slow
@pytest.mark.parametrize("page", [page for page in PAGES if steps(page)], ids=lambda path: path.name)
def test_every_command_and_program_runs_as_written(command, page, tmp_path):
    """Simulations get a few replicates. The README's commands must not even warn."""
    write_files_named_in_the_manual(tmp_path)
    variables = {}
    for language, code in steps(page):
        if language == "python":
            exec(code, variables)
            continue
        words = shlex.split(code, comments=True)[1:]
        if words[0] in FEW_REPLICATES:
            words = re.sub(r"\0--replicates\0\d+", "", "\0".join(words)).split("\0") + FEW_REPLICATES[words[0]]
        result = command("", *words)
        # A check that is shown to fail ends with 1.
        assert result.status in ((0, 1) if words[0] == "sbc" else (0,)), (code, result.err)
        assert page.name != "README.md" or "Warning" not in result.err


@pytest.mark.slow
@pytest.mark.parametrize("script", sorted((ROOT / "examples").glob("*.py")), ids=lambda path: path.stem)
def test_examples_run_with_no_main_guard(script, tmp_path):
    done = subprocess.run([sys.executable, script], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    if own_model := re.search(r"true ratio of (\d+\.\d+).* \((\S+) to (\S+)\)", done.stdout):
        truth, lower, upper = map(float, own_model.groups())
        assert abs(truth - (lower + upper) / 2) < upper - lower < truth  # within four posterior standard deviations
    else:
        assert done.stderr == ""
        assert any((tmp_path / "results").iterdir())


@pytest.mark.parametrize("page", PAGES, ids=lambda path: path.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!http)([^)#]+)", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#([^)]+)", page.read_text("utf-8")):
        headings = re.findall(r"^#+ (.*)", (page.parent / (target or page.name)).read_text("utf-8"), re.MULTILINE)
        assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


def test_the_reference_has_every_command_public_name_and_warning():
    text = "".join(page.read_text("utf-8") for page in PAGES)
    source = "".join(path.read_text("utf-8") for path in (ROOT / "bayesinc").rglob("*.py"))
    warnings = re.findall(r'Notice\(\s*"([\w-]+)"', source)
    assert [name for name in [*COMMANDS, *bi.__all__, *bi.plots.__all__, *warnings] if f"`{name}" not in text] == []


def test_the_reference_tables_are_those_of_the_entries():
    tool = runpy.run_path(ROOT / "tools" / "write_reference.py")
    is_current = tool["current_page"]() == tool["PAGE"].read_text("utf-8")
    assert is_current, "run python tools/write_reference.py"
