import numpy as np
import pytest
from support import codes, real_file

import bayesinc as bi
from bayesinc.survey.counts import tally
from bayesinc.survey.survey import Totals


@pytest.mark.parametrize("delimiter", ",;\t|")
def test_delimiters_words_and_missing_values(read, delimiter):
    text = "status,recent\nPositive,1\npositive,0\nPositive,NA\nNegative,N/A\nNEGATIVE,\n".replace(",", delimiter)
    assert read(text, column={"hiv": "status"}).totals == Totals(5, 3, 2, 1)


def test_the_eshowe_survey_as_published():
    survey = bi.read_survey(real_file("eshowe-2013-survey.csv"), column={"hiv": "hiv_status"})
    assert survey.totals == Totals(5631, 1423, 1412, 42)


def test_totals_and_a_table_of_counts_are_the_same_data(read):
    table = tally(read("hiv,recent,count\n0,,70\n1,,3\n1,0,22\n1,1,5\n"), 2)
    totals = tally(bi.Survey.from_totals(hiv_tested=100, positive=30, recency_tested=27, recent=5), 2)
    np.testing.assert_array_equal(table.sets, totals.sets)
    np.testing.assert_array_equal(table.people, totals.people)


def test_what_is_unknown_widens_the_set(read):
    text = "hiv,recent,aware,months_since_test,count\n0,,,never,1\n1,1,0,3,2\n1,,1,7,3\n1,0,,,4\n"
    counts = tally(read(text, exclusion_window="3mo", turned_away=5, rounding="none"), 2)
    cells = {people: np.argwhere(marks).tolist() for people, marks in zip(counts.people, counts.sets, strict=True)}
    assert cells[1] == [[0, 7]]
    assert cells[2] == [[1, 1]]
    assert cells[3] == [[3, 2], [4, 2]]
    assert cells[4] == [[state, band] for state in (2, 4) for band in range(1, 8)]
    assert cells[5] == [[state, 0] for state in range(5)]


def test_people_inside_the_window_or_without_a_result_are_set_aside_and_named(read):
    text = "hiv,recent,days_since_test\n0,,400\n1,1,30\n\n,,200\n1,0,\n"
    survey = read(text, exclusion_window="3mo", turned_away=10)
    assert survey.totals == Totals(2, 1, 1, 0)
    assert survey.turned_away == 11
    assert codes(survey) == ["tested-inside-window", "hiv-result-missing"]
    assert "row 3" in survey.warnings[0].message
    assert "row 5" in survey.warnings[1].message


@pytest.mark.parametrize("window", ["2mo", "90d", "6mo", "1y"])
def test_a_window_that_was_not_stated_is_noticed(short, window):
    records = bi.simulate(short, size=2000, attendance_ratio=1, testing_rate=1, exclusion_window=window, seed=1).records
    assert codes(bi.read_survey(records)) == ["window-not-stated"]
    assert codes(bi.read_survey(records, exclusion_window=window)) == []


@pytest.mark.parametrize("steps_per_year", [12, 365])
def test_rounding_is_not_mistaken_for_a_window(short, steps_per_year):
    records = bi.simulate(short, size=5000, attendance_ratio=1, testing_rate=1, seed=1).records
    unit = "months" if steps_per_year == 12 else "days"
    records[f"{unit}_since_test"] = np.ceil(records.pop("years_since_test") * steps_per_year)
    assert "window-not-stated" not in codes(bi.read_survey(records))


def test_a_tick_box_is_noticed(read):
    assert codes(read("hiv,recent,aware\n0,,\n1,1,1\n1,0,\n")) == ["aware-never-0"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("hiv,recent\n", "no rows"),
        ("status,recent\n1,1\n", "--column hiv="),
        ("hiv,recent\n1,0\n0,1\n", "row 3: a recent result on an HIV-negative"),
        ("hiv,recent\n1,0\n1,1\n", "HIV-positive"),
        ("hiv,recent\n1,0\n0,\nmaybe,\n", 'row 4, column "hiv"'),
        ("hiv,recent,count\n1,0,2.5\n0,,4\n", "whole number"),
        ("hiv,recent,count\n1,0,-2\n0,,4\n", "negative"),
        ("hiv,recent,time_since_test\n1,0,4\n", "no unit"),
        ("hiv,recent,years_since_test\n1,0,-9\n", "row 2"),
        ("hiv,recent,hiv\n1,0,1\n", "2 columns"),
        ("hiv,recent\n1,0\n0,0,7\n", "3"),
    ],
)
def test_bad_files(read, text, message):
    with pytest.raises(bi.InputError, match=f"survey.csv.*{message}"):
        read(text)
