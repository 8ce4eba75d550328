"""Simulated times and dates that have a second, wrong reading."""

from datetime import date, datetime

import numpy as np
import pandas as pd
import pyreadstat
import pytest

import bayesinc as bi

INF = np.inf


def screening(role, values):
    frame = pd.DataFrame({"hiv": [0, 1, 1], "recent": [np.nan, 0, 1]}).loc[np.arange(60) % 3].reset_index(drop=True)
    return frame.assign(**{role: [values[place % len(values)] for place in range(60)]})


def years(source, number, **options):
    return np.column_stack(bi.read_survey(source, **options).times)[:number]


def days_before(*days):
    return [(date(2024, 6, 15) - day).days / 365.25 for day in days]


@pytest.mark.parametrize(
    "months",
    [
        {"0 years": (0, 12), "1-2 years": (12, 36), "3-5 years": (36, 72), "6+ years": (72, INF)},
        {"0 years": (0, 12), "1 year": (12, 24), "2 years": (24, 36), "3+ years": (36, INF)},
        {"less than 3 months": (0, 3), "3 - less than 6 months": (3, 6), "6 - under 12 months": (6, 12)},
        {"1 - less than 3 months": (0, 3), "2 - more than 3 months": (3, INF)},
        {"moins de 3 mois": (0, 3), "plus de 3 mois mais pas plus de 6 mois": (3, 6), "plus de deux ans": (24, INF)},
        {"más de 3 meses pero no más de 6 meses": (3, 6), "más de 1 año y 6 meses": (18, INF)},
        {"0-3 months": (0, 3), "0-6 months": (0, 6), "I have never been tested": (INF, INF)},
    ],
)
def test_classes(months):
    found = 12 * years(screening("time_since_test", list(months)), len(months))
    np.testing.assert_allclose(found, list(months.values()), atol=1e-6)


def test_classes_that_take_in_each_other_are_asked_about():
    frame = screening("time_since_test", ["within 3 months", "within 6 months", "over 6 months"])
    with pytest.raises(bi.InputError, match=r"time_since_test=3-6 months:within 6 months'$"):
        bi.read_survey(frame)
    for meaning, start in (("3-6 months", 0.25), ("0-6 months", 0)):
        assert years(frame, 2, values={"time_since_test": f"{meaning}:within 6 months"})[1].tolist() == [start, 0.5]


@pytest.mark.parametrize(
    ("written", "first", "last"),
    [
        ("2023-UNK-UNK", date(2023, 1, 1), date(2023, 12, 31)),
        ("2023-MAY-UNK", date(2023, 5, 1), date(2023, 5, 31)),
        ("5/25/23", date(2023, 5, 25), date(2023, 5, 25)),
        ("2023w2", date(2023, 1, 8), date(2023, 1, 14)),
    ],
)
def test_dates(written, first, last):
    found = years(screening("last_test_date", [written]), 1, screening_date="2024-06-15")
    np.testing.assert_allclose(found[0], days_before(last, first))


@pytest.mark.parametrize(("suffix", "form", "stored"), [("xpt", "MONYY7.", 23131.0), ("sav", "MOYR8", 13902278400.0)])
def test_a_date_formatted_as_a_month_is_the_whole_month(tmp_path, suffix, form, stored):
    path, write = tmp_path / f"survey.{suffix}", {"xpt": pyreadstat.write_xport, "sav": pyreadstat.write_sav}[suffix]
    write(screening("tested", [stored]), path, variable_format={"tested": form})
    found = years(path, 1, column={"last_test_date": "tested"}, screening_date="2024-06-15")
    np.testing.assert_allclose(found[0], days_before(date(2023, 5, 31), date(2023, 5, 1)))


def test_dates_that_a_spreadsheet_half_converted_are_refused():
    swapped, left = [datetime(2023, day, 3) for day in range(4, 10)], [f"{day}/03/2023" for day in range(20, 26)]
    with pytest.raises(bi.InputError, match="swapped the day and month"):
        bi.read_survey(screening("last_test_date", swapped + left), screening_date="2024-06-15")
    found = years(screening("last_test_date", [datetime(2023, 3, 19), *swapped, *left]), 1, screening_date="2024-06-15")
    np.testing.assert_allclose(found[0], days_before(date(2023, 3, 19)) * 2)


def test_the_top_class_of_dhs_means_the_same_as_a_label():
    coded = screening("v826a", [3, 14, 95]).rename(columns={"hiv": "hiv03"})
    np.testing.assert_array_equal(years(coded.replace({"v826a": {95: "95+"}}), 3, coding="dhs")[2], [2, INF])
