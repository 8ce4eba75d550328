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
NUMBER = r"\d+(?:\.\d+)?"
# Another processor gives other draws. An end of a 95% interval from 1,000 effective draws has a Monte Carlo error of
# 0.085 posterior standard deviations, and those are about a quarter of the figures shown. This allows four such errors.
BETWEEN_RUNS = 4 * 2**0.5 * 0.085 * 0.25
FEW_REPLICATES = {
    "study": ["--replicates=2", "--workers=1"],
    "sbc": ["--replicates=10", "--workers=1"],
    "design": ["--replicates=0"],
}


def steps(page):
    """Its Python blocks, commands and output, in order. The app, which runs until it is stopped, has its own tests."""
    text = page.read_text("utf-8").replace("\\\n", " ")
    found = re.findall(
        rf"```(python|text)\n(.*?)```|^ *(bayesinc (?:{'|'.join(set(COMMANDS) - {'app'})})\b[^\n]*)",
        text,
        re.DOTALL | re.MULTILINE,
    )
    return [(language or "sh", block or line) for language, block, line in found]


def plain(text):
    """Without its layout, or the commas inside numbers."""
    return re.sub(r"(?<=\d),(?=\d{3})", "", " ".join(text.split()))


def not_printed(shown, printed, tolerance):
    """The lines of the manual's output that the command did not print, with each figure to a relative tolerance."""
    printed, missing = plain(printed), []
    for line in shown.replace("...\n", "").splitlines():
        words = plain(line)
        pattern = f"({NUMBER})".join(map(re.escape, re.split(NUMBER, words)))
        figures = pytest.approx([float(each) for each in re.findall(NUMBER, words)], rel=tolerance)
        if not any([float(each) for each in found.groups()] == figures for found in re.finditer(pattern, printed)):
            missing.append(line)
    return missing


def test_output_that_is_out_of_date_is_noticed():
    shown = "Incidence  3.19 (2.39 to 4.10)\n...\nRecent  67\n"
    assert not_printed(shown, "Incidence 3.21 (2.36 to\n4.13)\nPositive 2,019\nRecent 67", BETWEEN_RUNS) == []
    assert len(not_printed(shown, "Incidence 2.62 (2.39 to 4.10)\nRecents 67", BETWEEN_RUNS)) == 2


@pytest.mark.slow
@pytest.mark.parametrize("page", [page for page in PAGES if steps(page)], ids=lambda path: path.name)
def test_every_command_and_program_runs_as_written_and_prints_what_is_shown(command, page, tmp_path):
    """Simulations get a few replicates, too few to compare `sbc`. The README's commands must not even warn."""
    write_files_named_in_the_manual(tmp_path)
    variables, last_command, printed = {}, None, ""
    for language, code in steps(page):
        if language == "python":
            exec(code, variables)
            continue
        if language == "text":
            tolerance = 0 if last_command in ("classical", "assay") else BETWEEN_RUNS
            assert last_command == "sbc" or not_printed(code, printed, tolerance) == []
            continue
        words = shlex.split(code, comments=True)[1:]
        if words[0] in FEW_REPLICATES:
            words = re.sub(r"\0--replicates\0\d+", "", "\0".join(words)).split("\0") + FEW_REPLICATES[words[0]]
        result = command("", *words)
        last_command, printed = words[0], result.err + result.out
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


@pytest.mark.parametrize("page", PAGES, ids=lambda path: path.name)
def test_no_option_is_shown_with_quotes_that_windows_does_not_know(page):
    assert re.findall(r"--[\w-]+[ =]'.*", page.read_text("utf-8")) == []


def test_the_reference_has_every_command_public_name_and_warning():
    text = "".join(page.read_text("utf-8") for page in PAGES)
    source = "".join(path.read_text("utf-8") for path in (ROOT / "bayesinc").rglob("*.py"))
    warnings = re.findall(r'Notice\(\s*"([\w-]+)"', source)
    assert [name for name in [*COMMANDS, *bi.__all__, *bi.plots.__all__, *warnings] if f"`{name}" not in text] == []


def test_the_reference_tables_are_those_of_the_entries():
    tool = runpy.run_path(ROOT / "tools" / "write_reference.py")
    is_current = tool["current_page"]() == tool["PAGE"].read_text("utf-8")
    assert is_current, "run python tools/write_reference.py"
