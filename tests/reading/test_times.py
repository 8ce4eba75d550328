import numpy as np
import pandas as pd
import pytest
from support import codes

import bayesinc as bi
from bayesinc.survey.counts import tally


def survey_of(options=None, **columns):
    return bi.read_survey(pd.DataFrame(columns).assign(hiv=0, recent=""), **options or {})


@pytest.mark.parametrize(
    ("text", "months"),
    [
        ("<3 months", (0, 3)),
        ("6-12 months", (6, 12)),
        ("6 months to 1 year", (6, 12)),
        ("More than 2 years ago", (24, np.inf)),
        ("2+ years", (24, np.inf)),
        ("within the last six months", (0, 6)),
        ("3 months", (2.5, 3.5)),
        ("Never tested", (np.inf, np.inf)),
        ("Don't know", (np.nan, np.nan)),
    ],
)
def test_answers_are_intervals(text, months):
    np.testing.assert_allclose(12 * np.ravel(survey_of(time_since_test=[text]).times), months, atol=1e-6)


@pytest.mark.parametrize(
    "answers",
    [
        ["0-2 months", "3-5 months", "6-11 months", "1 year or more"],
        ["0-3 months", "4-6 months", "7-12 months", ">12 months"],
    ],
)
def test_categories_meet_and_set_the_bands(answers):
    counts = tally(survey_of(time_since_test=answers), 2)
    np.testing.assert_allclose(counts.edges, [0, 0.25, 0.5, 1])
    assert counts.sets[:, 0].tolist() == np.eye(4).tolist()


@pytest.mark.parametrize("window", ["3mo", "90d"])
def test_three_months_is_outside_a_three_month_window(window):
    survey = survey_of(
        {"exclusion_window": window}, time_since_test=["3 months", "<3 months", "2 months", "3-6 months"]
    )
    assert list(survey.rows.index) == [1, 4]


@pytest.mark.parametrize(
    ("last", "screening", "options"),
    [
        ("2024-02-01", "2024-05-11 10:30:00", {}),
        ("01/02/2024", "11/05/2024", {"date_order": "day-first"}),
        ("02/01/24", "05/11/24", {"date_order": "month-first"}),
        ("20.01.2024", "29.04.2024", {}),
        ("01FEB2024", "May 11, 2024", {}),
    ],
)
def test_two_dates(last, screening, options):
    survey = survey_of(options, last_test_date=[last], screening_date=[screening])
    np.testing.assert_allclose(365.25 * np.ravel(survey.times), 100)


def test_a_month_is_an_interval():
    survey = survey_of(
        {"screening_date": "2024-03-31"}, last_test_month=["Jan", "3", ""], last_test_year=[2024, 2024, 2023]
    )
    np.testing.assert_allclose(365.25 * np.transpose(survey.times), [[60, 90], [0, 30], [91, 455]])


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"time_since_test": [4]}, 'row 1, column "time_since_test".*no unit'),
        ({"months_since_test": [3, 14, -9]}, "row 3.*negative"),
        ({"months_since_test": [3, 14, 99]}, "row 3.*looks like a code"),
        ({"time_since_test": ["3 months", "14 months", "99 months"]}, "row 3.*looks like a code"),
        ({"days_since_test": [*range(50, 400), *[99] * 20]}, "looks like a code"),
        ({"years_since_test": [3, 400]}, "row 2.*Check the unit"),
        ({"last_test_date": ["01/02/2024"], "screening_date": ["11/05/2024"]}, "row 1.*day-first or month-first"),
        ({"last_test_date": ["2024-06-01"], "screening_date": ["2024-05-11"]}, "row 1.*after the screening"),
        ({"last_test_date": ["2024-02-30"], "screening_date": ["2024-05-11"]}, "not a date"),
        ({"last_test_date": ["2024-02-01"]}, "screening_date"),
    ],
)
def test_ambiguity_is_refused(columns, message):
    with pytest.raises(bi.InputError, match=message):
        survey_of(**columns)


@pytest.mark.parametrize("value", ["99", "99 months"])
def test_a_time_that_looks_like_a_code_can_be_confirmed(read, value):
    text = f"hiv,recent,months_since_test\n1,1,3\n0,,14\n0,,{value}\n"
    survey = read(text, values={"months_since_test": f"{value}:{value}"}, rounding="none")
    np.testing.assert_allclose(survey.times[0], np.array([3, 14, 99]) / 12)


def test_99_among_its_neighbours_is_a_time():
    assert survey_of(days_since_test=range(50, 400)).totals.hiv_tested == 350


def test_missing_times_with_nobody_never_tested_are_noticed():
    assert "never-tested-absent" in codes(survey_of(months_since_test=[1, 2, 5, None] * 10))


@pytest.mark.parametrize("form", ["categories", "whole months", "month and year"])
def test_coarse_times_give_the_testing_rate_without_bias(short, form):
    records = bi.simulate(
        short, size=20_000, attendance_ratio=0.3, testing_rate=1, exclusion_window="3mo", seed=1
    ).records
    years = records.pop("years_since_test")
    if form == "categories":
        labels = ["3-6 months", "6-12 months", "1-2 years", "more than 2 years"]
        records["time_since_test"] = pd.cut(years, [0, 0.5, 1, 2, np.inf], labels=labels)
    elif form == "whole months":
        records["months_since_test"] = (12 * years).round()
    else:
        days = pd.to_timedelta(np.arange(len(years)) % 365, "D")
        records["screening_date"] = pd.Timestamp("2024-01-01") + days
        records["last_test_date"] = (
            records["screening_date"] - pd.to_timedelta((365.25 * years).round(), "D")
        ).dt.strftime("%Y-%m")
    fit = bi.fit(
        bi.read_survey(records, exclusion_window="3mo"), short, "testing-history", testing_process="poisson", seed=1
    )
    for name, truth in (("testing_rate", 1), ("incidence", 0.032)):
        assert abs(fit.draws[name].mean() - truth) < 3 * fit.draws[name].std()
    assert "model-misfit" not in codes(fit)


@pytest.mark.parametrize(
    ("text", "months"),
    [
        ("7M", (6.5, 7.5)),
        ("1 year 6 months", (17.5, 18.5)),
        ("1y and 6m ago", (17.5, 18.5)),
        ("(3, 6]", (3, 6)),
        ("(24,Inf]", (24, np.inf)),
        ("(-0.001, 3.0]", (0, 3)),
        ("[1, 2) years", (12, 24)),
        ("More than 6 months but not more than 1 year", (6, 12)),
        ("at least 3 and less than 6 months", (3, 6)),
        ("between 1 year and 18 months", (12, 18)),
        ("3 to <6", (3, 6)),
        ("6M or less", (0, 6)),
        ("2 or more years", (24, np.inf)),
        ("in the past year", (0, 12)),
        ("Il y a moins d'un an", (0, 12)),
        ("de 6 mois à 1 an", (6, 12)),
        ("Há mais de 2 anos", (24, np.inf)),
        ("entre 1 y 2 años", (12, 24)),
        ("(3) 6-12 months", (6, 12)),
        ("Jamais testé", (np.inf, np.inf)),
    ],
)
def test_a_questionnaires_own_words(text, months):
    np.testing.assert_allclose(12 * np.ravel(survey_of(months_since_test=[text]).times), months, atol=1e-6)


@pytest.mark.parametrize(
    ("answers", "edges"),
    [
        (["<1", "1-2", "3-5", "6+"], [0, 1, 3, 6, np.inf]),
        (["0-1", "2-4", "5-9"], [0, 2, 5, 10]),
        (["<1", "1", "2", "3-5", "6 or more"], [0, 1, 2, 3, 6, np.inf]),
        (["0-5 months", "6-11 months", "1-2 years", "3+ years"], [0, 0.5, 1, 3, np.inf]),
        (["<1", "1-2", "2-5", ">5"], [0, 1, 2, 5, np.inf]),
    ],
)
def test_classes_of_years_leave_no_holes(answers, edges):
    np.testing.assert_allclose(survey_of(years_since_test=answers).times, [edges[:-1], edges[1:]])


@pytest.mark.parametrize("stored", [pd.to_timedelta([100, None], "D"), ["100 days 00:00:00", "NaT"], ["100 days", ""]])
def test_timedeltas(stored):
    np.testing.assert_allclose(365.25 * survey_of({"rounding": "none"}, time_since_test=stored).times[0], [100, np.nan])


@pytest.mark.parametrize(
    ("written", "days"),
    [
        *[(text, (100, 100)) for text in ("01feb2024 10:30:00", "01FEB2024:10:30:00", "01FEB24", "1-Feb-24", 20240201)],
        *[(text, (100, 100)) for text in ("Thursday, February 1st, 2024", "1 février 2024", "1 de fevereiro de 2024")],
        *[(number, (100, 100)) for number in (45323, 45323.5, 43861, 23407, 19754)],
        *[(text, (72, 100)) for text in ("UNK-FEB-2024", "UNFEB2024", "2024-02-UN", "--/02/2024", "00/02/2024")],
        *[(text, (72, 100)) for text in ("2024m2", "FEB2024", "202402")],
        ("2024q1", (41, 131)),
        ("UN-UNK-2023", (132, 496)),
        ("UNK-UNK-UNK", (np.nan, np.nan)),
    ],
)
def test_dates_as_programs_write_them(written, days):
    survey = survey_of({"screening_date": "2024-05-11"}, last_test_date=[written])
    np.testing.assert_allclose(365.25 * np.ravel(survey.times), days, rtol=1e-6)


def test_a_few_impossible_dates_are_set_aside_and_many_refused():
    impossible = ["2024-02-30", "2025-01-01", "1900-01-01"]
    survey = survey_of({"screening_date": "2024-05-11"}, last_test_date=impossible + ["2024-05-01"] * 97)
    assert (np.isnan(survey.times[0]).sum(), survey.totals.hiv_tested, codes(survey)) == (3, 100, ["dates-impossible"])
    assert 'row 2, column "last_test_date": "2025-01-01" is after' in survey.warnings[0].message
    with pytest.raises(bi.InputError, match="30 of the 100 dates"):
        survey_of({"screening_date": "2024-05-11"}, last_test_date=impossible * 10 + ["2024-05-01"] * 70)


@pytest.mark.parametrize("text", ["not tested", "6 months 1 year 2", "last year", "1 2 months"])
def test_unclear_words_are_refused(text):
    with pytest.raises(bi.InputError, match="row 1"):
        survey_of(months_since_test=[text])
