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
    np.testing.assert_allclose(counts.edges, [0, 0.25, 0.5, 1, 2])
    assert counts.sets[:, 0].tolist() == [[1, 0, 0, 0, 0], [0, 1, 0, 0, 0], [0, 0, 1, 0, 0], [0, 0, 0, 1, 1]]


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
