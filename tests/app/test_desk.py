"""The page without a browser: the events that its controls send, and the screens that come back."""

import hashlib
import html
import io
import json
import re
import shlex
import shutil
import time
import zipfile
from dataclasses import replace

import pytest
from support import BOTSWANA, ROOT

import bayesinc as bi
from bayesinc import options
from bayesinc.app import layout, questions, shortcut, survey_file
from bayesinc.app.desk import STEPS, Desk
from bayesinc.app.words import ANALYSES, PageWords
from bayesinc.cli import flags
from bayesinc.tabular.meanings import parse_meanings
from bayesinc.wording import Message, Option, worded_for

SHARED = ROOT.parent / "shared"
PEOPLE = "hiv,recent,site,wt\n" + "0,,a,1\n0,,b,2\n" * 100 + "1,0,a,1\n1,0,b,2\n" * 20 + "1,1,a,1\n1,1,b,2\n" * 3
ASSAY = {"mdri": "170d", "mdri_rse": "5%", "frr": "0"}


class User:
    def __init__(self, folder):
        self.folder, self.desk = folder, Desk(folder / "desk")

    def do(self, action, **arguments):
        with worded_for(PageWords(self.desk.form.command)):
            self.desk.handle({"do": action, **arguments})

    def set(self, **answers):
        for name, value in answers.items():
            self.do("set", name=name, value=value)

    def upload(self, text, called="people.csv", name="file"):
        (self.folder / called).write_text(text)
        self.do("upload", name=name, chosen={called: self.folder / called})

    def to_the_classical_estimate(self):
        self.do("method", value="classical")
        self.set(**ASSAY, known_positives=self.given.get("known_positives", "included"))
        self.do("go", step="result")

    def wait(self):
        while self.desk.is_busy:
            time.sleep(0.05)
            self.desk.advance()
        assert self.desk.form.outcome.error is None

    def take_away(self, folder):
        self.do("download", name="bayesinc-report.zip")
        assert self.desk.refusal is None
        zipfile.ZipFile(io.BytesIO(self.desk.sending[1])).extractall(folder)
        return json.loads((folder / "summary.json").read_text("utf-8"))

    @property
    def given(self):
        return self.desk.form.given

    @property
    def screen(self):
        with worded_for(PageWords(self.desk.form.command)):
            return html.unescape(str(layout.screen(self.desk)))


@pytest.fixture
def user(tmp_path, capsys):
    user = User(tmp_path)
    yield user
    user.desk.close()
    assert "Traceback" not in capsys.readouterr().err


@pytest.mark.parametrize("name", ANALYSES)
def test_every_option_that_bears_on_a_result_has_a_field_and_no_screen_names_a_flag(user, name):
    screens = []
    if name in ("fit", "classical"):
        user.upload(PEOPLE)
        user.do("method", value=name)
        for source in ("file", "totals", "prevalences"):
            user.do("source", value=source)
            for step in STEPS:
                user.desk.step = step
                screens.append(user.screen)
    else:
        user.do("go", tab=name)
        screens.append(user.screen)
    wanted = {each.name for each in options.of(name).values() if each.repeated and each.kind != "target"} - {"list"}
    if name == "assay":  # the tab calibrates from a panel; step 2 shows an assay as its options adjust it
        wanted -= {each.name for each in options.of(name).values() if each.to == "assay"} - {"cutoff", "time_zero"}
    assert wanted - set(re.findall(r'data-field="(\w+)"', "".join(screens))) == set()
    assert re.findall(r"--[a-z]\S*|\ufdd0", re.sub(r"<pre.*?</pre>", "", "".join(screens), flags=re.DOTALL)) == []


def test_an_option_is_worded_by_its_label_and_one_of_another_tab_is_said_to_be_there():
    words = PageWords("correct")
    assert Message(Option("mdri", "130d")).worded(words) == f"130d in “{options.of('fit')['mdri'].label}”"
    assert Message(Option("weight")).worded(words) == "“Sampling weight” (under “Estimate incidence”)"


@pytest.mark.parametrize(
    ("typed", "setting"),
    [("0.24", "0.24%"), ("0.24%", "0.24%"), ("1.82..3.19", "1.82% to 3.19%"), ("1.82–3.19", "1.82%–3.19%")],
)
def test_an_incidence_is_per_100_as_its_label_says(user, typed, setting):
    user.do("go", tab="design")
    user.set(incidence=typed)
    assert user.given["incidence"] == setting


def test_a_settings_files_fraction_is_shown_per_100_and_its_figures_are_the_commands(user, command, tmp_path):
    path = tmp_path / "old.toml"
    path.write_text('command = "correct"\nestimate = 0.0241\ninterval = "0.0182..0.0319"\nmdri = "130d"\n')
    user.do("open", chosen={path.name: path})
    assert 'value="2.41%"' in user.screen
    assert 'value="1.82% to 3.19%"' in user.screen
    expected = command("correct --settings old.toml --json").json()
    assert user.desk.form.outcome.result.to_dict()["incidence"] == expected["incidence"]


def test_opened_settings_wait_for_their_files_and_never_read_the_disk(user, tmp_path):
    (tmp_path / "survey.csv").write_text(PEOPLE)
    path = tmp_path / "old.toml"
    path.write_text(f'command = "classical"\nfile = "{tmp_path.as_posix()}/survey.csv"\nmdri = "130d"\nweight = "wt"')
    user.do("open", chosen={path.name: path})
    assert "The settings name the file survey.csv" in user.screen
    user.upload(PEOPLE, "renamed.csv")
    user.do("go", step="result")
    assert user.given == {"file": "renamed.csv", "mdri": "130d", "weight": "wt"}
    assert user.desk.form.outcome.result.counts.recent == 6


@pytest.mark.parametrize(
    ("called", "text", "message"),
    [
        ("a.toml", "mdri = 130d", "not valid TOML"),
        ("a.toml", 'command = "demo"', "no analysis of this page"),
        ("a.toml", 'command = "fit"\nfile = "a.csv"\nrecent = 3', "does not go with"),
        ("a.nc", "no netCDF", "a.nc"),
        ("a.csv", PEOPLE, "Choose one settings file"),
    ],
)
def test_what_cannot_be_opened_is_refused_and_costs_no_work(user, tmp_path, called, text, message):
    user.set(mdri="130d")
    (tmp_path / called).write_text(text)
    user.do("open", chosen={called: tmp_path / called})
    assert message in user.screen
    assert user.given["mdri"] == "130d"


def test_a_fit_saved_without_its_settings_is_shown_as_it_was(user):
    path = ROOT / "tests" / "fixtures" / "fit-2.nc"
    user.do("open", chosen={path.name: path})
    assert f">{100 * bi.load(path).summary().loc['incidence', 'median']:.2f}<" in user.screen
    assert "the saved fit fit-2.nc" in user.screen


@pytest.mark.parametrize(("text", "is_shown"), [(PEOPLE, True), (PEOPLE + "1,1,a,1\n", False)])
def test_a_saved_fit_is_not_shown_beside_other_data_than_its_own(user, tmp_path, text, is_shown):
    fit = bi.load(ROOT / "tests" / "fixtures" / "fit-2.nc")
    checksums = {"file": ["a.csv", hashlib.sha256(PEOPLE.encode()).hexdigest()]}
    replace(fit, provenance=fit.provenance | {"options": {"file": "a.csv"}, "checksums": checksums}).save(
        tmp_path / "fit.nc"
    )
    (tmp_path / "a.csv").write_bytes(text.encode())
    user.do("open", chosen={name: tmp_path / name for name in ("fit.nc", "a.csv")})
    assert (user.desk.form.outcome is not None, "fitted again" not in user.screen) == (is_shown, is_shown)


def test_two_files_of_one_name_are_kept_apart(user):
    user.upload(PEOPLE)
    user.to_the_classical_estimate()
    user.upload(PEOPLE + "1,1,a,1\n", name="second")
    assert (user.given["file"], user.given["second"]) == ("people.csv", "people (2).csv")
    assert [each.counts.recent for each in user.desk.form.outcome.result.subgroups.values()] == [6, 7]


def test_a_half_filled_row_or_a_word_for_a_number_holds_the_result_back(user):
    user.do("source", value="totals")
    user.set(**{name: f"{count:,}" for name, count in BOTSWANA.items()})
    user.to_the_classical_estimate()
    assert user.desk.form.outcome.result.counts.hiv_tested == BOTSWANA["hiv_tested"]
    user.set(arm=[["drug", "2", ""]])
    assert "figure-" not in user.screen
    user.set(arm=[["drug", "2", "1,900"]])
    assert user.desk.form.outcome.result.efficacy["arms"][0]["person_years"] == 1900


def test_the_answer_no_to_treatment_goes_when_the_assay_sees_it(user):
    user.set(assay="lag-sedia", treated_share="0")
    user.set(assay="lag-sedia-vl")
    assert "treated_share" not in user.given
    assert "Cleared" in user.screen


def test_a_failure_of_the_library_is_a_message(user, monkeypatch, capsys):
    monkeypatch.setattr("bayesinc.app.survey_file.propose", lambda *_, **__: 1 / 0)
    monkeypatch.setattr("bayesinc.commands.inputs.survey", lambda *_: 1 / 0)
    user.upload(PEOPLE)
    assert "Bayesinc failed (ZeroDivisionError" in user.screen
    assert "Traceback" in capsys.readouterr().err


@pytest.mark.parametrize("platform", ["win32", "darwin", "linux"])
def test_a_shortcut_quotes_a_path_with_spaces(platform):
    assert re.search(
        r"""["']/my files/python["'] -m bayesinc app""", shortcut.for_platform(platform, "/my files/python")[1]
    )


def test_a_shortcut_replaces_only_its_own(user, tmp_path, monkeypatch):
    monkeypatch.setattr("platformdirs.user_desktop_path", lambda: tmp_path)
    path = shortcut.make()
    assert shortcut.make() == path
    path.write_text("mine")
    user.do("shortcut")
    assert "is not this page's shortcut" in user.screen
    assert path.read_text("utf-8") == "mine"


@pytest.mark.slow
@pytest.mark.parametrize("name", ["power", "bias", "simulate", "assay", "study"])
def test_the_other_analyses_give_the_commands_results(user, command, tmp_path, name):
    user.do("go", tab=name)
    if name == "assay":
        visits = [(person, 40 * visit + person) for person in range(40) for visit in range(1, 26)]
        rows = "".join(f"{person},{day},{int(day < 60 + 7 * person)}\n" for person, day in visits)
        user.upload(f"person,days_since_infection,recent\n{rows}", name="panel")
    if name == "study":
        user.upload((ROOT / "examples" / "paper-table-1.toml").read_text("utf-8"), "plan.toml", name="plan")
        user.set(replicates="3", seed="1")
    user.do("start")
    user.wait()
    assert (
        re.findall(r"--[a-z]\S*|Bayesinc failed", re.sub(r"<details.*?</details>", "", user.screen, flags=re.DOTALL))
        == []
    )
    more = {"simulate": "--out again.csv", "study": "--workers 1"}.get(name, "")
    assert user.take_away(tmp_path) == command(f"{name} --settings settings.toml --json {more}").json()


@pytest.mark.slow
def test_a_fits_calibration_is_checked_and_goes_into_its_report(user, command, tmp_path):
    user.do("source", value="example")
    user.do("go", step="report")
    user.wait()
    user.do("check")
    user.set(replicates="10")
    user.do("start")
    user.wait()
    user.take_away(tmp_path / "check")
    user.do("go", tab="fit")
    assert 'id="verdict"' in user.screen
    user.take_away(tmp_path)
    sentence = html.escape(user.desk.calibration._verdict()[:30])
    assert sentence in (tmp_path / "report.html").read_text("utf-8")
    assert command("report fit.nc --calibration check --out again.html").status == 0
    assert sentence in (tmp_path / "again.html").read_text("utf-8")


UNREADABLE = ("stray-negatives.csv", "absent-replicates.csv")
# What a user would answer, for the files whose refusals cannot know it.
COLUMNS_TO_CHOOSE = {
    "hidden-sheet.xlsx": {"hiv": "status", "recent": "outcome"},
    "two-candidates.csv": {"hiv": "hiv_result", "recent": "recency_result"},
    "repeated-header.xlsx": {"hiv": "Result (column 3)", "recent": "Result (column 5)"},
    "codes-in-times.xlsx": {"hiv": "Q7 Final outcome", "recent": "Asanté band"},
} | {name: {"hiv": "Final outcome", "recent": "Asante band"} for name in ("form-line.xlsx", "two-tier-header.xlsx")}
MEANINGS_TO_GIVE = {
    "codes-in-times.xlsx": [("recent", "LTI", "long-term"), ("recent", "RI", "recent"), ("recent", "INV", "missing")]
}


def shared_files():
    """Each file with the flags that its folder's table gives it."""
    found = {}
    for folder in (SHARED / "cases", SHARED / "layouts"):
        text = (folder / "README.md").read_text("utf-8") if folder.is_dir() else ""
        for name, line in re.findall(r"^\| `(\S+)` \|.*?\| `\w+([^`]*)`", text, re.MULTILINE):
            found[folder / name] = line.replace("--model representative", "").replace("--seed 1", "")
        found |= dict.fromkeys((folder / "page").glob("*"), "")
    reason = f"the files are not in the repository; they are looked for in {SHARED}"
    return [pytest.param(*each, id=each[0].name) for each in found.items()] or [
        pytest.param(None, None, marks=pytest.mark.skip(reason))
    ]


@pytest.mark.parametrize(("path", "line"), shared_files())
def test_a_file_that_the_command_reads_is_read_alike_on_the_page(user, command, tmp_path, path, line):
    shutil.copy(path, tmp_path)
    line = f"--known-positives included {line}"
    wanted = flags.parse("classical", shlex.split(line)).options
    user.do("upload", name="file", chosen={path.name: path})
    user.do("method", value="classical")
    user.set(**{name: value for name, value in wanted.items() if name not in ("column", "values")})
    for role, header in wanted.get("column", {}).items():
        user.do("column", role=role, value=header)
    for key, written in wanted.get("values", {}).items():
        for code, meaning in parse_meanings(key, written).items():
            user.do("meaning", key=key, code=code, value=meaning)
    for role in [*user.desk.form.guessed, *survey_file.undecided(user.desk.form)]:
        user.do("column", role=role, value="")
    assert "Bayesinc failed" not in user.screen
    user.to_the_classical_estimate()
    typed = command(f"classical {path.name} --mdri 170d --mdri-rse 5% --frr 0 --json", *shlex.split(line))
    if typed.status == 0:
        assert user.desk.form.outcome.result.to_dict()["classical"] == typed.json()["classical"]
        return
    # Where the command refuses, so does the page, and its menus and buttons lead to settings that the command reads.
    assert questions.obstacles(user.desk.form) or user.desk.form.outcome.error
    if path.name in UNREADABLE:
        return
    for role, header in COLUMNS_TO_CHOOSE.get(path.name, {}).items():
        user.do("column", role=role, value=header)
    for key, code, meaning in MEANINGS_TO_GIVE.get(path.name, []):
        user.do("meaning", key=key, code=code, value=meaning)
    for _ in range(5):
        if offered := re.search(r'data-event="(\{"do": "fix".*?\})" type', user.screen):
            event = json.loads(offered[1])
            user.do(event.pop("do"), **event)
    assert [str(each) for each in questions.obstacles(user.desk.form)] == []
    user.do("download", name="settings.toml")
    (tmp_path / "settings.toml").write_bytes(user.desk.sending[1])
    typed = command("classical --settings settings.toml --json")
    assert user.desk.form.outcome.result.to_dict()["classical"] == typed.json()["classical"]
