import hashlib
import html
import re
import xml.etree.ElementTree as ElementTree
from dataclasses import replace

import docx
import numpy as np
import openpyxl
import pandas as pd
import pytest
from matplotlib.figure import Figure
from support import AWKWARD_NAMES, ROOT

import bayesinc as bi
from bayesinc import printing
from bayesinc.notices import Notice
from bayesinc.report import closing, diagnostics, folders, people, spreadsheets, word
from bayesinc.report.page import Page, Picture, Table
from bayesinc.report.plots import fonts, style


def test_every_table_and_figure_of_the_page_has_its_file(folder):
    page = (folder / "report.html").read_text("utf-8")
    sheets = openpyxl.load_workbook(folder / "tables.xlsx").sheetnames
    assert page.count("<table") == len(list(folder.glob("tables/*.csv"))) == len(sheets) - 1
    assert page.count("<img") == len(list(folder.glob("figures/*.svg")))
    document = docx.Document(folder / "report.docx")
    assert (len(document.tables), len(document.inline_shapes)) == (page.count("<table"), page.count("<img"))


def test_spreadsheets_hold_numbers_with_each_end_of_an_interval_apart(full_fit, folder):
    expected = 100 * full_fit.summary().loc["incidence"].to_numpy()
    book = openpyxl.load_workbook(folder / "tables.xlsx")
    assert [cell.value for cell in book["estimates"][2][1:]] == pytest.approx(expected, abs=0.005)
    table = pd.read_csv(folder / "tables" / "groups.csv")
    lower = [100 * group["incidence"]["lower"] for group in full_fit.subgroups.groups]
    assert table["95% interval, lower"].tolist() == pytest.approx(lower, abs=0.005)


def test_users_text_stays_text_in_excel_word_and_svg(folder):
    book = openpyxl.load_workbook(folder / "tables.xlsx")
    assert not [cell for sheet in book for row in sheet for cell in row if cell.data_type == "f"]
    assert set(AWKWARD_NAMES) <= {cell.value for cell in book["groups"]["A"]}
    assert "'=1+1" in (folder / "tables" / "groups.csv").read_text("utf-8")
    tables = docx.Document(folder / "report.docx").tables
    assert set(AWKWARD_NAMES) <= {cell.text for table in tables for cell in table.columns[0].cells}
    assert set(AWKWARD_NAMES) <= set(ElementTree.parse(folder / "figures" / "groups.svg").getroot().itertext())


def test_names_that_look_like_numbers_or_hold_control_characters():
    table = Table("names", "Names", [["Group", "ratio"], ["007", "-1,200.5"], ["1 to 4", "45%"], ["a\x0bb", "-x"]])
    assert spreadsheets.table_file(table).decode() == "Group,ratio\n007,-1200.5\n1 to 4,45%\na\x0bb,'-x\n"
    assert word.document(Page("a\x00b", "", [table], [], {}))


def test_the_cover_the_plain_statement_and_the_priors_in_words(folder):
    page = html.unescape((folder / "report.html").read_text("utf-8"))
    document = "\n".join(paragraph.text for paragraph in docx.Document(folder / "report.docx").paragraphs)
    for text in (
        "<i>Counterfactual</i> incidence (simulated data)",
        "=Statistics unit, 5 January 2027",
        "checked on simulated people",
        "arXiv:2412.12316",
    ):
        assert text in page
        assert text in document
    assert {f"posterior-{name}.svg" for name in ("incidence", "testing-rate")} <= {
        path.name for path in folder.glob("figures/*")
    }
    assert not re.search(r"\w_\w", (folder / "tables" / "priors.csv").read_text("utf-8"))


def test_the_tables_of_people_add_up(read):
    text = "hiv,recent,aware,treated,count\n0,,,,900\n1,1,0,0,7\n1,0,0,0,33\n1,0,0,1,5\n1,0,1,1,50\n1,,1,0,5\n,,,,20\n"
    survey = read(text, exclusion_window="3mo", turned_away=80)
    tables = {
        each.name: each.rows for each in people.screened(survey.totals, survey.account()) if isinstance(each, Table)
    }
    flow = dict(tables["people"])
    assert (flow["Screened"], flow["Left out: no HIV result"], flow["Analysed, with an HIV result"]) == (
        "1,100",
        "20",
        "1,000",
    )
    assert tables["recency"][1:] == [
        ["Said they did not know", "untreated", "40", "7", "33", "0", "17.5%"],
        ["Said they did not know", "treated", "5", "0", "5", "0", "0.0%"],
        ["Knew they had HIV", "untreated", "5", "0", "0", "5", ""],
        ["Knew they had HIV", "treated", "50", "0", "50", "0", "0.0%"],
    ]


def test_every_percentage_tick_says_where_it_is(full_fit):
    ax = bi.plots.prior_sensitivity(full_fit, ax=Figure().subplots())
    ax.set_xticks([-0.025, 0, 0.025, 0.05])
    assert [label.get_text() for label in ax.get_xticklabels()] == ["−2.5%", "0%", "2.5%", "5%"]


@pytest.mark.parametrize(("error", "text"), [(0.02, "+3% ±2%"), (0.004, "+3.0% ±0.4%"), (0.0003, "+3.00% ±0.03%")])
def test_a_small_error_is_not_printed_as_none(error, text):
    assert printing.with_error(0.03, error, signed=True) == text


@pytest.mark.filterwarnings("error")  # matplotlib warns of each box that it draws
@pytest.mark.parametrize("has_fonts", [True, False])
def test_chinese_names_are_never_boxes(has_fonts, monkeypatch):
    if not has_fonts:
        monkeypatch.setattr(fonts, "_installed", list)
        monkeypatch.setattr(fonts, "_family_with", fonts._family_with.__wrapped__)
    elif fonts.find_for("北京"):
        pytest.skip("no font with Chinese characters is installed")
    ax = Figure().subplots()
    style.intervals(ax, [("北京", 2, 1, 3, "black"), ("Côte d'Ivoire", 2, 1, 3, "black")])
    assert style.png(ax.figure)
    first = "北京" if has_fonts else "Row 1 of the table"
    assert [label.get_text() for label in ax.get_yticklabels()] == [first, "Côte d'Ivoire"]


def test_an_older_fit_gives_a_command_that_runs_again():
    fit = bi.load(ROOT / "tests" / "fixtures" / "fit-1-pymc5.nc")
    typed = {"command": "bayesinc fit 'a b.csv' --out 'my results' --seed 1"}
    ending = closing.reproduction(fit.provenance | typed, fit)
    assert ending[1].text == "bayesinc fit 'a b.csv' --seed 1"


def test_the_python_that_a_report_prints_gives_the_fit_again(trial, trial_fit):
    code, names = closing.reproduction(trial_fit.provenance, trial_fit)[1].text, {"survey": trial.survey}
    exec(code, names)
    np.testing.assert_array_equal(names["fit"].draws["incidence"], trial_fit.draws["incidence"])


def test_an_untrusted_fit_is_marked_in_every_format(trial_fit, tmp_path):
    bi.write_report(replace(trial_fit, warnings=(Notice("sampler-not-trusted", "Too few draws."),)), tmp_path)
    about = [row[1].value for row in openpyxl.load_workbook(tmp_path / "tables.xlsx")["about"]]
    paragraphs = [paragraph.text for paragraph in docx.Document(tmp_path / "report.docx").paragraphs]
    for text in ((tmp_path / "report.html").read_text("utf-8"), "".join(about), "".join(paragraphs)):
        assert "NOT TO BE TRUSTED" in text


def test_the_classical_estimate_has_a_report_with_its_groups_and_arms(command, tmp_path):
    (tmp_path / "s.csv").write_text(
        "hiv,recent,site,count\n0,,a,900\n1,0,a,90\n1,1,a,12\n0,,b,800\n1,0,b,70\n1,1,b,20\n"
    )
    line = "classical s.csv --by site --mdri 130d --level 90% --arm drug=9/1900 --title Sites --json --out out"
    found = command(line).json()
    page = (tmp_path / "out" / "report.html").read_text("utf-8")
    assert f'id="classical">{100 * found["classical"]["estimate"]:.2f}<' in page
    assert "<h1>Sites</h1>" in page
    assert "95%" not in re.sub(r"<style>.*</style>", "", page, flags=re.DOTALL)
    tests = pd.read_csv(tmp_path / "out" / "tables" / "efficacy.csv")
    wald = found["efficacy"]["arms"][0]["wald"]["rate_ratio"]
    assert tests["rate ratio (90%), upper"][0] == pytest.approx(wald["upper"], abs=0.005)
    assert command("classical --settings out/settings.toml --json").json() == found


def test_a_notebook_shows_each_result_as_tables_with_its_warnings(trial, trial_fit, lag):
    corrected = bi.correct(lag, estimate="2%", interval="1%..4%")
    biased = bi.bias(lag, attendance_ratio=0.3, testing_rate=1)
    for result in (trial_fit, trial_fit.model, bi.classical(trial.survey, lag), corrected, biased):
        assert "<table>" in result._repr_html_()
    assert all(html.escape(notice.message) in corrected._repr_html_() for notice in corrected.warnings)


@pytest.mark.parametrize("spread", [None, {"median": 0.2, "lower": 0.1, "upper": 0.4}])
def test_the_samplers_table_shows_a_groups_failure(full_fit, spread):
    first, *others = full_fit.subgroups.groups
    failed = first["diagnostics"] | {"r_hat": 1.234, "ess_bulk": 17, "divergences": 99}
    subgroups = replace(full_fit.subgroups, groups=[*others, first | {"diagnostics": failed}], spread=spread)
    header, r_hat, size, divergences, _ = diagnostics.sampler(replace(full_fit, subgroups=subgroups)).rows
    assert ("joint model" in header[2]) == bool(spread)
    assert (r_hat[1], r_hat[2], size[2]) == (f"{full_fit.diagnostics.r_hat:.3f}", "1.234", "17")
    assert divergences[2].startswith("99 of")


def test_a_standardised_report_says_whose_each_figure_is_and_which_file_it_used(trial, lag, tmp_path):
    (tmp_path / "enrolled.csv").write_text("site,share\na,0.8\nb,0.2\n")
    records = trial.records.assign(site=["ab"[index % 2] for index in range(len(trial.records))])
    survey = bi.read_survey(records, exclusion_window="3mo", by="site")
    fit = bi.fit(survey, lag, "representative", standardise_to=tmp_path / "enrolled.csv", level=0.9, draws=300, seed=1)
    classical = bi.classical(survey, lag, standardise_to=tmp_path / "enrolled.csv", level=0.9)
    pages = [folders.page_of(result, {}) for result in (fit, classical)]
    for page in pages:
        assert hashlib.sha256((tmp_path / "enrolled.csv").read_bytes()).hexdigest() in page.html()
        assert "Kassanjee, McWalter" in page.html()
        assert "90% interval" in next(page.every(Picture)).figure.axes[0].get_xlabel()
    assert "people like the enrolled" in pages[0].text
    standardised = next(table for table in pages[0].every(Table) if table.name == "standardised")
    assert standardised.rows[2][1] == printing.figure(100 * classical.standardised["estimate"])


def test_two_surveys_have_no_overall_figure_and_each_has_its_people(trial, lag):
    second = bi.Survey.from_totals(hiv_tested=4321, positive=900, recency_tested=900, recent=40)
    page = folders.page_of(bi.classical(trial.survey, lag, second=second, arms={"drug": (3, 1714.84)}), {})
    labels = [label.get_text() for label in next(page.every(Picture)).figure.axes[0].get_yticklabels()]
    assert labels == ["first survey", "second survey"]
    tables = {table.name: table.rows for table in page.every(Table)}
    assert ["Analysed, with an HIV result", "4,321"] in tables["second-people"]
    assert tables["efficacy"][1][:2] == ["drug", "3 / 1,715"]
    assert second.checksum() in page.html()


def test_each_row_of_a_spreadsheet_has_its_name_and_an_error_has_its_own_column():
    rows = [["world", "rule", "bias"], ["as planned", "Wald", "-21.1% ±0.3%"], ["", "likelihood ratio", "100%"]]
    assert spreadsheets.table_file(Table("rules", "Rules", rows)).decode().splitlines() == [
        'world,rule,bias,"bias, Monte Carlo error"',
        "as planned,Wald,-21.1%,0.3%",
        "as planned,likelihood ratio,100%,",
    ]
