"""The parts of the manual's site that are made from the code. `make docs` builds the site itself."""

import re
import runpy

import pytest
from support import ROOT

import bayesinc as bi


@pytest.fixture(scope="module")
def warnings_tool():
    return runpy.run_path(ROOT / "tools" / "write_warnings.py")


def test_a_message_is_put_together_from_its_parts(warnings_tool):
    source = """
def earlier():
    advice = "Another function's."

def check(count):
    advice = f"Give {Option('mdri', '130d')}."
    message = f"Only {count:,} are recent. "
    message += advice
    found = Notice("few", message)
    advice = "Too late."
"""
    assert list(warnings_tool["notices"](source)) == [("few", "Only … are recent. Give `--mdri 130d`.")]


def test_the_site_lists_every_warning(warnings_tool):
    source = "".join(path.read_text("utf-8") for path in (ROOT / "bayesinc").rglob("*.py"))
    given_directly = re.findall(r'Notice\(\s*"([\w-]+)"', source)
    given_through_helpers = ["hiv-result-missing", "aware-but-negative", "few-people"]
    assert {*given_directly, *given_through_helpers} <= warnings_tool["messages"]().keys()


def test_the_site_describes_every_public_name():
    page = runpy.run_path(ROOT / "tools" / "write_library.py")["markdown"]()
    described = re.findall(r":: bayesinc\.([\w.]+)", page)
    assert set(described) >= {*bi.__all__, *(f"plots.{name}" for name in bi.plots.__all__)} - {"plots"}
    assert "selection.bias.Bias" in described


def test_the_index_lists_every_page():
    """The site's sidebar is made from these rows."""
    listed = re.findall(r"^\| \[.+?\]\(([\w-]+\.md)\)", (ROOT / "docs/index.md").read_text("utf-8"), re.MULTILINE)
    assert sorted(["index.md", *listed]) == sorted(path.name for path in (ROOT / "docs").glob("*.md"))
