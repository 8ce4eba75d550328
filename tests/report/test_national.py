import itertools
import re

import docx
import openpyxl
import pandas as pd
import pytest

import bayesinc as bi
from bayesinc import printing
from bayesinc.report import folders, national
from bayesinc.report.page import Table

AGES = ["5-14", "15-24", "25-49"]


def simulated_totals(rounds=("2016", "2021")):
    cells = pd.DataFrame(itertools.product(rounds, ["M", "F"], AGES), columns=["year", "sex", "age"])
    recent = [2 + 3 * (index % 6) + 4 * (index < 6) for index in range(len(cells))]
    return cells.assign(hiv_tested=2000, positive=300, recency_tested=300, recent=recent)


def population():
    return simulated_totals()[["year", "sex", "age"]].assign(population=100_000)


@pytest.fixture(scope="module")
def survey():
    return bi.read_survey(simulated_totals(), by=["sex", "age"], round="year")


@pytest.fixture(scope="module")
def classical(survey):
    return bi.classical(survey, bi.Assay(mdri="120d..140d", frr=0), population=population())


def test_the_ministrys_table_leads_the_report_in_every_form(classical, tmp_path):
    bi.write_report(classical, tmp_path)
    table = pd.read_csv(tmp_path / "tables" / "age-and-sex.csv", index_col="age")
    assert list(table.index) == [*AGES, "Total"]
    # The estimator by hand, for the women of 25 to 49 in the latest round.
    assert table.loc["25-49", "Women"] == pytest.approx(100 * 17 / 1700 / (130 / 365.25), abs=0.01)
    assert table.loc["Total", "All, upper"] == pytest.approx(100 * classical.upper, abs=0.005)
    assert table["Men, few recents"].notna().tolist() == [True, True, True, False]
    assert all(table[column].dtype == float for column in table if "few" not in column)
    first = docx.Document(tmp_path / "report.docx").tables[0]
    assert [cell.text for cell in first.rows[0].cells] == ["Age", "Women", "Men", "All"]
    assert [cell.text for cell in first.columns[0].cells][1:] == [*AGES, "Total"]
    assert openpyxl.load_workbook(tmp_path / "tables.xlsx").sheetnames[0] == "age-and-sex"
    assert (tmp_path / "tables" / "age-and-sex-round-1.csv").exists()


def test_a_populations_report_gives_new_infections_and_the_trend_and_never_speaks_of_the_enrolled(classical):
    page = folders.page_of(classical, {})
    assert "new infections a year" in page.lead[1]
    assert f"{printing.figure(classical.trend.estimate, 3)} times that of the year before" in page.lead[1]
    assert "enrol" not in re.sub(r'src="[^"]*"', "", page.html()).lower()


@pytest.mark.parametrize(
    ("column", "values", "headers"),
    [
        ("Gender", ["male", "female"], ["Women", "Men"]),
        ("sexo", ["H", "M"], ["sexo H", "sexo M"]),
        ("sex", ["1", "2"], ["sex 1", "sex 2"]),
        ("area", ["rural", "urban"], ["rural", "urban"]),
    ],
)
def test_no_code_is_guessed_to_mean_women_or_men(column, values, headers):
    figures = {"estimate": 0.01, "lower": 0.005, "upper": 0.02}
    parts = [national.Part({"age": age, column: value}, figures, 20) for age in AGES for value in values]
    (table,) = national.tables(parts, None, 0.95, "Incidence")
    assert table.rows[0] == ["age", *headers, "All"]


def test_one_column_makes_no_such_table(lag):
    survey = bi.read_survey(simulated_totals(["2021"]).query("sex == 'F'"), by="age")
    assert "age-and-sex" not in [table.name for table in folders.answer_page(bi.classical(survey, lag)).every(Table)]


def test_a_fit_with_a_formula_has_the_same_table_with_its_effects_and_age_curve(lag, tmp_path):
    ages = pd.DataFrame(itertools.product(["M", "F"], range(15, 50, 5)), columns=["sex", "age"])
    totals = ages.assign(hiv_tested=2000, positive=300, recency_tested=300, recent=[4, 9, 14, 12, 9, 7, 5] * 2)
    survey, people = bi.read_survey(totals, by=["sex", "age"]), ages.assign(population=100_000)
    fit = bi.fit(survey, lag, "representative", incidence_formula="sex * s(age)", population=people, seed=1)
    page = bi.write_report(fit, tmp_path).read_text("utf-8")
    table = pd.read_csv(tmp_path / "tables" / "age-and-sex.csv", index_col="age")
    women = next(each for each in fit.margins if each.levels == {"sex": "F"})
    assert table.loc["Total", "Women"] == pytest.approx(100 * women.incidence.median, abs=0.005)
    assert table.loc["Total", "All"] == pytest.approx(100 * fit.answer.estimate, abs=0.005)
    for name in ("tables/effects.csv", "tables/incidence-by-age.csv", "figures/curve-age.svg"):
        assert (tmp_path / name).exists()
    assert "new infections a year" in page
    assert "enrol" not in re.sub(r'src="[^"]*"', "", page).lower()
