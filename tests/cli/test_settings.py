import hashlib
import html
import json
import re
import shlex
import shutil
import tomllib

import pytest
from support import ROOT

from bayesinc.cli import flags
from bayesinc.errors import InputError
from bayesinc.report import settings

SURVEY = (
    "status;recent;site\n" + "2;;north\n2;;south\n" * 200 + "1;0;north\n1;0;south\n" * 40 + "1;1;north\n1;1;south\n" * 6
)
PLAN = """
file = "../data/my survey.csv"
assay = "assay.toml"
by = ["site"]
frr = 0.001

[column]
hiv = "status"

[values]
hiv = "positive:1,negative:2"
"""
FLAGS = "--column hiv=status --values hiv=positive:1,negative:2 --by site --assay plan/assay.toml --json"


@pytest.fixture
def plan(tmp_path):
    for folder in ("data", "plan"):
        (tmp_path / folder).mkdir()
    (tmp_path / "data" / "my survey.csv").write_text(SURVEY)
    (tmp_path / "plan" / "assay.toml").write_text('mdri = "130d"')
    (tmp_path / "plan" / "analysis.toml").write_text(PLAN)
    return tmp_path / "plan" / "analysis.toml"


def test_a_file_says_what_flags_say_and_flags_override_it(command, plan):
    from_file = "classical --settings plan/analysis.toml --json"
    assert command(from_file).json() == command(f"classical {FLAGS} --frr 0.001", "data/my survey.csv").json()
    changed = command(f"{from_file} --frr 1% --column recent=recent").json()
    assert changed == command(f"classical {FLAGS} --frr 1%", "data/my survey.csv").json() != command(from_file).json()


def test_both_ways_to_repeat_a_fit_give_its_figures(command, plan, tmp_path, monkeypatch):
    plan.write_text('title = "Two sites"\ndate = 2027-01-05\ndraws = 300\n' + PLAN.replace('by = ["site"]', ""))
    assert command("fit --settings plan/analysis.toml --model representative --out results/first").status in (0, 3)
    folder = tmp_path / "results" / "first"
    first, page = (
        json.loads((folder / "summary.json").read_text("utf-8")),
        html.unescape((folder / "report.html").read_text("utf-8")),
    )
    assert f"SHA-256 {hashlib.sha256(plan.read_bytes()).hexdigest()}; the command line also set model" in page
    assert "<h1>Two sites</h1>" in page

    printed = shlex.split(re.search(r"<pre>(bayesinc .*)</pre>", page)[1])
    assert command("", *printed[1:], "--json").json() == first
    monkeypatch.chdir(tmp_path / "data")
    assert command("fit --settings ../results/first/settings.toml --json").json()["incidence"] == first["incidence"]
    assert tomllib.loads((folder / "settings.toml").read_text("utf-8"))["file"] == "../../data/my survey.csv"


def test_a_users_own_settings_file_is_never_replaced(command, tmp_path):
    text = '# Section 9.2 of the plan\nestimate = "2%"\ninterval = "1%..4%"\nmdri = "130d"\nout = "."\nforce = true\n'
    (tmp_path / "settings.toml").write_text(text)
    assert command("correct --settings settings.toml").status == 0
    assert (tmp_path / "settings.toml").read_text("utf-8") == text
    assert "same options are in" not in (tmp_path / "report.html").read_text("utf-8")


@pytest.mark.parametrize("version", [1, 2])
def test_a_settings_file_of_each_format_opens(command, tmp_path, version):
    shutil.copy(ROOT / "tests" / "fixtures" / f"settings-{version}.toml", tmp_path)
    (tmp_path / "survey.csv").write_text(SURVEY)
    assert command(f"classical --settings settings-{version}.toml --json").json()["counts"]["recent"] == 12


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('mdr = "130d"', 'Did you mean "mdri"'),
        ('command = "fit"\ndraws = 10', "settings for `bayesinc fit`"),
        ("format_version = 3", "Upgrade"),
        ("mdri = 130d", "not valid TOML"),
        ('json = "yes"', "true or false"),
        ("mdri = true", "needs a value"),
        ('mdri = ["1d", "2d"]', "not a list"),
        ('column = "hiv"', "write a table"),
        ("[values.hiv]\npositive = 1", "one value in quotes"),
        ('settings = "other.toml"', "unknown key"),
    ],
)
def test_a_bad_file_is_refused_by_name(command, tmp_path, text, message):
    (tmp_path / "bad.toml").write_text(text)
    result = command("classical --settings bad.toml")
    assert result.status == 2
    assert "bad.toml" in result.err
    assert message in result.err


def test_awkward_values_survive_the_command_line():
    line = settings.Settings("fit", {"pool": True, "compare": False, "by": ["-a", "b c"], "file": "-x.csv"}).line()
    assert shlex.split(line) == ["bayesinc", "fit", "./-x.csv", "--by=-a", "--by", "b c", "--pool"]


def test_codes_in_several_flags_and_a_second_survey_are_repeated_from_any_folder(command, plan, tmp_path, monkeypatch):
    (tmp_path / "later.csv").write_text(SURVEY + "1;1;north\n")
    (tmp_path / "later.toml").write_text('mdri = "150d"')
    reading = "--column hiv=status --column hiv=status --values hiv=positive:1 --values hiv=negative:2"
    line = f"classical {reading} --mdri 130d --second later.csv --second-assay later.toml --shared-calibration neither"
    first = command(f"{line} --json --out results", "data/my survey.csv").json()
    page = html.unescape((tmp_path / "results" / "report.html").read_text("utf-8"))
    printed = shlex.split(re.search(r"<pre>(bayesinc .*)</pre>", page)[1])
    assert command("", *printed[1:], "--json").json() == first
    monkeypatch.chdir(tmp_path / "results")
    assert command("classical --settings settings.toml --json").json() == first


def test_a_fix_pasted_after_the_users_flags_replaces_them_but_a_figure_cannot_be_given_twice():
    line = "--where a --column hiv=x --by s --values hiv=yes:1 --where b --column hiv=y --by s t --values hiv=no:2"
    expected = {"where": "b", "column": {"hiv": "y"}, "by": ["s", "t"], "values": {"hiv": "yes:1,no:2"}}
    assert flags.parse("fit", line.split()).options == expected
    for twice in ("--mdri 130d --mdri 150d", "--arm a=1/10 --arm a=2/10"):
        with pytest.raises(InputError):
            flags.parse("fit", twice.split())
