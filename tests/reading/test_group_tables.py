"""Made-up tables with a row for each group: its totals, its enrolled, or its population."""

import pandas as pd
import pytest
from reading.offered import same, screened
from support import codes

import bayesinc as bi
from bayesinc.reading.enrolled import read_enrolled
from bayesinc.reading.population import read_population
from bayesinc.survey.totals import DESIGN_EFFECTS

TOTALS = ["hiv_tested", "positive", "recency_tested", "recent"]
TABLE = pd.DataFrame([("men", 4000, 500, 500, 9), ("women", 6000, 1200, 1200, 21)], columns=["sex", *TOTALS])
PEOPLE = screened()
SITES = PEOPLE.assign(site=(PEOPLE.index % 3 + 1).map("{:02}".format), sex=(PEOPLE.index % 2).map({0: "F", 1: "M"}))
SURVEY = bi.read_survey(SITES, by="site")


def test_the_treated_in_a_table_are_those_of_the_totals():
    survey = bi.read_survey(TABLE.assign(treated=[300, 900]), by="sex")
    women = bi.Survey.from_totals(**TABLE.loc[1, TOTALS], treated=900)
    assert same(survey.subgroups()[0]["women"], women)
    assert (survey.rule_sees_treatment, codes(survey)) == (True, [])
    with pytest.raises(bi.InputError, match=r'row 1, column "treated".*add them to "recency_tested"'):
        bi.read_survey(TABLE.assign(treated=[495, 900]))


def test_a_column_of_arms_called_treated_is_no_count():
    assert codes(bi.read_survey(TABLE.assign(treated=[0, 1]))) == ["treated-not-read"]
    assert codes(bi.read_survey(TABLE.assign(treated=["yes", "no"]), by="treated")) == []


def test_a_weighted_table_with_its_design_effects_and_a_rounded_total():
    rows = [("men", 4000.4, 500.3, 498.1, 9.26), ("women", 5999.7, 1200.1, 1190.6, 20.81)]
    table = pd.DataFrame([*rows, ("Both", 10000, 1700.5, 1688.7, 30.07)], columns=TABLE.columns)
    survey = bi.read_survey(table.assign(design_effect_recency=[1.2, 1.5, 1.4]), by="sex")
    assert (survey.totals.recent, codes(survey)) == (30.07, [])
    assert survey.subgroups()[0]["women"].rows[DESIGN_EFFECTS].to_numpy()[0].tolist() == [1, 1.5]
    assert codes(bi.read_survey(table.set_index("sex")[:2] * 200)) == ["totals-look-like-population"]


def test_thousands_with_points_are_not_taken_for_weighted_totals(read):
    text = "hiv_tested,positive,recency_tested,recent\n12.570,1.250,1.250,1\n"
    with pytest.raises(bi.InputError, match="point between its thousands"):
        read(text)
    assert read(text, decimal_mark=",").totals.hiv_tested == 12570


@pytest.mark.parametrize("total", ["All sites", "Total", "Overall", "Tous les sites", "Study"])
def test_a_total_among_the_enrolled_is_no_stratum_and_01_is_1(total):
    enrolled = read_enrolled(pd.DataFrame({"site": [1, 2, 3, total], "count": [100, 300, 600, 1000]}), SURVEY)
    assert enrolled.shares == pytest.approx({"01": 0.1, "02": 0.3, "03": 0.6})
    assert codes(enrolled) == ["total-set-aside"]


def test_margins_of_two_columns_and_a_total_that_does_not_add_up():
    table = pd.crosstab(SITES["site"], SITES["sex"], margins=True).stack().rename("count").reset_index()
    shares = read_enrolled(table, bi.read_survey(SITES, by=["site", "sex"])).shares
    assert shares == pytest.approx((SITES["site"] + " / " + SITES["sex"]).value_counts(normalize=True).to_dict())
    with pytest.raises(bi.InputError, match="looks like a total"):
        read_enrolled(pd.DataFrame({"site": ["All sites", 1, 2], "count": [1000, 300, 600]}), SURVEY)
    saints = read_enrolled(pd.DataFrame({"site": ["All Saints", 1, 2], "count": [100, 300, 600]}), SURVEY)
    assert saints.unscreened == ("All Saints",)


def test_the_enrolled_are_read_with_the_surveys_decimal_mark_and_names(tmp_path):
    (tmp_path / "enrolled.csv").write_text("site;person_years\n1;1.500\n2;400\n3;100\n")
    survey = bi.read_survey(SITES, by="site", decimal_mark=",", values={"site": "north:1,south:2,east:3"})
    assert read_enrolled(tmp_path / "enrolled.csv", survey).shares == {"east": 0.05, "north": 0.75, "south": 0.2}


def test_the_enrolled_by_arm():
    table = pd.DataFrame(
        [
            (1, "drug", 1, 200.5),
            (1, "control", 4, 99.5),
            (2, "drug", 0, 450),
            (2, "drug", 2, 50),
            (2, "control", 9, 200),
        ],
        columns=["site", "arm", "infections", "person_years"],
    )
    enrolled = read_enrolled(table, SURVEY)
    assert enrolled.arms == {
        "01": {"drug": (1, 200.5), "control": (4, 99.5)},
        "02": {"drug": (2, 500), "control": (9, 200)},
    }
    assert enrolled.shares == pytest.approx({"01": 0.3, "02": 0.7})
    with pytest.raises(bi.InputError, match="is not a number of infections"):
        read_enrolled(table.assign(infections=0.5), SURVEY)


POPULATION = pd.DataFrame({"Site": [3, 2, 1], "population": ["30,500.0", "20,000.0", "10,000.0"]})


def test_a_population_in_the_surveys_order_with_finer_rows_added_up():
    assert read_population(POPULATION, SURVEY).sizes == {"01": 10_000, "02": 20_000, "03": 30_500}
    finer = pd.concat([POPULATION.assign(sex=sex) for sex in "FM"])
    assert read_population(finer, SURVEY).sizes["03"] == 61_000


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (POPULATION[:2], 'no row for "01"'),
        (POPULATION.assign(Site=[4, 2, 1]), 'no row for "03". Nobody in the survey is from its "4"'),
        (POPULATION.assign(population=[0.5, 0.3, 0.25]), "not shares or thousands"),
        (POPULATION.rename(columns={"population": "people"}), 'no column "population"'),
        (POPULATION.rename(columns={"Site": "place"}), 'no column "site"'),
        (pd.concat([POPULATION.assign(year=year) for year in (2019, 2020)]), "Give each group one row"),
    ],
)
def test_a_population_that_does_not_match(table, message):
    with pytest.raises(bi.InputError, match=f"--population: .*{message}"):
        read_population(table, SURVEY)
